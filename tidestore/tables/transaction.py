"""Changes that are staged in memory, then committed together or not at all."""

from tidestore.errors import ConflictError
from tidestore.tables.committing import Draft, commit
from tidestore.tables.edits import Edit
from tidestore.tables.log import Commit, Log
from tidestore.tables.schema import Schemas
from tidestore.tables.selection import Selection, Where
from tidestore.tables.validation import Rows, validated


class Transaction:
    """Changes to any tables, worked out from the version `base`."""

    def __init__(self, log: Log, schemas: Schemas, message: str, base: Commit) -> None:
        self._log, self._schemas, self._message, self._base = log, schemas, message, base
        self._edits: dict[str, Edit] = {}

    def append(self, table: str, rows: Rows) -> None:
        """Add rows with new keys. A row that is there already, identical, is no change."""
        edit = self._edit(table)
        edit.put(validated(edit.schema, rows), overwrite=False)

    def upsert(self, table: str, rows: Rows) -> None:
        """Add rows, each in the place of any that has its key."""
        edit = self._edit(table)
        edit.put(validated(edit.schema, rows), overwrite=True)

    def replace(
        self,
        table: str,
        rows: "Rows | None",
        *,
        where: Where | None = None,
        start: int | None = None,
        end: int | None = None,
    ) -> None:
        """Drop the rows that match, or all if nothing is specified, and add these."""
        edit = self._edit(table)
        new = validated(edit.schema, {} if rows is None else rows)
        edit.put(new, overwrite=False, dropping=Selection(edit.schema, where, start, end))

    def commit(self) -> int:
        """Return the store's version afterwards, which is no higher if nothing changed."""
        version = commit(self._log, self._prepare).version
        self._edits = {}
        return version

    def _prepare(self, draft: Draft) -> Commit | None:
        head, base = draft.head, self._base
        if base.version and not head.retains(base.version):
            raise ConflictError(
                f"Version {base.version}, which this work was read from, has been given up by "
                "vacuum, so nothing was committed. Run it again."
            )
        for name, edit in self._edits.items():
            edit.refuse_conflict(draft.index, base.tables.get(name), head.tables.get(name))
        for name, edit in self._edits.items():
            draft.rewrite(edit.schema, edit.rewrites(draft.index, head.tables.get(name)))
        return draft.finished(self._message) if draft.changes or not head.version else None

    def _edit(self, table: str) -> Edit:
        schema = self._schemas.table(table)
        return self._edits.setdefault(schema.name, Edit(schema))
