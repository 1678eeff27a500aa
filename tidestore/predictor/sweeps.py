"""The whole tide, by fitting each species in turn to what the others leave."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tidestore.arrays import Floats
from tidestore.astronomy.arguments import unit_phasors
from tidestore.least_squares import normal_equations
from tidestore.predictor.bands import Band, Window
from tidestore.predictor.basis import basis_of
from tidestore.predictor.evidence import Noise
from tidestore.predictor.lines import HIGHEST_SPECIES, NO_LINES, Lines, steady_longitudes
from tidestore.predictor.priors import K, Setting, linear_terms, terms_of
from tidestore.predictor.products import Envelopes
from tidestore.predictor.species import Estimate, expected_cusp, fit_species
from tidestore.predictor.synthesis import Synthesis
from tidestore.predictor.weather import Weather
from tidestore.samples import Samples

K.update(cusp=0.011, cuspn=0.1, first=(2, 1, 4, 6), more=0.75)
_MAIN_LINES = Lines.of(
    [
        *[(1, -1, 0, 0, 0), (1, 1, 0, 0, 0)],  # O1, K1
        *[(2, -1, 0, 1, 0), (2, 0, 0, 0, 0), (2, 2, -2, 0, 0)],  # N2, M2, S2
        *[(4, 0, 0, 0, 0), (4, 2, -2, 0, 0), (6, 0, 0, 0, 0)],  # M4, MS4, M6
    ]
)
_EVERY_SPECIES = (2, 1, 4, 6, 3, 5, *range(7, HIGHEST_SPECIES + 1))
_MOST_SWEEPS = 8
_LEAST_NOISE_M = 3e-4  # in an hourly sample


class Sweeps:
    """A fit in progress. The residual is always exact, so each sweep mends the last one's errors."""

    def __init__(self, samples: Samples, named: Lines) -> None:
        self._samples, self._named = samples, named
        self._synthesis, self._weather = Synthesis(samples.instants), Weather(samples.instants)
        self._parts: dict[int, Floats] = {}
        self.estimates = dict.fromkeys(range(HIGHEST_SPECIES + 1), Estimate())
        self.weights = self._weather.even_weights
        self.residual = samples.heights_m.copy()

    def run(self) -> None:
        self._start()
        window = Window(self._samples.instants, self.weights)
        self._sweep(window, (2, 1), linear=True)
        self._sweep(window, K["first"])
        for _ in range(_MOST_SWEEPS):
            self.weights = self._weather.weights(self.residual, self.weights, storms=True)
            before = self._misfit()
            setting = self._sweep(Window(self._samples.instants, self.weights), _EVERY_SPECIES)
            # Storms are part of the mean level and of its seasons, so there they count in full.
            self._adopt(0, self._refit(0, window.band(0, self.residual), setting))
            # One sweep is enough, unless the record is very clean or its sampling mixes species.
            if self._misfit() > K["more"] * before:
                break

    def _start(self) -> None:
        """A robust fit of the main lines together, so that none is taken for another's alias."""
        self._adopt(0, Estimate(Lines.of([0, 0, 0, 0, 0], np.median(self.residual))))
        angles = steady_longitudes(self._samples.instants) @ _MAIN_LINES.doodson.T
        design = unit_phasors(-angles).view(np.float64)
        ridge = 0.01 * np.sqrt(self.weights.sum()) * np.eye(design.shape[1])
        surge = np.zeros(len(design))
        for _ in range(2):
            equations = normal_equations(design, self.residual - surge, weights=self.weights)
            solution = np.linalg.solve(equations.matrix + ridge, equations.right_side)
            left = self.residual - design @ solution
            self.weights = self._weather.weights(left, self.weights, storms=False)
            surge = self._weather.surge(left, self.weights)
        main = _MAIN_LINES * solution.view(np.complex128)
        for species, lines in main.by_species.items():
            self._adopt(species, Estimate(lines, linear=lines))

    def _sweep(
        self, window: Window, order: Sequence[int], *, linear: bool = False
    ) -> Setting | None:
        surge = self._weather.surge(self.residual, self.weights)
        setting = None if linear else self._setting(window, surge)
        for species in order:
            if species == 4 and setting:
                whole = Envelopes(self.estimates[1].lines, self.estimates[2].lines)
                setting = replace(setting, whole=whole)
            left = window.band(species, self.residual - surge)
            self._adopt(species, self._refit(species, left, setting))
        return setting

    def _refit(self, species: int, left: Band, setting: Setting | None) -> Estimate:
        earlier, window = self.estimates[species], left.window
        band = replace(left, values=left.values + left.response(earlier.lines))
        least = 4 * _LEAST_NOISE_M**2 / window.length / window.fullness
        level = least + (earlier.noise.floor if earlier.noise else left.median_power)
        named = self._named.by_species.get(species, NO_LINES)
        if setting is None:
            terms, named = list(linear_terms(species, earlier.lines)), NO_LINES
        else:
            terms = terms_of(species, setting, lambda shape: band.size_of(shape, level), level**0.5)
        if species == 0:
            named = named[named.offsets > (0.002 if self._samples.span_days > 300 else 0.02)]
            named = Lines.total([named, named.mirrored()])
        basis = basis_of(terms, named, band, level)

        if species == 0:
            cusp = 1e-3 * window.spacing / window.fullness * (band.offsets**2 + 0.004**2) ** -0.6
        else:
            tide = (
                earlier.lines if len(earlier.lines) else terms[0].shape * (terms[0].sizes_m[0] / 2)
            )
            shallowness = setting.quadratic / 0.05 if setting else 0
            depth = K["cuspn"] if species > 2 else K["cusp"] * np.hypot(1, shallowness)
            cusp = expected_cusp(band, tide, depth)
        strength = earlier.noise.cusp if earlier.noise else min(1, 3 * level / cusp.max())
        estimate = fit_species(
            band, left.values, basis, cusp, Noise(level, strength, least), earlier
        )
        return estimate if setting else replace(estimate, strays=NO_LINES)

    def _setting(self, window: Window, surge: Floats) -> Setting:
        tide = Envelopes(self.estimates[1].linear, self.estimates[2].linear)
        sizes = {species: self.estimates[species].lines.size for species in (3, 4, 5, 6)}
        for species in sizes:
            if self.estimates[species].noise is None:
                band = window.band(species, self.residual - surge)
                power = np.abs(band.values[np.abs(band.offsets) <= 0.12]) ** 2
                excess = max(power.sum() - len(power) * np.median(power), 0) * window.fullness
                sizes[species] = float(np.sqrt(sizes[species] ** 2 + excess))
        quadratic = min(float(np.hypot(sizes[3], sizes[4])) / tide.size, 0.12)
        cubic = min(float(np.hypot(sizes[5], sizes[6])) / tide.size, 0.06)
        return Setting(tide, tide, quadratic, cubic, self._samples.span_days)

    def _adopt(self, species: int, estimate: Estimate) -> None:
        heights = self._synthesis.heights(estimate.lines)
        self.residual += self._parts.get(species, 0) - heights
        self.estimates[species], self._parts[species] = estimate, heights

    def _misfit(self) -> float:
        quick = self.residual - self._weather.surge(self.residual, self.weights)
        return float(np.hypot(np.sqrt(np.average(quick**2, weights=self.weights)), _LEAST_NOISE_M))
