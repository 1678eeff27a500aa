"""The surge forecast at Money Point, and self-prediction beside Munk and Cartwright's."""

import pandas as pd

import tidestore as ts
from tests.benchmarks.measuring import print_table
from tests.reference import REFERENCE, real_record
from tidestore.surge.forecaster import fit_forecast
from tidestore.surge.self_prediction import self_prediction

# The figures that their text gives for figures 9 and 11, in cm².
PAPER = {
    "honolulu": {0: "26.6", 14: "13.3", 30: "7.6", 365: "negligible"},
    "newlyn": {0: "148", 10: "negligible"},
}


def money_point():
    heights = real_record("money_point")
    files = sorted((REFERENCE / "formats/noaa_met_csv").glob("moneypoint_*"))
    weather = pd.concat(ts.read_record(each).weather for each in files)
    alone, full = (
        fit_forecast(heights[:"2016"], weather=each)
        .skill(heights, weather=each)
        .set_index("lead_h")
        for each in (None, weather)
    )
    errors = [full["tide_rms_m"], full["persistence_rms_m"], alone["rms_m"], full["rms_m"]]
    rows = [
        [lead, *(f"{100 * each[lead]:.1f}" for each in errors), f"{full['coverage'][lead]:.1%}"]
        for lead in (1, 3, 6, 12, 24, 36, 48, 72)
    ]
    header = ["Lead (h)", "Tide alone", "Persistence", "Own past", "With weather", "Coverage"]
    print_table(header, rows)
    worst = (errors[3] / pd.concat(errors[:2], axis=1).min(axis=1)).loc[6:48].max()
    print(
        f"\nRMS in cm. From 6 to 48 h, at most {worst:.2f} of the better rival's (target: below 1)."
    )


def own_past():
    rows = []
    for station, paper in PAPER.items():
        heights = real_record(station, "1938", "1957")
        days = [1, 2, 5, 10, 14, 30, 365]
        model = ts.fit_response(heights, terms=station)
        table = self_prediction(heights, model, leads_h=[24 * each for each in days])
        rows.append([station, "variance", *[f"{table['variance_cm2'][0]:.1f}"] * 2, paper[0]])
        removed = table[["one_lag_removes_cm2", "several_lags_remove_cm2"]].to_numpy().round(1)
        rows += [
            [station, n, *both, paper.get(n, "")] for n, both in zip(days, removed, strict=True)
        ]
    print_table(["Station", "Lead (days)", "One lag (cm²)", "Three lags", "Paper"], rows)


if __name__ == "__main__":
    money_point()
    own_past()
