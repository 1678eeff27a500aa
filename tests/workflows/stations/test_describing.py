import pytest

from tests.formats import gauge_files as files
from tests.synthetic import tide
from tidestore import InputError, Store
from tidestore.tables.folder import Tables
from tidestore.workflows.stations.describing import set_station


@pytest.fixture
def store(tmp_path):
    (tmp_path / "gauge.txt").write_text(files.bodc())
    store = Store.create(tmp_path / "tides", catalogue=False)
    store.ingest("pier", tmp_path / "gauge.txt")
    return store


@pytest.fixture
def change(store, tmp_path):
    def change(**changes):
        set_station(Tables(tmp_path / "tides"), "pier", changes)
        return store.sql("select * from stations").to_dict("records")[0]

    return change


def test_only_what_is_given_changes_and_files_do_not_undo_it(store, change, tmp_path):
    before = change(licence="CC BY 4.0")
    after = change(name="Old  Pier", longitude=round(before["longitude"] + 360.01, 4) % 360)
    assert after["longitude"] == pytest.approx(before["longitude"] + 0.01)
    assert (after["latitude"], after["licence"]) == (before["latitude"], "CC BY 4.0")
    version = store.version
    store.ingest("pier", tmp_path / "gauge.txt")
    assert change(licence="CC BY 4.0")["name"] == "Old Pier"
    assert store.version == version
    change(licence="")
    assert store.sql("select licence from stations")["licence"].isna().all()


def test_zones_and_datums_are_stored_in_one_spelling(change):
    row = change(timezone="europe/london", chart_datum="chart datum")
    assert (row["timezone"], row["chart_datum"]) == ("Europe/London", "CD")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({}, "Nothing is to change"),
        ({"timezone": "Europe/Londres"}, "Europe/London"),
        ({"latitude": 91.0}, "not a position"),
        ({"latitude": float("nan")}, "not a position"),
        ({"name": " "}, "cannot be a station's name"),
        ({"credit": "\x1b[2J"}, "printable"),
        ({"chart_datum": "ODN"}, "tidestore set datum pier ODN"),
    ],
)
def test_a_bad_description_is_refused(store, change, changes, message):
    version = store.version
    with pytest.raises(InputError, match=message):
        change(**changes)
    assert store.version == version


def test_a_tide_table_follows_the_stations_zone_datum_and_credit(run):
    store = Store.create("tides", catalogue=False)
    store.ingest("pier", tide(), timezone="Asia/Tokyo")
    store.analyse("pier", method="harmonic")
    assert "times in UTC" in run("tides", "pier").output
    store.set_datum("pier", "CD", -2.0)
    run("set", "station", "pier", "--timezone", "Asia/Tokyo", "--chart-datum", "cd")
    run("set", "station", "pier", "--credit", "Harbour Board")
    table = run("tides", "pier").output
    assert "above CD; times in Asia/Tokyo" in table
    assert "Source: Harbour Board." in table
