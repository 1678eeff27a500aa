"""A store written by a release opens, whole, in every later one. Never remove a test from here."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import tidestore as ts
from tests.synthetic import tide

METHODS = ["auto", "borrowed", "harmonic", "published", "response", "secondary"]


@pytest.fixture
def first_format(tmp_path):
    shutil.unpack_archive(Path(__file__).with_name("format-1.zip"), tmp_path / "tides")
    return ts.Store(tmp_path / "tides")


def test_the_first_format_has_its_contents_and_its_history(first_format):
    store = first_format
    assert store.check() == {}
    analyses = store.sql(
        "from analyses semi join current_analyses using (analysis_id) order by method"
    )
    assert analyses["station_id"].tolist() == analyses["method"].tolist() == METHODS
    np.testing.assert_allclose(store.heights("harmonic"), tide(seed=1), atol=0.0005)
    m2 = dict(
        store.sql("select station_id, amplitude_m from constants where constituent = 'M2'").values
    )
    assert m2["published"] == 1.25
    assert [m2["auto"], m2["harmonic"], m2["response"]] == pytest.approx([1, 1, 1], abs=0.05)
    assert len(store.sql("from predictions where kind is null")) == 6 * 7 * 24
    with pytest.warns(ts.TidestoreWarning, match="did not solve for S2"):
        assert 0.1 < store.ocean.model(-5, 50).constants.loc["M2", "amplitude_m"] < 2
    assert "S2" in store.stale().query("station_id == 'harmonic'")["why"].iloc[0]
    assert ts.Store(store.path, version=2).sql(
        "select station_id from records"
    ).values.tolist() == [["auto"]]


@pytest.mark.parametrize("station", METHODS)
def test_the_first_formats_predictions_are_reproduced(first_format, station):
    assert first_format.verify(station)["reproduced"].tolist() == [True, True]


def test_the_first_formats_forecast_is_reproduced(first_format):
    assert first_format.verify_forecasts("harmonic")["reproduced"].tolist() == [True]


def test_the_first_format_can_be_written_to(first_format):
    assert set(first_format.reanalyse(workers=1)["outcome"]) == {"done"}
    assert first_format.stale().empty
    assert first_format.check() == {}
