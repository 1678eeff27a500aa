import json

import pytest

import tidestore as ts
from tests.synthetic import tide
from tidestore.cli.commands import reanalyse


@pytest.fixture
def store(run):
    store = ts.Store.create("tides", catalogue=False)
    for seed in range(5):
        store.ingest(f"s{seed}", tide(days=15, seed=seed))
    return store


def test_status_points_to_records_that_await_their_first_analysis(run, store):
    assert run("status").stdout.splitlines() == [
        "Everything is up to date.",
        "To analyse the 5 records still waiting: tidestore reanalyse --where true",
    ]


def test_a_long_list_is_grouped_for_people_and_whole_for_programs(run, store, monkeypatch):
    monkeypatch.setattr(reanalyse, "_MOST_LISTED", 3)
    store.ingest("short", tide().iloc[:5])
    summary = run(
        "reanalyse", "--where", "true", "--constituents", "M2,S2", "--workers", 1, fails=True
    )
    assert "5  analysis  s0, s1, s2 and 2 more" in summary.stdout
    assert "1  analysis  short" in summary.stdout
    store.set_constituent("S2", phase_deg=1)
    assert "5  analysis" in run("status").stdout
    rows = json.loads(run("status", "--format", "json").stdout)
    assert sum(row["what"] == "analysis" for row in rows) == 5


def test_a_bulk_period_is_read_in_the_zone_given(run, store):
    run("reanalyse", "s0", "--constituents", "M2", "--end", "2020-01-10", "--timezone", "+03:00")
    assert str(store.sql("from analyses")["end_time"][0]) == "2020-01-09 20:00:00+00:00"


@pytest.mark.parametrize(
    "command",
    [
        "reanalyse s0 --output summary.xlsx",
        "report s0 --output page.pdf",
        "tides s0 --start 9999-12-30",
        "import-constants constants.csv --station=",
    ],
)
def test_a_bad_option_is_refused_before_any_work(run, store, command):
    store.set_constants("s0", {"M2": (1, 0)})
    run("export-constants", "s0", "--output", "constants.csv")
    before = store.version
    assert run(*command.split(), fails=True).stderr.startswith("Error: ")
    assert store.version == before
