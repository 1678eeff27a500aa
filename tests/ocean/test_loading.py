import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import eval_legendre

from tests.ocean.worlds import MODERN, earth, love
from tidestore.ocean.field import cell_latitudes, cell_longitudes
from tidestore.ocean.loading import green_load, harmonic_load
from tidestore.ocean.love import SAL_PARTS

NORTH, EAST = np.radians(np.meshgrid(cell_latitudes(60), cell_longitudes(60), indexing="ij"))
PREM = love()
HARMONIC = harmonic_load(60, PREM, SAL_PARTS, MODERN)


def test_the_radial_function_is_farrells(reference):
    degrees, table = pd.read_csv(reference / "ocean/farrell_green_radial.csv").to_numpy().T
    angles = np.radians(degrees)
    ours = love("gutenberg-bullen").series(angles)[0] * 6371e3**2 * angles / 5.975e12
    near = (degrees >= 0.1) & (degrees <= 10)
    np.testing.assert_allclose(ours[near], table[near], rtol=0.02)
    np.testing.assert_allclose(ours[degrees > 10], table[degrees > 10], atol=0.1)


@pytest.mark.parametrize(("degree", "h", "nk"), [(2, -1.001, -0.615), (18, -1.893, -0.952)])
def test_the_green_functions_give_back_farrells_love_numbers(degree, h, nk):
    angles = (np.arange(1500) + 0.5) * np.pi / 1500
    weights = (degree + 0.5) * eval_legendre(degree, np.cos(angles)) * np.sin(angles) * np.pi / 1500
    found = np.array(love("gutenberg-bullen").series(angles)) @ weights
    assert found * [1, degree] == pytest.approx([h, nk], rel=0.005)


@pytest.mark.parametrize("route", [harmonic_load, green_load])
@pytest.mark.parametrize(
    ("part", "term"), [("attraction", 1), ("potential", -0.19586), ("deformation", 1.04996)]
)
def test_each_part_scales_a_harmonic_by_its_love_number(route, part, term):
    heights = np.cos(NORTH) ** 2 * np.sin(NORTH) * np.exp(-2j * EAST)  # Degree 3.
    expected = 3 / 7 * 1030 / 5517 * term * heights
    found = route(60, PREM, [part], MODERN)(heights)
    assert abs(found - expected).max() < 0.01 * abs(expected).max()


def test_the_two_routes_agree_on_an_ocean_with_coasts():
    heights = earth(60).wet_fraction * np.cos(NORTH) * np.exp(4j * EAST + 5j * NORTH)
    one, other = HARMONIC(heights), green_load(60, PREM, SAL_PARTS, MODERN)(heights)
    assert np.linalg.norm(one - other) < 0.05 * np.linalg.norm(one)


@given(st.integers(0, 2**32))
def test_loading_does_no_work(seed):
    heights = np.random.default_rng(seed).normal(size=(60, 120, 2)) @ [1, 1j]
    stored = np.vdot(heights * np.cos(NORTH), HARMONIC(heights))
    assert abs(stored.imag) < 1e-10 * stored.real
