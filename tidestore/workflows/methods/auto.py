"""The default predictor, stored as its spectral lines."""

from dataclasses import asdict

import numpy as np
import pyarrow as pa

from tidestore.predictor.fitting import fit_samples
from tidestore.predictor.lines import Lines
from tidestore.predictor.model import Predictor
from tidestore.predictor.spread import Spread
from tidestore.tables.snapshot import Snapshot
from tidestore.workflows.analysis import Analysis
from tidestore.workflows.methods.method import Fitted, Job
from tidestore.workflows.models import stored_constants

VERSION = 1
OPTIONS = ()

_MULTIPLES = ("species", "moon", "sun", "perigee", "node")


def fit(job: Job) -> Fitted:
    table = job.definitions.table
    model = fit_samples(job.samples, table)
    multiples = dict(zip(_MULTIPLES, model.lines.doodson.T.astype(np.int16), strict=True))
    amplitudes = {"cosine_m": model.lines.amplitudes.real, "sine_m": -model.lines.amplitudes.imag}
    return Fitted(
        model=model,
        convention="potential",
        residual_rms_m=model.residual_rms_m,
        # Every ranked constituent is a candidate line, whether or not it ends up listed.
        details={"spread": asdict(model.spread), "constituents": [c.name for c in table.ranked]},
        rows={"predictor_lines": pa.table(multiples | amplitudes)},
    )


def rebuild(snapshot: Snapshot, analysis: Analysis) -> Predictor:
    rows = snapshot.read("predictor_lines", where=analysis.key)
    doodson = np.column_stack([rows[name].to_numpy() for name in _MULTIPLES])
    return Predictor(
        lines=Lines.of(doodson, rows["cosine_m"].to_numpy() - 1j * rows["sine_m"].to_numpy()),
        mean_m=analysis.mean_m,
        named=stored_constants(snapshot, analysis).drop(columns="inferred_from"),
        spread=Spread(**analysis.details["spread"]),
        residual_rms_m=analysis.residual_rms_m,
    )
