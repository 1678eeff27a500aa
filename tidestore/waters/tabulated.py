"""Tides that are known only by their high and low waters."""

from abc import abstractmethod
from functools import cached_property

import numpy as np
import pandas as pd

from tidestore.arrays import Floats, Instants
from tidestore.model import TideModel
from tidestore.samples import Samples
from tidestore.times import DAY, HOUR, YEAR, to_instants
from tidestore.waters.extremes import MARGIN
from tidestore.waters.labels import LabelledTurns, labelled
from tidestore.waters.turns import Turns

# The mean and the constants of such a tide are those of its curve over 369 days from 2020.
_SAMPLED_YEAR = np.arange(18262 * DAY, (18262 + 369) * DAY, HOUR, dtype=np.int64)


class TabulatedModel(TideModel):
    """A model that gives its turns directly, and draws half a cosine from each to the next."""

    @abstractmethod
    def unchecked_turns(self, start: int, end: int) -> Turns:
        """Alternating turns for about this span, which shifting may have put out of order."""

    def turning_points(self, start: int, end: int) -> pd.DataFrame:
        return labelled(self._turns_around(start, end)).between(start, end).to_frame()

    def heights_at(self, instants: Instants) -> Floats:
        heights = np.empty(len(instants))
        order = np.argsort(instants, kind="stable")
        for part in np.split(order, 1 + np.flatnonzero(np.diff(instants[order] // YEAR))):
            turns = self._turns_around(instants[part[0]], instants[part[-1]])
            position = np.interp(instants[part], turns.instants, np.arange(len(turns)))
            whole = np.floor(position)
            eased = whole + (1 - np.cos(np.pi * (position - whole))) / 2
            heights[part] = np.interp(eased, np.arange(len(turns)), turns.heights)
        return heights

    @property
    def mean_m(self) -> float:  # type: ignore[override]
        return float(self._sampled_year.heights_m.mean())

    @property
    def constants(self) -> pd.DataFrame:
        """Those of a harmonic analysis of the curve."""
        from tidestore.harmonic.fitting import fit_harmonic

        # Limits from a curve without weather would mean nothing.
        unknown = dict.fromkeys(["amplitude_ci_m", "phase_ci_deg", "snr"], np.nan)
        return fit_harmonic(self._sampled_year.series()).constants.assign(**unknown)

    @cached_property
    def _sampled_year(self) -> Samples:
        return Samples(_SAMPLED_YEAR, self.heights_at(_SAMPLED_YEAR))

    def _turns_around(self, start: int, end: int) -> Turns:
        return in_order(self.unchecked_turns(int(start) - MARGIN, int(end) + MARGIN))


def model_turns(model: TideModel, start: int, end: int) -> LabelledTurns:
    """Any model's own high and low waters, as arrays."""
    events = model.turning_points(start, end)
    turns = Turns(
        to_instants(pd.DatetimeIndex(events["time"])),
        events["height_m"].to_numpy(),
        (events["kind"] == "high").to_numpy(),
    )
    return LabelledTurns(turns, events["label"].to_numpy(dtype=str), events["main"].to_numpy())


def in_order(turns: Turns) -> Turns:
    """Drop the pairs of turns that have passed each other, in time or in height.

    Shifting highs and lows separately does that to the small tide of a mixed day.
    """
    while True:
        passed = (np.diff(turns.instants) <= 0) | (turns.reach[1:] + turns.reach[:-1] <= 0)
        first = np.flatnonzero(passed & ~np.append(False, passed[:-1])[: len(passed)])
        if not len(first):
            return turns
        turns = turns[np.delete(np.arange(len(turns)), np.concatenate([first, first + 1]))]
