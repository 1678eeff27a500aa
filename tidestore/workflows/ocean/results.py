"""Use a stored run: its tide at a point or everywhere, its budget, its scores, and its export."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from tidestore.arrays import Floats
from tidestore.errors import InputError, choice, note
from tidestore.files import replacing
from tidestore.formats.ocean_netcdf import write_ocean_netcdf
from tidestore.harmonic.model import HarmonicModel
from tidestore.ocean.coasts import is_inland
from tidestore.ocean.field import (
    OceanTide,
    cell_latitudes,
    cell_longitudes,
    checked_point,
    complex_amplitudes,
    surrounding_cells,
)
from tidestore.ocean.minor import total_tide
from tidestore.ocean.presets import MAJOR_CONSTITUENTS
from tidestore.tables.snapshot import Snapshot
from tidestore.workflows.definitions import constituent_definitions
from tidestore.workflows.ocean.runs import Run, why_stale

_PLACE = ["grid_row", "grid_column"]
_LABELS = {"run_id", "constituent", "latitude", "longitude", *_PLACE}
_SHELF_M, _OPEN_OCEAN_M = 200, 1000

_SCORES = """
select
    constituent,
    case
        when gauges = 'estes' then 'Estes'' twelve'
        when depth_m > $deep and wet_fraction > 0.9 then 'open ocean'
        else 'coast and shelf'
    end as gauges,
    count(*) as gauge_count,
    sqrt(avg(amplitude_m ^ 2) / 2) as rms_signal_m,
    sqrt(avg(rms_difference_m ^ 2)) as rms_difference_m,
    median(rms_difference_m) as median_difference_m
from ocean_comparisons where run_id = $run
group by 1, 2 order by list_position($order, constituent), gauge_count
"""


def point_model(snapshot: Snapshot, run: Run, latitude: float, longitude: float) -> HarmonicModel:
    """The total tide at a point at sea, about its mean level."""
    latitude, longitude = checked_point(latitude, longitude)
    wet, depth = _cells(snapshot, run, "wet_fraction", "depth_m")
    weights = sea_weights(run, wet, latitude, longitude)
    near = dict(zip(_PLACE, (each.tolist() for each in np.nonzero(weights)), strict=True))
    columns = ["constituent", *_PLACE, "amplitude_m", "phase_deg"]
    rows = snapshot.read("ocean_tides", where={"run_id": run.run_id, **near}, columns=columns)
    tides = rows.to_pandas()
    shares = weights[tides["grid_row"], tides["grid_column"]] * tides["amplitude_m"]
    solved = pd.Series(complex_amplitudes(shares, tides["phase_deg"])).groupby(tides["constituent"])

    note_if_stale(snapshot, run)
    if missing := [name for name in MAJOR_CONSTITUENTS if name not in run.recipe.constituents]:
        note(f"This tide is rough: {run.words} did not solve for {', '.join(missing)}.")
    around = surrounding_cells(run.recipe.rows, np.array(latitude), np.array(longitude))[:2]
    if not ((wet[around] > 0.5) & (depth[around] > _SHELF_M)).all():
        note("This point is by a coast or shelf, where the model is poor. Prefer a nearby station.")
    table = constituent_definitions(snapshot, run.constituents_revision).table
    physics = run.recipe.model.physics(run.parameters)
    return total_tide({str(name): each.sum() for name, each in solved}, latitude, physics, table)


def sea_weights(run: Run, wet_fraction: Floats, latitude: float, longitude: float) -> Floats:
    """Each cell's share in the tide at a point, which must be at sea."""
    place = place_words(latitude, longitude)
    if run.recipe.relief is None and is_inland(latitude, longitude):
        raise InputError(
            f"{place} is inland, where the ocean model has no tide. "
            "Give a point at sea; south and west are negative."
        )
    *cells, nearness = surrounding_cells(run.recipe.rows, np.array(latitude), np.array(longitude))
    weights = np.zeros(wet_fraction.shape)
    np.add.at(weights, tuple(cells), nearness * np.nan_to_num(wet_fraction[*cells]))
    if not weights.any():
        raise InputError(
            f"{place} is inland or outside the sea of {run.words}. "
            "Give a point further out, or solve at a finer resolution."
        )
    return np.asarray(weights / weights.sum())


def place_words(latitude: float, longitude: float) -> str:
    """How an output names a point."""
    north, east = checked_point(latitude, longitude)
    return f"{abs(north):g}° {'S' if north < 0 else 'N'}, {abs(east):g}° {'W' if east < 0 else 'E'}"


def note_if_stale(snapshot: Snapshot, run: Run) -> None:
    if reasons := "; ".join(why_stale(snapshot, run)):
        note(f"Since {run.words} was made, {reasons}. `tidestore reanalyse` repeats stale runs.")


def ocean_tide(snapshot: Snapshot, run: Run, constituent: str | None = None) -> OceanTide:
    """One constituent everywhere; by default the run's first."""
    solved = run.recipe.constituents
    name = choice(constituent or solved[0], solved, "solved constituent")
    columns = ["amplitude_m", "phase_deg"]
    where = {"run_id": run.run_id, "constituent": name}
    rows = snapshot.read("ocean_tides", where=where, columns=[*_PLACE, *columns])
    amplitudes = complex_amplitudes(*(_gridded(run, rows, column) for column in columns))
    [wet_fraction] = _cells(snapshot, run, "wet_fraction")
    return OceanTide(name, amplitudes, np.nan_to_num(wet_fraction))


def budget_table(snapshot: Snapshot, run: Run) -> pd.DataFrame:
    """The run's rows of `ocean_budgets`, largest constituents of each band first."""
    table = snapshot.read("ocean_budgets", where={"run_id": run.run_id}).to_pandas()
    order = table["constituent"].map(MAJOR_CONSTITUENTS.index).argsort()
    ordered: pd.DataFrame = table.iloc[order].reset_index(drop=True)
    return ordered.astype({"periods": "Int32"})


def score_table(snapshot: Snapshot, run: Run) -> pd.DataFrame:
    """How far each constituent is from the gauges: Estes', those by deep water, and the rest."""
    note_if_stale(snapshot, run)
    values = {"run": run.run_id, "deep": _OPEN_OCEAN_M, "order": list(MAJOR_CONSTITUENTS)}
    table: pd.DataFrame = snapshot.sql(_SCORES, values).to_pandas()
    return table


def comparison_table(snapshot: Snapshot, run: Run) -> pd.DataFrame:
    """The run's rows of `ocean_comparisons`."""
    note_if_stale(snapshot, run)
    query = "select * exclude run_id from ocean_comparisons where run_id = ? order by all"
    table: pd.DataFrame = snapshot.sql(query, [run.run_id]).to_pandas()
    return table


def export_run(snapshot: Snapshot, run: Run, path: Path) -> None:
    """Write a run's heights, transports, SAL and grid as CF NetCDF."""
    if path.suffix.lower() not in (".nc", ".nc4"):
        raise InputError(f"A run is exported as NetCDF. Name the file {path.stem or 'tides'}.nc.")
    note_if_stale(snapshot, run)
    names, size = run.recipe.constituents, run.recipe.rows
    tides = [
        snapshot.read("ocean_tides", where={"run_id": run.run_id, "constituent": name})
        for name in names
    ]
    fields = {
        column: np.array([_gridded(run, rows, column) for rows in tides])
        for column in tides[0].column_names
        if column not in _LABELS
    }
    fields["wet_fraction"], fields["depth_m"] = _cells(snapshot, run, "wet_fraction", "depth_m")
    table = constituent_definitions(snapshot, run.constituents_revision).table
    speeds = {name: table[name].speed_deg_per_h for name in names}
    lineage = run.to_row()
    attributes = {
        "title": f"Global ocean tides of {run.words}",
        "history": f"{run.created_at:%Y-%m-%dT%H:%M:%SZ} tidestore ocean solve",
        "comment": "No observed tide enters this solution. Not for navigation.",
    } | {name: lineage[name] for name in ("run_id", "recipe", "parameters")}
    with replacing(path) as draft:
        axes = cell_latitudes(size), cell_longitudes(size)
        write_ocean_netcdf(draft, *axes, speeds, fields, attributes)


def _cells(snapshot: Snapshot, run: Run, *columns: str) -> list[Floats]:
    rows = snapshot.read("ocean_cells", where={"grid_id": run.grid_id}, columns=[*_PLACE, *columns])
    return [_gridded(run, rows, column) for column in columns]


def _gridded(run: Run, rows: pa.Table, column: str) -> Floats:
    """A column by row and column of the grid, with NaN on land."""
    values = np.full((run.recipe.rows, 2 * run.recipe.rows), np.nan)
    values[rows["grid_row"], rows["grid_column"]] = rows[column]
    return values
