"""Bring published constants into the store, and write a station's constants out."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from tidestore.errors import InputError, choice, note
from tidestore.formats.constants import WRITERS, listing_of, model_of, parsed, read_published
from tidestore.harmonic.model import HarmonicModel
from tidestore.model import TideModel
from tidestore.tables.folder import Tables
from tidestore.tables.snapshot import Snapshot
from tidestore.tables.transaction import Transaction
from tidestore.times import HOUR, YEAR, Zone, checked_instant
from tidestore.workflows.analysis import Analysis, current_analysis
from tidestore.workflows.definitions import constituent_definitions, digest_of
from tidestore.workflows.methods import published
from tidestore.workflows.methods.method import Fitted
from tidestore.workflows.models import analysis_rows, now, stage_analyses, stored_model
from tidestore.workflows.stations import Station

_SAME_HEIGHTS_M = 0.0005


def import_constants(
    tables: Tables,
    station_id: str,
    path: str | os.PathLike[str],
    *,
    unit: str | None = None,
    timezone: Zone | None = None,
    convention: str | None = None,
    mean_m: float | None = None,
    datum: str | None = None,
    message: str | None = None,
) -> tuple[Analysis, HarmonicModel]:
    """Make a file's constants the station's current ones, adding the station if it is new."""
    snapshot = tables.snapshot()
    given = read_published(
        path,
        unit=unit,
        timezone=timezone,
        convention=convention,
        constituents=constituent_definitions(snapshot).table,
    )
    model, datum = _on_datum(given.model, given.datum, mean_m, datum)
    transaction = tables.transaction(
        message or f"Import the constants of {station_id} from {Path(path).name}", base=snapshot
    )
    if len(snapshot.read("stations", where={"station_id": station_id})) == 0:
        transaction.append("stations", {"station_id": station_id, "name": given.name or station_id})
    analysis = stage_constants(transaction, snapshot, station_id, model, datum)
    transaction.commit()
    return analysis, model


def stage_constants(
    transaction: Transaction,
    snapshot: Snapshot,
    station_id: str,
    model: HarmonicModel,
    datum: str | None,
) -> Analysis:
    """Make a model of the store's newest constituents the station's current, published one."""
    revision = constituent_definitions(snapshot).revision
    analysis = replace(
        published_analysis(station_id, model, datum, revision),
        source_version=snapshot.version,
        created_at=now(),
    )
    fitted = Fitted(model=model, convention=analysis.convention)
    stage_analyses(transaction, snapshot, [analysis_rows(analysis, fitted)])
    return analysis


def published_analysis(
    station_id: str, model: HarmonicModel, datum: str | None, revision: int
) -> Analysis:
    """The row that describes given constants. The same constants get the same id."""
    constants = sorted(
        (line.fingerprint, round(float(amplitude_m), 9), round(float(phase_deg), 7))
        for line, amplitude_m, phase_deg in zip(
            model.constituents, model.amplitudes_m, model.phases_deg, strict=True
        )
    )
    convention = model.convention.name
    return Analysis(
        analysis_id=digest_of([station_id, constants, convention, model.mean_m, datum]),
        station_id=station_id,
        method="published",
        mean_m=model.mean_m,
        datum=datum,
        convention=convention,
        method_version=published.VERSION,
        constituents_revision=revision,
    )


def exported_constants(snapshot: Snapshot, station: Station, layout: str) -> str:
    """The text of a station's current constants. What they leave out of its model is noted."""
    write = WRITERS[choice(layout, WRITERS, "format")]
    analysis = current_analysis(snapshot, station.station_id)
    if analysis.method == "secondary":
        raise InputError(
            f"{station.name} is a secondary port: it has offsets, and no constants of its own. "
            f"Export those of its reference station, {analysis.basis_station_id}."
        )
    model = stored_model(snapshot, analysis)
    text = write(listing_of(model, analysis.convention, analysis.datum, station.name))
    constituents = constituent_definitions(snapshot, analysis.constituents_revision).table
    difference_m = _rms_difference_m(model, model_of(parsed(text), constituents))
    if difference_m > _SAME_HEIGHTS_M:
        note(
            f"This {analysis.method} model is more than its named constants: their heights differ "
            f"from its by {1000 * difference_m:.1f} mm RMS. For a set that loses nothing, "
            "export an analysis made with --method harmonic and no trend."
        )
    if analysis.corrected:
        note("The corrections to high and low waters are not constants, and are left out.")
    return text


def _on_datum(
    model: HarmonicModel, own_datum: str | None, mean_m: float | None, datum: str | None
) -> tuple[HarmonicModel, str | None]:
    """Put the model on the user's datum. A name alone can only label a mean that has none."""
    datum = datum.strip().upper() if datum else None
    if mean_m is not None:
        if not np.isfinite(mean_m):
            raise InputError(f"The mean level is {mean_m}. Give a number of metres.")
        return replace(model, mean_m=float(mean_m)), datum
    if datum is not None and own_datum is not None and datum != own_datum.upper():
        raise InputError(
            f"These constants give heights above {own_datum}. To put them on {datum}, "
            "give the mean level above it too, in metres, with --mean."
        )
    return model, datum or own_datum


def _rms_difference_m(one: TideModel, other: TideModel) -> float:
    instants = checked_instant(now()) + np.arange(0, YEAR, HOUR, dtype=np.int64)
    return float(np.sqrt(np.mean((one.heights_at(instants) - other.heights_at(instants)) ** 2)))
