"""The most accurate predictor for a record."""

import numpy as np
import pandas as pd

from tidestore.astronomy.arguments import LUNAR_DAYS_PER_DAY
from tidestore.astronomy.constituents import ConstituentTable, shipped_constituents
from tidestore.predictor.lines import MEAN, Lines
from tidestore.predictor.model import Predictor
from tidestore.predictor.names import named_constants
from tidestore.predictor.record import check_sampling, half_hourly, latest
from tidestore.predictor.spread import spread_of
from tidestore.predictor.sweeps import Sweeps
from tidestore.predictor.synthesis import heights_at
from tidestore.samples import Samples, checked_series
from tidestore.threads import one_blas_thread

_SMALLEST_LINE_M = 2e-5


def fit(heights: pd.Series) -> Predictor:
    """Fit the model that predicts best, from a few days of heights or from a century.

    It joins smooth admittances, nonlinear products and free harmonic lines in one Bayesian fit.
    The record's own evidence decides how much of each it needs, so there are no options.
    """
    return fit_samples(latest(checked_series(heights)), shipped_constituents())


@one_blas_thread()
def fit_samples(samples: Samples, table: ConstituentTable) -> Predictor:
    """The same, for the `latest` samples of a checked record, with the names of a given table."""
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
        named=named_constants(table.ranked, lines, variances),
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
