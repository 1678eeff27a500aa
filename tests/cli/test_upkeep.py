import json

import numpy as np
import pandas as pd
import pytest

import tidestore as ts
from tidestore.tables.folder import Tables


@pytest.fixture
def tables(run):
    """Versions 2 and 3 each add a file of observations."""
    tables = Tables.create("tides", message="Start")
    for times in np.arange(10_000).reshape(2, -1):
        transaction = tables.transaction("Observe")
        transaction.append("observations", {"station_id": "a", "time": times, "flag": "missing"})
        transaction.commit()
    return tables


def test_check_names_a_damaged_file_and_fails(run, tables):
    assert "sound: 3 versions, 2 data files" in run("check").stdout
    path = tables.snapshot().files("observations")[1].path
    (tables.folder / path).unlink()
    assert run("check", fails=True).stdout == f"{path} is missing\n"


def test_compact_then_giving_up_history_frees_the_small_files(run, tables):
    assert "1 file, down from 2" in run("compact").stderr
    assert "no small files" in run("compact").stderr
    assert "Removed 0 files" in run("vacuum").stderr
    assert len(run("vacuum", "--keep-versions", 1, "--dry-run").stdout.splitlines()) == 2
    assert "Removed 2 files" in run("vacuum", "--keep-versions", 1).stderr
    assert "Versions before 4 were given up" in run("log").stdout
    assert "given up" in run("restore", 2, fails=True).stderr
    assert len(tables.snapshot().read("observations")) == 10_000


def test_restore_says_how_to_undo_it(run, tables):
    assert "tidestore restore 3" in run("restore", 2, "-m", "Bad batch").stderr
    assert (tables.snapshot().commit.message, len(tables.snapshot().read("observations"))) == (
        "Bad batch",
        5000,
    )
    assert "already" in run("restore", 2).stderr


@pytest.mark.parametrize("command", ["check", "compact", "vacuum"])
def test_without_a_store_the_cure_is_given(run, command):
    assert "tidestore init" in run(command, fails=True).stderr


def test_an_archived_prediction_is_reproduced_after_restore_and_giving_up_history(run):
    times = pd.date_range("2020-01-01", periods=720, freq="h", tz="UTC")
    store = ts.Store.create("tides", catalogue=False)
    store.ingest("a", pd.Series(np.cos(np.radians(28.9841042 * np.arange(720))), times))
    store.analyse("a", method="harmonic")
    store.predict("a", "2021-01-01", "2021-01-02", archive=True)
    archived = store.version

    assert f"stays in version {archived}" in run("restore", 1).stderr
    run("vacuum", "--keep-versions", 1)
    [verified] = json.loads(run("verify", "a", "--version", archived, "--format", "json").stdout)
    assert verified["reproduced"] is True
