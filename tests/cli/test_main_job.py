"""From a file to constants, predictions and SQL, by the commands alone."""

import io
import json
import subprocess
import sys

import netCDF4
import numpy as np
import pandas as pd
import pytest

from tests.synthetic import tide

DAY = ("--start", "2020-03-01", "--end", "2020-03-02")


def table(result):
    return pd.read_csv(io.StringIO(result.stdout))


@pytest.fixture
def analysed(run):
    tide().to_csv("port.csv", index_label="time")
    run("init", "--empty")
    run("ingest", "port.csv", "--station", "port", "--datum", "CD")
    run("analyze", "port", "--constituents", "M2,S2,K1,O1")
    return run


def test_constants_come_out_under_their_sql_names(analysed):
    constants = table(analysed("constants", "PORT", "--format", "csv"))
    assert constants["constituent"].tolist() == ["M2", "S2", "K1", "O1"]
    assert constants["amplitude_m"].tolist() == pytest.approx([1, 0.3, 0.1, 0.08], abs=0.01)
    view = json.loads(analysed("sql", "from constants", "--format", "json").stdout)
    assert set(constants) == set(view[0])


def test_a_prediction_names_its_unit_datum_and_zone_and_keeps_them_off_the_data(analysed):
    options = ("--step", "1h", "--unit", "cm", "--timezone", "+01:00", "--format", "csv")
    result = analysed("predict", "port", *DAY, *options)
    assert "cm above CD; times in UTC+01:00" in result.stderr
    heights = table(result)
    assert heights["time"][0] == "2020-03-01T00:00:00+01:00"
    truth = tide("2020-02-29 23:00", 1, noise_m=0)
    assert np.abs(heights["height_cm"].to_numpy() - 100 * truth.to_numpy()).max() < 1


def test_every_export_holds_the_same_heights(analysed):
    for name in ("p.csv", "p.json", "p.parquet", "p.nc"):
        analysed("predict", "port", *DAY, "--output", name)
    heights = pd.read_csv("p.csv")["height_m"]
    with netCDF4.Dataset("p.nc") as dataset:
        assert dataset["height_m"].datum == "CD"
        others = [
            dataset["height_m"][:],
            pd.read_json("p.json")["height_m"],
            pd.read_parquet("p.parquet")["height_m"],
        ]
    assert len(heights) == 144
    np.testing.assert_allclose(others, [heights] * 3, atol=1e-12)


def test_the_tide_table_is_a_week_from_today(analysed):
    times = pd.to_datetime(table(analysed("tides", "port", "--format", "csv"))["time"])
    assert times.dt.date.nunique() == 7
    assert abs(times[0] - pd.Timestamp.now("UTC")) < pd.Timedelta(days=1)
    assert "Not for navigation" in analysed("tides", "port").stdout


def test_a_change_is_listed_rebuilt_compared_and_verified(analysed):
    run = analysed
    run("tides", "port", *DAY, "--archive")
    assert "up to date" in run("status").stdout
    run("set", "constituent", "S2", "--phase-deg", "-3", "-m", "A trial")
    assert "definition of S2" in run("status").stdout
    assert "Planned" in run("reanalyze", "--dry-run").stdout
    assert "tidestore diff 5 8" in run("reanalyse").stdout
    moved = table(run("diff", 5, 8, "--station", "port", "--format", "csv"))
    assert moved[["constituent", "phase_change_deg"]].values.tolist() == [["S2", pytest.approx(-3)]]
    assert table(run("verify", "port", "--format", "csv"))["reproduced"].tolist() == [True, True]
    run("set", "constants", "port", "M2=1.5,40", "--mean", "3")
    run("set", "parameter", "moon_mass_ratio", "0.0123")
    assert table(run("constants", "port", "--format", "csv"))["amplitude_m"][0] == 1.5


@pytest.mark.parametrize(
    "command",
    [
        ("analyse", "port", "--trend"),
        ("constants", "port"),
        ("tides", "port"),
        ("predict", "port", *DAY),
    ],
)
def test_plots_are_written(analysed, tmp_path, command):
    analysed(*command, "--plot", "plot.png")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (("init",), "already"),
        (("demo",), "another folder"),
        (("analyse", "port", "--method", "typo"), "Choose from"),
        (("analyse", "port", "--store", "elsewhere"), "tidestore init"),
        (("tides", "port", "--start", "1/2/2027"), "2027-01-31"),
        (("tides", "port", "--unit", "kg", "--archive"), "unit of length"),
        (("tides", "port", "--output", "absent/t.csv", "--archive"), "no folder"),
        (("tides", "port", "--version", "3", "--archive"), "read-only"),
        (("constants", "port", "--output", "c.xlsx"), ".csv"),
        (("set", "constants", "port", "M2=1"), "M2=0.68,25.3"),
        (("set", "parameter", "moon_mass_ratio", "-1"), "moon_mass_ratio"),
    ],
)
def test_a_refusal_is_a_message_and_changes_nothing(analysed, command, message):
    result = analysed(*command, fails=True)
    assert (result.stdout, result.stderr[:6]) == ("", "Error:")
    assert message in result.stderr
    assert len(table(analysed("log", "--format", "csv"))) == 3


def test_the_store_can_be_named_by_the_environment(run, monkeypatch, tmp_path):
    monkeypatch.setenv("TIDESTORE", "named")
    run("init", "--empty")
    assert [each.name for each in tmp_path.iterdir()] == ["named"]


def test_a_closed_pipe_is_quiet(analysed):
    command = [
        sys.executable,
        "-m",
        "tidestore",
        "predict",
        "port",
        "--start",
        "2020",
        "--end",
        "2021",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)
