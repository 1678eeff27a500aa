import io
from pathlib import Path

import pandas as pd
import pytest

import tidestore as ts
from tests.response import seas
from tests.response.seas import LINEAR, M2, TERMS, linear_sea


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("response") / "tides"
    store = ts.Store.create(folder, catalogue=False)
    store.ingest("sea", linear_sea() + seas.red_noise(len(linear_sea()), 0, 0.001))
    store.ingest("other", linear_sea()["2010-01"])
    store.analyse("sea", method="response", terms=TERMS)
    store.analyse("sea", method="harmonic")
    return folder


@pytest.fixture
def table(run, store):
    def table(*arguments):
        return pd.read_csv(io.StringIO(run(*arguments, "--store", store, "--format", "csv").stdout))

    return table


def test_weights_come_from_the_latest_response_analysis(table):
    rows = table("response", "weights", "sea")
    found = {(row.term, row.lag_h): complex(row.u, row.v) for row in rows.itertuples()}
    assert found == pytest.approx(LINEAR, abs=0.003)


def test_admittances_are_listed_and_drawn(table):
    rows = table("response", "admittance", "sea", "--terms", "c22", "--plot", "curves.svg")
    expected = abs(seas.true_admittance("c22", rows["cycles_per_day"]))
    assert rows["gain"].to_numpy() == pytest.approx(expected, abs=0.005)
    assert "Gain of c22" in Path("curves.svg").read_text()


def test_variances_and_parts_are_listed(table):
    variances = table("response", "variances", "sea").set_index("species")
    assert variances.loc["total", "observed_cm2"] == pytest.approx(1e4 * linear_sea().var(), 1e-3)
    parts = table("response", "parts", "sea")
    assert list(parts["part"]) == ["gravitational", "radiational", "total"]


def test_the_spectrum_is_listed_and_drawn(table, run, store):
    rows = table("spectrum", "sea", "--plot", "spectrum.svg").set_index("constituent")
    assert rows.loc["M2", "gain"] == pytest.approx(abs(seas.true_admittance("c22", M2)), abs=0.002)
    assert "Noncoherent" in Path("spectrum.svg").read_text()
    printed = run("spectrum", "sea", "--resolution", "year", "--store", store).stdout
    assert "from 2 segments" in printed
    assert " K2 " in printed


def test_refusals_name_the_cure(run, store):
    unanalysed = run("response", "parts", "other", "--store", store, fails=True)
    assert "tidestore analyse other --method response" in unanalysed.output
    assert "needs 355 days" in run("spectrum", "other", "--store", store, fails=True).output
