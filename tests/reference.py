"""Real records and agency files, which may not be redistributed and so lie outside the project."""

import os
from pathlib import Path

import pandas as pd

REFERENCE = Path(
    os.environ.get("TIDESTORE_REFERENCE_DATA")
    or Path(__file__).resolve().parents[2] / "shared/data/reference"
)


def real_record(station, start=None, end=None):
    """Heights of a reference gauge, from `start` up to `end`."""
    table = pd.read_parquet(REFERENCE / "records" / f"{station}.parquet")
    times = pd.DatetimeIndex(pd.to_datetime(table["time"], utc=True))
    heights = pd.Series(table["height_m"].to_numpy(float), index=times, name="height_m")
    if start is not None:
        heights = heights[heights.index >= pd.Timestamp(start, tz="UTC")]
    if end is not None:
        heights = heights[heights.index < pd.Timestamp(end, tz="UTC")]
    return heights
