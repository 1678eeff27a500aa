"""Reproduce archived predictions, and score them against later observations."""

import numpy as np
import pandas as pd

from tidestore.errors import InputError, note
from tidestore.model import TideModel
from tidestore.tables.snapshot import Snapshot
from tidestore.times import SECOND, checked_instant, to_instants
from tidestore.units import datum_words
from tidestore.workflows.analysis import Analysis, stored_analysis
from tidestore.workflows.archive import Archived
from tidestore.workflows.datums import datum_offset
from tidestore.workflows.models import stored_model
from tidestore.workflows.observed import instants_of, read_samples
from tidestore.workflows.predict import predicted_heights

# Another machine's BLAS rounds differently, but by far less than this.
_SAME_HEIGHT_M = 1e-6


def verify(snapshot: Snapshot, station_id: str, prediction_id: str | None = None) -> pd.DataFrame:
    """One row for each of a station's archived predictions, oldest first."""
    where = {"station_id": station_id} | ({"prediction_id": prediction_id} if prediction_id else {})
    rows = snapshot.read("archived_predictions", where=where).sort_by("created_at").to_pylist()
    if not rows:
        which = f"prediction {prediction_id!r}" if prediction_id else "predictions"
        raise InputError(
            f"{station_id} has no archived {which}. `predict --archive` keeps one, "
            "and the table archived_predictions lists them."
        )
    replaced = snapshot.read("superseded_predictions", where=where).to_pydict()
    successors = dict(zip(replaced["prediction_id"], replaced["superseded_by"], strict=True))
    table = pd.DataFrame([_verified(snapshot, Archived(**row)) for row in rows])
    return table.assign(superseded_by=table["prediction_id"].map(successors).astype("string"))


def _verified(snapshot: Snapshot, archived: Archived) -> dict[str, object]:
    analysis = stored_analysis(snapshot, archived.station_id, archived.analysis_id)
    model = stored_model(snapshot, analysis)
    difference_m = _largest_difference(snapshot, archived, model)
    return {
        "prediction_id": archived.prediction_id,
        "start_time": archived.start_time,
        "end_time": archived.end_time,
        "reproduced": difference_m <= _SAME_HEIGHT_M,
        "largest_difference_m": difference_m,
        **_scores(snapshot, archived, analysis, model),
    }


def _largest_difference(snapshot: Snapshot, archived: Archived, model: TideModel) -> float:
    """How far the kept heights are from those computed again; infinite if their times differ."""
    kept = snapshot.read("predictions", where=archived.key, columns=["time", "height_m"])
    again = predicted_heights(model, archived.span, archived.datum_offset_m)
    instants = to_instants(pd.DatetimeIndex(again["time"]))
    if len(kept) != len(again) or (np.abs(instants_of(kept["time"]) - instants) > SECOND).any():
        return np.inf
    return float(np.abs(kept["height_m"].to_numpy() - again["height_m"].to_numpy()).max(initial=0))


def _scores(
    snapshot: Snapshot, archived: Archived, analysis: Analysis, model: TideModel
) -> dict[str, float]:
    """Observed minus predicted, leaving out the period that the model was fitted to."""
    samples = read_samples(snapshot, archived.station_id, archived.span.start, archived.span.end)
    unseen = np.ones(len(samples), bool)
    if analysis.start_time and analysis.end_time:
        first, last = checked_instant(analysis.start_time), checked_instant(analysis.end_time)
        unseen = (samples.instants < first) | (samples.instants > last)
    if not unseen.any():
        return {"observation_count": 0, "bias_m": np.nan, "rms_m": np.nan, "std_m": np.nan}
    errors = samples.heights_m[unseen] - model.heights_at(samples.instants[unseen])
    offset_m = offset_to_record(snapshot, analysis, model)
    if offset_m is None:
        note(
            f"The record cannot be referred to {datum_words(analysis.datum)}, "
            "so only the scatter about the mean error is given."
        )
        offset_m = np.nan
    return {
        "observation_count": len(errors),
        "bias_m": float(errors.mean()) - offset_m,
        "rms_m": float(np.sqrt(np.mean((errors - offset_m) ** 2))),
        "std_m": float(errors.std()),
    }


def offset_to_record(snapshot: Snapshot, analysis: Analysis, model: TideModel) -> float | None:
    """What to add to a model's heights to compare them with the record; None if that is unknown."""
    datum = snapshot.read("records", where={"station_id": analysis.station_id})["datum"][0].as_py()
    if datum == analysis.datum:
        return 0.0
    try:
        return None if datum is None else datum_offset(snapshot, analysis, model, datum)
    except InputError:
        return None
