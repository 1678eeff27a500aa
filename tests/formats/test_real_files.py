"""The agencies' own files, against records that were converted from them independently."""

import pandas as pd
import pytest
from pandas.testing import assert_series_equal

from tidestore import InputError, TidestoreWarning, read_record

METRIC_UTC = {"unit": "m", "timezone": "UTC"}

pytestmark = pytest.mark.filterwarnings("ignore::tidestore.TidestoreWarning")


@pytest.mark.parametrize(
    ("path", "options", "station"),
    [
        ("formats/bodc/2005DOV.txt", {}, "dover"),
        ("formats/bom_csv/IDO71012_2020.csv", {}, "hillarys"),
        ("formats/other/Portsmouth.csv", METRIC_UTC, "portsmouth"),
        ("formats/rws_dia/VLISSGN_obs1.txt", {}, "vlissingen"),
        ("formats/uhslc_dat/h275a96.dat", {}, "halifax"),
        ("formats/uhslc_netcdf/h825.nc", {}, "cuxhaven"),
        ("agency/money_point_8639348/moneypoint_201?.csv", {}, "money_point"),
    ],
)
def test_every_good_value_matches(reference, path, options, station):
    heights = read_record(reference / path, **options).heights
    expected = pd.read_parquet(reference / f"records/{station}.parquet").set_index("time")
    assert_series_equal(
        heights, expected["height_m"][heights.index[0] : heights.index[-1]], atol=1e-9
    )


@pytest.mark.parametrize(
    ("path", "options", "good", "position"),
    [
        ("bodc/2019DOV.txt", {}, 0, (51.1144, 1.3225)),
        ("cmems_netcdf/IR_TS_TG_Dover_202201.nc", {}, 734, (51.1144, 1.3225)),
        ("gesla/castletownsend-835a-ireland-uhslc", {}, 34_448, (51.533, -9.183)),
        ("high_low/portland_hilo_tides.csv", {"unit": "ft", "timezone": "-05:00"}, 7052, None),
        ("logger/WL_876_Varari_20220728.csv", {}, 21_692, None),
        ("meds_csv/490-01-JAN-2003_slev.csv", {}, 6667, (44.667, -63.583)),
        ("noaa_csv/CO-OPS_8720218_wl.csv", {}, 7680, None),
        ("noaa_csv/tridentpier_florida_8721604_data.txt", METRIC_UTC, 2198, None),
        ("noaa_json/9447130_water_level_201501.json", METRIC_UTC, 7171, (47.6026, -122.3393)),
        ("rws_dia/hoek_har.dia", {"station": "Hoek van Holland"}, 23_293, (51.98, 4.12)),
        ("rws_noos/VLISSGN_waterlevel_20180101_20180401.noos", {}, 12_752, (51.45, 3.6)),
        ("uhslc_csv/Fortaleza-Brazil.csv", {}, 93_877, None),
        ("uhslc_csv/erddap_global_hourly_fast.csvp", {"station": "Dakar"}, 13, (14.677, -17.42)),
        ("uhslc_dat/th1052203.dat", {}, 732, (-19.68, 63.42)),
    ],
)
def test_counts_and_positions(reference, path, options, good, position):
    record = read_record(reference / "formats" / path, **options)
    assert len(record.heights) == good
    assert (record.latitude, record.longitude) == pytest.approx(position or (None, None), abs=0.01)


def test_cuxhavens_impossible_heights_are_flagged(reference):
    with pytest.warns(TidestoreWarning, match="3 impossible"):
        rows = read_record(reference / "formats/uhslc_netcdf/h825.nc").observations
    assert rows.loc[rows["flag"] == "impossible", "height_m"].tolist() == [-31.082] * 3


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("formats/noaa_json/error_no_data.json", "error reply"),
        ("agency/honolulu_1612340/predictions.csv", "no observations"),
        ("agency/vlissingen/VLISSGN_ext.txt", "no observations"),
    ],
)
def test_refusals(reference, path, message):
    with pytest.raises(InputError, match=message):
        read_record(reference / path)
