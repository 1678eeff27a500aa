-- Macros for what users ask of constants. docs/sql.md describes each.
--
-- DuckDB pastes a macro's arguments into its body, so in form_factor(station_id) the argument
-- would bind to the inner table's own column. Each body therefore renames the columns it reads.

create macro great_circle_km(latitude_a, longitude_a, latitude_b, longitude_b) as
    2 * 6371.0088 * asin(sqrt(
        -- Rounding can carry the haversine of antipodes just past 1.
        (1 - 1e-15) * (
            sin(radians(latitude_b - latitude_a) / 2) ^ 2
            + cos(radians(latitude_a)) * cos(radians(latitude_b))
            * sin(radians(longitude_b - longitude_a) / 2) ^ 2
        )
    ));

create macro distance_km(station_a, station_b) as (
    select great_circle_km(_latitude_a, _longitude_a, _latitude_b, _longitude_b)
    from (select station_id as _a, latitude as _latitude_a, longitude as _longitude_a from stations),
        (select station_id as _b, latitude as _latitude_b, longitude as _longitude_b from stations)
    where _a = station_a and _b = station_b
);

create macro phase_difference_deg(phase_a, phase_b) as
    ((phase_a - phase_b) % 360 + 540) % 360 - 180;

create macro vector_difference_m(amplitude_a, phase_a, amplitude_b, phase_b) as
    sqrt(
        (amplitude_a - amplitude_b) ^ 2
        + 4 * amplitude_a * amplitude_b * sin(radians(phase_a - phase_b) / 2) ^ 2
    );

create macro form_factor(station) as (
    select _diurnal / nullif(_semidiurnal, 0)
    from (
        select
            station_id as _station,
            sum(if(constituent in ('K1', 'O1'), amplitude_m, 0)) as _diurnal,
            sum(if(constituent in ('M2', 'S2'), amplitude_m, 0)) as _semidiurnal
        from constants group by station_id
    )
    where _station = station
);

create macro spring_range_m(station) as (
    select 2 * (_m2 + _s2)
    from (
        select
            station_id as _station,
            max(amplitude_m) filter (constituent = 'M2') as _m2,
            max(amplitude_m) filter (constituent = 'S2') as _s2
        from constants group by station_id
    )
    where _station = station
);

create macro neap_range_m(station) as (
    select 2 * abs(_m2 - _s2)
    from (
        select
            station_id as _station,
            max(amplitude_m) filter (constituent = 'M2') as _m2,
            max(amplitude_m) filter (constituent = 'S2') as _s2
        from constants group by station_id
    )
    where _station = station
);

create macro tide_age_h(station) as (
    -- S2 gains 1.0158958 degrees an hour on M2.
    select phase_difference_deg(_s2, _m2) / 1.0158958
    from (
        select
            station_id as _station,
            max(phase_deg) filter (constituent = 'M2') as _m2,
            max(phase_deg) filter (constituent = 'S2') as _s2
        from constants group by station_id
    )
    where _station = station
);
