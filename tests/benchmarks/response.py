"""The response method beside Munk and Cartwright's figures, and its speed beside the peers'."""

import numpy as np
from threadpoolctl import threadpool_limits

import tidestore as ts
from tests.astronomy.test_inputs import errors_against_de421
from tests.benchmarks import harmonic
from tests.benchmarks.measuring import best_seconds, in_fresh_process, peak_megabytes, print_table
from tests.reference import real_record
from tests.response import test_munk_cartwright as paper
from tests.response.seas import weight_of
from tidestore.astronomy.input_functions import Astronomy, input_functions


def accuracy():
    for ephemeris, target in (("erfa", "1e-4"), ("munk-cartwright", "")):
        errors = errors_against_de421(ephemeris)
        measured = f"c22 {errors['c22']:.1e}, worst {max(errors.values()):.1e}"
        yield f"Inputs from {ephemeris}, against DE421", measured, target
    heights = real_record(*paper.NEWLYN)
    for terms in ("newlyn", "auto"):
        model = ts.fit_response(heights, terms=terms)
        table, weight = model.variances(heights), weight_of(model, "2+2", 0, 0) * 1e4
        yield f"Newlyn, {terms}: 2+2, 1e-6 per cm", f"{weight:.1f}", "within 15 of -61+368j"
        for species, published in paper.TABLE_3_CM2.items():
            observed = table.loc[species, "observed_cm2"]
            yield f"... species {species} observed, cm2", f"{observed:.1f}", f"{published}, to 2 %"
        yield "... total residual, cm2", f"{table.loc['total', 'residual_cm2']:.1f}", "215 at most"
    for terms in ("honolulu", "auto"):
        model = ts.fit_response(real_record(*paper.HONOLULU), terms=terms)
        for name, line in paper.LINES.items():
            ratio = model.admittance(*line) / paper.published_admittance(*line)
            measured = f"{abs(ratio) - 1:+.1%}, {np.angle(ratio, deg=True):+.1f} deg"
            yield f"Honolulu, {terms}: {name} against table 2", measured, "3 %, 3 deg"


def nineteen_years():
    return real_record("newlyn", "1970", "1989")


def our_fit():
    heights = nineteen_years()
    ts.fit_response(heights)
    with threadpool_limits(1):
        return best_seconds(lambda: ts.fit_response(heights), 5), peak_megabytes()


def peer_fit(peer):
    heights, (fit, _) = nineteen_years(), peer()
    with threadpool_limits(1):
        return best_seconds(lambda: fit(heights), 1 if peer is harmonic.utide else 2)


def speed():
    seconds, megabytes = in_fresh_process(our_fit)
    peers = {
        peer.__name__: in_fresh_process(peer_fit, peer)
        for peer in (harmonic.pyfes, harmonic.hatyan, harmonic.utide)
    }
    fastest = min(peers, key=peers.get)
    yield "Fit 19 hourly years, CPU s", f"{seconds:.2f}", f"under {peers[fastest]:.2f} ({fastest})"
    yield "... peak memory, MB", f"{megabytes:.0f}", "under 500"
    generating = best_seconds(lambda: input_functions(np.arange(19 * 365.25), Astronomy()))
    yield (
        "Generate 19 years of inputs, CPU s",
        f"{generating:.2f}",
        f"under {peers['utide']:.1f} (UTide)",
    )


if __name__ == "__main__":
    print_table(["Figure", "Measured", "Target"], [*accuracy(), *speed()])
