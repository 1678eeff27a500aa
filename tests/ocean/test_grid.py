from dataclasses import replace

import numpy as np
import pytest

from tests.ocean.worlds import SHAPE, earth
from tidestore.ocean.coasts import LATITUDES, LONGITUDES, is_inland, land_mask
from tidestore.ocean.grid import build_grid
from tidestore.ocean.relief import is_open_ocean


def cell(grid, latitude, longitude):
    return abs(grid.latitudes - latitude).argmin(), abs(grid.longitudes - longitude).argmin()


@pytest.mark.parametrize("rows", [30, 77])
def test_any_grid_has_the_area_and_volume_of_the_ocean(rows):
    grid = earth(rows)
    side_km = 111.195 * grid.resolution_deg
    areas = side_km**2 * np.cos(np.radians(grid.latitudes))[:, None] * grid.wet_fraction
    assert areas.sum() == pytest.approx(362e6, rel=0.015)
    assert (areas * grid.depth_m).sum() / 1000 == pytest.approx(1335e6, rel=0.01)


def test_ice_shelves_float_and_ice_sheets_and_lakes_are_dry():
    grid = earth(180)
    for place in [(-81.5, -179.5), (-81.5, 179.5), (-78.5, -60.5)]:
        assert grid.depth_m[cell(grid, *place)] == pytest.approx(SHAPE.cavity_depth)
    for place in [(-80.5, -110.5), (72.5, -40.5), (42.5, 50.5), (47.5, -87.5)]:
        assert grid.wet_fraction[cell(grid, *place)] == 0


def test_relief_within_a_cell_shapes_its_faces():
    depth = np.full((len(LATITUDES), len(LONGITUDES)), 4000, np.float32)
    depth[:, LONGITUDES == 1] = 0  # A wall, 0.1° thick, from pole to pole.
    depth[:, abs(LONGITUDES - 60) < 0.75] = 1000  # A ridge across a quarter of one face's reach.
    grid = build_grid(depth, 30, replace(SHAPE, blocking=0.5), ice=False)
    row, column = cell(grid, 3, 3)
    assert grid.wet_fraction[row, column] == pytest.approx(59 / 60, rel=1e-5)
    assert grid.east_depth_m[row, column - 1] == 0
    assert grid.east_depth_m[row, column] == pytest.approx(4000, rel=0.02)
    assert grid.east_depth_m[cell(grid, 3, 57)] == pytest.approx(
        1 / (0.75 / 4000 + 0.25 / 1000), 1e-4
    )
    assert grid.east_roughness_per_s[cell(grid, 3, 57)] > 0
    assert not grid.north_roughness_per_s.any()


@pytest.mark.parametrize(
    ("place", "inland"),
    [((48.86, 2.35), True), ((-90, 0), True), ((21.3, -157.87), False), ((90, 180), False)],
)
def test_coasts(place, inland):
    latitudes, longitudes, land = land_mask()
    assert is_inland(*place) == inland
    assert 0.27 < np.average(land.mean(axis=1), weights=np.cos(np.radians(latitudes))) < 0.3
    assert land.shape == (len(latitudes), len(longitudes))


def test_islands_are_in_the_open_ocean_but_shelves_and_coasts_are_not():
    islands = [(19.29, 166.62), (32.37, -64.7), (-8.5, 179.95), (90, 0)]
    others = [(55, 3), (37.8, -122.5), (48.86, 2.35)]
    found = is_open_ocean(*np.transpose(islands + others))
    assert found.tolist() == [True] * len(islands) + [False] * len(others)
