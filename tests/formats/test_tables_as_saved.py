"""Tables as people save them give the same result as clean ones."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pandas.testing import assert_series_equal

from tests.formats import gauge_files as files
from tests.formats.gauge_files import TIDE, rows, text
from tidestore import InputError, TidestoreWarning
from tidestore.formats import text as text_files

ISO = "{t:%Y-%m-%d %H:%M}"


def assert_tide(record, expected=TIDE):
    assert_series_equal(record.heights, expected, check_freq=False)


@pytest.mark.parametrize(
    ("names", "row"),
    [
        ("TIME (UTC),HEIGHT (M)", ISO + ",{m}"),
        ("time_utc\twater_level_cm", ISO + "\t{cm}"),
        ("Level [mm] | DateTime GMT", "{mm} | " + ISO),
        ('"","timeUTC","waterLevel_m"', '"{n}","' + ISO + '",{m}'),
        ("time,height (m),", "{t:%Y-%m-%dT%H:%M:%S.000+00:00},{m},"),
        ("time,height_m,remark", '{t:%Y%m%dT%H%M%SZ},{m},"calm, clear"'),
        ("Date,Time (UTC),Height (metres)", "{t:%d %b %Y},{t:%I:%M %p},{m}"),
        ("Date,Time UTC,AM/PM,Height m", "{t:%Y/%m/%d},{t:%I:%M,%p},{m}"),
        ("When (UTC),Gauge (m)", '"{t:%A, %B %d, %Y %H:%M}",{m}'),
        ("date (mm/dd/yyyy),time (UTC),level (m)", "{t.month}/{t.day}/{t.year},{t.hour}:00,{m}"),
        ("date,hhmm (UTC),level (m)", "{t:%Y%m%d},{t.hour}00,{m}"),
        ("date,hour_utc,level (m)", "{t:%Y-%m-%d},{t.hour},{m}"),
        (
            "Year,Month,Day,Hour (UTC),Minute,Sea level (m)",
            "{t.year},{t.month},{t.day},{t.hour},0,{m}",
        ),
        ("yyyy mm dd hh(UTC) mm h(m)", "{t:%Y %m %d %H %M} {m}"),
        ("year,doy,hour (UTC),level_m", "{t.year}.0,{t.day_of_year},{t.hour},{m}"),
        ("# time_utc height_m", ISO + "   {m}"),
        ("Date        Time (UTC)  Water level (m)", "{t:%Y-%m-%d  %I:%M %p}  {m}"),
        ("timestamp_utc,height", "{t:%Y%m%d%H%M},{m} m"),
        ("time (UTC),value,unit", ISO + ",{cm},cm"),
        ("time,tz_cd,level (m)", ISO + ",UTC,{m}"),
        ("time (UTC),predicted (m),residual (m),level (m),temp (C),temp_qc", ISO + ",1,2,{m},9,4"),
        ("time,level\nUTC,m", ISO + ",{m}"),
        (
            "Pier gauge 2021\n\nExported,2021-04-01 12:00,by,me\n,,\ntime (UTC),level (m)",
            ISO + ",{m}",
        ),
        ("# Units: cm\n# Time zone: UTC\ntime,level", ISO + ",{cm}\n"),
        ("sep=;\nZeit (UTC);Höhe (cm)", "{t:%d.%m.%y %H.%M};{cm}"),
        ("time (UTC),level (mm)", ISO + ',"{mm:,}"'),
    ],
)
def test_layouts(read, names, row):
    assert_tide(read(text(names, rows(row))))


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_with_semicolons_and_decimal_commas(read, encoding, line_end):
    lines = [line.replace(".", ",") for line in rows("{t:%d/%m/%Y;%H:%M};{m}", hours_east=1)]
    content = text("Marégraphe", "Datum;Zeit (MEZ);Höhe (m)", lines, ";;", "")
    assert_tide(read(content.replace("\n", line_end).encode(encoding)))


def test_a_name_in_a_code_page_is_read_with_a_note(read):
    with pytest.warns(TidestoreWarning, match="Windows-1252"):
        assert read(("Station: Bodø\n" + files.plain()).encode("cp1252")).name == "Bodø"


@pytest.mark.parametrize("tick", [1, 1000])
def test_unix_times(read, tick):
    assert_tide(
        read(
            text("timestamp,height_m", [f"{t.timestamp() * tick:.0f},{m}" for t, m in TIDE.items()])
        )
    )


@pytest.mark.parametrize("row", [ISO + ",{m}", "{t:%Y %m %d %H %M} {m}"])
def test_no_names(read, row):
    assert_tide(read(text(rows(row)), unit="m", timezone="UTC"))


def test_midnight_as_24_00(read):
    content = text("date,time (UTC),level (m)", rows("{t:%Y-%m-%d,%H:%M},{m}"))
    assert_tide(read(content.replace("2021-03-13,00:00", "2021-03-12,24:00")))


def test_shuffled_and_repeated_rows_and_names(read):
    names, *lines = files.plain().splitlines()
    assert_tide(read(text(names, lines[::-1], names, lines[5:9])))


def test_blocks_do_not_show_in_the_result(read, monkeypatch):
    monkeypatch.setattr(text_files, "_BLOCK", 100)
    assert_tide(read(text("time (UTC);level (m)", rows("{t:%d/%m/%Y %H:%M};{m}"))))
    with pytest.raises(InputError, match="line 45,"):
        read(files.plain().replace("2021-03-13T19", "x"))


def local_night(step, start="2021-10-30 22:00", zone="Europe/London"):
    times = pd.date_range(start, periods=24, freq=step, tz="UTC", name="time").as_unit("us")
    heights = pd.Series(np.arange(24) / 8, times, name="height_m")
    return heights, [f"{t.tz_convert(zone):%Y-%m-%d %H:%M},{m}" for t, m in heights.items()]


@pytest.mark.parametrize("step", ["1h", "15min"])
@pytest.mark.parametrize("start", ["2021-10-30 22:00", "2021-03-27 22:00"])
@pytest.mark.parametrize("direction", [1, -1])
def test_local_time_across_a_clock_change(read, step, start, direction):
    heights, lines = local_night(step, start)
    assert_tide(read(text("time,level_m", lines[::direction]), timezone="Europe/London"), heights)


def test_a_lone_time_in_the_repeated_hour_is_doubtful(read):
    heights, lines = local_night("1h")
    del lines[2]
    with pytest.warns(TidestoreWarning, match="line 4: the clocks went back"):
        record = read(text("time,level_m", lines), timezone="Europe/London")
    assert_tide(record, heights.drop(heights.index[2:4]))


def test_a_time_that_the_clocks_skipped_is_refused(read):
    with pytest.raises(InputError, match=r"line 3.*skipped.*standard time"):
        read("time,level_m\n2021-03-28 00:30,1\n2021-03-28 01:30,2\n", timezone="Europe/London")


@pytest.mark.parametrize(
    ("names", "row", "needs"),
    [
        ("time,height", "{t:%Y-%m-%dT%H:%MZ},{m}", "--unit"),
        ("time (UTC),height (0.1 mm)", ISO + ",{mm}0", "--unit"),
        ("time,height_m", ISO + ",{m}", "--timezone"),
        ("Exported 12:00 UTC\ntime (local),height_m", ISO + ",{m}", "--timezone"),
        ("time (CET),height_m", ISO + ",{m}", "--timezone"),
        ("Date.Time..GMT.10.00,height_m", ISO + ",{m}", "--timezone"),
        ("time (UTC),height_m", "04/{t:%m/%Y %H}:{n:02},{m}", "--date-order"),
        ("time,height_m", ISO + " BST,{m}", "--timezone"),
        ("date,hour (UTC),height_m", "{t:%Y-%m-%d},{t.hour}.50,{m}", "not a time of day"),
        ("time (UTC),radar (m),bubbler (m)", ISO + ",{m},{m}", "--column"),
        ("time (UTC),height_m", "44267.{n},{m}", "number of unknown origin"),
    ],
)
def test_what_is_unknown_is_refused_by_name(read, names, row, needs):
    with pytest.raises(InputError, match=needs):
        read(text(names, rows(row)))


def test_options_supply_what_is_unknown(read):
    content = "when,radar,bubbler\n01/02/2021 06:00,9,10\n"
    for order, day in [("dmy", "2021-02-01"), ("MDY", "2021-01-02")]:
        record = read(content, unit="feet", timezone="-05:00", column="Bubbler", date_order=order)
        assert record.heights.to_dict() == {pd.Timestamp(f"{day} 11:00Z"): 3.048}


def test_what_the_file_states_stands_above_an_option(read):
    with pytest.warns(TidestoreWarning, match="ft was not applied"):
        assert_tide(read(files.plain(), unit="ft"))
    with pytest.warns(TidestoreWarning, match="Asia/Tokyo was not applied"):
        assert_tide(read(files.plain(), timezone="Asia/Tokyo"))


@pytest.mark.parametrize("line", [2, 3, 30, 49])
@pytest.mark.parametrize(
    "bad",
    [
        "2021-02-30T00:00:00Z,1.0",
        "2021-03-20T25:00:00Z,1.0",
        "2021-03-20T00:00:00Z,1.2.3",
        "2021-03-20T00:00:00Z,4 ft",
        "2021-03-20T00:00:00Z,1,25",
        '2021-03-20T00:00:00Z,"1.0',
        ",1.0",
        "gauge,cleaned",
        "garbage",
        "#REF!,1.0",
    ],
)
def test_a_bad_row_is_reported_by_line(read, line, bad):
    lines = files.plain().splitlines()
    lines[line - 1] = bad
    with pytest.raises(InputError, match=f"download: On line {line},"):
        read(text(lines))


def test_one_time_with_two_heights_is_refused(read):
    with pytest.raises(InputError, match=r"2021-03-12 01:00.* 3.31 and 1 m on lines 3 and 50"):
        read(files.plain() + "2021-03-12T01:00Z,1.0\n")


@pytest.mark.parametrize(
    ("unit", "fill"),
    [("m", -9999), ("m", 99.999), ("mm", 9999), ("mm", -999), ("cm", -32767), ("ft", -999)],
)
def test_fill_values_are_flagged_with_a_note(read, unit, fill):
    lines = rows(f"{ISO},{{{unit.replace('ft', 'm')}}}")
    lines[7] = f"{lines[7][:17]}{fill}"
    with pytest.warns(TidestoreWarning, match="1 fill value"):
        record = read(text(f"time (UTC),level ({unit})", lines))
    assert record.observations["flag"][7] == "missing"
    assert len(record.heights) == 47


def test_a_real_height_that_looks_like_a_fill_value_is_kept(read):
    content = text(
        "time (UTC),level (cm)",
        [f"2021-03-12 0{n}:00,{cm}" for n, cm in enumerate([-150, -99, 0, 99, 150])],
    )
    assert read(content).heights.tolist() == [-1.5, -0.99, 0, 0.99, 1.5]


def test_an_impossible_height_keeps_its_value_and_is_flagged(read):
    with pytest.warns(TidestoreWarning, match="1 impossible height"):
        record = read(files.plain().replace(",3.31", ",-31.082", 1))
    assert record.observations.iloc[1, 1:].tolist() == [-31.082, "impossible"]
    assert_tide(record, TIDE.drop(TIDE.index[1]))


@pytest.mark.filterwarnings("ignore:.*does not explain its quality codes")
@pytest.mark.parametrize(
    ("usual", "odd", "flag"),
    [
        ("good", "Bad", "bad"),
        ("1", "4", "bad"),
        ("1", "8", "interpolated"),
        ("0", "1", "doubtful"),
        ("1", "0", "doubtful"),
        ("", "X", "doubtful"),
    ],
)
def test_quality_columns(read, usual, odd, flag):
    lines = rows(ISO + ",{m}," + usual)
    lines[0] = lines[0].removesuffix(usual) + odd
    record = read(text("time (UTC),level (m),QC flag", lines))
    assert record.observations["flag"][0] == flag
    assert_tide(record, TIDE[1:])


def test_rows_marked_as_predicted_are_left_out(read):
    lines = rows(ISO + ",{m},observed") + rows(ISO + ",1.0,predicted")
    with pytest.warns(TidestoreWarning, match="rows marked 'predicted'"):
        assert_tide(read(text("time (UTC),level (m),type", lines)))


def test_lines_above_the_table_describe_the_station(read):
    above = ["Station;Pier, West;;", "Latitude: 50° 30' S", "Longitude;-4,25", "Datum = LAT"]
    record = read(text(above) + files.plain())
    assert (record.name, record.datum) == ("Pier, West", "LAT")
    assert (record.latitude, record.longitude) == (-50.5, -4.25)


def test_weather_is_converted(read):
    content = "time (UTC),Baro (inHg),Wind Speed (kn),Wind Gust (kn),Wind Dir\n"
    content += "2021-03-12 00:00,29.92,20,30,45\n"
    assert read(content).weather.iloc[0, 1:].tolist() == pytest.approx(
        [1013.2, 10.289, 45], abs=0.01
    )


def test_parquet_in_any_zone_and_resolution(read):
    table = TIDE.tz_convert("Asia/Kolkata").astype("float32").to_frame()
    assert_tide(read(table.set_axis(table.index.as_unit("ns")).to_parquet()))
    with pytest.raises(InputError, match="--timezone"):
        read(TIDE.tz_localize(None).reset_index().to_parquet())


def test_workbook_with_notes_a_title_and_dates_beside_times(read):
    cells = [[None, dt.datetime(t.year, t.month, t.day), t.time(), m] for t, m in TIDE.items()]
    cells[24][1:3] = dt.datetime(2021, 3, 12), dt.timedelta(hours=24)
    sheet = [[None, "Station:", "Pier"], [], [None, "Date", "Time (UTC)", "Level (m)"], *cells]
    with pytest.warns(TidestoreWarning, match="Left out sheet 'Notes'"):
        record = read(files.workbook({"Notes": [["Read me"]], "Data": sheet}))
    assert_tide(record)
    assert record.name == "Pier"


def test_sheets_that_follow_on_are_one_station_and_those_that_overlap_are_two(read):
    names, *lines = (line.split(",") for line in files.plain().splitlines())
    assert_tide(read(files.workbook({"a": [names, *lines[:9]], "b": [names, *lines[9:]]})))
    both = files.workbook({"North": [names, *lines], "South": [names, *lines[9:]]})
    assert_tide(read(both, station="south"), TIDE[9:])


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    start=st.datetimes(dt.datetime(1850, 1, 1), dt.datetime(2024, 1, 1)),
    stamp=st.sampled_from(
        ["%Y-%m-%d %H:%M", "%d/%m/%Y %H:%M:%S", "%m/%d/%Y %I:%M %p", "%d%b%Y %H%M"]
    ),
    delimiter=st.sampled_from(";\t|"),
    decimal=st.sampled_from(".,"),
    millimetres=st.lists(st.integers(-8000, 8000), min_size=40, max_size=40),
)
def test_any_heights_and_times_come_back(read, start, stamp, delimiter, decimal, millimetres):
    times = pd.date_range(start.replace(second=0, microsecond=0), periods=40, freq="13h", tz="UTC")
    lines = [
        f"{t:{stamp}}{delimiter}{mm / 1000}".replace(".", decimal)
        for t, mm in zip(times, millimetres, strict=True)
    ]
    heights = read(text(f"time (UTC){delimiter}level (m)", lines)).heights
    assert heights.to_dict() == {t: mm / 1000 for t, mm in zip(times, millimetres, strict=True)}


@pytest.mark.parametrize(
    ("zone", "start"),
    [("Europe/London", "2020-10-24 23:00"), ("America/Chicago", "2020-11-01 05:00")],
)
def test_a_repeated_hour_of_which_one_name_is_ambiguous(read, zone, start):
    # BST and CST each stand for several zones; GMT and CDT do not.
    times = pd.date_range(start, periods=12, freq="20min", tz="UTC")
    lines = [f"{time:%Y-%m-%d %H:%M %Z},{n / 10}" for n, time in enumerate(times.tz_convert(zone))]
    heights = read(text("time,height_m", lines), timezone=zone).heights
    assert heights.to_dict() == {time: n / 10 for n, time in enumerate(times)}
