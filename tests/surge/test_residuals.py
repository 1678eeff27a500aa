import numpy as np
import pandas as pd
import pytest

import tidestore as ts
from tests.surge.seas import markov
from tests.synthetic import tide
from tidestore.surge.residuals import skew_surges
from tidestore.surge.self_prediction import self_prediction

M2 = ts.HarmonicModel.from_constants(["M2"], [2.0], [40.0], mean_m=3.0)
HOURS = pd.date_range("2021-03-01", periods=240, freq="h", tz="Europe/London")


def test_a_tide_that_only_comes_early_has_a_residual_but_no_skew_surge():
    early = M2.predict(HOURS + pd.Timedelta("40min")).set_axis(HOURS)
    assert (early - M2.predict(HOURS)).max() > 0.6
    surges = skew_surges(early + 0.25, M2)
    assert len(surges) >= 18
    assert surges["skew_surge_m"].to_numpy() == pytest.approx(0.25, abs=0.005)
    minutes = (surges["observed_time"] - surges["time"]) / pd.Timedelta("1min")
    assert minutes.to_numpy() == pytest.approx(-40, abs=2)
    assert surges["time"].dt.tz == HOURS.tz


def test_a_high_water_in_a_gap_has_no_skew_surge():
    whole = skew_surges(M2.predict(HOURS), M2)["time"]
    broken = M2.predict(HOURS[abs(HOURS - whole[5]) > pd.Timedelta("1h")])
    assert skew_surges(broken, M2)["time"].tolist() == whole.drop(5).tolist()


def test_a_markov_residual_gains_nothing_from_more_lags():
    times = tide(days=6000).index
    heights = M2.predict(times) + markov(len(times), hours=240)
    table = self_prediction(heights, M2, leads_h=[120, 240, 480])
    exact = np.exp(-table["lead_h"].to_numpy() / 240)
    assert table["weight"].to_numpy() == pytest.approx(exact, abs=0.08)  # 2 standard errors
    one, several = table["one_lag_removes_cm2"], table["several_lags_remove_cm2"]
    assert one.to_numpy() == pytest.approx(exact**2 * 15**2, abs=15)
    assert (several - one).between(0, 3).all()


@pytest.mark.parametrize(
    ("options", "words"),
    [({"lags": [0.5]}, "at least 1"), ({"leads_h": [0]}, "hour or more"), ({}, "too short")],
)
def test_self_prediction_refuses(options, words):
    with pytest.raises(ts.InputError, match=words):
        self_prediction(M2.predict(HOURS), M2, **options)


def test_self_prediction_matches_munk_and_cartwright(gauge):
    def table(station):
        heights = gauge(station, "1938", "1957")
        return self_prediction(heights, ts.fit_response(heights, terms=station)).set_index("lead_h")

    honolulu, newlyn = table("honolulu"), table("newlyn")
    removed = honolulu["several_lags_remove_cm2"][[14 * 24, 30 * 24, 365 * 24]]
    assert removed.tolist() == pytest.approx([13.3, 7.6, 0], abs=1.6)  # their §6b
    assert honolulu["variance_cm2"].iloc[0] == pytest.approx(26.6, rel=0.1)
    assert newlyn["variance_cm2"].iloc[0] == pytest.approx(148, rel=0.1)
    assert newlyn["several_lags_remove_cm2"][240] < 0.03 * 148
