create macro twice(x) as 2 * x;

-- Reads a view; calls another macro.
create macro twice_the_total() as (select twice(sum(total)) from totals);
