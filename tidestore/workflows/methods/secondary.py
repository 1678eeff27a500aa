"""A secondary port: offsets applied to a reference station's high and low waters."""

from dataclasses import asdict, fields

import pyarrow as pa

from tidestore.model import TideModel
from tidestore.tables.snapshot import Snapshot
from tidestore.waters.secondary import Offsets, SecondaryPort
from tidestore.workflows.analysis import Analysis, Recipe
from tidestore.workflows.basis import basis_model, checked_basis
from tidestore.workflows.datums import datum_offset
from tidestore.workflows.methods.method import Fitted, Job
from tidestore.workflows.models import stored_model

_OFFSETS = tuple(each.name for each in fields(Offsets))

VERSION = 1
OPTIONS = ("reference_station_id", "datum", *_OFFSETS)


def secondary_recipe(reference_station_id: str, datum: str | None, offsets: Offsets) -> Recipe:
    """The recipe that derives a port again from whatever its reference's tide has become."""
    where = {"reference_station_id": reference_station_id, "datum": datum}
    numbers = {name: float(value) for name, value in asdict(offsets).items()}
    return Recipe("secondary", options=where | numbers)


def fit(job: Job) -> Fitted:
    options, snapshot = job.recipe.options, job.snapshot
    basis = checked_basis(snapshot, job.station_id, options["reference_station_id"])
    reference, datum = stored_model(snapshot, basis), options["datum"]
    datum_offset_m = datum_offset(snapshot, basis, reference, datum) if datum else 0.0
    offsets = Offsets(**{name: options[name] for name in _OFFSETS})
    row = {**options, "datum_offset_m": datum_offset_m}
    return Fitted(
        model=SecondaryPort(reference, offsets, datum_offset_m),
        convention="potential",
        datum=datum or basis.datum,
        rows={"secondary_ports": pa.Table.from_pylist([row])},
        basis=basis,
    )


def rebuild(snapshot: Snapshot, analysis: Analysis) -> TideModel:
    [row] = snapshot.read("secondary_ports", where=analysis.key).to_pylist()
    offsets = Offsets(**{name: row[name] for name in _OFFSETS})
    return SecondaryPort(basis_model(snapshot, analysis), offsets, row["datum_offset_m"])
