"""Which constituents the samples can resolve."""

import bisect
from collections.abc import Iterable, Sequence

import numpy as np

from tidestore.arrays import Floats, Instants
from tidestore.astronomy.constituents import Constituent
from tidestore.astronomy.conventions import Convention
from tidestore.errors import InputError, note
from tidestore.harmonic.basis import Basis
from tidestore.harmonic.inference import NEIGHBOURS
from tidestore.least_squares import SingularError, factorise
from tidestore.times import DAY, HOUR

# A line's inflation is its variance in the fit over what it would be if the others were absent.
MOST_INFLATION = 3.0
_HOPELESS_INFLATION = 1e4
_SAMPLES_PER_UNKNOWN = 3

# These stand so far above the noise that they need no full cycle of separation, only low inflation.
PRINCIPAL = ("M2", "K1", "S2", "O1")


def separated(
    lines: Iterable[Constituent], instants: Instants, step: int, rayleigh: float
) -> list[Constituent]:
    """Each line that draws `rayleigh` cycles apart from the mean and from those kept before it.

    Speeds are compared as samples on a grid of this step see them, with aliasing.
    """
    resolution = rayleigh * 360 * HOUR / float(instants[-1] - instants[0])
    nyquist = 180 * HOUR / step
    taken, kept = [-np.inf, 0.0, nyquist + resolution / 2, np.inf], []
    for line in lines:
        alias = line.speed_deg_per_h % (2 * nyquist)
        alias = min(alias, 2 * nyquist - alias)
        place = bisect.bisect(taken, alias)
        distance = min(alias - taken[place - 1], taken[place] - alias)
        if distance >= resolution * (0.4 if line.name in PRINCIPAL else 1):
            taken.insert(place, alias)
            kept.append(line)
    return kept


def determined(
    lines: Sequence[Constituent], basis: Basis, matrix: Floats, count: int
) -> list[Constituent]:
    """Take lines in turn, passing over any that would inflate itself or one taken before."""
    columns = basis.columns(lines)
    matrix = matrix[np.ix_(columns, columns)]
    pairs = np.arange(1, 1 + len(lines))[:, None] + [0, len(lines)]
    energies = np.diag(matrix)[pairs].mean(axis=1)
    taken = [0, *range(1 + 2 * len(lines), len(columns))]
    levels, kept = len(taken), list[int]()
    inverse = np.zeros_like(matrix)
    inverse[:levels, :levels] = factorise(matrix[np.ix_(taken, taken)]).inverse()
    for index, pair in enumerate(pairs):
        size = len(taken)
        if not enough_samples(count, len(kept) + 1):
            break
        # The inverse grows by a border: that of the pair's part which the rest cannot explain.
        overlap = matrix[pair][:, taken]
        explained = overlap @ inverse[:size, :size]
        (a, b), (_, d) = matrix[pair][:, pair] - explained @ overlap.T
        if min(a, d) <= 0 or (a + d) / 2 * energies[index] > MOST_INFLATION * (a * d - b * b):
            continue
        border = np.hstack([-explained, np.eye(2)])
        weighted = np.array([[d, -b], [-b, a]]) / (a * d - b * b) @ border
        variances = (np.diag(inverse)[: size + 2] + (border * weighted).sum(axis=0))[levels:]
        inflation = (variances[::2] + variances[1::2]) / 2 * energies[[*kept, index]]
        if inflation.max() <= MOST_INFLATION:
            inverse[: size + 2, : size + 2] += border.T @ weighted
            taken += pair.tolist()
            kept.append(index)
    return [lines[index] for index in kept]


def enough_samples(count: int, lines: int) -> bool:
    """Whether so many samples leave enough over, beside so many lines, to judge the noise."""
    return count >= _SAMPLES_PER_UNKNOWN * (1 + 2 * lines)


def tolerant_inverse(matrix: Floats) -> Floats:
    """The inverse. That of a singular matrix is huge in the directions at fault, which names them."""
    try:
        return factorise(matrix).inverse()
    except SingularError:
        return factorise(matrix, ridge=1e-9 * matrix[0, 0]).inverse()


def inflations(
    lines: Sequence[Constituent], convention: Convention, inverse: Floats, instants: Instants
) -> Floats:
    """The inflation of each line, from the inverse normal matrix of a fit to these lines."""
    f, _ = convention.corrections(lines, instants[:: max(1, len(instants) // 16)])
    variances = np.diag(inverse)[1 : 1 + 2 * len(lines)].reshape(2, -1).mean(axis=0)
    return np.asarray(variances * (f**2).mean(axis=0) * len(instants) / 2)


def check_forced(
    lines: Sequence[Constituent], convention: Convention, inverse: Floats, instants: Instants
) -> None:
    """Warn of listed lines that the samples can barely tell apart; refuse if they cannot at all."""
    inflation = inflations(lines, convention, inverse, instants)
    troubled = [index for index in np.argsort(-inflation) if inflation[index] > MOST_INFLATION]
    if not troubled:
        return
    names = [line.name for line in lines]
    pairs = list(dict.fromkeys(_confused_pair(int(index), lines, inverse) for index in troubled))
    text = _confusion(pairs[0], lines, instants)
    if others := [" and ".join(_label(index, names) for index in pair) for pair in pairs[1:]]:
        text += f"\nLikewise: {'; '.join(others)}."
    if inflation.max() > _HOPELESS_INFLATION:
        raise InputError(text)
    note(text)


def _label(index: int, names: list[str]) -> str:
    return "the mean" if index < 0 else names[index] if index < len(names) else "the trend"


def _confused_pair(index: int, lines: Sequence[Constituent], inverse: Floats) -> tuple[int, ...]:
    """This line, with the one whose errors follow its own most closely, if any does."""
    count = len(lines)
    owners = np.concatenate([[0], np.tile(np.arange(count) + 1, 2), [count + 1]])[: len(inverse)]
    own = owners == index + 1
    variances = np.bincount(owners, np.diag(inverse))
    shared = np.bincount(owners, (inverse[own] ** 2).sum(axis=0)) / variances / variances[index + 1]
    shared[index + 1] = 0
    return tuple(sorted([index, int(shared.argmax()) - 1])) if shared.max() > 0.1 else (index,)


def _confusion(pair: tuple[int, ...], lines: Sequence[Constituent], instants: Instants) -> str:
    labels = [_label(index, [line.name for line in lines]) for index in pair]
    tidal = [lines[index] for index in pair if 0 <= index < len(lines)]
    if len(pair) == 1:
        return f"{labels[0]} cannot be determined from samples at these times. Leave it out."
    lesser, greater = tidal[-1], tidal[0]
    if NEIGHBOURS.get(greater.name) == lesser.name:
        lesser, greater, labels = greater, lesser, labels[::-1]
    days = float(instants[-1] - instants[0]) / DAY
    apart = abs(lesser.speed_deg_per_h - (greater.speed_deg_per_h if len(tidal) == 2 else 0))
    if apart < 1e-9:
        reason = ": they have the same speed"
    elif 15 / apart > days:
        reason = f" in {days:.3g} days: they need {15 / apart:,.0f}"
    else:
        reason = " by samples with this step and these gaps"
    cure = f"Leave {lesser.name} out"
    if NEIGHBOURS.get(lesser.name) == greater.name:
        cure += f', or infer it from {greater.name} with infer=["{lesser.name}"]'
    subject = " and ".join(labels).replace("the mean", "The mean")
    return f"{subject} cannot be told apart{reason}.\n{cure}."
