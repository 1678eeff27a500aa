import io

import pandas as pd
import pytest

import tidestore as ts
from tests.synthetic import tide

DAY = ["predict", "port", "--start", "2020-03-01", "--end", "2020-03-02", "--interval"]


@pytest.fixture
def store(run):
    store = ts.Store.create("tides", catalogue=False)
    store.ingest("port", tide(noise_m=0.05))
    return store


def test_the_interval_follows_the_datum_and_the_unit(run, store):
    model = store.analyse("port")
    store.set_datum("port", "CD", 0.5)
    options = ["--datum", "CD", "--unit", "cm", "--format", "csv", "--archive", "--plot", "a.png"]
    table = pd.read_csv(io.StringIO(run(*DAY, *options).stdout), parse_dates=["time"])
    expected_cm = 100 * (model.interval(pd.DatetimeIndex(table["time"])).to_numpy() - 0.5)
    assert table[["lower_cm", "upper_cm"]].to_numpy() == pytest.approx(expected_cm, abs=0.1)
    assert (table["upper_cm"] - table["height_cm"]).mean() == pytest.approx(1.96 * 5, rel=0.15)
    assert store.verify("port")["reproduced"].all()


def test_a_model_without_an_interval_is_refused(run, store):
    store.analyse("port", method="harmonic")
    before = store.version
    assert "has no prediction interval" in run(*DAY, "--archive", fails=True).stderr
    assert store.version == before
