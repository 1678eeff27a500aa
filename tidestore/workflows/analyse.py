"""Fit a station's record, and commit the model with what it was made from."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from tidestore.errors import InputError, choice
from tidestore.model import TideModel
from tidestore.tables.folder import Tables
from tidestore.times import Time, Zone, checked_instant, checked_span, to_timestamp
from tidestore.workflows.analysis import Analysis, Recipe
from tidestore.workflows.definitions import digest_of
from tidestore.workflows.methods.method import ANALYSING, Fitted, Job, method_named
from tidestore.workflows.models import analysis_rows, now, stage_analyses
from tidestore.workflows.observed import instants_of
from tidestore.workflows.stations import find_station


def analyse(tables: Tables, station: str, recipe: Recipe) -> tuple[Analysis, TideModel]:
    """Fit and commit. Repeating the current analysis on the same inputs changes nothing."""
    snapshot = tables.snapshot()
    job = Job(snapshot, find_station(snapshot, station).station_id, recipe)
    analysis, fitted = fit_job(job)
    transaction = tables.transaction(f"Analyse {job.station_id} ({recipe.method})", base=snapshot)
    stage_analyses(transaction, snapshot, [analysis_rows(analysis, fitted)])
    transaction.commit()
    return analysis, fitted.model


def checked_recipe(
    method: str,
    options: Mapping[str, Any],
    *,
    start: Time | None = None,
    end: Time | None = None,
    timezone: Zone = "UTC",
    corrections: bool = False,
) -> Recipe:
    """Make a recipe of what the user asked for. An option that is None was not given."""
    given = {name: value for name, value in options.items() if value is not None}
    if start is not None and end is not None:
        checked_span(start, end, timezone)
    return Recipe(
        method=_method_for(choice(method, ANALYSING, "method"), set(given)),
        start=None if start is None else checked_instant(start, timezone),
        end=None if end is None else checked_instant(end, timezone),
        options=json.loads(json.dumps(given, default=_plain)),
        corrections=bool(corrections),
    )


def fit_job(job: Job) -> tuple[Analysis, Fitted]:
    """Follow a recipe, writing nothing."""
    fitted = method_named(job.recipe.method).fit(job)
    if job.recipe.corrections:
        from tidestore.workflows.corrections import with_fitted_corrections

        fitted = with_fitted_corrections(job, fitted)
    return _described(job, fitted), fitted


def _method_for(method: str, given: set[str]) -> str:
    """With `auto`, options that belong to one method choose it."""
    if given <= set(method_named(method).OPTIONS):
        return method
    takers = [name for name in ANALYSING if given <= set(method_named(name).OPTIONS)]
    if method == "auto" and takers:
        return takers[0]
    foreign = ", ".join(sorted(given - set(method_named(method).OPTIONS)))
    cure = f"or use the method {takers[0]}" if takers else "or keep to one method's options"
    raise InputError(f"The {method} method does not take: {foreign}. Leave that out, {cure}.")


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    try:
        return sorted(value) if isinstance(value, set | frozenset) else list(value)
    except TypeError:
        raise InputError(f"{value!r} cannot be kept in a recipe. Give names or numbers.") from None


def _described(job: Job, fitted: Fitted) -> Analysis:
    records = job.snapshot.read("records", where={"station_id": job.station_id}).to_pylist()
    record = records[0] if records else {}
    used = job.observed.instants
    if len(used) == 0 and job.recipe.reads_turning_points:
        used = instants_of(job.turning_points["time"])
    made_from: dict[str, Any] = {
        "station_id": job.station_id,
        "datum": record.get("datum"),
        "method_version": method_named(job.recipe.method).VERSION,
        "samples_digest": job.samples_digest,
        "parameters": fitted.parameters,
        "basis_analysis_id": fitted.basis.analysis_id if fitted.basis else None,
    }
    return Analysis(
        analysis_id=digest_of([made_from, job.recipe.to_json(), job.definitions.digest]),
        method=job.recipe.method,
        start_time=to_timestamp(used[0]) if len(used) else None,
        end_time=to_timestamp(used[-1]) if len(used) else None,
        residual_rms_m=fitted.residual_rms_m,
        sample_count=len(used),
        mean_m=fitted.model.mean_m,
        convention=fitted.convention,
        recipe=job.recipe,
        record_version=record.get("record_version"),
        constituents_revision=job.definitions.revision,
        basis_station_id=fitted.basis.station_id if fitted.basis else None,
        source_version=job.snapshot.version,
        created_at=now(),
        details=fitted.details,
        **made_from,
    )
