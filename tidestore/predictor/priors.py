"""What is expected of a tide before its record is read.

Sizes are standard deviations. They are round figures, set from the scatter of the world's
harmonic constants (TICON-4) and from predictions at twelve gauges; the evidence adjusts each.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

import numpy as np

from tidestore.astronomy.arguments import unit_phasors
from tidestore.astronomy.potential import potential_lines
from tidestore.predictor.bands import Band
from tidestore.predictor.forcing import aged_forcing, potential, K as K0
from tidestore.predictor.lines import LUNAR_DAYS_PER_DAY, Lines, keys_of, perigee_deg
from tidestore.predictor.products import Envelopes, lines_of

K = dict(
    age1=1.0,
    age2=1.4,
    d1=0.4,
    d2=0.12,
    d3=0.04,
    d4=0.01,
    fr1=1.5,
    frq=0.8,
    ex=0.5,
    sa=0.005,
    dsa=0.008,
    s1=0.006,
    nr=0.5,
    nsa=0.07,
    inl=0.15,
    ifr=0.18,
    inp=0.6,
    frm=0.5,
    s2=0.08,
    il=0.01,
    isea=0.4,
)

K0.update(K)
K = K0
SEASONS_DAYS = 300
"""In a shorter record, the seasons of mean level cannot be told from the mean and the weather."""

_SOLAR_LINES_M = {  # at −2 to 2 cycles a year from S1, S2 and so on
    1: (0.001, 0.0025, 0.006, 0.0025, 0.001),
    2: (0.0008, 0.0016, 0.004, 0.0016, 0.0012),
    3: (0.0006, 0.002, 0.002, 0.002, 0.0006),
}


@dataclass(frozen=True, eq=False)
class Term:
    """A shape of lines, times an admittance that is a polynomial in frequency."""

    group: str
    shape: Lines
    sizes_m: tuple[float, ...]
    """Of the polynomial's constant, its change in 0.05 cycles a day, its curvature and so on."""
    mean_m: complex = 0.0
    looseness: float = 0.0
    """How far each line may stray by itself, as a share of the first size."""

    @property
    def typical(self) -> Lines:
        return self.shape * (self.sizes_m[0] / 2)


@dataclass(frozen=True, eq=False)
class Setting:
    """What the fit has learnt so far, on which the priors depend."""

    linear: Envelopes
    whole: Envelopes
    quadratic: float
    """The size of species 3 and 4 beside that of species 1 and 2."""
    cubic: float
    """Likewise of species 5 and 6."""
    seasonal: bool
    negligible: float
    """The power of a line too faint to matter beside the weather, even where it could be seen."""


def terms_of(band: Band, setting: Setting, noise: float) -> list[Term]:
    """The prior of one species, whose band has about this much noise at one frequency."""
    species = band.species
    if species == 0:
        return list(_long_period(setting))
    if species > 2:
        terms = list(_compounds(band, setting.whole, noise))
    else:
        terms = [*linear_terms(species, setting.linear.lines[species])]
        terms += _distortions(species, setting)
    return terms + _solar(species, setting)


def linear_terms(species: int, seen: Lines) -> Iterator[Term]:
    """The response to the potential's degree 2, given a first sight of the species."""
    size = float(np.hypot(seen.size, 0.03))
    roughness = (
        (2, K["d1"], K["d2"], K["d3"], K["d4"]) if species == 1 else (2, 0.3, K["s2"], 0.025, 0.008)
    )
    shape = aged_forcing(species, seen)
    yield Term("linear", shape, _scaled(size, roughness), looseness=K["il"] / 2)


def _distortions(species: int, setting: Setting) -> Iterator[Term]:
    """What else falls in species 1 or 2: degree 3, friction, each other, and the seasons."""
    tide, own = setting.linear, setting.linear.lines[species]
    diurnal, semidiurnal = tide.lines[1].size, tide.lines[2].size
    size = (
        np.hypot(0.012 * diurnal, 0.003 + 0.002 * semidiurnal)
        if species == 1
        else np.hypot(0.005 * semidiurnal, 0.002)
    )
    yield Term("degree 3", potential(3, species), _scaled(size, (1, 0.4)))

    # Friction takes more from spring tides than from neaps, and the more so where overtides grow.
    base = tide.diurnal if species == 1 else tide.semidiurnal
    drag = float(np.hypot(1.5 * setting.quadratic, 3 * setting.cubic)) * own.size
    size = np.hypot(drag, 0.04 * own.size) * (K["fr1"] if species == 1 else 1)
    first, second = (lines_of(tide.by_range(base, power), species) for power in (1, 2))
    yield Term("friction", first, _scaled(size, (1, 0.4)), -K["frm"] * (1 + 0.5j) * drag, K["ifr"])
    yield Term("friction", second, (K["frq"] * size,))

    coupling = np.hypot(setting.quadratic, 0.005) * diurnal / tide.size
    product, size = (
        (tide.product(1, -1), semidiurnal) if species == 1 else (tide.product(0, 2), diurnal / 2)
    )
    yield Term("product", lines_of(product, species), _scaled(coupling * size, (1, 0.3)), 0, 0.15)

    annual = (
        (K["dsa"] if species == 1 else K["sa"]) * np.hypot(1, 14 * setting.quadratic) * own.size
    )
    yield from _seasonal(own.normalised().above(0.003), annual)


def _compounds(band: Band, tide: Envelopes, noise: float) -> Iterator[Term]:
    """The products that make a species above 2, each as large as the record shows it."""
    species = band.species
    if species == 3:
        shape = potential(3, 3)
        yield Term("degree 3", shape, _scaled(band.size_of(shape, noise), (1, 0.5, 0.15)), 0, 0.15)
    for semidiurnals, diurnals in _factors(species, tide):
        # Beyond the second order, overtides grow more slowly than powers of the range.
        order = semidiurnals + abs(diurnals)
        base = tide.product(
            semidiurnals, diurnals, softening=K["ex"] * (order - 1) ** 0.7 * (order > 2)
        )
        shape = lines_of(base, species).lagged(0.5)
        size = band.size_of(shape, noise)
        sizes = _scaled(size, (2, 0.3, 0.07, 0.025))
        yield Term(f"product {diurnals}", shape, sizes, looseness=K["inl"] / 2)
        if size > 3 * noise**0.5:
            for power, sizes in ((1, (K["nr"], 0.15)), (2, (0.4,))):
                varied = lines_of(tide.by_range(base, power), species).lagged(0.5)
                yield Term("range", varied, _scaled(size, sizes))
            yield from _seasonal(shape.above(0.02), K["nsa"] * size)


def _factors(species: int, tide: Envelopes) -> list[tuple[int, int]]:
    """The powers of ζ₂ and of ζ₁ in each product that matters."""
    half, mixed = species // 2, tide.lines[1].size > 0.15 * tide.lines[2].size
    if species % 2:
        return [(half, 1), (half + 1, -1)] + [(0, 3)] * (mixed and species == 3)
    return [(half, 0)] + [(half - 1, 2)] * (mixed and species <= 8)


def _seasonal(shape: Lines, annual_m: float) -> Iterator[Term]:
    """A tide's change through the year, with rivers, ice, stratification and storms."""
    for cycles, size in ((1, annual_m), (2, 0.6 * annual_m)):
        for sign in (1, -1):
            yield Term("season", shape.seasonal(sign * cycles), (size, 0.3 * size), 0, K["isea"])


def _solar(species: int, setting: Setting) -> list[Term]:
    """Lines that the Sun's heat makes, through sea breezes, air pressure and the gauge itself."""
    if species > 4:
        return []
    sizes = np.array(_SOLAR_LINES_M.get(species, np.array([2, 3, 6, 3, 2]) * 1e-3 / species))
    lines = Lines.of([(species, species, n - species, 0, 0) for n in range(-2, 3)])
    if species == 2:
        sizes[2] = np.hypot(
            sizes[2], 0.04 * abs(setting.linear.lines[2].amplitudes_at(lines.keys)[2])
        )
    if species == 1:
        sizes *= K["s1"] / 0.006
    return [Term("solar", lines * sizes, (), looseness=1)]


def _long_period(setting: Setting) -> Iterator[Term]:
    yield Term("mean", Lines.of([0, 0, 0, 0, 0]), (100.0,))
    equilibrium = potential(2, 0)
    tide = setting.whole
    set_up = lines_of(tide.range**2 + 0j, 0)
    size = 0.3 * np.hypot(setting.quadratic, 0.005) * tide.size
    terms = [
        Term("linear", equilibrium[equilibrium.offsets > 0.02].normalised(), (0.015,), 0, 0.2),
        Term("set-up", set_up[set_up.offsets > 0.02], (size, 0.3 * size), 0, 0.2),
    ]
    if setting.seasonal:
        seasons = Lines.of([(0, 0, n, 0, 0) for n in (1, 2, 3)], [0.04, 0.013, 0.005])
        terms.append(Term("solar", seasons, (), looseness=1))
    for term in terms:
        yield term
        yield Term(term.group, term.shape.mirrored(), term.sizes_m, 0, term.looseness)


def _scaled(size: float, shares: tuple[float, ...]) -> tuple[float, ...]:
    return tuple(float(size * share) for share in shares)
