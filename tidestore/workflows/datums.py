"""Refer a model's heights to another datum."""

from tidestore.errors import InputError
from tidestore.model import TideModel
from tidestore.tables.snapshot import Snapshot
from tidestore.workflows.analysis import Analysis


def datum_offset(snapshot: Snapshot, analysis: Analysis, model: TideModel, datum: str) -> float:
    """The metres to add to the model's heights to put them above `datum`."""
    if datum.upper() == (analysis.datum or "").upper():
        return 0.0
    if datum.upper() == "MSL":
        return -model.mean_m
    raise InputError(f"{analysis.station_id} has no datum {datum!r}. Use MSL.")
