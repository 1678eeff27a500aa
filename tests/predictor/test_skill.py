import numpy as np
import pandas as pd
import pytest

import tidestore as ts
from tests.skill import error_cm, standard_cases, whole_hours


@pytest.fixture(scope="module")
def results(gauge):
    """The standard cases, beside the errors that UTide and hatyan gave on them."""
    rows = []
    for station, cases in standard_cases().groupby("station"):
        record = whole_hours(gauge(station, cases["fit_start"].min(), cases["test_end"].max()))
        for case in cases.itertuples():
            end = pd.Timestamp(case.fit_start, tz="UTC") + pd.Timedelta(days=case.fit_days)
            model = ts.fit(record[record.index < end])
            later = record[case.test_start :].asfreq("h")
            error = error_cm(later - model.predict(later.index))
            limits = model.interval(later.index)
            inside = later.between(limits["lower_m"], limits["upper_m"]).sum() / later.count()
            rows.append((case.fit_days, error / min(case.utide_cm, case.hatyan_cm), inside))
    return pd.DataFrame(rows, columns=["days", "score", "coverage"])


@pytest.mark.parametrize(("days", "limit"), [(30, 0.75), (369, 0.88)])
def test_later_years_are_predicted_better_than_by_either_peer(results, days, limit):
    scores = results.loc[results["days"] == days, "score"]
    assert np.exp(np.log(scores).mean()) < limit
    assert scores.max() < 1


def test_the_interval_covers_later_observations(results):
    assert 0.92 < results["coverage"].mean() < 0.98
