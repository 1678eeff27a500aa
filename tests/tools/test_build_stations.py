import numpy as np
import pandas as pd
import pytest

from tools.build_stations import catalogue_tables
from tools.station_conventions import model_of

FOREMANS = {
    **{"SA_KV": "SA", "S1_KV": "S1", "OQ2_KV": "OQ2", "alpha2": "H1", "M(KS)2": "H2"},
    **{name: name for name in ("NO1", "R2", "M3", "PSI1", "2MK5", "MO3")},
}


def station(station_id, **changes):
    return {
        "id": station_id,
        "name": "Quay",
        "kind": "tide",
        "type": "reference",
        "latitude": 30.0,
        "longitude": -80.0,
        "timezone": "America/New_York",
        "region": "FL",
        "country": "United States",
        "source": {"url": "https://example.org"},
        "license": {"type": "cc-by-4.0", "commercial_use": True},
        "attribution": "Someone",
        "quality": {"accepted": True},
        "chart_datum": "MLLW",
        "datums": {"MSL": 5.0, "MLLW": 4.0, "LAT": 3.8, "GT": 2.0},
        "harmonic_constituents": [{"name": "S2", "amplitude": 1.0, "phase": 10.0}],
    } | changes


def test_only_open_accepted_stations_are_shipped_with_levels_above_the_mean():
    tables = catalogue_tables(
        [
            station("ticon/kept"),
            station("ticon/closed", license={"commercial_use": False}),
            station("ticon/rejected", quality={"accepted": False}),
            station("noaa/current", kind="current"),
        ]
    )
    assert tables["stations"]["station_id"].to_pylist() == ["ticon/kept"]
    levels = tables["datums"].to_pandas().set_index("datum")["height_m"]
    assert levels.to_dict() == {"LAT": -1.2, "MLLW": -1.0, "MSL": 0.0}


def test_a_subordinates_offsets_lose_the_difference_between_the_clocks():
    offsets = {
        "reference": "noaa/1",
        "time": {"high": -40, "low": 0},
        "height": {"type": "fixed", "high": 0.2, "low": -0.1},
    }
    port = station("noaa/2", type="subordinate", timezone="America/Chicago", offsets=offsets)
    tables = catalogue_tables([station("noaa/1"), station("ticon/any"), port])
    [row] = tables["secondary_ports"].to_pylist()
    assert (row["high_time_offset_min"], row["low_time_offset_min"]) == (20, 60)
    assert (row["high_height_ratio"], row["high_height_offset_m"]) == (1, 0.2)
    assert row["datum_offset_m"] == 1


@pytest.mark.parametrize(("name", "foremans"), FOREMANS.items())
def test_kartverkets_constants_predict_what_foremans_convention_does(name, foremans):
    utide = pytest.importorskip("utide")
    times = pd.date_range("2006-01-01", "2025-01-01", freq="401h", tz="UTC")
    days = (times - pd.Timestamp("1970-01-01", tz="UTC")) / pd.Timedelta(days=1) + 719163
    line = np.array([utide.constit_index_dict[foremans]])
    f, u, v = utide.harmonics.FUV(days.to_numpy(), days[0], line, 62, [0, 0, 0, 0])
    expected = (f * np.cos(2 * np.pi * (u + v) - np.radians(40)))[:, 0]
    constants = [{"name": name, "amplitude": 1.0, "phase": 40.0}]
    ours = model_of({"id": "kartverket/X", "harmonic_constituents": constants}).predict(times)
    # Foreman's third-degree satellites, which ours leaves out, scatter but do not bias.
    assert ours @ expected / (ours @ ours) == pytest.approx(1, abs=0.07)
    assert np.corrcoef(ours, expected)[0, 1] > 0.95
