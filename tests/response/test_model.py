import numpy as np
import pandas as pd
import pytest

import tidestore as ts
from tests.response import seas
from tests.response.seas import K1, M2, S2, TERMS, first_order, lagged, linear_sea, real
from tests.waters.tides import SEMIDIURNAL

QUADRATIC = 0.02 + 0.05j


@pytest.fixture(scope="module")
def sea():
    seasons = real(0.1 * lagged("chi10") + 0.3 * lagged("c20"))
    return linear_sea() + real(np.conj(QUADRATIC) * first_order(2) ** 2) + seasons


@pytest.fixture(scope="module")
def model(sea):
    return ts.fit_response(sea, terms=f"{TERMS} c20 chi10 2+2(0,0)(0,1)")


def vectors(table):
    return table["amplitude_m"] * np.exp(-1j * np.radians(table["phase_deg"]))


def test_admittance_is_the_transform_of_the_weights(model):
    frequencies = np.linspace(1.8, 2.05, 6).reshape(2, 3)
    expected = seas.true_admittance("c22", frequencies)
    assert model.admittance("C22", frequencies) == pytest.approx(expected, abs=1e-4)


def test_the_seasonal_admittance_gives_the_annual_wave():
    record = linear_sea() + 0.2 * real(lagged("chi10")).shift(24 * 40)
    model = ts.fit_response(record, terms=f"{TERMS} chi10")
    expected = 0.2 * np.exp(-2j * np.pi * 40 / 365.24)
    assert model.admittance("chi10", 1 / 365.24) == pytest.approx(expected, abs=0.005)


def test_the_biadmittance_gives_the_compound_line(model):
    lines = vectors(model.constants)
    grid = model.biadmittance("2+2", np.array([M2, S2])[:, None], [M2, S2])
    assert grid == pytest.approx(np.full((2, 2), QUADRATIC), abs=1e-4)
    assert lines["MS4"] == pytest.approx(2 * QUADRATIC * lines["M2"] * lines["S2"], abs=1e-4)


def test_a_difference_product_conjugates_its_second_lag():
    product = lagged("c22") * np.conj(lagged("c21", 48))
    model = ts.fit_response(linear_sea() + real(0.05 * product), terms=f"{TERMS} c22-c21(0,1)")
    expected = 0.05 * np.exp(2j * np.pi * K1 * 2)
    assert model.biadmittance("c22-c21", M2, K1) == pytest.approx(expected, abs=1e-5)


def test_equivalent_constants_are_those_of_a_harmonic_analysis(model):
    tide = model.predict(pd.date_range("1980", "1999", freq="h", tz="UTC"))
    names = ["SA", "MF", "O1", "P1", "K1", "N2", "M2", "S2", "K2", "MN4", "M4", "MS4"]
    harmonic = vectors(ts.fit_harmonic(tide).constants)[names]
    assert np.abs(vectors(model.constants)[names] - harmonic).max() < 3e-4


def test_s2_is_split_into_its_parts(model):
    parts = vectors(model.parts())
    assert list(parts.index) == ["gravitational", "radiational", "total"]
    # Cartwright and Tayler's S2 line is 0.29400 m. That of χ(2,2) follows from the obliquity.
    sunlight = 5 / 16 * 6 * np.sqrt(4 * np.pi / 120) * np.cos(np.radians(23.44 / 2)) ** 4
    assert parts["gravitational"] == pytest.approx(
        0.294 * seas.true_admittance("c22", S2), abs=3e-4
    )
    assert parts["radiational"] == pytest.approx(sunlight * seas.LINEAR["chi22", 0], abs=1e-4)
    assert parts["total"] == pytest.approx(vectors(model.constants)["S2"])


def test_variances_by_species_are_those_put_in(sea, model):
    noise = np.random.default_rng(0).normal(0, 0.05, len(sea))
    table = model.variances((sea + noise).sample(frac=0.8, random_state=0))
    assert table.loc["2", "predicted_cm2"] == pytest.approx(1e4 * real(first_order(2)).var(), 0.02)
    # White noise of 25 cm² spreads evenly up to 12 cycles a day, and a band is 9 c/m wide.
    assert table.loc["1", "residual_cm2"] == pytest.approx(25 * 9 / 27.32 / 12, rel=0.15)
    assert table.loc["total", "residual_cm2"] == pytest.approx(25, rel=0.03)
    assert table.loc["total", "harmonic_residual_cm2"] == pytest.approx(25, rel=0.05)


def covered(noises):
    """How often the limits of the admittance at M2 and K1 hold the truth."""
    sea, hits = linear_sea()["2010"].iloc[::2], []
    for noise in noises:
        model = ts.fit_response(sea + noise[: 2 * len(sea) : 2], terms=TERMS)
        for term, frequency in (("c22", M2), ("c21", K1)):
            row = model.admittance_curve(term, frequency).iloc[0]
            true = seas.true_admittance(term, frequency)
            hits += [abs(row["real"] - true.real) < row["real_ci"]]
            hits += [abs(row["gain"] - abs(true)) < row["gain_ci"]]
            hits += [abs(row["phase_lead_deg"] - np.angle(true, deg=True)) < row["phase_ci_deg"]]
    return np.mean(hits)


def test_confidence_bands_cover_the_truth_in_red_noise():
    assert 0.92 <= covered(seas.red_noise(8760, seed) for seed in range(80)) <= 0.985


def test_confidence_bands_widen_in_a_cusp():
    carrier = np.exp(2j * np.pi * M2 * np.arange(8760) / 24)

    def cusp(seed):
        slow = [seas.red_noise(400, seed + part, 0.01)[35:] for part in (0, 1000)]
        wander = np.interp(np.arange(8760) / 4 / 24, np.arange(365), slow[0] + 1j * slow[1])
        return (wander * carrier).real + seas.red_noise(8760, seed, 0.003)

    # So narrow a cusp is partly absorbed by the fit; limits from the band's mean noise cover 60 %.
    assert covered(map(cusp, range(40))) > 0.7


def test_questions_without_an_answer_are_refused(model):
    with pytest.raises(ts.InputError, match="Choose from: c20, chi10, c21, c22"):
        model.admittance("c33", 2.9)
    with pytest.raises(ts.InputError, match="biadmittance"):
        model.admittance("2+2", 3.9)
    with pytest.raises(ts.InputError, match="no line at the speed of M6"):
        model.parts("m6")
    with pytest.warns(ts.TidestoreWarning, match="only from 1.77 to 2.10"):
        model.admittance("c22", 28.98)


@pytest.mark.parametrize("frequency", [None, np.nan, [1.9, np.inf], "M2"])
def test_what_is_no_frequency_is_refused(frequency):
    model = ts.fit_response(SEMIDIURNAL.record(10))
    with pytest.raises(ts.InputError, match="not a frequency"):
        model.admittance("c22", frequency)


def test_lags_given_as_a_mapping_are_not_silently_lost():
    with pytest.raises(ts.InputError, match="Write them as"):
        ts.fit_response(SEMIDIURNAL.record(10), terms={"c22": [0, 1]})
