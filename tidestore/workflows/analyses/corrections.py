"""Shallow-water corrections on top of any method's model."""

from dataclasses import replace

import pyarrow as pa

from tidestore.waters.corrections import correct
from tidestore.waters.folding import AMIN_TERMS, amin_terms
from tidestore.workflows.analyses.folded import series_rows
from tidestore.workflows.methods.method import Fitted, Job
from tidestore.workflows.records.turning_points import missing_detected_rows, turns_of_job


def with_fitted_corrections(job: Job, fitted: Fitted) -> Fitted:
    """Correct a fitted model to the job's observed high and low waters."""
    count = job.recipe.correction_terms
    terms = amin_terms(job.definitions.table, AMIN_TERMS if count is None else count)
    model = correct(turns_of_job(job), fitted.model, terms, neighbour=fitted.basis is not None)
    rows = series_rows(model.series, "corrections")
    if "folded_constants" in fitted.rows:
        rows = pa.concat_tables([fitted.rows["folded_constants"], rows])
    state = {"intervals": list(model.intervals), "simplified": model.simplified}
    return replace(
        fitted,
        model=model,
        details={**fitted.details, "corrections": state},
        rows={**fitted.rows, "folded_constants": rows},
        shared_rows={**fitted.shared_rows, **missing_detected_rows(job.snapshot, job.station_id)},
    )
