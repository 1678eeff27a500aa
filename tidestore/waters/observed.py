"""The high and low waters of a noisy, gappy record.

Smoothing removes waves shorter than about two hours. Longer seiches, and those that hourly
sampling disguises, still make reversals that look like double tides. They are told apart by
what the tide has and they lack: it bends the same way at the same lunar hour on nearby days.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tidestore.arrays import Floats, Instants, Mask
from tidestore.errors import InputError
from tidestore.samples import Samples, checked_series
from tidestore.times import DAY, HOUR, MINUTE, to_instants, zoned_index
from tidestore.waters.extremes import STEP, every_turn
from tidestore.waters.labels import LabelledTurns, in_double_tide, labelled
from tidestore.waters.lunar import LUNAR_DAY
from tidestore.waters.smoothing import smoothed
from tidestore.waters.turns import Reversals, Turns, without_reversals

_LONGEST_STEP = 65 * MINUTE
_BLOCK = 360 * DAY
_MARGIN = 6 * DAY
_NEARBY_DAYS = np.array([-3, -2, -1, 1, 2, 3])
_BEND_LAG = HOUR

_SMALLEST_REVERSAL_M = 0.005
_SMALLEST_LONE_TIDE_M = 0.03
_STANDARD_ERRORS = 2.5


def find_turning_points(heights: pd.Series | pd.DataFrame) -> pd.DataFrame:
    """The observed high and low waters of a record, labelled as `extremes` labels predicted ones.

    A table that already has time, height_m and kind is only checked and labelled.
    """
    events = observed_turns(heights).to_frame()
    times = heights["time"] if isinstance(heights, pd.DataFrame) else heights.index
    return events.assign(time=events["time"].dt.tz_convert(zoned_index(times).tz))


def observed_turns(source: pd.Series | pd.DataFrame) -> LabelledTurns:
    """The turns of a series of heights, or of a table with time, height_m and kind."""
    if isinstance(source, pd.DataFrame):
        return labelled(tabulated_turns(source))
    return detected_turns(checked_series(source))


def tabulated_turns(table: pd.DataFrame) -> Turns:
    """Check a table of high and low waters as any series is checked. Flagged rows are left out."""
    if missing := [name for name in ("time", "height_m", "kind") if name not in table]:
        raise InputError(
            f"The table of high and low waters has no {' or '.join(missing)} column. "
            "Give time, height_m and kind, or a Series of heights."
        )
    if "flag" in table:
        table = table[table["flag"] == "good"]
    if len(unknown := table["kind"][~table["kind"].isin(["high", "low"])]):
        raise InputError(f"A turning point's kind is 'high' or 'low', not {unknown.iloc[0]!r}.")
    index = zoned_index(table["time"], "turning points")
    samples = checked_series(pd.Series(table["height_m"].to_numpy(), index=index))
    highs = to_instants(index)[(table["kind"] == "high").to_numpy()]
    return Turns(samples.instants, samples.heights_m, np.isin(samples.instants, highs))


def detected_turns(samples: Samples) -> LabelledTurns:
    """Find the turns that have an hour of record on either side."""
    if not shows_turns(samples):
        raise InputError(
            "High and low waters cannot be read from samples more than an hour apart. "
            "Give a closer record, or a table of the high and low waters themselves."
        )
    parts = []
    for start, end, nearby in _blocks(samples):
        trace = _Trace.through(nearby)
        turns = every_turn(trace.heights_at, nearby.instants[0] - DAY, nearby.instants[-1] + DAY)
        turns = turns[without_reversals(turns, trace.is_noise)]
        parts.append(turns[turns.within(start, end) & _surrounded(nearby.instants, turns.instants)])
    return labelled(Turns.joined(parts))


def shows_turns(samples: Samples) -> bool:
    """Whether any of the samples are close enough together."""
    return bool((np.diff(samples.instants) <= _LONGEST_STEP).any())


def smoothed_heights(samples: Samples, instants: Instants) -> Floats:
    """The record at other, sorted, instants. NaN within an hour of a gap."""
    heights = np.full(len(instants), np.nan)
    for start, end, nearby in _blocks(samples):
        own = slice(*np.searchsorted(instants, [start, end]))
        values = smoothed(nearby, instants[own])
        heights[own] = np.where(_surrounded(nearby.instants, instants[own]), values, np.nan)
    return heights


def _blocks(samples: Samples) -> Iterator[tuple[int, int, Samples]]:
    """A year at a time, with the samples in and around it, so that memory stays bounded."""
    for start in range(samples.instants[0] // _BLOCK * _BLOCK, samples.instants[-1], _BLOCK):
        near = slice(
            *np.searchsorted(samples.instants, [start - _MARGIN, start + _BLOCK + _MARGIN])
        )
        if shows_turns(nearby := Samples(samples.instants[near], samples.heights_m[near])):
            yield start, start + _BLOCK, nearby


def _surrounded(sampled: Instants, instants: Instants) -> Mask:
    """Which instants have no gap within an hour of them."""
    gaps_before = np.cumsum(np.concatenate([[0, 1], np.diff(sampled) > _LONGEST_STEP, [1]]))
    first = np.searchsorted(sampled, instants - HOUR, side="right")
    last = np.searchsorted(sampled, instants + HOUR)
    return np.asarray(gaps_before[last + 1] == gaps_before[first])


@dataclass(frozen=True, eq=False)
class _Trace:
    """The smoothed record. `bends` are its second differences, and NaN near gaps."""

    grid: Instants
    heights: Floats
    bends: Floats

    @staticmethod
    def through(samples: Samples) -> "_Trace":
        first = (samples.instants[0] - _MARGIN) // STEP * STEP
        grid = np.arange(first, samples.instants[-1] + _MARGIN, STEP, dtype=np.int64)
        heights = smoothed(samples, grid)
        lag = _BEND_LAG // STEP
        bends = np.roll(heights, lag) - 2 * heights + np.roll(heights, -lag)
        return _Trace(grid, heights, np.where(_surrounded(samples.instants, grid), bends, np.nan))

    def heights_at(self, instants: Instants) -> Floats:
        return np.asarray(np.interp(instants, self.grid, self.heights))

    def is_noise(self, reversals: Reversals) -> Mask:
        """Which reversals neither recur on nearby days nor stand far above the noise."""
        offsets = np.rint(_NEARBY_DAYS * LUNAR_DAY).astype(np.int64)[:, None]
        opening, closing = (
            np.interp(turns.instants + offsets, self.grid, self.bends)
            for turns in (reversals.opening, reversals.closing)
        )
        # A tide that rises, reverses and rises again bends downwards first and upwards second.
        echoes = np.where(reversals.opening.is_high, closing - opening, opening - closing)
        days = np.isfinite(echoes).sum(axis=0)
        noise = self._noise_at(reversals.opening.instants)
        recurs = np.nansum(echoes, axis=0) > _STANDARD_ERRORS * noise * np.sqrt(2 * days)
        stands_alone = reversals.size_m > np.maximum(_SMALLEST_LONE_TIDE_M, 4 * noise)
        stands_alone &= ~in_double_tide(reversals)
        return np.asarray(~(recurs & (reversals.size_m > _SMALLEST_REVERSAL_M)) & ~stands_alone)

    def _noise_at(self, instants: Instants) -> Floats:
        """The RMS, over the surrounding week, of the bends that do not repeat from day to day."""
        day = round(LUNAR_DAY / STEP)
        change = np.roll(self.bends, day) - 2 * self.bends + np.roll(self.bends, -day)
        energy, count = np.nancumsum(change**2 / 6), np.cumsum(np.isfinite(change))
        at = np.searchsorted(self.grid, instants)
        low, high = np.maximum(at - 3 * day, 0), np.minimum(at + 3 * day, len(self.grid) - 1)
        return np.asarray(
            np.sqrt((energy[high] - energy[low]) / np.maximum(count[high] - count[low], 1))
        )
