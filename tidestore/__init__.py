"""Tidal analysis and prediction, around a versioned station catalogue."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "ConflictError": "errors",
    "InputError": "errors",
    "StoreError": "errors",
    "TidestoreError": "errors",
    "TidestoreWarning": "errors",
    "TideModel": "model",
    "Store": "store",
    "Record": "formats.record",
    "read_record": "formats.reading",
    "read_constants": "formats.constants",
    "fit": "predictor.fitting",
    "fit_harmonic": "harmonic.fitting",
    "HarmonicModel": "harmonic.model",
    "fit_response": "response.fitting",
    "ResponseModel": "response.model",
    "Spectrum": "response.spectra",
    "spectrum": "response.spectra",
    "fit_corrections": "waters.corrections",
    "fit_horn": "waters.horn",
    "find_turning_points": "waters.observed",
    "tidal_datums": "waters.datums",
    "compare_extremes": "waters.comparison",
    "plot_errors": "charts.errors",
    "plot_record": "charts.record",
    "plot_tides": "charts.tides",
    "plot_constants": "charts.constants",
    "plot_spectrum": "charts.spectrum",
    "plot_admittance": "charts.admittance",
    "plot_stations": "charts.stations",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    """Load each public name on first use, so that the command starts quickly."""
    if name not in _HOMES:
        raise AttributeError(f"module 'tidestore' has no attribute {name!r}")
    return getattr(import_module(f"tidestore.{_HOMES[name]}"), name)
