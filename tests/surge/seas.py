"""Made-up seas whose best forecast is known exactly."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from tests.synthetic import tide


def markov(count, *, hours=30, spread_m=0.15, seed=0):
    """Hourly weather whose autocorrelation at a lag τ is exp(−τ / hours)."""
    kept = np.exp(-1 / hours)
    shocks = np.random.default_rng(seed).normal(0, spread_m * np.sqrt(1 - kept**2), count)
    return lfilter([1], [1, -kept], shocks)


def sea(days, *, seed=0, spread_m=0.15, noise_m=0.0):
    heights = tide(days=days, seed=seed, noise_m=noise_m)
    return heights + markov(len(heights), seed=seed + 100, spread_m=spread_m)


def coast(days, *, seed=0):
    """A port that follows its neighbour after 12 hours, and the air (1 cm a hPa) after 6."""
    calm = tide(days=days, noise_m=0.005, seed=seed)
    surge, pressure = (markov(len(calm), seed=seed + n, spread_m=s) for n, s in ((1, 0.15), (2, 8)))
    weather = pd.DataFrame({"time": calm.index, "air_pressure_hpa": 1013 + pressure})
    port = calm + np.roll(surge, 12) - 0.01 * np.roll(pressure, 6)
    return port, weather, tide(days=days, noise_m=0.005, seed=seed + 3, scale=0.5) + surge
