"""The measure of a predictor: its error in later years, without the weather."""

import numpy as np
import pandas as pd

from tests.reference import REFERENCE


def standard_cases():
    return pd.read_csv(REFERENCE / "records/skill_cases.csv")


def whole_hours(heights):
    return heights[heights.index == heights.index.floor("h")]


def error_cm(errors):
    """The RMS of hourly errors, less their centred 25-hour mean applied twice."""
    weather = errors
    for _ in range(2):
        weather = weather.rolling(25, center=True, min_periods=20).mean()
    return 100 * np.sqrt(((errors - weather) ** 2).mean())
