import cmath
import math

import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tidestore.tables.snapshot import Snapshot

CONSTANTS = [
    ("a", "new", "M2", 2.0, 350.0),
    ("a", "new", "S2", 0.5, 30.0),
    ("a", "new", "K1", 0.3, 0.0),
    ("a", "new", "O1", 0.2, 0.0),
    ("a", "old", "M2", 9.0, 0.0),
    ("b", "only", "K1", 1.0, 0.0),
]


@pytest.fixture(scope="module")
def ask():
    names = ["station_id", "analysis_id", "constituent", "amplitude_m", "phase_deg"]
    constants = [dict(zip(names, row, strict=True), speed_deg_per_h=1.0) for row in CONSTANTS]
    places = {"latitude": [0.0, 90.0], "longitude": [10.0, -70.0]}
    snapshot = Snapshot.detached(
        {
            "stations": pa.table({"station_id": ["a", "b"], "name": ["A", "B"], **places}),
            "current_analyses": pa.table(
                {"station_id": ["a", "b"], "analysis_id": ["new", "only"]}
            ),
            "harmonic_constants": pa.Table.from_pylist(constants),
        }
    )
    return lambda query, *values: snapshot.sql(query, list(values)).column(0).to_pylist()


@pytest.mark.parametrize(
    ("macro", "expected"),
    [
        ("form_factor", 0.2),
        ("spring_range_m", 5.0),
        ("neap_range_m", 3.0),
        ("tide_age_h", 40 / (30 - 28.9841042)),
    ],
)
def test_a_stations_macro_takes_an_id_or_a_column_and_is_null_where_undefined(ask, macro, expected):
    assert ask(f"select {macro}('a')") == [pytest.approx(expected)]
    by_row = ask(f"select {macro}(station_id) from stations order by station_id")
    assert by_row == [pytest.approx(expected), None]


def test_a_macro_sees_stations_that_the_query_itself_filters_out(ask):
    query = "select form_factor('a') from constants where station_id = 'b'"
    assert ask(query) == [pytest.approx(0.2)]


def test_the_pole_is_a_quarter_of_a_great_circle_from_the_equator(ask):
    query = "select distance_km(station_id, 'b') from stations order by station_id"
    assert ask(query) == pytest.approx([10007.56, 0], abs=0.01)


def test_antipodes_and_unknown_positions(ask):
    assert ask("select great_circle_km(33.3, 20, -33.3, -160)") == [
        pytest.approx(20015.11, abs=0.01)
    ]
    assert ask("select great_circle_km(null, 0, 0, 0)") == [None]


@settings(max_examples=8)
@given(st.floats(0, 5), st.floats(-720, 720), st.floats(0, 5), st.floats(-720, 720))
def test_differences_are_those_of_complex_numbers(ask, h1, g1, h2, g2):
    one, other = cmath.rect(h1, math.radians(g1)), cmath.rect(h2, math.radians(g2))
    query = "select [vector_difference_m($1, $2, $3, $4), phase_difference_deg($2, $4)]"
    [(distance, turn)] = ask(query, h1, g1, h2, g2)
    assert distance == pytest.approx(abs(one - other), abs=1e-9)
    assert -180 <= turn <= 180
    assert cmath.rect(h1, math.radians(g2 + turn)) == pytest.approx(one, abs=1e-9)
