"""The default predictor beside UTide and hatyan: error in later years, fit time and coverage.

A case fits the full hours of 30 or 369 days and predicts years that lie well ahead. Its score is
our RMS error over the better peer's, once the weather is filtered out.
A set's score is the geometric mean.
"""

import logging
import time
import warnings

import numpy as np
import pandas as pd

import tidestore as ts
from tests.benchmarks.measuring import in_fresh_process, print_table
from tests.reference import REFERENCE, real_record
from tests.skill import error_cm, standard_cases, whole_hours

# Gauges that played no part in setting the priors, with the first of their years to use.
UNSEEN = {"brest": 2005, "broome": 2010, "dover": 2006, "hillarys": 2000, "hoek_van_holland": 1980}
UNSEEN["money_point"] = 2014
INFERRED = {"P1": ("K1", 0.331), "K2": ("S2", 0.272), "NU2": ("N2", 0.190), "T2": ("S2", 0.0585)}
TARGETS = {30: "0.85 (aim 0.70)", 369: "0.92 (aim 0.85)"}


def unseen_cases():
    latitudes = pd.read_csv(REFERENCE / "records/stations.csv", index_col="station")["latitude"]
    rows = [
        (station, latitudes[station], f"{year}-{month}-01", days, f"{year + 2}", f"{year + 5}")
        for station, year in UNSEEN.items()
        for month, days in [("01", 30), ("05", 30), ("09", 30), ("06", 369)]
    ]
    return pd.DataFrame(rows, columns=standard_cases().columns[:6])


def utide_fit(heights, latitude):
    import utide

    inference = None
    if heights.index[-1] - heights.index[0] < pd.Timedelta(days=183):
        references, ratios = map(list, zip(*INFERRED.values(), strict=True))
        inference = utide.utilities.Bunch(
            inferred_names=list(INFERRED),
            reference_names=references,
            amp_ratios=ratios,
            phase_offsets=[0] * len(INFERRED),
        )
    times = heights.index.tz_convert(None)
    options = {"trend": False, "conf_int": "none", "infer": inference, "verbose": False}
    return utide.solve(times, heights.to_numpy(), lat=latitude, **options)


def utide_prediction(heights, latitude, times):
    import utide

    model = utide_fit(heights, latitude)
    return utide.reconstruct(times.tz_convert(None), model, min_SNR=0, verbose=False).h


def hatyan_prediction(heights, times):
    import hatyan

    short = heights.index[-1] - heights.index[0] < pd.Timedelta(days=183)
    splits = pd.DataFrame(
        [(name, reference, ratio, 0) for name, (reference, ratio) in INFERRED.items()],
        columns=["CS_comps_derive", "CS_comps_from", "CS_ampfacs", "CS_degincrs"],
    )
    model = hatyan.analysis(
        heights.to_frame("values"),
        const_list="month" if short else "year",
        cs_comps=splits if short else None,
        max_matrix_condition=10**6,
    )
    return hatyan.prediction(model, times=times)["values"].to_numpy()


def scored(case):
    record = whole_hours(real_record(case.station))
    start = pd.Timestamp(case.fit_start, tz="UTC")
    heights = record[start : start + pd.Timedelta(days=case.fit_days, seconds=-1)]
    times = pd.date_range(case.test_start, case.test_end, freq="h", tz="UTC", inclusive="left")
    later = record.reindex(times)
    model = ts.fit(heights)
    limits = model.interval(times)
    return {
        "station": case.station,
        "start": case.fit_start,
        "days": case.fit_days,
        "tidestore": error_cm(later - model.predict(times)),
        "UTide": error_cm(later - utide_prediction(heights, case.latitude, times)),
        "hatyan": error_cm(later - hatyan_prediction(heights, times)),
        "inside": later.between(limits["lower_m"], limits["upper_m"]).sum(),
        "count": later.count(),
    }


def summary(name, cases):
    """Print each case, and give the set's rows for the table of targets."""
    table = pd.DataFrame([scored(case) for case in cases.itertuples()])
    # Where a case comes with the peers' errors, the lowest of those and of this run's stands.
    peers = pd.concat([table[["UTide", "hatyan"]], cases.filter(like="_cm")], axis=1)
    table["score"] = table["tidestore"] / peers.min(axis=1)
    table["coverage"] = table["inside"] / table["count"]
    shown = table.drop(columns=["inside", "count"]).round(2)
    print_table(shown.columns, shown.itertuples(index=False))
    means = np.exp(np.log(table["score"]).groupby(table["days"]).mean())
    coverage = table["inside"].sum() / table["count"].sum()
    return [
        *[(f"{name}: score from {n} days", f"{mean:.3f}", TARGETS[n]) for n, mean in means.items()],
        (f"{name}: worst case", f"{table['score'].max():.3f}", "1.05"),
        (f"{name}: coverage of the 95 % interval", f"{coverage:.1%}", "92 to 98 %"),
    ]


def first_fit_seconds(program, station, years):
    """CPU time of a process's first fit. UTide is let off its confidence limits."""
    import utide  # noqa: F401

    heights, fit = real_record(station, "1990", str(1990 + years)), ts.fit
    started = time.process_time()
    fit(heights) if program == "tidestore" else utide_fit(heights, 50)
    return time.process_time() - started


def speeds():
    for station, years, runs in [("newlyn", 1, 3), ("darwin", 1, 3), ("cuxhaven", 19, 1)]:
        ours, theirs = (
            min(in_fresh_process(first_fit_seconds, program, station, years) for _ in range(runs))
            for program in ("tidestore", "UTide")
        )
        yield f"First fit of {years} year(s), {station}", f"{ours:.2f} s", f"UTide's {theirs:.2f} s"


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    rows = summary("Standard cases", standard_cases()) + summary("Unseen gauges", unseen_cases())
    print_table(["Figure", "Measured", "Target"], [*rows, *speeds()])
