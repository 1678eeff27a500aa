import pytest

import tidestore as ts
from tests.synthetic import tide
from tidestore.harmonic.model import HarmonicModel


@pytest.fixture
def store(tmp_path):
    store = ts.Store.create(tmp_path / "tides", catalogue=False)
    store.ingest("port", tide())
    store.analyse("port", constituents=["M2", "S2", "K1", "O1"])
    store.predict("port", "2020-02-01", "2020-03-08", datum="MSL", archive=True)
    store.tides("port", "2020-03-01", "2020-03-08", archive=True)
    return store


def test_only_observations_that_the_fit_never_saw_are_scored(store):
    with pytest.warns(ts.TidestoreWarning, match="lies in the period that was fitted"):
        assert store.verify("port")["observation_count"].tolist() == [0, 0]
    store.ingest("port", tide("2020-03-01", 20, seed=1, mean_m=2.12, noise_m=0.05))
    row = store.verify("port").iloc[0]
    assert (row.reproduced, row.observation_count) == (True, 7 * 24)
    assert (row.bias_m, row.std_m, row.rms_m) == pytest.approx((0.12, 0.05, 0.13), abs=0.012)


def test_a_tide_table_is_scored_at_its_high_and_low_waters(store):
    late = tide("2020-02-25", 20, seed=1, mean_m=2.12, noise_m=0.002)
    store.ingest("port", late.shift(freq="10min"))
    row = store.verify("port").iloc[1]
    assert row.observation_count == pytest.approx(7 * 24 / 6.21, abs=2)
    assert row.bias_m == pytest.approx(0.12, abs=0.01)
    assert (row.time_bias_min, row.time_rms_min) == pytest.approx((10, 10), abs=1)


@pytest.mark.filterwarnings("ignore:Prediction .* is not scored")
def test_a_prediction_that_comes_out_differently_is_caught(store, monkeypatch):
    heights_at = HarmonicModel.heights_at
    monkeypatch.setattr(HarmonicModel, "heights_at", lambda *given: heights_at(*given) + 0.001)
    table = store.verify("port")
    assert not table["reproduced"].any()
    assert table["largest_difference_m"].tolist() == pytest.approx([0.001, 0.001])
