import csv
import io
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tidestore.formats.tabular import aligned_lines, write_csv, write_json


def written(write, table):
    stream = io.StringIO()
    write(table, stream)
    return stream.getvalue()


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", "  =1"])
def test_text_never_becomes_a_formula_but_a_negative_number_stays_a_number(text):
    table = pd.DataFrame({text: [text], "height_m": [-1.5]})
    rows = list(csv.reader(io.StringIO(written(write_csv, table))))
    assert rows == [[f"'{text}", "height_m"], [f"'{text}", "-1.5"]]


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1))
def test_every_digit_survives(values):
    table = pd.DataFrame({"x": values})
    assert [float(line) for line in written(write_csv, table).split()[1:]] == values
    assert [row["x"] for row in json.loads(written(write_json, table))] == values


@pytest.mark.parametrize("zone", ["Europe/London", "America/St_Johns"])
def test_times_match_pythons_own_iso_format_across_a_clock_change(zone):
    times = pd.date_range("2027-10-30", "2027-11-08", freq="30min", tz=zone)
    lines = written(write_csv, pd.DataFrame({"time": times})).split()
    assert lines[1:] == [time.isoformat() for time in times]


def test_what_is_missing_is_null_in_json():
    time = pd.to_datetime([None], utc=True)
    table = pd.DataFrame({"time": time, "a": [np.nan], "b": [np.inf], "c": [None]})
    assert json.loads(written(write_json, table)) == [dict.fromkeys(table)]
    assert json.loads(written(write_json, table.iloc[:0])) == []


def test_columns_line_up_and_text_cannot_steer_the_terminal():
    table = pd.DataFrame({"name": ["東京", "\x1b[2J"], "height_m": [-0.0001, 12.34567]})
    assert list(aligned_lines(table)) == ["name  height_m", "東京     0.000", " [2J    12.346"]
