import numpy as np
import pytest
from matplotlib.figure import Figure

import tidestore as ts
from tests.response import seas


@pytest.fixture(scope="module")
def spectrum():
    sea = seas.linear_sea()["2010"]
    return ts.spectrum(sea + seas.red_noise(len(sea), 0))


def test_admittance_panels_take_the_place_of_the_callers_axes(spectrum):
    figure = Figure()
    _, right = figure.subplots(1, 2)
    gain = ts.plot_admittance(spectrum.model, terms="c22", ax=right)
    frequencies, gains = gain.lines[0].get_data()
    assert gains == pytest.approx(np.abs(spectrum.model.admittance("c22", frequencies)))
    assert len(figure.axes) == 3
    assert gain.get_position().x0 > 0.5


def test_a_spectrum_is_drawn_within_its_band(spectrum):
    top = ts.plot_spectrum(spectrum, band=(1.7, 2.2), ax=Figure().add_subplot())
    assert {ax.get_xlim() for ax in top.figure.axes} == {(1.7, 2.2)}
    assert {"M2", "S2"} <= {text.get_text() for text in top.texts}


def test_what_cannot_be_drawn_is_refused(spectrum):
    with pytest.raises(ts.InputError, match="wider"):
        ts.plot_spectrum(spectrum, band=(30, 31))
    with pytest.raises(ts.InputError, match="fit_response"):
        ts.plot_admittance(spectrum)
