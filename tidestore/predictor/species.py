"""The fit of one species to its band."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tidestore.arrays import Complexes, Floats, Integers, Mask
from tidestore.predictor.bands import Band
from tidestore.predictor.basis import Basis
from tidestore.predictor.evidence import Expectations, Noise, Posterior, Zones, infer
from tidestore.predictor.lines import NO_LINES, Lines, without_node
from tidestore.predictor.priors import K

K.update(use=0.15, sur=10.0)
_ZONES = 5
_CHUNK = 2**21  # elements of a table of responses


@dataclass(frozen=True, eq=False)
class Estimate:
    """One species, as far as it has been fitted."""

    lines: Lines = NO_LINES
    linear: Lines = NO_LINES
    """The part that is the response to the potential's degree 2."""
    strays: Lines = NO_LINES
    """The weight of each free line."""
    variances: Lines = NO_LINES
    """The posterior variance of each line."""
    noise: Noise | None = None


def fit_species(
    band: Band, residual: Complexes, basis: Basis, cusp: Floats, noise: Noise, earlier: Estimate
) -> Estimate:
    """Fit a band, of which the earlier estimate left `residual`."""
    parents = without_node(basis.free.keys[basis.starts])
    hints = np.abs(earlier.strays.amplitudes_at(parents)) ** 2
    level = noise.least + noise.floor
    chosen = (basis.kinds.sum(axis=0) > K["use"] * level) | (hints > level)
    if earlier.noise is not None:
        surprises = _surprises(band, residual, basis, noise.at(cusp))
        chosen |= surprises > 0
        hints = np.maximum(hints, surprises)
    groups = np.unique(basis.groups, return_inverse=True)[1]
    expected = Expectations(groups, basis.kinds[:, chosen], hints[chosen])
    posterior = infer(_zones(band, basis, chosen, cusp), expected, noise)

    smooth = posterior.weights[: len(groups)]
    strays = np.zeros(len(chosen), np.complex128)
    strays[chosen] = posterior.weights[len(groups) :]
    amplitudes = basis.mean.amplitudes + smooth @ basis.smooth
    linear = smooth * [group.startswith("linear") for group in basis.groups]
    keys = basis.mean.keys
    return Estimate(
        lines=Lines(keys, amplitudes + strays[basis.owners] * basis.free.amplitudes),
        linear=Lines(keys, linear @ basis.smooth),
        strays=Lines(parents, strays),
        variances=Lines(keys, _variances(basis, chosen, posterior) + 0j),
        noise=posterior.noise,
    )


def expected_cusp(band: Band, tide: Lines, depth: float) -> Floats:
    """The noise around the strong lines, if the weather modulates them by a share `depth`."""
    tide = tide[np.argsort(-np.abs(tide.amplitudes))[:12]]
    window = band.window
    width = np.hypot(0.025, window.spacing / 2)
    shapes = width / np.pi / (width**2 + (band.offsets - tide.offsets[:, None]) ** 2)
    power = np.abs(depth * tide.amplitudes) ** 2 @ shapes
    return np.asarray(power * window.spacing / window.fullness + 1e-20)


def _chunks(band: Band, basis: Basis) -> Iterator[slice]:
    count = max(1, _CHUNK // len(basis.free))
    return (slice(start, start + count) for start in range(0, len(band.numbers), count))


def _surprises(band: Band, residual: Complexes, basis: Basis, noise: Floats) -> Floats:
    """The power of each free line that stands well clear of the noise in the residual, else 0."""
    offsets = basis.free.offsets[basis.starts]
    near = np.interp(offsets, band.offsets, np.abs(residual) ** 2 / noise) > K["sur"] / 4
    lines = basis.free[near[basis.owners]]
    seen = np.zeros(len(basis.free), np.complex128)
    for part in _chunks(band, basis):
        seen[near[basis.owners]] += (
            band.window.responses(lines, band.numbers[part]) @ residual[part].conj()
        )
    power = np.abs(np.add.reduceat(seen, basis.starts) * band.window.fullness) ** 2
    return np.where(power > K["sur"] * np.interp(offsets, band.offsets, noise), power, 0)


def _zones(band: Band, basis: Basis, chosen: Mask, cusp: Floats) -> Zones:
    """The normal equations, with frequencies zoned by how high they stand on the cusp."""
    steps = np.minimum(np.log(cusp.max() / cusp).astype(np.int64), _ZONES - 1)
    zones: Integers = np.unique(steps, return_inverse=True)[1]
    counts = np.bincount(zones)
    unknowns = len(basis.smooth) + int(chosen.sum())
    matrices = np.zeros((len(counts), unknowns + 1, unknowns + 1), np.complex128)
    unit = Lines(basis.free.keys, np.ones(len(basis.free), np.complex128))
    smooth = np.vstack([basis.smooth, -basis.mean.amplitudes]).astype(np.complex64)
    members = np.flatnonzero(chosen[basis.owners])
    starts = np.searchsorted(members, basis.starts[chosen])
    for part in _chunks(band, basis):
        responses = band.window.responses(unit, band.numbers[part])
        free = responses[members] * basis.free.amplitudes[members, None].astype(np.complex64)
        terms = smooth @ responses
        rows = np.vstack([terms[:-1], np.add.reduceat(free, starts), terms[-1] + band.values[part]])
        for zone, matrix in enumerate(matrices):
            some = rows[:, zones[part] == zone]
            matrix += some.conj() @ some.T
    matrices *= band.window.fullness
    return Zones(
        matrices=np.ascontiguousarray(matrices[:, :-1, :-1]),
        right_sides=matrices[:, :-1, -1],
        powers=matrices[:, -1, -1].real,
        counts=counts * band.window.fullness,
        cusps=np.bincount(zones, cusp) / counts,
    )


def _variances(basis: Basis, chosen: Mask, posterior: Posterior) -> Floats:
    """The posterior variance of each line. A free line that was left out keeps its prior's."""
    count, covariance = len(basis.smooth), posterior.covariance
    free, owners = basis.free.amplitudes, basis.owners
    across = basis.smooth.T @ covariance[:count]
    variances = (across[:, :count] * basis.smooth.T.conj()).sum(axis=1).real
    own = basis.kinds.sum(axis=0)
    own[chosen] = covariance.diagonal()[count:].real
    fitted = np.flatnonzero(chosen[owners])
    columns = count + np.cumsum(chosen)[owners[fitted]] - 1
    variances[fitted] += 2 * (across[fitted, columns] * free[fitted].conj()).real
    return np.asarray(np.maximum(variances + own[owners] * np.abs(free) ** 2, 0))
