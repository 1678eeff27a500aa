import json

import pytest
from matplotlib.image import imread


@pytest.mark.parametrize("position", ["50.1,-5.5", "50.1N 5.5W", "50.1, 354.5"])
def test_the_station_nearest_to_mounts_bay_is_newlyn(run, position):
    found = json.loads(run("stations", "--near", position, "--format", "json").stdout)
    assert (len(found), found[0]["name"]) == (10, "Newlyn")
    assert found[0]["distance_km"] == pytest.approx(3.07, abs=0.1)
    assert "TICON-4" in found[0]["credit"]


def test_a_southern_position_is_no_option(run):
    assert "Fremantle" in run("stations", "--near", "-32.05,115.73", "--limit", "1").stdout


@pytest.mark.parametrize("position", ["50.1", "50,1,-5,5", "-50S,5E", "nan,nan", "95,0"])
def test_a_bad_position_is_refused(run, position):
    assert "not a position" in run("stations", "--near", position, fails=True).stderr


def test_a_search_says_when_it_only_guesses_or_finds_nothing(run):
    guessed = run("stations", "Honululu")
    assert "noaa/1612340" in guessed.stdout
    assert "spelt most like" in guessed.stderr
    assert "No station matches" in run("stations", "qqqq", "zzzz").stderr


def test_the_map_is_drawn(run):
    run("stations", "fiji", "--plot", "fiji.png")
    assert imread("fiji.png").std() > 0.01


def test_a_tide_table_needs_no_store(run):
    table = run("tides", "Honolulu", "--start", "2023-08-28", "--end", "2023-08-29").stdout
    for words in ("MLLW", "Pacific/Honolulu", "NOAA", "Not for navigation"):
        assert words in table
