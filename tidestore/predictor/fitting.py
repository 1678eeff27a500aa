"""The most accurate predictor for a record."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from tidestore.arrays import Floats
from tidestore.astronomy.arguments import LUNAR_DAYS_PER_DAY, unit_phasors
from tidestore.astronomy.constituents import Constituent, ConstituentTable, shipped_constituents
from tidestore.limits import Limits
from tidestore.predictor.lines import MEAN, Lines, keys_of, perigee_deg
from tidestore.predictor.model import Predictor
from tidestore.predictor.record import check_sampling, half_hourly, latest
from tidestore.predictor.spread import spread_of
from tidestore.predictor.sweeps import Sweeps
from tidestore.predictor.synthesis import heights_at
from tidestore.samples import Samples, checked_series

_SMALLEST_LINE_M = 2e-5
_SMALLEST_CONSTITUENT_M = 5e-4
_ALWAYS_LISTED = 9  # by rank: M2, K1, S2, O1 and so on, however small


def fit(heights: pd.Series) -> Predictor:
    """Fit the model that predicts best, from a few days of heights or from a century.

    It joins smooth admittances, nonlinear products and free harmonic lines in one Bayesian fit.
    The record's own evidence decides how much of each it needs, so there are no options.
    """
    return fit_samples(checked_series(heights), shipped_constituents())


def fit_samples(samples: Samples, table: ConstituentTable) -> Predictor:
    """The same, for samples that have passed the door, with the names of a given table."""
    samples = latest(samples)
    check_sampling(samples)
    means, blur = half_hourly(samples)
    sweeps = Sweeps(means, table.ranked)
    sweeps.run()

    estimates = sweeps.estimates.values()
    fitted = Lines.total(estimate.lines for estimate in estimates)
    mean_m = float(fitted.amplitudes_at(MEAN.keys)[0].real)
    lines = _sharpened(_one_sided(fitted, 2), blur).above(_SMALLEST_LINE_M)
    variances = _one_sided(Lines.total(estimate.variances for estimate in estimates), 4)

    residual = sweeps.residual
    if means is not samples:
        residual = samples.heights_m - mean_m - heights_at(lines, samples.instants)
    thinned = slice(None, None, 1 + len(samples) // 500_000)
    uncertainty = float(variances.amplitudes.real.sum()) / 2
    return Predictor(
        lines=lines,
        mean_m=mean_m,
        named=_constants(table.ranked, lines, variances),
        spread=spread_of(samples.instants[thinned], residual[thinned], uncertainty),
        residual_rms_m=float(np.sqrt(np.mean(residual**2))),
    )


def _one_sided(lines: Lines, factor: float) -> Lines:
    """A long-period line is fitted as two halves, at opposite frequencies. Scale up one of them."""
    return (lines * np.where(lines.doodson[:, 0] == 0, factor, 1.0))[lines.keys > 0]


def _sharpened(lines: Lines, blur: float) -> Lines:
    """Give back what averaging over times of this variance, in days², took from each line."""
    cycles = lines.doodson[:, 0] * LUNAR_DAYS_PER_DAY + lines.offsets
    return lines * np.asarray(np.exp(2 * np.pi**2 * cycles**2 * blur), np.float64)


def _constants(ranked: Sequence[Constituent], lines: Lines, variances: Lines) -> pd.DataFrame:
    """The lines that have names, slowest first. Of two names for one line, the first is used."""
    doodson = np.array([line.doodson for line in ranked])
    keys, first = np.unique(keys_of(doodson), return_index=True)
    offsets = np.array([line.phase_deg for line in ranked]) + perigee_deg(doodson)
    lagging = lines.amplitudes_at(keys).conj() * unit_phasors(offsets[first])
    halved: Floats = variances.amplitudes_at(keys).real / 2
    limits = Limits.of(np.abs(lagging), halved, halved)
    columns = {
        "speed_deg_per_h": np.array([ranked[each].speed_deg_per_h for each in first]),
        "amplitude_m": np.abs(lagging),
        "phase_deg": np.angle(lagging, deg=True) % 360,
        **vars(limits),
    }
    names = pd.Index([ranked[each].name for each in first], name="constituent")
    listed = (np.abs(lagging) > _SMALLEST_CONSTITUENT_M) | (first < _ALWAYS_LISTED)
    return pd.DataFrame(columns, index=names)[listed].sort_values("speed_deg_per_h")
