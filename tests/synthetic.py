"""Tides made from cosines alone, which owe nothing to the package."""

import numpy as np
import pandas as pd

SPEEDS_DEG_PER_H = {"M2": 28.9841042, "S2": 30.0, "K1": 15.0410686, "O1": 13.9430356}


def tide(start="2020-01-01", days=40, seed=0, mean_m=2.0, noise_m=0.02, scale=1.0):
    """Hourly heights of four lines and white noise."""
    times = pd.date_range(start, periods=24 * days, freq="h", tz="UTC")
    hours = ((times - pd.Timestamp("2020-01-01", tz="UTC")) / pd.Timedelta("1h")).to_numpy()
    lines = zip(SPEEDS_DEG_PER_H.values(), [1.0, 0.3, 0.1, 0.08], strict=True)
    heights = sum(size * np.cos(np.radians(speed * hours)) for speed, size in lines)
    noise = np.random.default_rng(seed).normal(0, noise_m, len(times))
    return pd.Series(mean_m + scale * heights + noise, index=times, name="height_m")
