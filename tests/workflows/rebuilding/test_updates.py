import numpy as np
import pint
import pytest

import tidestore as ts
from tests.synthetic import tide
from tidestore.tables.folder import Tables
from tidestore.workflows.rebuilding.updates import set_constituent


@pytest.fixture
def store(tmp_path):
    return ts.Store.create(tmp_path / "tides", catalogue=False)


def value_of(store, name):
    return store.sql("select value from parameters where name = ?", [name]).iloc[0, 0]


@pytest.mark.parametrize("value", [6371000, "6371 km", "6.371e6", pint.Quantity(6371, "km")])
def test_a_parameter_is_kept_in_its_own_unit(store, value):
    assert store.set_parameter("Earth_Equatorial_Radius", value, message="A sphere") == 2
    assert value_of(store, "earth_equatorial_radius") == pytest.approx(6371000, rel=1e-14)
    assert Tables(store.path).snapshot().commit.message == "A sphere"


def test_the_ephemeris_is_set_by_name(store):
    store.set_parameter("ephemeris", "munk-cartwright")
    assert value_of(store, "ephemeris") == 2


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("moon_mass", 1, "moon_mass_ratio"),
        ("moon_mass_ratio", float("nan"), "Give a number"),
        ("moon_mass_ratio", -1, "moon_mass_ratio"),
        ("moon_mass_ratio", "0,0123", "converts"),
        ("earth_equatorial_radius", "6371 kg", "converts to m"),
        ("ephemeris", "de421", "erfa"),
    ],
)
def test_a_bad_parameter_is_refused(store, name, value, message):
    with pytest.raises(ts.InputError, match=message):
        store.set_parameter(name, value)
    assert store.version == 1


def test_a_new_constituent_can_be_fitted_and_setting_it_again_changes_nothing(store):
    assert store.set_constituent("3M3S", parents="4 M2 - 3 S2") == 2
    assert store.set_constituent("3m3s", parents="4 M2 - 3 S2") == 2
    store.ingest("port", tide())
    speed = store.analyse("port", constituents=["M2", "3M3S"]).constants["speed_deg_per_h"]
    assert speed["3M3S"] == pytest.approx(4 * 28.9841042 - 90, abs=1e-6)


def test_compounds_follow_their_parent(store):
    store.set_constituent("S2", doodson="2 2 -2 0 1 0")
    speeds = dict(store.sql("select constituent, speed_deg_per_h from constituents").to_numpy())
    assert speeds["S4"] == pytest.approx(2 * (30 + 0.0022064), abs=1e-6)


def test_two_writers_conflict_only_over_the_same_constituent(store, monkeypatch):
    tables = Tables(store.path)
    old = tables.snapshot()
    store.set_constituent("M2", phase_deg=1)

    def set_from_the_old_version(name):
        pending = [old]
        monkeypatch.setattr(
            tables, "snapshot", lambda: pending.pop() if pending else Tables.snapshot(tables)
        )
        set_constituent(tables, name, {"phase_deg": 2})

    with pytest.raises(ts.ConflictError):
        set_from_the_old_version("M2")
    set_from_the_old_version("S2")
    changed = store.sql("from constituent_history where revision > 1 and constituent like '_2'")
    assert changed[["constituent", "revision", "phase_deg"]].to_numpy().tolist() == [
        ["M2", 2, 1],
        ["S2", 3, 2],
    ]


def test_setting_a_constant_keeps_the_level_at_which_a_trend_ended(store):
    store.ingest("port", tide(days=60) + np.linspace(0, 0.2, 60 * 24))
    store.analyse("port", constituents=["M2", "S2", "K1", "O1"], trend=True)
    with pytest.warns(ts.TidestoreWarning):
        store.set_constants("port", {"M4": (0.01, 0)})
    assert store.model("port").mean_m == pytest.approx(2.2, abs=0.005)


def test_setting_one_constant_keeps_the_others(store):
    store.ingest("port", tide())
    fitted = store.analyse("port", constituents=["M2", "S2", "LAMBDA2"])
    with pytest.warns(ts.TidestoreWarning, match="replace the harmonic analysis"):
        store.set_constants("port", {"lam2": (0.5, 370), "K1": (0.1, 20)})
    model = store.model("port")
    constants = model.constants[["amplitude_m", "phase_deg"]]
    assert constants.loc["M2"].tolist() == pytest.approx(
        fitted.constants.loc["M2", constants.columns].tolist()
    )
    assert sorted(constants.to_numpy().tolist())[::2] == [[0.1, 20], [0.5, 10]]
    assert (len(constants), model.mean_m) == (4, fitted.mean_m)
    assert store.set_constants("port", model.constants) == store.version == 4


@pytest.mark.parametrize(
    "constants", [{}, {"M2": 1}, {"M2": (-1, 0)}, {"M2": (171, 0)}, {"M99": (1, 0)}, ["M2"]]
)
def test_bad_constants_are_refused(store, constants):
    store.ingest("port", tide())
    with pytest.raises(ts.InputError):
        store.set_constants("port", constants)
    assert store.version == 2
