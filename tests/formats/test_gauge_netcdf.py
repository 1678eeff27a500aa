import numpy as np
import pytest
from pandas.testing import assert_series_equal

from tests.formats.gauge_files import MILLIMETRES, TIDE, cf_series, write_netcdf
from tidestore import InputError, read_record


@pytest.fixture
def read(tmp_path):
    def read(variables, attributes=None, **options):
        return read_record(write_netcdf(tmp_path / "download", variables, attributes), **options)

    return read


def assert_tide(record, expected=TIDE):
    assert_series_equal(record.heights, expected, check_freq=False)


def spelt(*names):
    return np.array([list(name.ljust(12)) for name in names], "S1")


def test_uhslc(read):
    days = (80789 + np.arange(48) / 24).round(6)
    stored = np.r_[-32767, MILLIMETRES[1:] - 500].astype("int16")
    each = ["record_id"]
    record = read(
        {
            "last_rq_date": (each, [80000.0], {"units": "days since 1800-01-01 00:00:00"}),
            "sea_level": (
                [*each, "time"],
                [stored],
                {"_FillValue": -32767, "units": "millimeters"},
            ),
            "time": (["time"], days, {"units": "days since 1800-01-01 00:00:00"}),
            "lat": (each, np.float32([50.1]), {}),
            "lon": (each, np.float32([355.75]), {}),
            "station_name": ([*each, "letters"], spelt("Port Tidings"), {}),
            "version": (each, np.array(["b"], "S1"), {}),
            "uhslc_id": (each, [99], {}),
            "reference_offset": (each, [500], {}),
        }
    )
    assert_tide(record, TIDE[1:])
    assert (record.station_id, record.name, record.datum) == (
        "099B",
        "Port Tidings",
        "UHSLC station zero B",
    )
    assert (record.latitude, record.longitude) == (50.1, -4.25)


def test_copernicus_with_flags_weather_and_an_empty_depth(read):
    both = ["TIME", "DEPTH"]
    level = {
        "standard_name": "water_surface_height_above_reference_datum",
        "units": "m",
        "scale_factor": np.float32(0.001),
        "_FillValue": -9,
        "sea_level_datum": "chart datum",
    }
    quality = np.r_[4, 3, 8, 2, np.ones(44)].astype("int8")
    record = read(
        {
            "TIME": (
                ["TIME"],
                26003 + np.arange(48) / 24,
                {"units": "days since 1950-01-01T00:00:00Z"},
            ),
            "DEPH": (both, np.zeros((48, 2)), {"standard_name": "depth", "units": "m"}),
            "SLEV": (both, np.c_[np.full(48, -9), MILLIMETRES].astype("int32"), level),
            "SLEV_QC": (both, np.c_[quality, quality], {}),
            "ATMS": (
                ["TIME"],
                np.full(48, 101300.0),
                {"standard_name": "air_pressure_at_sea_level", "units": "Pa"},
            ),
            "WSPD": (["TIME"], np.full(48, 5.0), {"standard_name": "wind_speed", "units": "m s-1"}),
        },
        {
            "platform_name": "Port Tidings",
            "geospatial_lat_min": "50.5",
            "geospatial_lon_min": "-4.25",
        },
    )
    assert_tide(record, TIDE[3:])
    assert record.observations["flag"].tolist()[:3] == ["bad", "doubtful", "interpolated"]
    assert record.weather.iloc[0, 1:3].tolist() == [1013, 5]
    assert (record.name, record.latitude, record.datum) == ("Port Tidings", 50.5, "chart datum")


def test_a_files_own_flag_meanings_are_followed(read):
    meanings = {"flag_values": [1, 2], "flag_meanings": "spike checked"}
    flags = {"state": (["time"], np.r_[1, np.full(47, 2)], meanings)}
    assert_tide(read(cf_series(ancillary_variables="state") | flags), TIDE[1:])


@pytest.mark.parametrize(
    ("units", "tick"),
    [
        ("hours since 2021-03-12 01:00:00 +01:00", 1),
        ("hours since 2021-03-11 18:00:00 -6:00", 1),
        ("Minutes since 2021-3-12 00:00:00 UTC", 60),
        ("nanoseconds since 2021-03-12", 3_600_000_000_000),
    ],
)
def test_time_units(read, units, tick):
    assert_tide(read(cf_series() | {"time": (["time"], np.arange(48) * tick, {"units": units})}))


STATIONS = {
    "id": (["site"], ["North", "South"], {"cf_role": "timeseries_id"}),
    "lat": (["site"], [51.0, 50.0], {}),
}
HOURS, METRES = {"units": "hours since 2021-03-12"}, {"units": "m"}
PAIR = np.stack([TIDE + 1, TIDE])


@pytest.mark.parametrize(
    "layout",
    [
        {"time": (["time"], np.arange(48), HOURS), "zeta": (["time", "site"], PAIR.T, METRES)},
        {
            "time": (["site", "obs"], [np.arange(48) + 5, np.arange(48)], HOURS),
            "zeta": (["site", "obs"], PAIR, METRES),
        },
        {
            "time": (["obs"], np.tile(np.arange(48), 2), HOURS),
            "zeta": (["obs"], PAIR.ravel(), METRES),
            "row_size": (["site"], [48, 48], {"sample_dimension": "obs"}),
        },
        {
            "time": (["obs"], np.repeat(np.arange(48), 2), HOURS),
            "zeta": (["obs"], PAIR.T.ravel(), METRES),
            "owner": (["obs"], np.tile([0, 1], 48), {"instance_dimension": "site"}),
        },
    ],
    ids=["orthogonal", "incomplete", "contiguous ragged", "indexed ragged"],
)
def test_several_stations(read, layout):
    record = read(STATIONS | layout, station="south")
    assert_tide(record)
    assert record.latitude == 50


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (cf_series(long_name="predicted tide"), "no observations"),
        (cf_series(units=""), "--unit"),
        ({"height": cf_series()["level"]}, "--column"),
        ({"level": (["time", "y", "x"], np.zeros((48, 2, 2)), METRES)}, "a grid"),
        ({"time": (["time"], np.arange(48), HOURS | {"calendar": "360_day"})}, "calendar"),
    ],
)
def test_refusals(read, changes, message):
    with pytest.raises(InputError, match=message):
        read(cf_series() | changes)


@pytest.mark.parametrize(
    "format", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"]
)
@pytest.mark.parametrize("unlimited", [None, "time"])
def test_a_classic_file_cut_short_is_not_read_as_zeros(tmp_path, format, unlimited):
    path = write_netcdf(tmp_path / "cut.nc", cf_series(), format=format, unlimited=unlimited)
    assert_tide(read_record(path))
    last = np.array(TIDE.iloc[-1], ">f8").tobytes()
    path.write_bytes(path.read_bytes().rpartition(last)[0])
    with pytest.raises(InputError, match="cut short"):
        read_record(path)


def test_a_damaged_count_never_reaches_the_library(tmp_path):
    path = write_netcdf(tmp_path / "bad.nc", cf_series(), format="NETCDF3_CLASSIC")
    sound = path.read_bytes()
    path.write_bytes(sound[:12] + b"\x7f" + sound[13:])
    with pytest.raises(InputError, match="header is damaged"):
        read_record(path)


def test_a_damaged_heap_never_reaches_the_library(tmp_path):
    path = write_netcdf(tmp_path / "bad.nc", cf_series())
    before, heap, after = path.read_bytes().partition(b"GCOL")
    path.write_bytes(before + heap + after[:12] + bytes(16) + after[28:])
    with pytest.raises(InputError, match="header is damaged"):
        read_record(path)
