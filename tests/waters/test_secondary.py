import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tidestore as ts
from tests.waters.tides import (
    DOUBLE_LOW,
    ESTUARY,
    K1,
    M2,
    O1,
    SEMIDIURNAL,
    Waves,
    alternates,
    minutes_between,
)
from tidestore.waters.secondary import Offsets, SecondaryPort

SPAN = "2020-03-01T03:00", "2020-03-20"
NEARLY_DIURNAL = Waves((M2, 0.3, 0), (K1, 0.4, 0), (O1, 0.25, 0), mean_m=1.0)


def test_times_are_shifted_and_heights_scaled_above_the_datum():
    offsets = Offsets(
        high_time_offset_min=40,
        low_time_offset_min=-15,
        high_height_ratio=0.8,
        low_height_offset_m=0.3,
    )
    ours = SecondaryPort(SEMIDIURNAL, offsets, datum_offset_m=0.5).extremes(*SPAN)
    theirs = SEMIDIURNAL.extremes(*SPAN)
    high, heights = theirs["kind"] == "high", theirs["height_m"] + 0.5
    assert list(minutes_between(ours, theirs)) == list(np.where(high, 40, -15))
    assert list(ours["height_m"]) == pytest.approx(np.where(high, 0.8 * heights, heights + 0.3))


def test_the_curve_of_a_shifted_cosine_is_that_cosine():
    offsets = Offsets(
        high_time_offset_min=60, low_time_offset_min=60, high_height_ratio=0.5, low_height_ratio=0.5
    )
    port = SecondaryPort(Waves((M2, 1.0, 0), mean_m=2.0), offsets)
    true = Waves((M2, 0.5, M2), mean_m=1.0).record(800).sample(500, random_state=1)
    assert port.predict(true.index).to_numpy() == pytest.approx(true.to_numpy(), abs=1e-4)
    assert port.mean_m == pytest.approx(1.0, abs=0.001)
    assert port.constants.loc["M2", "amplitude_m"] == pytest.approx(0.5, rel=0.02)


@pytest.mark.parametrize("reference", [ESTUARY, DOUBLE_LOW, NEARLY_DIURNAL])
def test_the_curve_keeps_the_shape_of_the_references(reference):
    offsets = Offsets(
        high_time_offset_min=45, low_time_offset_min=45, high_height_ratio=0.5, low_height_ratio=0.5
    )
    theirs = reference.record(30)
    ours = SecondaryPort(reference, offsets).predict(theirs.index + pd.Timedelta("45min"))
    assert ours.to_numpy() == pytest.approx(theirs.to_numpy() / 2, abs=0.001)


@given(st.floats(-120, 120), st.floats(0.7, 1.5))
def test_the_curve_passes_through_the_turns_and_stays_between_them(minutes, ratio):
    offsets = Offsets(high_time_offset_min=minutes, high_height_ratio=ratio)
    port = SecondaryPort(NEARLY_DIURNAL, offsets)
    events = port.extremes(*SPAN)
    heights, times = events["height_m"].to_numpy(), events["time"]
    midway = port.predict(times[1:] - times.diff()[1:] / 2).to_numpy()
    assert port.predict(times).to_numpy() == pytest.approx(heights, abs=1e-6)
    assert ((midway - heights[:-1]) * (heights[1:] - midway) >= 0).all()


def test_the_turn_between_two_low_waters_moves_with_them():
    ours = SecondaryPort(DOUBLE_LOW, Offsets(low_time_offset_min=30)).extremes(*SPAN)
    shifts = minutes_between(ours, DOUBLE_LOW.extremes(*SPAN))
    assert set(shifts[ours["label"] == "between"]) == {30}


@given(st.floats(-120, 120), st.floats(0.7, 1.5))
def test_small_tides_that_the_offsets_turn_inside_out_are_dropped(minutes, ratio):
    offsets = Offsets(high_time_offset_min=minutes, high_height_ratio=ratio)
    events = SecondaryPort(NEARLY_DIURNAL, offsets).extremes(*SPAN)
    assert alternates(events)
    assert ((events["height_m"].diff() > 0) == (events["kind"] == "high"))[1:].all()
    assert events["time"].diff().max() < pd.Timedelta("24h")


@pytest.mark.parametrize(
    ("offsets", "message"),
    [
        ({"high_time_offset_min": 3000}, "more than a day"),
        ({"low_height_offset_m": np.nan}, "finite"),
        ({"high_height_ratio": -1}, "not positive"),
        ({"high_height_offset_m": -30}, "no higher than low water"),
    ],
)
def test_impossible_offsets_are_refused(offsets, message):
    with pytest.raises(ts.InputError, match=message):
        SecondaryPort(SEMIDIURNAL, Offsets(**offsets)).extremes(*SPAN)
