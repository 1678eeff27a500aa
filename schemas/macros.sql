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

create macro constant_of(station, wanted) as (
    select _constant
    from (
        select station_id as _station, constituent as _name,
            struct_pack(amplitude_m, phase_deg) as _constant
        from constants
    )
    where _station = station and _name = upper(wanted)
);

create macro form_factor(station) as
    (ifnull(constant_of(station, 'K1')['amplitude_m'], 0)
        + ifnull(constant_of(station, 'O1')['amplitude_m'], 0))
    / (constant_of(station, 'M2')['amplitude_m']
        + ifnull(constant_of(station, 'S2')['amplitude_m'], 0));

create macro spring_range_m(station) as
    2 * (constant_of(station, 'M2')['amplitude_m'] + constant_of(station, 'S2')['amplitude_m']);

create macro neap_range_m(station) as
    2 * abs(constant_of(station, 'M2')['amplitude_m'] - constant_of(station, 'S2')['amplitude_m']);

-- S2 gains 1.0158958 degrees an hour on M2.
create macro tide_age_h(station) as
    phase_difference_deg(
        constant_of(station, 'S2')['phase_deg'], constant_of(station, 'M2')['phase_deg']
    )
    / 1.0158958;
