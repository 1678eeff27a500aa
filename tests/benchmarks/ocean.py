"""The ocean model's accuracy, and how its time and memory grow with resolution.

`python -m tests.benchmarks.ocean 0.25` adds that resolution, which takes about 4 GB.
"""

import sys
import tempfile
import time

import tidestore as ts
from tests.benchmarks.measuring import in_fresh_process, peak_megabytes, print_table
from tests.ocean.atlas import atlas_error_cm, gauge_error_cm
from tests.reference import REFERENCE

TARGETS = {1: "M2 7 cm; 10 s", 0.5: "M2 5 cm, K1 2 cm, gauges 10 cm; 60 s, 2,000 MB"}


def timed_solve(store, options):
    """From a store that has no grid yet to the commit."""
    started = time.process_time()
    run = store.ocean.solve(constituents="M2", **options)
    seconds, megabytes = time.process_time() - started, peak_megabytes()
    budget = store.sql("select * from ocean_budgets where run_id = ?", [run]).iloc[0]
    imbalance = abs(budget["dissipation_tw"] / budget["work_tw"] - 1)
    return [f"{seconds:.1f}", f"{megabytes:,.0f}", f"{imbalance:.2%}"]


def direct(resolution):
    with tempfile.TemporaryDirectory() as folder:
        store = ts.Store.create(folder, catalogue=False)
        costs = timed_solve(store, {"resolution": resolution})
        m2, errors = store.ocean.tide(), ["no atlas"] * 2
        if REFERENCE.is_dir():
            store.ocean.solve(resolution=resolution, constituents="K1")
            errors = [f"{atlas_error_cm(tide):.2f}" for tide in (m2, store.ocean.tide())]
    return [
        f"{resolution}°",
        *costs,
        *errors,
        f"{gauge_error_cm(m2):.1f}",
        TARGETS.get(resolution, ""),
    ]


def estes(resolution, sal, target):
    with tempfile.TemporaryDirectory() as folder:
        store = ts.Store.create(folder, catalogue=False)
        costs = timed_solve(store, {"preset": "estes", "resolution": resolution, "sal": sal})
        stepped = store.ocean.tide()
        store.ocean.solve(preset="estes-direct", resolution=resolution, sal=sal)
        apart = (stepped.amplitudes - store.ocean.tide().amplitudes)[stepped.wet_fraction > 0]
    column = "with SAL" if sal else "without SAL"
    errors = gauge_error_cm(stepped, column), gauge_error_cm(stepped)
    apart_cm = 100 * ((abs(apart) ** 2).mean() / 2) ** 0.5
    return [f"{resolution}° {column}", *costs, *(f"{e:.1f}" for e in (*errors, apart_cm)), target]


if __name__ == "__main__":
    costs = ["CPU s", "MB", "Work against dissipation"]
    print_table(
        ["Direct, M2 with SAL", *costs, "M2 cm", "K1 cm", "Estes' gauges cm", "Targets"],
        [in_fresh_process(direct, each) for each in (3, 2, 1, 0.5, *map(float, sys.argv[1:]))],
    )
    cases = [
        (3, True, "120 s"),
        (2, False, "his column 10 cm"),
        (2, True, "gauges nearer than without"),
    ]
    print_table(
        ["Estes' preset", *costs, "His column cm", "Gauges cm", "Direct solver cm", "Targets"],
        [in_fresh_process(estes, *case) for case in cases],
    )
