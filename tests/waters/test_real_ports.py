"""Against observations and agencies' tables."""

import pytest

import tidestore as ts
from tests.benchmarks import extremes

pytestmark = pytest.mark.usefixtures("reference")


def test_corrections_cut_time_errors_by_a_fifth_and_spoil_no_heights():
    errors = [extremes.correction_errors(station) for station in extremes.PORTS]
    times, heights, mean_min, mean_m = extremes.correction_figures(errors)
    assert times <= 0.80
    assert heights <= 1.02
    assert mean_min < 0.5
    assert mean_m < 0.005


def test_vlissingen_matches_its_official_table():
    ours, official, minutes, metres = extremes.vlissingen_table()
    assert list(ours["kind"]) == list(official["kind"])
    assert len(ours) == 1411
    assert ((minutes <= 2) & (metres <= 0.01)).mean() >= 0.85
    assert (minutes <= 6).mean() >= 0.99


def test_most_of_hoek_van_hollands_double_low_waters_are_found():
    theirs, ours, both = extremes.hoek_double_lows()
    assert both > 0.7 * max(theirs, ours)


def test_money_points_datums_are_within_5_cm_of_noaas():
    assert extremes.money_point_datums().abs().max() < 0.05


def test_labels_agree_with_noaas_at_portland(reference):
    path = reference / "formats/high_low/portland_hilo_tides.csv"
    theirs = ts.read_record(path, unit="ft", timezone="-05:00").turning_points
    both = theirs.merge(ts.find_turning_points(theirs), on="time")
    assert (both["label_x"] == both["label_y"]).mean() > 0.85


def test_portsmouths_double_high_water_in_a_storm_is_labelled(gauge):
    events = ts.find_turning_points(gauge("portsmouth", "2023-10-15", "2023-11-15"))
    storm = events[events["time"].between("2023-11-01T23:00", "2023-11-02T06:00")]
    assert list(storm["label"]) == ["first", "between", "second"]
    assert list(storm["kind"]) == ["high", "low", "high"]


@pytest.mark.parametrize("station", ["pensacola", "san_francisco"])
def test_diurnal_and_mixed_records_have_higher_and_lower_waters(gauge, station):
    record = gauge(station, "2010", "2011")
    events, predicted = (
        ts.find_turning_points(record),
        ts.fit_harmonic(record).extremes("2010", "2011"),
    )
    assert set(events["label"]) == {"higher", "lower"}
    assert 0.9 * len(predicted) < len(events) <= len(predicted)
