import numpy as np
import pandas as pd
import pytest

from tests.formats import gauge_files as files
from tests.formats.gauge_files import TIDE
from tidestore import InputError, Store, TidestoreWarning, read_record
from tidestore.tables.folder import Tables
from tidestore.workflows.records.ingest import ingest

TWO_STATIONS = files.noos(location="North Pier") + files.noos(location="South Pier")


@pytest.fixture
def tables(tmp_path):
    Store.create(tmp_path / "tides", catalogue=False)
    return Tables(tmp_path / "tides")


@pytest.fixture
def saved(tmp_path):
    def saved(content, name="gauge.txt"):
        (tmp_path / name).write_text(content)
        return tmp_path / name

    return saved


def rows(tables, table, version=None):
    return tables.snapshot(version).read(table).to_pandas()


def test_a_file_fills_the_tables_in_one_commit(tables, saved):
    (result,) = ingest(tables, "pier", saved(files.bodc().replace("3.3100 ", "3.3100M")))
    assert (result.added, result.version) == (48, 2)
    stored = rows(tables, "observations")
    assert stored["height_m"].tolist() == TIDE.tolist()
    assert stored["flag"].tolist()[:3] == ["good", "doubtful", "good"]
    station = rows(tables, "stations").iloc[0]
    assert station[["name", "latitude", "longitude", "source"]].tolist() == [
        "Port Tidings",
        50.5,
        -4.25,
        "BODC",
    ]
    assert rows(tables, "records").iloc[0].tolist() == ["pier", 1, "CD", *TIDE.index[[0, -1]]]


def test_the_same_data_in_any_form_changes_nothing(tables, saved):
    path = saved(files.bom().replace(" 3.310", "-9999 ", 1))
    for source in (path, [path, path], read_record(path), TIDE[2:].tz_convert("Asia/Tokyo")):
        assert ingest(tables, "pier", source)[0].version == 2
    assert ingest(tables, "pier", (TIDE[2:] * 1000).round(), unit="mm")[0].version == 2
    assert len(rows(tables, "weather")) == 48


def test_a_correction_makes_a_new_version_and_the_old_one_stays(tables):
    ingest(tables, "pier", TIDE[:40])
    corrected = TIDE.copy()
    corrected.iloc[[3, 4]] = 1.0, np.nan
    with pytest.warns(TidestoreWarning, match=r"replaced 1 height,"):
        (result,) = ingest(tables, "pier", corrected)
    assert (result.added, result.changed, result.version) == (8, 1, 3)
    assert rows(tables, "observations")["height_m"].tolist() == corrected.fillna(TIDE).tolist()
    assert rows(tables, "observations", version=2)["height_m"].tolist() == TIDE[:40].tolist()
    assert rows(tables, "records")["record_version"].tolist() == [2]


def test_a_failed_ingest_leaves_the_store_as_it_was(tables, saved, tmp_path):
    before = sorted((tmp_path / "tides").rglob("*"))
    with pytest.raises(InputError, match=r"b\.csv: On line 50"):
        ingest(
            tables, "pier", [saved(files.plain(), "a.csv"), saved(files.plain() + "x,1", "b.csv")]
        )
    assert sorted((tmp_path / "tides").rglob("*")) == before


def test_another_datum_is_refused_unless_it_replaces_the_record(tables):
    ingest(tables, "pier", TIDE, datum="Chart Datum")
    with pytest.raises(InputError, match="above ODN cannot join heights above CD"):
        ingest(tables, "pier", TIDE - 3, datum="ODN")
    with pytest.warns(TidestoreWarning, match="unstated datum"):
        assert ingest(tables, "pier", TIDE)[0].version == 2
    (result,) = ingest(tables, "pier", TIDE[:10] - 3, datum="ODN", replace=True)
    assert (result.changed, result.removed) == (10, 38)
    assert rows(tables, "records").iloc[0].tolist() == ["pier", 2, "ODN", *TIDE.index[[0, 9]]]


def test_unnamed_datums_that_differ_are_noticed(tables):
    times = pd.date_range("2021-01-01", periods=240, freq="h", tz="UTC")
    tide = pd.Series(np.cos(np.arange(240) * 0.5059), times)
    ingest(tables, "pier", tide)
    with pytest.warns(TidestoreWarning, match=r"lie \+2.00 m from"):
        ingest(tables, "pier", tide.shift(freq="400D") + 2)
    with pytest.warns(TidestoreWarning, match=r"steady \+0.300 m"):
        ingest(tables, "pier", tide + 0.3)


def test_each_station_in_a_file_gets_an_id_from_its_name(tables, saved):
    results = ingest(tables, None, saved(TWO_STATIONS))
    assert [(r.station_id, r.version) for r in results] == [("north-pier", 2), ("south-pier", 2)]
    assert ingest(tables, None, saved(files.plain(), "Jetty 2.csv"))[0].station_id == "jetty-2"


def test_several_stations_never_become_one(tables, saved):
    with pytest.raises(InputError, match="North Pier; South Pier"):
        ingest(tables, "mine", saved(TWO_STATIONS))
    assert (
        ingest(tables, "mine", saved(TWO_STATIONS), select="south")[0].record.name == "South Pier"
    )
    with pytest.warns(TidestoreWarning, match="other stations: South Pier"):
        assert ingest(tables, "north", saved(TWO_STATIONS))[0].record.name == "North Pier"


def test_a_record_from_far_away_is_refused(tables, saved):
    ingest(tables, "pier", TIDE, latitude=51.5, longitude=355.75, datum="CD")
    with pytest.raises(InputError, match="111 km from the station pier"):
        ingest(tables, "pier", saved(files.bodc()))


def test_weather_joins_column_by_column_and_leaves_the_record_alone(tables, saved):
    ingest(tables, "pier", TIDE, datum="CD")
    ingest(tables, "pier", saved("time,Baro (mb)\n2021-03-12T00:00Z,1001\n"))
    ingest(tables, "pier", saved("time,Wind speed (m/s)\n2021-03-12T00:00Z,7\n"))
    assert rows(tables, "weather").iloc[0, 2:4].tolist() == [1001, 7]
    assert rows(tables, "records").iloc[0, 1:3].tolist() == [1, "CD"]


def test_a_corrected_high_water_takes_the_place_of_the_old_one(tables, saved):
    ingest(tables, "pier", saved(files.dia_turns()))
    assert ingest(tables, "pier", saved(files.dia_turns()))[0].version == 2
    ingest(tables, "pier", saved(files.dia_turns().replace(";1400;", ";1410;")))
    stored = rows(tables, "turning_points")
    assert stored["time"].dt.strftime("%H%M").tolist() == [
        "0030",
        "0600",
        "0715",
        "0830",
        "1310",
        "1900",
    ]
    assert set(stored["origin"]) == {"ingested"}
    assert rows(tables, "observations").empty


def test_a_writer_that_is_overtaken_merges_with_the_other(tables):
    rivals = [TIDE[:30]]

    def overtake(task, done, total):
        if rivals:
            ingest(tables, "pier", rivals.pop())

    assert ingest(tables, "pier", TIDE[20:], progress=overtake)[0].added == 18
    assert rows(tables, "records").iloc[0, [1, 3, 4]].tolist() == [2, *TIDE.index[[0, -1]]]


def test_a_series_without_a_zone_needs_one(tables):
    with pytest.raises(InputError, match="tz_localize"):
        ingest(tables, "pier", TIDE.tz_localize(None))
    ingest(tables, "pier", TIDE.tz_convert("Asia/Tokyo").tz_localize(None), timezone="Asia/Tokyo")
    assert rows(tables, "observations")["time"].tolist() == TIDE.index.tolist()


@pytest.mark.parametrize(
    ("station", "source", "options", "message"),
    [
        (None, TIDE, {}, "--station"),
        (" ", TIDE, {}, "cannot be a station's id"),
        (8720218, TIDE, {}, "in quotes"),
        ("pier", TIDE[:0], {}, "empty"),
        ("pier", TIDE.to_frame(), {}, "one column"),
        ("pier", TIDE.set_axis(TIDE.index.where(TIDE < 3.4)), {}, "position 0"),
        ("pier", TIDE, {"latitude": 50}, "not a position"),
        ("pier", TIDE, {"latitude": 95, "longitude": 0}, "not a position"),
        ("pier", TIDE, {"unit": "kg"}, "not a unit of length"),
    ],
)
def test_refusals(tables, station, source, options, message):
    with pytest.raises(InputError, match=message):
        ingest(tables, station, source, **options)
    assert tables.snapshot().version == 1


def test_the_command_says_what_it_did(run, saved):
    run("init", "--empty")
    path = saved("time,height\n2021-03-12 00:00,10\n")
    assert "--timezone" in run("ingest", path, fails=True).stderr
    options = ["--station", "o'pier", "--unit", "ft", "--timezone", "+01:00", "--datum", "MLLW"]
    assert "o'pier: 1 row added" in run("ingest", path, *options).stderr
    assert "Nothing changed" in run("ingest", "*.txt", *options).stderr
    query = "select height_m, datum from observations join records using (station_id)"
    assert run("sql", query, "--format", "csv").stdout.split() == ["height_m,datum", "3.048,MLLW"]


def test_progress_moves_within_one_long_file(tables, saved):
    path = saved(files.plain() + f"# {'-' * 1000}\n" * 9000)
    told = []
    ingest(tables, "pier", path, progress=lambda *step: told.append(step))
    assert [step[1:] for step in told if step[0].endswith("MB")] == [(4, 9), (8, 9), (9, 9)]
