"""Made-up seas with known weights, computed sample by sample from the ephemeris."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from tidestore.astronomy.input_functions import FUNCTIONS, Astronomy, input_functions

LINEAR = {
    ("c21", 0): 0.20 - 0.15j,
    ("c21", 48): 0.05 + 0.10j,
    ("c22", -48): -0.20 + 0.10j,
    ("c22", 0): 0.90 + 0.40j,
    ("c22", 48): 0.30 - 0.50j,
    ("chi22", 0): 0.03 - 0.02j,
}
TERMS = "c21(0,1) c22(0,±1) chi22"
M2, S2, K1, O1 = 1.9322736, 2.0, 1.0027379, 0.9295357


@cache
def _hourly_inputs():
    times = pd.date_range("2009-12-25", "2012-01-10", freq="h", tz="UTC")
    days = (times - pd.Timestamp(0, tz="UTC")) / pd.Timedelta(days=1)
    return pd.DataFrame(input_functions(days.to_numpy(), Astronomy()).T, times, FUNCTIONS)


def lagged(function, lag_h=0):
    """c(t − lag), hourly through 2010 and 2011."""
    return _hourly_inputs()[function].shift(lag_h)["2010":"2011"]


def first_order(species):
    return sum(np.conj(w) * lagged(*key) for key, w in LINEAR.items() if key[0][-1] == str(species))


def real(signal):
    return pd.Series(signal.to_numpy().real, signal.index)


def linear_sea():
    return 2.0 + real(first_order(1) + first_order(2))


def red_noise(count, seed, deviation=0.01):
    return lfilter([1], [1, -0.95], np.random.default_rng(seed).normal(0, deviation, count))


def true_admittance(function, cycles_per_day):
    return sum(
        weight * np.exp(-2j * np.pi * cycles_per_day * lag_h / 24)
        for (name, lag_h), weight in LINEAR.items()
        if name == function
    )


def weight_of(model, term, *lags_h):
    rows = model.weights
    (row,) = rows[
        (rows["term"] == term) & rows["factor_lags_h"].map(lambda lags: lags == lags_h)
    ].itertuples()
    return complex(row.u, row.v)
