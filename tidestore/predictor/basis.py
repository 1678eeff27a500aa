"""The unknowns of one species: the smooth terms of its prior, and free lines for the rest."""

from dataclasses import dataclass

import numpy as np

from tidestore.arrays import Complexes, Floats, Integers
from tidestore.predictor.bands import Band
from tidestore.predictor.lines import Lines, without_node
from tidestore.predictor.priors import Term, K

K.update(thr=0.05, scr=0.15, floor=0.003)
_SMALLEST_M = 2e-5


@dataclass(frozen=True, eq=False)
class Basis:
    """Each unknown is a row of amplitudes over the same lines."""

    mean: Lines
    smooth: Complexes
    """A row for each smooth unknown, scaled so that its prior variance is 1."""
    groups: list[str]
    free: Lines
    """The free lines, each with its nodal satellites and scaled to a size of 1."""
    starts: Integers
    """Where each free line begins among the lines."""
    kinds: Floats
    """The prior variance of each free line: as a stray, as a season's or the Sun's, as a name."""

    @property
    def owners(self) -> Integers:
        """The free line to which each line belongs."""
        return np.searchsorted(self.starts, np.arange(len(self.free)), side="right") - 1


def basis_of(terms: list[Term], named: Lines, band: Band, noise: float) -> Basis:
    """Lay the terms out, keeping what could show above the noise at one frequency."""
    faintest = max(K["thr"] * noise**0.5, _SMALLEST_M)
    shapes = [term.shape * (term.sizes_m or (1.0,))[0] for term in terms]
    visible = [shape.above(min(faintest, 0.01 * shape.size)) for shape in shapes]
    lines = band.inside(Lines.total([named, *visible]))
    rows = np.zeros((len(terms), len(lines)), np.complex128)
    for row, term in zip(rows, terms, strict=True):
        places = np.minimum(np.searchsorted(lines.keys, term.shape.keys), len(lines) - 1)
        found = lines.keys[places] == term.shape.keys
        row[places[found]] = term.shape.amplitudes[found]
    smooth, groups = _smooth_rows(terms, rows, lines.offsets, K["scr"] ** 2 * noise)

    parents = without_node(lines.keys)
    starts = np.flatnonzero(np.concatenate([[True], parents[1:] != parents[:-1]]))
    owners = np.searchsorted(parents[starts], parents)
    powers = np.add.reduceat(np.abs(rows) ** 2, starts, axis=1)
    sizes = np.array([(term.sizes_m or (1.0,))[0] for term in terms])[:, None]
    # A free line has the satellites of the term that is expected to be the largest there.
    largest = (powers * sizes**2).argmax(axis=0)
    free = rows[largest[owners], np.arange(len(lines))] + 1e-9 * (lines.keys == parents) + 1e-18
    free /= np.sqrt(np.add.reduceat(np.abs(free) ** 2, starts))[owners]

    # Faint lines of a product stray further, for their size, than strong ones.
    even = np.array([term.group in ("season", "solar") for term in terms])
    strays = (sizes * np.array([[term.looseness] for term in terms])) ** 2
    kinds = [
        (strays * powers ** K["inp"])[~even].sum(axis=0),
        (strays * powers)[even].sum(axis=0),
        noise * K["floor"] * np.where(np.isin(parents[starts], without_node(named.keys)), 1, 0.1),
    ]
    mean = np.array([term.mean_m for term in terms]) @ rows
    return Basis(
        Lines(lines.keys, mean), smooth, groups, Lines(lines.keys, free), starts, np.array(kinds)
    )


def _smooth_rows(
    terms: list[Term], rows: Complexes, offsets: Floats, least_power: float
) -> tuple[Complexes, list[str]]:
    """Each term times each power of the distance from its middle frequency."""
    smooth: list[Complexes] = []
    groups = []
    for term, row in zip(terms, rows, strict=True):
        power = np.abs(row) ** 2
        middle = power @ offsets / (power.sum() + 1e-30)
        distance = 4 * np.tanh((offsets - middle) / 0.2)  # levels off, so that tails stay tame
        for order, size in enumerate(term.sizes_m):
            if not smooth or size**2 * np.vdot(row, row).real > least_power:
                smooth.append(size * row)
                groups.append(f"{term.group} {min(order, 2 if term.group == 'linear' else 1)}")
            row = row * distance
    return np.array(smooth), groups
