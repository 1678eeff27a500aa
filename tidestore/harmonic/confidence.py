"""95 % limits, from the spectrum of the residual around each line."""

from dataclasses import dataclass

import numpy as np

from tidestore.arrays import Complexes, Floats, Instants, Integers
from tidestore.harmonic.model import Limits
from tidestore.times import HOUR, MINUTE

_FINEST_CELL = 10 * MINUTE
_HALF_WIDTHS = (8, 32)  # of a band, in Fourier frequencies: narrowest where the spectrum is steep


@dataclass(frozen=True, eq=False)
class Noise:
    """At each speed: the variance of white noise with the residual's power there, and Student's t."""

    variance: Floats
    t: Floats


def noise_at(speeds_deg_per_h: Floats, instants: Instants, residuals: Floats) -> Noise:
    """The noise at each speed of a fit, the first being the mean's zero.

    The periodogram is averaged over a band around the speed, after dividing out the shape of red
    noise. The fit has taken its own frequencies out of that band, so they are not counted.
    """
    from scipy.fft import next_fast_len
    from scipy.special import stdtrit

    steps = np.diff(instants)
    step = int(np.median(steps[:: 1 + len(steps) // 1000]))
    cell = step if step >= _FINEST_CELL and not (steps % step).any() else _FINEST_CELL
    cells = (instants - instants[0] + cell // 2) // cell
    size = next_fast_len(int(cells[-1]) + 1, real=True)
    power = _power(np.bincount(cells, residuals, size)) / len(instants)
    window = _power(np.bincount(cells, minlength=size).astype(np.float64)) / len(instants) ** 2

    cycles = speeds_deg_per_h * (cell / HOUR / 360)
    centres = np.abs(cycles - cycles.round()) * size
    half_widths = np.clip(centres / 4, *_HALF_WIDTHS)
    lows = np.maximum(np.round(centres - half_widths), 1).astype(np.int64)
    highs = np.minimum(np.round(centres + half_widths), size // 2).astype(np.int64)
    taken, own = _frequencies_taken(window, size, centres, lows, highs)
    free = np.maximum(highs - lows + 1 - taken, 0.2 * (highs - lows + 1))

    memory = np.clip(residuals[1:] @ residuals[:-1] / (residuals @ residuals + 1e-300), 0, 0.995)

    def whitening(frequencies: Floats | Integers) -> Floats:
        return 1 + memory**2 - 2 * memory * np.cos(frequencies * (2 * np.pi * step / cell / size))

    bands = lows[:, None] + np.arange(2 * _HALF_WIDTHS[1] + 2)
    whitened = power[np.minimum(bands, size // 2)] * whitening(bands) * (bands <= highs[:, None])
    variance = whitened.sum(axis=1) / free / whitening(np.maximum(centres, 0.5))
    freedom = np.clip(2 * free / own, 2, max(len(instants) - 2 * len(centres), 2))
    return Noise(variance, stdtrit(freedom, 0.975))


def line_limits(amplitudes: Complexes, covariances: Floats, t: Floats) -> Limits:
    """The limits of lines H·exp(ig), from the variances and covariance of H·cos g and H·sin g."""
    cosines, sines, mixed = covariances
    size, doubled = np.abs(amplitudes), 2 * np.angle(amplitudes)
    tilt = (cosines - sines) / 2 * np.cos(doubled) + mixed * np.sin(doubled)
    along, across = (np.maximum((cosines + sines) / 2 + tilt * sign, 1e-300) for sign in (1, -1))
    sine = t * np.sqrt(across) / np.maximum(size, 1e-150)
    phase_ci = np.where(sine < 1, np.degrees(np.arcsin(np.minimum(sine, 1))), 180.0)
    return Limits(t * np.sqrt(along), phase_ci, size**2 / along)


def _power(cells: Floats) -> Floats:
    from scipy.fft import rfft

    transform = rfft(cells, overwrite_x=True)
    return np.asarray(transform.real**2 + transform.imag**2)


def _frequencies_taken(
    window: Floats, size: int, centres: Floats, lows: Integers, highs: Integers
) -> tuple[Floats, Floats]:
    """How many Fourier frequencies all the lines take from each band, and its own line alone.

    Without gaps a line takes one. With gaps it takes more, spread as the sampling's spectral window.
    """
    outward = np.cumsum(window) - window[0] / 2

    def taken_by(lines: Floats) -> Floats:
        distances = np.array([highs + 0.5, lows - 0.5])[:, :, None] - lines
        distances = np.where(distances > size / 2 + 0.5, distances - size, distances)
        reached = outward[np.minimum(np.abs(distances), len(outward) - 1).astype(np.int64)]
        upper, lower = np.sign(distances) * reached
        return np.asarray(np.maximum(upper - lower, 0))

    positive = taken_by(centres)
    every = positive.sum(axis=1) + taken_by(-centres[1:]).sum(axis=1)
    return every, np.maximum(np.diag(positive), 1)
