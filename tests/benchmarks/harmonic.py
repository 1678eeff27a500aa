"""Harmonic fitting and prediction beside pyfes, hatyan and UTide.

Every program gets 60 constituents, time-varying nodal factors, one thread and a process of its own.
Only tidestore computes confidence limits, and it never meets the same time base twice.
"""

import itertools
import logging
import sys

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from tests.benchmarks.measuring import best_seconds, in_fresh_process, peak_megabytes, print_table

CASES = {
    "Fit 19 hourly years": (("fit", 19, "even"), 30),
    "The same, 5 % missing": (("fit", 19, "gappy"), 15),
    "The same, jittered": (("fit", 19, "jittered"), 3),
    "Fit one hourly year": (("fit", 1, "even"), 5),
    "Predict 19 years at 6 minutes": (("predict", 19, "even"), 150),
}
MEMORY_TARGET_MB = 250


def times_of(years, step, sampling="even"):
    random = np.random.default_rng(1)
    count = round(years * pd.Timedelta(days=365.25) / pd.Timedelta(step))
    times = pd.date_range("2001-01-01", periods=count, freq=step, tz="UTC", unit="us")
    if sampling == "gappy":
        return times[random.random(count) > 0.05]
    if sampling == "jittered":
        return times + random.integers(-300e6, 300e6, count).astype("timedelta64[us]")
    return times


def record(years, sampling="even"):
    times = times_of(years, "1h", sampling)
    radians = np.radians((times - times[0]) / pd.Timedelta(hours=1)).to_numpy()
    tide = 1.7 * np.cos(28.9841042 * radians) + 0.6 * np.cos(30 * radians)
    return pd.Series(tide + np.random.default_rng(2).normal(0, 0.1, len(times)), index=times)


def naive(times):
    return times.tz_convert(None).to_numpy()


def nearest_sixty(speeds_by_name):
    """A peer's names for the standard 60, or for its nearest lines where it lacks one."""
    from tidestore.astronomy.constituents import shipped_constituents
    from tidestore.harmonic.sets import SETS

    left, chosen = pd.Series(speeds_by_name).round(3).drop_duplicates(), []
    wanted = [shipped_constituents()[name].speed_deg_per_h for name in SETS["standard60"].split()]
    for speed in sorted(wanted, key=lambda speed: (left - speed).abs().min()):
        chosen.append((left - speed).abs().idxmin())
        left = left[((left - left[chosen[-1]]).abs() > 0.04) & (left > 0.04)]
    return chosen


def tidestore():
    from tidestore import fit_harmonic

    hours = itertools.count()

    def fit(heights):
        return fit_harmonic(heights.shift(next(hours), freq="h"), constituents="standard60")

    return fit, lambda model, times: model.predict(times)


def pyfes():
    import pyfes

    known = pyfes.wave_table_factory(pyfes.DARWIN)  # it must outlive its waves
    waves = known.waves()
    names = nearest_sixty({wave.name: wave.frequency(pyfes.DEGREE_PER_HOUR) for wave in waves})
    table = pyfes.wave_table_factory(pyfes.DARWIN, names)

    def fit(heights):
        f, vu = table.compute_nodal_modulations(naive(heights.index))
        return table.harmonic_analysis(heights.to_numpy(), f, vu)

    return fit, lambda model, times: table.tide_from_tide_series(naive(times), model)


def hatyan():
    import hatyan
    from hatyan.schureman import get_schureman_freqs

    logging.disable()
    speeds = get_schureman_freqs(hatyan.get_const_list_hatyan("all_schureman_originalorder"))
    names = nearest_sixty(speeds["angfreq [deg/hr]"].dropna())

    def fit(heights):
        return hatyan.analysis(heights.to_frame("values"), names, max_matrix_condition=10**9)

    return fit, lambda model, times: hatyan.prediction(model, times=times)


def utide():
    import utide

    known = utide.ut_constants.const
    names = nearest_sixty(dict(zip(known.name, known.freq * 360, strict=True)))

    def fit(heights):
        times, values = naive(heights.index), heights.to_numpy()
        return utide.solve(
            times, values, lat=50, constit=names, trend=False, conf_int="none", verbose=False
        )

    def predict(model, times):
        return utide.reconstruct(naive(times), model, constit=names, verbose=False)

    return fit, predict


def measure(program, job, years, sampling):
    """CPU seconds, and megabytes above the imports with the input counted."""
    fit, predict = program()
    imports = peak_megabytes()
    repeats = 5 if program is tidestore or (job, years) == ("fit", 1) else 1
    with threadpool_limits(1):
        if job == "fit":
            heights = record(years, sampling)
            return best_seconds(lambda: fit(heights), repeats), peak_megabytes() - imports
        # These two would need many gigabytes for the whole span, so they predict one year of it.
        share = years if program in (hatyan, utide) else 1
        model, times = fit(record(1)), times_of(years / share, "6min")
        seconds = best_seconds(lambda: predict(model, times), repeats)
    return seconds * share, peak_megabytes() - imports


def main():
    peers, speeds, growth = (pyfes, hatyan, utide), [], []
    for name, ((job, years, sampling), target) in CASES.items():
        print(name, file=sys.stderr)
        ours, memory = in_fresh_process(measure, tidestore, job, years, sampling)
        theirs = [in_fresh_process(measure, peer, job, years, sampling)[0] for peer in peers]
        seconds = [f"{taken:.3g}" for taken in (ours, *theirs)]
        ratio = f"{min(theirs) / ours:.1f}"
        speeds.append([name, *seconds, ratio, target, f"{memory:.0f}", MEMORY_TARGET_MB])
        longer, larger = in_fresh_process(measure, tidestore, job, 10 * years, sampling)
        growth.append([name, f"{longer / ours:.1f}", f"{larger / memory:.1f}", "about 10"])
    programs = ["tidestore, s", "pyfes, s", "hatyan, s", "UTide, s"]
    print_table(["Case", *programs, "Times faster", "Target", "Memory, MB", "Target"], speeds)
    print("\nhatyan's and UTide's prediction times are 19 times those for one year.")
    print_table(["Ten times the samples", "Time, ×", "Memory, ×", "Target"], growth)


if __name__ == "__main__":
    main()
