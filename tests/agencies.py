"""How far predictions from published constants lie from the agencies' own."""

import json
import re

import numpy as np
import pandas as pd

import tidestore as ts
from tests.reference import REFERENCE

AGENCY = REFERENCE / "agency"


def rms_mm(errors_m):
    return 1000 * float(np.sqrt(np.mean(np.square(errors_m))))


def money_point_rms_mm(model=None):
    """Five years of hourly heights, above mean sea level."""
    folder = AGENCY / "money_point_8639348"
    model = model or ts.read_constants(folder / "constants_datums_tide-database.json")
    table = pd.concat(pd.read_csv(path, na_values="-") for path in folder.glob("moneypoint_*.csv"))
    table = table.dropna(subset="Predicted (m)")
    times = pd.to_datetime(table["Date"] + " " + table["Time (GMT)"], utc=True)
    return rms_mm(model.predict(times).to_numpy() - table["Predicted (m)"].to_numpy())


def honolulu_rms_mm(name):
    """Two days at six minutes. NOAA gives them above MLLW, which is 0.251 m below MSL."""
    folder = AGENCY / "honolulu_1612340"
    table = pd.read_csv(folder / "predictions.csv", skipinitialspace=True)
    heights = ts.read_constants(folder / name).predict(pd.to_datetime(table["Date Time"], utc=True))
    return rms_mm(heights.to_numpy() + 0.251 - table["Prediction"].to_numpy())


def vlissingen_rms_mm(model=None):
    """The year 2019 at ten minutes, in whole centimetres and UTC+1."""
    folder = AGENCY / "vlissingen"
    model = model or ts.read_constants(folder / "VLISSGN_ana.txt")
    values = (folder / "VLISSGN_pre.txt").read_text().partition("[WRD]")[2]
    official_m = np.array(re.findall(r"(-?\d+)/", values), float) / 100
    times = pd.date_range("2019-01-01T00:00+01:00", periods=len(official_m), freq="10min")
    return rms_mm(model.predict(times).to_numpy() - official_m)


def friday_harbor_worst_minutes_and_cm():
    """Twelve high and low waters."""
    path = AGENCY / "friday_harbor_9449880/realworld-friday-harbor.json"
    given = json.loads(path.read_text())
    official = pd.DataFrame(given["official"])
    ours = ts.read_constants(path).extremes(given["start"], given["end"])
    assert list(ours["kind"]) == list(official["kind"])
    minutes = (ours["time"] - pd.to_datetime(official["time"])).dt.total_seconds() / 60
    return minutes.abs().max(), 100 * (
        ours["height_m"] + given["offset"] - official["height"]
    ).abs().max()
