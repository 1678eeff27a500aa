import dataclasses
import gzip

import netCDF4
import pytest
from pandas.testing import assert_series_equal

from tests.formats import gauge_files as files
from tests.formats.gauge_files import TIDE, text
from tidestore import InputError, TidestoreWarning, read_record
from tidestore.formats import limits

NAMES, *LINES = files.plain().splitlines()


def assert_tide(record):
    assert_series_equal(record.heights, TIDE, check_freq=False)


def test_globs_and_lists(tmp_path):
    (tmp_path / "a [1].csv").write_text(text(NAMES, LINES[:30]))
    (tmp_path / "b.csv").write_text(text(NAMES, LINES[20:]))
    assert_tide(read_record(tmp_path / "*.csv"))
    assert_tide(read_record([tmp_path / "b.csv", str(tmp_path / "a [1].csv")]))
    for path, message in [
        (tmp_path / "*.nc", "no file"),
        (tmp_path, "a folder"),
        (7, "not a path"),
    ]:
        with pytest.raises(InputError, match=message):
            read_record(path)


def test_gzip_of_any_format(read):
    for content in (files.bodc().encode(), files.parquet(), files.workbook()):
        assert_tide(read(gzip.compress(content)))


def test_zip_leaves_out_what_is_no_record_and_writes_nothing_outside(read, tmp_path):
    members = {
        "../a.csv": text(NAMES, LINES[:20]),
        "2021/b.csv.gz": gzip.compress(text(NAMES, LINES[20:]).encode()),
        "__MACOSX/._a.csv": b"\0\5\26",
        "README": "Thank you for your order.",
    }
    with pytest.warns(TidestoreWarning, match="Left out .*download/README"):
        assert_tide(read(files.zipped(members)))
    assert [path.name for path in tmp_path.iterdir()] == ["download"]


def test_a_fault_in_a_member_names_it(read):
    with pytest.raises(InputError, match=r"download/b\.csv: On line 50"):
        read(files.zipped({"a.csv": files.plain(), "b.csv": files.plain() + "x,1\n"}))


def test_the_later_file_wins_except_with_a_missing_value(read):
    later = text(
        f"{NAMES},flag",
        "2021-03-12T00:00Z,1.0,",
        "2021-03-12T01:00Z,,",
        "2021-03-12T02:00Z,2.8,bad",
    )
    with pytest.warns(TidestoreWarning, match=r"replaced 1 height, .* 2.500 m"):
        record = read(files.zipped({"a": files.plain(), "b": later}))
    assert record.observations.iloc[:3, 1:].to_numpy().tolist() == [
        [1.0, "good"],
        [3.31, "good"],
        [2.8, "bad"],
    ]


def test_datums_are_not_mixed_silently(read):
    def above(*datums):
        return files.zipped(
            {f"{n}": f"Datum: {datum}\n{files.plain()}" for n, datum in enumerate(datums)}
        )

    assert read(above("CD", "Admiralty Chart Datum")).datum == "CD"
    with pytest.raises(InputError, match="above ODN cannot join heights above CD"):
        read(above("CD", "ODN"))
    with pytest.warns(TidestoreWarning, match="unstated datum were taken to be above CD"):
        assert read(above("?", "CD")).datum == "CD"
    with pytest.warns(TidestoreWarning, match="above LAT are called above CD"):
        assert read(above("CD", "LAT"), datum="CD").datum == "CD"


def test_two_places_of_one_name_are_not_merged(read):
    with pytest.raises(InputError, match="too far apart"):
        read(files.zipped({"a": files.bodc(), "b": files.gesla().replace("50.5", "51.5")}))


def test_several_stations_are_listed_and_chosen_by_name_or_code(read):
    content = text(
        f"station_id,station_name,{NAMES}",
        [f"{site},{line}" for site in ("7,Bodø", "8,Vardø") for line in LINES],
    )
    with pytest.raises(InputError, match=r"station= from: Bodø \(7\); Vardø \(8\)"):
        read(content)
    assert read(content, station="VARDØ").station_id == "8"
    assert read(content, station="7").name == "Bodø"
    with pytest.raises(InputError, match="No one station is called 'Oslo'"):
        read(content, station="Oslo")


def test_a_record_cannot_be_changed(read):
    record = read(files.plain())
    heights, table = record.heights, record.observations
    heights.iloc[0] = table.loc[0, "height_m"] = 0.0
    assert_tide(record)
    with pytest.raises(dataclasses.FrozenInstanceError):
        record.name = "other"


def test_a_record_prints_its_facts_and_keeps_its_name_as_text(read):
    record = read(files.bodc().replace("Port Tidings", "<b>A&B</b>").replace("3.3100 ", "3.3100M"))
    assert "48 from 2021-03-12 00:00 to 2021-03-13 23:00 UTC" in repr(record)
    assert "47 good (0.500 to 3.500 m), 1 doubtful" in repr(record)
    assert "&lt;b&gt;A&amp;B&lt;/b&gt;" in record._repr_html_()


def test_the_limits_leave_room_for_a_century_of_minutes():
    century = 100 * 366 * 1440
    assert min(limits.MOST_ROWS, limits.MOST_BYTES / 81) > 4 * century


@pytest.mark.parametrize(("gigabytes", "limit"), [(21, "20 GB"), (15, "250,000,000 values")])
def test_a_file_past_a_limit_is_refused_unread(tmp_path, gigabytes, limit):
    with (tmp_path / "huge.csv").open("w") as stream:
        stream.write(text(NAMES, LINES * 100))
        stream.truncate(gigabytes * 10**9)
    with pytest.raises(InputError, match=f"limit of {limit}"):
        read_record(tmp_path / "huge.csv")


def test_archives_that_expand_too_far_are_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "EXPANSION_ALWAYS_ALLOWED", 100_000)
    content = text(NAMES, LINES[:1] * 50_000).encode()
    nested = files.zipped({f"{n}": gzip.compress(content[:90_000]) for n in range(9)})
    for bomb in (gzip.compress(content), files.zipped({"a": content}), gzip.compress(nested)):
        with pytest.raises(InputError, match="expands past"):
            read(bomb)


def test_other_limits(read, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="nest past"):
        read(gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"")))))
    with pytest.raises(InputError, match="Line 50 is past the limit"):
        read(files.plain() + "1" * 1_000_001)
    with netCDF4.Dataset(tmp_path / "hollow.nc", "w") as dataset:
        dataset.createDimension("time", 200_000_000)
        dataset.createVariable("time", "f8", ["time"], zlib=True).units = "days since 2000-01-01"
        dataset.createVariable("level", "f8", ["time"], zlib=True).units = "m"
    with pytest.raises(InputError, match="declares 200,000,000 values"):
        read_record(tmp_path / "hollow.nc")
    monkeypatch.setattr(limits, "MOST_ROWS", 47)
    for content in (files.plain(), files.parquet(), files.dia()):
        with pytest.raises(InputError, match="limit of 47 values"):
            read(content)
