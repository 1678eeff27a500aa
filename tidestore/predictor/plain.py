"""The rival account of a band: a few named lines in white noise, and nothing else.

No sea is like that, but a synthetic tide is, and its lines need obey no smooth admittance.
"""

from collections.abc import Sequence

import numpy as np

from tidestore.arrays import Complexes, Floats, Mask
from tidestore.astronomy.arguments import LUNAR_DAYS_PER_DAY
from tidestore.astronomy.constituents import Constituent
from tidestore.predictor.bands import Band
from tidestore.predictor.evidence import Noise
from tidestore.predictor.lines import Lines
from tidestore.predictor.names import modulated
from tidestore.predictor.species import Estimate

_MOST_LINES = 24


def plain_fit(band: Band, ranked: Sequence[Constituent]) -> Estimate:
    """Fit the leading constituents of a species, and keep those that pay their way."""
    count, least_noise = len(band.values) * band.window.fullness, band.window.least_noise
    distinct: dict[tuple[int, ...], Constituent] = {}
    for line in ranked:
        if abs(line.speed_deg_per_h / 15 - band.species * LUNAR_DAYS_PER_DAY) < band.half_width:
            distinct.setdefault(line.doodson[:3], line)
    shapes = [
        modulated(line) for line in list(distinct.values())[: min(int(count / 2), _MOST_LINES)]
    ]
    if not shapes:
        return Estimate()
    owners = np.repeat(np.arange(len(shapes)), [len(shape) for shape in shapes])
    lines = Lines.joined(shapes)
    starts = np.searchsorted(owners, np.arange(len(shapes)))
    rows = np.hstack([np.add.reduceat(responses, starts) for _, responses in band.responses(lines)])
    rows = np.vstack([rows, band.values])
    prices = 5 + 2 * np.log(np.arange(1, len(shapes) + 1))
    gram = rows.conj() @ rows.T * band.window.fullness
    kept, weights, spreads, left = _pruned(gram, prices, count, least_noise)

    noise = left / (count - kept.sum()) + least_noise
    # Each line's prior is taken to be as wide as the line is large.
    occam = np.log1p(np.abs(weights[kept]) ** 2 / spreads[kept] / noise) + prices[kept] - 3
    variances = noise * spreads[owners] * np.abs(lines.amplitudes) ** 2
    tide = Lines.total([lines * weights[owners]])
    return Estimate(
        lines=tide,
        linear=tide,
        strays=tide,
        variances=Lines.total([Lines(lines.keys, variances + 0j)]),
        noise=Noise(noise, 1e-6, least_noise),
        log_evidence=float(-count * np.log(noise) - left / noise - occam.sum()),
    )


def _pruned(
    gram: Complexes, prices: Floats, count: float, least_noise: float
) -> tuple[Mask, Complexes, Floats, float]:
    """Backward elimination from the lowest rank, so that of two close lines the usual one stays.

    Gives the lines kept, their weights and variances for unit noise, and the power left.
    """
    kept = np.ones(len(prices), bool)
    weights, spreads, left = _solved(gram, kept)
    for last in reversed(range(len(prices))):
        noise = left / (count - kept.sum()) + least_noise
        if abs(weights[last]) ** 2 / spreads[last] < prices[last] * noise:
            kept[last] = False
            weights, spreads, left = _solved(gram, kept)
    return kept, weights, spreads, left


def _solved(gram: Complexes, kept: Mask) -> tuple[Complexes, Floats, float]:
    """Afresh each time: lines that the record cannot resolve would spoil an update's rounding."""
    places = np.flatnonzero(kept)
    covariance = np.linalg.inv(gram[places[:, None], places] + 1e-7 * np.eye(len(places)))
    weights, spreads = np.zeros(len(kept), np.complex128), np.ones(len(kept))
    weights[kept], spreads[kept] = covariance @ gram[places, -1], covariance.diagonal().real
    explained = np.vdot(weights, 2 * gram[:-1, -1] - gram[:-1, :-1] @ weights)
    return weights, spreads, max(float((gram[-1, -1] - explained).real), 0)
