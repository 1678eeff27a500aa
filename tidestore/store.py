"""The Store that users hold: a thin front to the workflows."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import pandas as pd

from tidestore.errors import StoreError
from tidestore.model import TideModel
from tidestore.tables.folder import Tables
from tidestore.tables.snapshot import Snapshot
from tidestore.times import Step, Time, Zone, checked_span, checked_step
from tidestore.workflows.analyse import analyse, checked_recipe
from tidestore.workflows.analysis import current_analysis, stored_analysis
from tidestore.workflows.archive import archive as archive_prediction
from tidestore.workflows.creation import create_store
from tidestore.workflows.models import stored_model
from tidestore.workflows.predict import Span, predict
from tidestore.workflows.stations import find_station


class Store:
    """A folder of versioned tables. With `version`, a read-only view of how it was."""

    def __init__(self, path: str | os.PathLike[str], *, version: int | None = None) -> None:
        self._tables = Tables(Path(path).expanduser())
        self._past = None if version is None else self._tables.snapshot(version)

    @classmethod
    def create(cls, path: str | os.PathLike[str], *, catalogue: bool = True) -> Self:
        """Make a new store, with the shipped stations unless `catalogue` is false."""
        create_store(Path(path).expanduser(), catalogue=catalogue)
        return cls(path)

    @property
    def version(self) -> int:
        """The number of the newest commit, or of the one that this view shows."""
        return self._snapshot().version

    def ingest(self, station: str | None, source: Any, **options: Any) -> None:
        from tidestore.workflows.ingest import ingest

        ingest(self._writable(), station, source, **options)

    def analyse(
        self,
        station: str,
        *,
        method: str = "auto",
        start: Time | None = None,
        end: Time | None = None,
        timezone: Zone = "UTC",
        corrections: bool = False,
        **options: Any,
    ) -> TideModel:
        """Fit the station's record, commit the model as its current one, and return it."""
        recipe = checked_recipe(
            method, options, start=start, end=end, timezone=timezone, corrections=corrections
        )
        return analyse(self._writable(), station, recipe)[1]

    def model(self, station: str, *, analysis_id: str | None = None) -> TideModel:
        """The station's current model, or an earlier one, rebuilt from its rows."""
        snapshot = self._snapshot()
        station_id = find_station(snapshot, station).station_id
        if analysis_id is None:
            return stored_model(snapshot, current_analysis(snapshot, station_id))
        return stored_model(snapshot, stored_analysis(snapshot, station_id, analysis_id))

    def predict(
        self,
        station: str,
        start: Time,
        end: Time,
        *,
        step: Step = "10min",
        datum: str | None = None,
        unit: str = "m",
        timezone: Zone = "UTC",
        archive: bool = False,
    ) -> pd.Series:
        """Heights every `step`, above the station's chart datum or else its record's zero."""
        span = Span(*checked_span(start, end, timezone), checked_step(step))
        table = self._predicted(station, span, datum, unit, timezone, archive)
        return table.set_index("time").iloc[:, 0]

    def tides(
        self,
        station: str,
        start: Time,
        end: Time,
        *,
        datum: str | None = None,
        unit: str = "m",
        timezone: Zone = "UTC",
        archive: bool = False,
    ) -> pd.DataFrame:
        """High and low waters, above the same datum as `predict` uses."""
        span = Span(*checked_span(start, end, timezone))
        return self._predicted(station, span, datum, unit, timezone, archive)

    def sql(self, query: str, parameters: Sequence[Any] | Mapping[str, Any] = ()) -> pd.DataFrame:
        """Run one query, with `parameters` in place of its `?`s. It cannot change the store."""
        table: pd.DataFrame = self._snapshot().sql(query, parameters).to_pandas()
        return table

    def _predicted(
        self, station: str, span: Span, datum: str | None, unit: str, timezone: Zone, archive: bool
    ) -> pd.DataFrame:
        snapshot = self._snapshot()
        prediction = predict(snapshot, find_station(snapshot, station), span, datum)
        table = prediction.table(unit, timezone)
        if archive:
            archive_prediction(self._writable(), snapshot, prediction)
        return table

    def _snapshot(self) -> Snapshot:
        return self._past or self._tables.snapshot()

    def _writable(self) -> Tables:
        if self._past is not None:
            raise StoreError(
                f"This is a read-only view of version {self._past.version}. "
                "Open the store without version= to change it."
            )
        return self._tables
