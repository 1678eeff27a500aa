"""High and low waters against observations, agencies' tables and the peers' speed."""

import json
import re
import warnings

import numpy as np
import pandas as pd

import tidestore as ts
from tests.benchmarks import harmonic
from tests.benchmarks.measuring import best_seconds, in_fresh_process, print_table
from tests.reference import REFERENCE, real_record

PORTS = {"dover": 2002, "cuxhaven": 1990, "vlissingen": 1985, "moulmein": 2012}


def correction_errors(station):
    """Errors of 60 constituents, basic and corrected: on the fitted year, and on the next three."""
    year = PORTS[station]
    fitted = real_record(station, str(year), str(year + 1))
    later = real_record(station, str(year + 1), str(year + 4))
    basic = ts.fit_harmonic(fitted, constituents="standard60")
    models = {"basic": basic, "corrected": ts.fit_corrections(fitted, basic)}
    summaries = [ts.compare_extremes(heights, models).summary for heights in (fitted, later)]
    return [each[each["tides"] != "highest"].set_index(["method", "tides"]) for each in summaries]


def correction_figures(errors):
    """The time ratios' geometric mean, the worst height ratio, and the worst fitted means."""
    ratios = pd.concat(later.loc["corrected"] / later.loc["basic"] for _, later in errors)
    means = pd.concat(fitted.loc["corrected"] for fitted, _ in errors).abs().max()
    return (
        np.exp(np.log(ratios["time_rms_min"]).mean()),
        ratios["rms_m"].max(),
        means["time_bias_min"],
        means["bias_m"],
    )


def vlissingen_table():
    """Our events for 2019 and the official ones, and the minutes and metres between them."""
    folder = REFERENCE / "agency/vlissingen"
    rows = re.findall(
        r"(\d{8};\d{4});([12])/\d+;(-?\d+):", (folder / "VLISSGN_ext.txt").read_text()
    )
    clock, code, centimetres = np.array(rows).T
    official = pd.DataFrame(
        {
            "time": pd.to_datetime(clock, format="%Y%m%d;%H%M").tz_localize("+01:00"),
            "height_m": centimetres.astype(float) / 100,
            "kind": np.where(code == "1", "high", "low"),
        }
    )
    ours = ts.read_constants(folder / "VLISSGN_ana.txt").extremes("2019", "2020", timezone="+01:00")
    # The table is printed to the minute, and so is ours.
    minutes = (ours["time"].dt.round("min") - official["time"]).abs() / pd.Timedelta(minutes=1)
    return ours, official, minutes, (ours["height_m"] - official["height_m"]).abs()


def hoek_double_lows():
    """How many double low waters the table has, how many we find, and how many are in both."""
    table = ts.read_record(REFERENCE / "formats/rws_dia/hoek_har.dia", station="HOEKVHLD")
    found = ts.find_turning_points(real_record("hoek_van_holland", "1980", "1992"))
    theirs, ours = (
        events.query("label == 'between' and kind == 'high'")[["time"]]
        for events in (table.turning_points, found)
    )
    both = pd.merge_asof(
        theirs, ours.assign(ours=True), on="time", direction="nearest", tolerance=pd.Timedelta("2h")
    )
    return len(theirs), len(ours), both["ours"].count()


def money_point_datums():
    """Our datums from NOAA's constants, minus NOAA's, both above MSL."""
    path = REFERENCE / "agency/money_point_8639348/constants_datums_tide-database.json"
    ours = ts.tidal_datums(ts.read_constants(path))
    published = pd.Series(json.loads(path.read_text())["datums"])
    return ((ours - ours["MSL"]) - (published - published["MSL"]))[["MHW", "MLW", "MHHW", "MLLW"]]


def our_seconds():
    model = ts.fit_harmonic(real_record("vlissingen", "1985", "1986"), constituents="standard60")
    return best_seconds(lambda: model.extremes("2001", "2020"))


def peer_seconds(peer):
    """The time to predict a year at one minute. A month at a time, to bound memory."""
    fit, predict = peer()
    model, times = fit(harmonic.record(1)), harmonic.times_of(1, "1min")
    months = [times[times.month == month] for month in range(1, 13)]
    return best_seconds(lambda: [predict(model, month) for month in months], repeats=1)


def correction_rows(errors):
    for (station, year), (_, later) in zip(PORTS.items(), errors, strict=True):
        cells = [
            " → ".join(
                f"{scale * later.loc[(m, tides), column]:.1f}" for m in later.index.levels[0]
            )
            for column, scale in (("time_rms_min", 1), ("rms_m", 100))
            for tides in ("high", "low")
        ]
        yield [f"{station.title()}, {year}", *cells]


def main():
    warnings.simplefilter("ignore", ts.TidestoreWarning)
    errors = [correction_errors(station) for station in PORTS]
    header = ["Fitted on", "HW time, min", "LW time, min", "HW height, cm", "LW height, cm"]
    print_table(header, correction_rows(errors))

    datums = money_point_datums()
    print_table(datums.index, [[f"{100 * error:+.1f} cm" for error in datums]])

    times, heights, mean_min, mean_m = correction_figures(errors)
    ours, official, minutes, metres = vlissingen_table()
    theirs, found, both = hoek_double_lows()
    peers = {
        peer: in_fresh_process(peer_seconds, peer)
        for peer in (harmonic.pyfes, harmonic.hatyan, harmonic.utide)
    }
    fastest = min(peers, key=peers.get)
    close = ((minutes <= 2) & (metres <= 0.01)).mean()
    apart = (ours["time"] - official["time"]).abs()
    unrounded = ((apart <= pd.Timedelta(minutes=2)) & (metres <= 0.01)).mean()
    rows = [
        ["Corrected ÷ basic RMS time error, geometric mean", f"{times:.3f}", "at most 0.80"],
        ["Corrected ÷ basic RMS height error, worst", f"{heights:.3f}", "at most 1.02"],
        [
            "Mean residual when fitted, worst",
            f"{mean_min:.2f} min, {1000 * mean_m:.2f} mm",
            "near 0",
        ],
        ["Vlissingen 2019: events", f"{len(ours):,}", f"{len(official):,}"],
        ["Vlissingen 2019: within 2 minutes and 1 cm", f"{close:.1%}", "85 %"],
        ["The same, with our times not rounded to the minute", f"{unrounded:.1%}", ""],
        ["Vlissingen 2019: within 6 minutes", f"{(minutes <= 6).mean():.1%}", "99 %"],
        [
            "Hoek van Holland: double lows found",
            f"{both:,} of {theirs:,}; {found - both:,} more",
            "",
        ],
        ["Money Point: worst datum", f"{100 * datums.abs().max():.1f} cm", "5 cm"],
        [
            "19 years of extremes",
            f"{our_seconds():.2f} s",
            f"under {peers[fastest]:.2f} s, {fastest.__name__}'s year at 1 minute",
        ],
    ]
    print_table(["Figure", "Measured", "Target"], rows)


if __name__ == "__main__":
    main()
