"""The paper's own records, beside its tables."""

import numpy as np
import pytest

import tidestore as ts
from tests.response.seas import K1, M2, O1, weight_of
from tidestore.response.spectra import spectrum

NEWLYN = ("newlyn", "1938-07-25", "1958-01-01")
HONOLULU = ("honolulu", "1948", "1958")  # The file's clock is half an hour out before mid-1947.

# Table 2, from lag 3 down to lag −3.
TABLE_2 = {
    "c21": [
        0.015010 + 0.035523j, -0.035527 - 0.072475j, 0.229742 + 0.101201j, 0.067604 - 0.499019j,
        -0.037543 + 0.218337j, 0.056136 - 0.094427j, -0.018781 + 0.017824j,
    ],
    "c22": [
        -0.032468 - 0.050293j, -0.238275 + 0.292670j, 0.728548 - 0.014861j, -0.505637 - 0.853476j,
        -0.004338 + 0.850862j, 0.326582 - 0.381108j, -0.140442 + 0.033328j,
    ],
}  # fmt: skip
LINES = {"M2": ("c22", M2), "K1": ("c21", K1), "O1": ("c21", O1)}
TABLE_3_CM2 = {"0": 155, "1": 40, "2": 17060, "4": 103}
TABLE_4_PER_CM = -61e-6 + 368e-6j


def published_admittance(term, cycles_per_day):
    return np.exp(-2j * np.pi * cycles_per_day * 2 * np.arange(3, -4, -1)) @ TABLE_2[term]


@pytest.mark.parametrize("terms", ["newlyn", "auto"])
def test_newlyn_matches_tables_3_and_4(gauge, terms):
    heights = gauge(*NEWLYN)
    model = ts.fit_response(heights, terms=terms)
    assert abs(weight_of(model, "2+2", 0, 0) / 100 - TABLE_4_PER_CM) < 15e-6
    table = model.variances(heights)
    assert table["observed_cm2"][list(TABLE_3_CM2)].to_dict() == pytest.approx(TABLE_3_CM2, 0.02)
    assert table.loc["total", "residual_cm2"] <= 215
    # Their §8c gives 79 cm for the gravitational part of S2.
    assert model.parts().loc["gravitational", "amplitude_m"] == pytest.approx(0.79, abs=0.05)


@pytest.mark.parametrize("terms", ["honolulu", "auto"])
def test_honolulus_admittances_match_table_2(gauge, terms):
    model = ts.fit_response(gauge(*HONOLULU), terms=terms)
    for term, frequency in LINES.values():
        ratio = model.admittance(term, frequency) / published_admittance(term, frequency)
        assert abs(ratio) == pytest.approx(1, abs=0.03)
        assert abs(np.angle(ratio, deg=True)) < 3
    # Their §5f gives 1.8 cm for the radiational part of S2.
    sunlight = model.parts().loc["radiational"]
    assert abs(sunlight["amplitude_m"] - 0.018) < sunlight["amplitude_ci_m"] < 0.01


def test_honolulus_continuum_rises_to_a_cusp_about_m2(gauge):
    groups = spectrum(gauge(*HONOLULU)).table.set_index(["species", "group"])["noncoherent_cm2"]
    # Their §5b and §6a: a plateau of about 0.01 cm² a group, and a cusp of about 1 cm².
    assert 0.005 < groups[2][[-9, -8, 8, 9]].mean() < 0.03
    assert 0.5 < groups[2, 0] < 1.5
    assert groups[2, 0] > groups[2, -1] > groups[2, -2] > groups[2, -3]
