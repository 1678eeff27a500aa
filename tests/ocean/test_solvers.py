from dataclasses import replace

import numpy as np
import pytest

from tests.ocean.atlas import atlas_error_cm, gauge_error_cm
from tests.ocean.worlds import ESTES, IDEAL, MODERN, aquaplanet, earth, forcing, love
from tidestore.ocean.direct import DirectSolver
from tidestore.ocean.field import OceanTide
from tidestore.ocean.grid import stepped_coasts
from tidestore.ocean.loading import green_load, harmonic_load
from tidestore.ocean.love import SAL_PARTS
from tidestore.ocean.mesh import Mesh
from tidestore.ocean.physics import Forcing
from tidestore.ocean.solution import SolverError
from tidestore.ocean.stepping import Stepping, solve_by_stepping, stable_step_s


def direct(mesh, force, load=None):
    return DirectSolver(mesh, load).solve(force)


def stepped(mesh, force, load=None, **limits):
    return solve_by_stepping(mesh, force, load, stepping=Stepping(**limits)).solution


def estes_mesh(rows):
    return Mesh(stepped_coasts(earth(rows), -78, 80), ESTES)


def as_tide(solution):
    mesh = solution.mesh
    return OceanTide(solution.forcing.name, mesh.on_grid(solution.heights), mesh.grid.wet_fraction)


def assert_conserves(solution):
    budget = solution.budget()
    assert budget.dissipation_tw == pytest.approx(budget.work_tw, rel=0.01)
    assert budget.work_tw > 0
    assert budget.mean_height_m < 1e-12


@pytest.mark.parametrize("solver", [direct, stepped])
@pytest.mark.parametrize(("name", "sal"), [("M2", False), ("K1", True)])
def test_a_still_aquaplanet_answers_as_a_damped_oscillator(solver, name, sal):
    physics = replace(IDEAL, rotation_rate=0)
    mesh, force = Mesh(aquaplanet(30, 4000, 4e-5), physics), forcing(name, physics)
    load = harmonic_load(30, love(), SAL_PARTS, physics) if sal else None
    solution = solver(mesh, force, load)

    # A harmonic of degree 2 keeps its shape. For PREM, 1 + k′ − h′ is 1.6856 at that degree.
    free, omega = 6 * 9.81 * 4000 / 6371e3**2, force.speed_rad_per_s
    beta = sal * 3 / 5 * 1030 / 5517 * 1.6856
    gain = free / (free * (1 - beta) - omega**2 + 4e-5j * omega)
    exact = gain * force.equilibrium(mesh.latitudes, mesh.longitudes)
    assert mesh.rms(solution.heights - exact) < 0.015 * mesh.rms(exact)
    assert_conserves(solution)


def test_a_rotating_aquaplanet_has_laplaces_semidiurnal_tide_to_second_order():
    lamb, omega = 20, IDEAL.rotation_rate
    depth = 4 * (omega * IDEAL.earth_radius) ** 2 / (IDEAL.gravity * lamb)
    ratios = [0.0]  # His continued fraction, for the terms of a series in cos²φ.
    for j in range(40, 0, -1):
        ratios.insert(0, lamb / (2 * j * (2 * j + 3) - 2 * j * (2 * j + 6) * ratios[0]))
    series = np.polynomial.Polynomial([0, 1, *np.cumprod(ratios)])

    def error(rows):
        mesh = Mesh(aquaplanet(rows, depth), IDEAL)
        exact = series(np.cos(np.radians(mesh.latitudes)) ** 2)
        exact = exact * np.exp(2j * np.radians(mesh.longitudes))
        return mesh.rms(direct(mesh, Forcing("K2", 2, 2 * omega, 1)).heights - exact) / mesh.rms(
            exact
        )

    coarse, fine = error(30), error(60)
    assert fine < 0.02
    assert coarse / fine == pytest.approx(4, rel=0.2)


def test_the_solvers_agree_on_estes_ocean():
    mesh, force = estes_mesh(30), forcing("M2", ESTES)
    load = green_load(30, love("gutenberg-bullen"), SAL_PARTS, ESTES)
    one, other = direct(mesh, force, load), stepped(mesh, force, load)
    assert mesh.rms(one.heights - other.heights) < 0.03 * mesh.rms(one.heights)
    assert np.linalg.norm(one.transports - other.transports) < 0.04 * np.linalg.norm(one.transports)
    assert other.iterations > 3
    assert_conserves(one)
    assert_conserves(other)


def test_estes_model_gives_his_column_and_sal_improves_it():
    mesh, force = estes_mesh(90), forcing("M2", ESTES)
    load = green_load(90, love("gutenberg-bullen"), SAL_PARTS, ESTES)
    without, loaded = (as_tide(direct(mesh, force, each)) for each in (None, load))
    assert gauge_error_cm(without, "without SAL") < 10
    assert gauge_error_cm(loaded, "with SAL") < 10
    assert gauge_error_cm(loaded) < gauge_error_cm(without) - 3


def test_the_automatic_step_is_within_a_factor_of_three_of_blowing_up():
    mesh = estes_mesh(30)
    with pytest.raises(SolverError, match=r"blew up.*shorter --time-step"):
        stepped(mesh, forcing("M2", ESTES), time_step_s=3 * stable_step_s(mesh))


@pytest.fixture(scope="module")
def m2():
    load = harmonic_load(180, love(), SAL_PARTS, MODERN)
    return direct(Mesh(earth(180), MODERN), forcing("M2", MODERN), load)


def test_m2_at_one_degree_fits_the_gauges_and_balances(m2):
    assert gauge_error_cm(as_tide(m2)) < 10
    assert m2.budget().work_tw == pytest.approx(2.5, abs=0.25)  # As the Moon's recession shows.
    assert_conserves(m2)


def test_m2_at_one_degree_is_near_the_atlas(m2, reference):
    assert atlas_error_cm(as_tide(m2)) < 5
