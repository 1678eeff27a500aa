"""A record as Fourier coefficients in a band around each species.

There, the weather is independent from one frequency to the next, and a line appears as a shifted
copy of the sampling's spectral window, whatever the gaps.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tidestore.arrays import Complexes, Floats, Instants, Integers
from tidestore.astronomy.arguments import unit_phasors
from tidestore.predictor.lines import Lines, steady_longitudes
from tidestore.times import HOUR

_FRACTIONS = 32  # the window is tabulated at this many points between frequencies
_WIDEST = 0.9  # cycles a day between any line and any frequency of its band
_FEWEST_HOURS = 192


def hours_of(instants: Instants) -> Integers:
    """The nearest whole number of hours from the first instant to each."""
    return (instants - instants[0] + HOUR // 2) // HOUR


class Window:
    """The transform of weighted samples, about the middle of the record."""

    def __init__(self, instants: Instants, weights: Floats) -> None:
        hours = hours_of(instants)
        self.length = _quick_length(max(int(hours[-1]) + 1, _FEWEST_HOURS))
        self.middle = instants[:1] + self.length // 2 * HOUR
        self.spacing = 24 / self.length
        self._cells = (hours - self.length // 2) % self.length
        self._weights = weights / weights.sum()
        self._lunar_times = steady_longitudes(instants)[:, 0]
        sampling = np.bincount(self._cells, self._weights, self.length).astype(np.complex128)
        self.fullness = 1 / (self.length * float(np.vdot(sampling, sampling).real))
        """The share of the frequencies that are independent: 1 if there are no gaps."""

        self._reach = int(_WIDEST / self.spacing) + 3
        near = np.arange(-self._reach, self._reach + 1)
        turn = unit_phasors(np.fft.fftfreq(self.length) * (360 / _FRACTIONS))
        self._table = np.empty((_FRACTIONS + 1, len(near)), np.complex64)
        for row in self._table:
            row[:] = np.fft.fft(sampling)[near]
            sampling *= turn

    def band(self, species: int, heights: Floats) -> "Band":
        """The coefficients of some heights, scaled so that a line shows its own amplitude."""
        centre, half_width = 0.008 * species, 0.28 + 0.008 * species
        last = np.ceil((half_width + np.array([-centre, centre])) / self.spacing).astype(int)
        numbers = np.arange(-last[0], last[1] + 1)
        shifted = heights * self._weights * unit_phasors(-species * self._lunar_times)
        cells = np.zeros(self.length, np.complex128)
        np.add.at(cells, self._cells, shifted)
        # The long-period band holds both signs of frequency, each with half of the amplitude.
        values = np.fft.fft(cells)[numbers] * (2 if species else 1)
        return Band(self, numbers, values, centre, half_width - 0.02)

    def responses(self, lines: Lines, numbers: Integers) -> Complexes:
        """What each line would give at consecutive frequencies: a row for each line."""
        steps = lines.offsets / self.spacing * _FRACTIONS
        whole, fraction = np.divmod(np.floor(steps).astype(np.int64), _FRACTIONS)
        runs = sliding_window_view(self._table, len(numbers), axis=1)
        firsts = numbers[0] - whole + self._reach
        phasors = lines.amplitudes * unit_phasors(lines.slow_angles_deg(self.middle)[0])
        below, above = runs[fraction, firsts], runs[fraction + 1, firsts]
        below *= (phasors * (1 - steps % 1)).astype(np.complex64)[:, None]
        above *= (phasors * (steps % 1)).astype(np.complex64)[:, None]
        below += above
        return np.asarray(below)


@dataclass(frozen=True, eq=False)
class Band:
    """Fourier coefficients at `numbers` times the window's spacing from a species' carrier."""

    window: Window
    numbers: Integers
    values: Complexes
    centre: float
    half_width: float

    @property
    def offsets(self) -> Floats:
        return self.numbers * self.window.spacing

    @property
    def median_power(self) -> float:
        """The noise at one frequency, if it were white and lines were few."""
        return float(np.median(np.abs(self.values) ** 2) / np.log(2))

    def inside(self, lines: Lines) -> Lines:
        return lines[np.abs(lines.offsets - self.centre) < self.half_width]

    def response(self, lines: Lines) -> Complexes:
        """What these lines together would give."""
        total = np.zeros(len(self.numbers), np.complex128)
        lines, rows = self.inside(lines), max(1, 2**21 // len(total))
        for start in range(0, len(lines), rows):
            some = lines[np.arange(start, min(start + rows, len(lines)))]
            total += self.window.responses(some, self.numbers).sum(axis=0, dtype=np.complex128)
        return total

    def size_of(self, shape: Lines, noise: float) -> float:
        """How large a shape appears to be, and never less than the noise could hide."""
        response = self.response(shape.above(0.04))
        power = np.vdot(response, response).real + 1e-9
        seen = abs(np.vdot(response, self.values)) / power
        return float(np.sqrt(seen**2 + noise / power / self.window.fullness))


def _quick_length(count: int) -> int:
    """The next even length that has small factors alone."""
    return min(odd << max(1, (-(-count // odd) - 1).bit_length()) for odd in (1, 3, 5, 9, 15, 45))
