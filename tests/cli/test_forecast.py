import io

import pandas as pd
import pytest

import tidestore as ts
from tests.surge.seas import coast
from tidestore.surge.weights import Weights

PORT, WEATHER, UPSTREAM = coast(60)
pytestmark = pytest.mark.filterwarnings("ignore::tidestore.TidestoreWarning")

ISSUED = pd.Timestamp("2020-02-20T06:00Z")
LINES = ["M2", "S2", "K1", "O1"]


def table(result):
    return pd.read_csv(io.StringIO(result.stdout))


def stocked(folder, change=lambda each: each, *, analysed=True):
    store = ts.Store.create(folder, catalogue=False)
    weather = change(WEATHER.set_index("time"))
    weather.to_csv(f"{folder}.csv")
    store.ingest("port", f"{folder}.csv")
    for name, heights in {"port": PORT, "upstream": UPSTREAM}.items():
        store.ingest(name, change(heights), datum="CD")
        if analysed:
            store.analyse(name, constituents=LINES)
    return store


@pytest.mark.parametrize("analysed", [True, False])
def test_no_forecast_uses_an_observation_later_than_its_issue_time(run, analysed):
    def forecast(folder, change):
        stocked(folder, change, analysed=analysed)
        options = ["--issued", ISSUED.isoformat(), "--neighbour", "upstream", "--format", "csv"]
        result = run("forecast", "port", *options, "--store", folder)
        assert "the residual, air pressure, the residual at upstream" in result.stderr
        return table(result)

    known = forecast("then", lambda each: each[:ISSUED])
    spoiled = forecast("later", lambda each: each.add(2.0 * (each.index > ISSUED), axis="index"))
    pd.testing.assert_frame_equal(spoiled, known, atol=1e-9)
    nudged = forecast("nudged", lambda each: each.add(0.1 * (each.index >= ISSUED), axis="index"))
    assert abs(nudged["height_m"][0] - known["height_m"][0]) > 0.02


def test_constants_edited_from_a_later_fit_are_not_used_for_the_past(run):
    stocked("tides").set_constants("port", {"M2": (1.0, 0.0)})
    assert "(published)" in run("forecast", "port").stdout
    assert "(auto)" in run("forecast", "port", "--issued", ISSUED.isoformat()).stdout


def test_weights_are_stored_once_and_never_go_stale(run):
    store = stocked("tides")
    first = run("forecast", "port", "--unit", "ft", "--timezone", "+02:00", "--plot", "next.png")
    version = store.version
    assert "Heights in ft above CD; times in UTC+02:00" in first.stdout
    assert run("forecast", "port", "--unit", "ft", "--timezone", "+02:00").stdout == first.stdout
    assert store.version == version
    stored = store.sql("select distinct quantity from forecast_weights order by 1")["quantity"]
    assert stored.tolist() == ["air_pressure_hpa", "residual_m"]
    store.ingest("port", PORT[100:110] + 0.2, datum="CD")
    store.reanalyse()
    run("forecast", "port")
    assert (len(store.sql("from forecasters")), len(store.stale())) == (2, 0)


def test_archived_forecasts_are_reproduced_and_scored(run, monkeypatch):
    store = stocked("tides")
    current = store.sql("from current_analyses")
    options = ["--issued", ISSUED.isoformat(), "--datum", "MSL", "--archive", "--format", "csv"]
    kept = table(run("forecast", "port", *options))
    version = store.version
    run("forecast", "port", *options)
    assert store.version == version
    pd.testing.assert_frame_equal(store.sql("from current_analyses"), current)

    offset_m = store.sql("select datum_offset_m from archived_forecasts").iloc[0, 0]
    errors = PORT[ISSUED:].to_numpy()[1:73] + offset_m - kept["height_m"]
    [row] = table(run("verify", "port", "--format", "csv")).itertuples()
    assert (row.reproduced, row.observation_count) == (True, 72)
    assert (row.bias_m, row.rms_m) == pytest.approx((errors.mean(), (errors**2).mean() ** 0.5))
    again = store.forecast("port", issued=ISSUED, datum="MSL")
    assert again["height_m"].tolist() == pytest.approx(kept["height_m"].tolist())
    assert store.verify_forecasts("port")["rms_m"].tolist() == pytest.approx([row.rms_m])
    by_lead = table(run("verify", "port", "--by-lead", "--format", "csv"))
    assert by_lead["bias_m"].tolist() == pytest.approx(errors.tolist())

    store.predict("port", "2020-04-01", "2020-04-02", archive=True)
    assert {"prediction_id", "forecast_id"} <= set(run("verify", "port").stdout.split())
    surges_m = Weights.surges_m
    monkeypatch.setattr(Weights, "surges_m", lambda *given: surges_m(*given) + 0.001)
    assert "can be reproduced" in run("verify", "port", fails=True).stderr


def test_an_input_that_has_fallen_silent_is_left_out(run):
    stocked("tides", lambda each: each if each.ndim == 1 else each[:ISSUED])
    result = run("forecast", "port", "--hours", 6, "--step", "30min", "--format", "csv")
    assert "Left out air pressure" in result.stderr
    assert table(result)["lead_h"].tolist() == [n / 2 for n in range(1, 13)]


def test_refusals_change_nothing(run):
    version = stocked("tides").version
    for options, words in [
        (["--issued", "2021-01-01"], "use `predict`"),
        (["--issued", "2020-01-04"], "too little record"),
        (["--issued", "2020-02-01", "--fit-end", "2020-02-10"], "must end between"),
        (["--hours", 0], "from 1 to 240"),
        (["--neighbour", "port"], "not its own neighbour"),
        (["--unit", "kg"], "not a unit of length"),
    ]:
        assert words in run("forecast", "port", *options, fails=True).stderr
    assert ts.Store("tides").version == version


def test_the_surge_commands(run):
    store = stocked("tides")
    residuals = table(run("surge", "residuals", "port", "--format", "csv"))
    expected = PORT - store.model("port").predict(PORT.index)
    assert residuals["residual_m"].tolist() == pytest.approx(expected.tolist())
    largest = table(run("surge", "skew", "port", "--largest", 2, "--format", "csv"))
    assert largest["skew_surge_m"].between(0.2, expected.max()).tolist() == [True, True]
    options = ["--format", "csv", "--plot", "chart.png"]
    own = table(run("surge", "self-prediction", "port", "--leads", "12,48", *options))
    assert own["weight"][0] > own["weight"][1]
    skill = table(run("surge", "skill", "port", "--neighbour", "upstream", *options))
    assert skill["rms_m"][5] < skill["persistence_rms_m"][5]


def test_a_forecast_written_as_parquet_names_its_station_and_datum(run):
    stocked("tides")
    run("forecast", "port", "--output", "forecast.parquet")
    written = pd.read_parquet("forecast.parquet")
    assert written[["station_id", "datum"]].drop_duplicates().values.tolist() == [["port", "CD"]]
