import numpy as np
import pandas as pd
import pytest

import tidestore as ts
from tests.synthetic import tide

FEW = ["M2", "S2", "K1", "O1"]
WEEK = ("2020-03-01", "2020-03-08")


@pytest.fixture
def store(tmp_path):
    store = ts.Store.create(tmp_path / "tides", catalogue=False)
    store.ingest("port", tide())
    return store


@pytest.mark.parametrize("corrections", [False, True])
@pytest.mark.parametrize("method", ["auto", "harmonic", "response"])
def test_a_model_rebuilt_from_its_rows_is_the_one_that_was_fitted(store, method, corrections):
    fitted = store.analyse("port", method=method, corrections=corrections)
    store.set_constituent("M2", phase_deg=10)
    store.set_parameter("moon_mass_ratio", 0.02)
    rebuilt = ts.Store(store.path).model("port")
    later = tide("2020-03-01", 7, noise_m=0)
    pd.testing.assert_series_equal(
        rebuilt.predict(later.index), fitted.predict(later.index), atol=1e-9, rtol=0
    )
    pd.testing.assert_frame_equal(rebuilt.extremes(*WEEK), fitted.extremes(*WEEK))
    pd.testing.assert_frame_equal(rebuilt.constants, fitted.constants)
    assert rebuilt.constants.loc["M2", "amplitude_m"] == pytest.approx(1, abs=0.05)


def test_a_prediction_continues_the_known_tide_in_the_users_unit_and_zone(store):
    store.analyse("port", constituents=FEW)
    heights = store.predict(
        "port",
        "2020-03-01 09:00",
        "2020-03-08 09:00",
        step="1h",
        unit="feet",
        timezone="Asia/Tokyo",
    )
    assert (heights.name, str(heights.index.tz)) == ("height_ft", "Asia/Tokyo")
    truth = tide("2020-03-01", 7, noise_m=0)
    assert (heights.index == truth.index).all()
    assert np.abs(heights.to_numpy() * 0.3048 - truth.to_numpy()).max() < 0.01


def test_an_analysis_records_what_it_was_made_from(store):
    store.analyse("port", constituents=FEW, start="2020-01-05", end="2020-02-05")
    row = store.sql("select * from analyses").iloc[0]
    assert (row.method, row.convention, row.sample_count) == ("harmonic", "potential", 31 * 24)
    assert (row.record_version, row.constituents_revision, row.source_version) == (1, 1, 2)
    assert (str(row.start_time), str(row.end_time)) == (
        "2020-01-05 00:00:00+00:00",
        "2020-02-04 23:00:00+00:00",
    )
    assert row.residual_rms_m == pytest.approx(0.02, rel=0.1)


def test_doing_the_same_again_changes_nothing(store):
    def job():
        store.ingest("port", tide())
        store.analyse("port", method="harmonic")
        store.predict("port", *WEEK, archive=True)
        store.tides("port", *WEEK, archive=True)
        return store.version

    assert job() == job() == 5


def test_the_constants_view_follows_the_current_analysis_and_the_past_stays_readable(store):
    store.analyse("port", constituents=["M2"])
    before = store.version
    store.analyse("port", constituents=FEW)
    past = ts.Store(store.path, version=before)
    assert [len(each.sql("from constants")) for each in (past, store)] == [1, 4]
    assert len(store.sql("from harmonic_constants")) == 5
    first = past.sql("select analysis_id from analyses").iloc[0, 0]
    assert list(store.model("port", analysis_id=first).constants.index) == ["M2"]
    assert len(past.predict("port", *WEEK)) == 7 * 144
    with pytest.raises(ts.StoreError, match="read-only"):
        past.predict("port", *WEEK, archive=True)


def test_an_archive_holds_metres_whatever_unit_was_shown(store):
    store.analyse("port", constituents=FEW)
    shown = store.predict("port", *WEEK, unit="cm", datum="msl", archive=True)
    kept = store.sql("select height_m from predictions order by time")["height_m"]
    np.testing.assert_allclose(kept, shown / 100, atol=1e-12)
    header = store.sql("from archived_predictions").iloc[0]
    assert (header.datum, header.datum_offset_m) == ("MSL", pytest.approx(-2, abs=0.01))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: s.analyse("port", method="typo"), "auto, harmonic, response"),
        (lambda s: s.analyse("port", method="response", robust=True), "does not take: robust"),
        (lambda s: s.analyse("port", start="2021"), "2020-01-01 to 2020-02-09"),
        (lambda s: s.analyse("prot"), "port"),
        (lambda s: s.predict("port", *WEEK), "tidestore analyse port"),
        (lambda s: s.model("port", analysis_id="x"), "no analysis 'x'"),
        (lambda s: s.verify("port"), "no archived"),
    ],
)
def test_a_refusal_names_the_cure_and_commits_nothing(store, call, message):
    with pytest.raises(ts.InputError, match=message):
        call(store)
    assert store.version == 2


def test_a_prediction_too_large_to_hold_is_refused_at_once(store):
    store.analyse("port", constituents=FEW)
    with pytest.raises(ts.InputError, match="longer step"):
        store.predict("port", "2000", "2100", step="1s")


def test_upkeep_keeps_what_was_archived(store):
    store.analyse("port", constituents=FEW)
    store.predict("port", *WEEK, archive=True)
    archived = store.version
    store.ingest("port", tide("2020-03-01", 7))
    assert store.restore(archived) == archived + 2
    store.compact()
    assert store.vacuum(keep_versions=1)
    assert store.check() == {}
    assert len(store.heights("port")) == 40 * 24
    assert store.verify("port")["reproduced"].all()
    assert "1 with a record, 1 with a model; 1 archived" in repr(store)
