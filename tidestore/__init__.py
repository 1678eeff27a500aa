"""Tidal analysis and prediction, around a versioned station catalogue."""

from importlib import import_module
from typing import Any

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
    "fit_response": "response.fitting",
    "fit_corrections": "waters.corrections",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    """Load each public name on first use, so that the command starts quickly."""
    if name not in _HOMES:
        raise AttributeError(f"module 'tidestore' has no attribute {name!r}")
    return getattr(import_module(f"tidestore.{_HOMES[name]}"), name)
