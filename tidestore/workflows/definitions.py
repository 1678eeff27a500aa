"""The store's constituents and parameters, as the science wants them."""

import hashlib
import json
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from tidestore.astronomy.constituents import ConstituentTable
from tidestore.tables.snapshot import Snapshot


@dataclass(frozen=True)
class Definitions:
    """The constituent table as it stood at one revision."""

    table: ConstituentTable
    revision: int
    digest: str


@lru_cache(maxsize=16)
def constituent_definitions(snapshot: Snapshot, revision: int | None = None) -> Definitions:
    """The constituents at `revision`, or at the newest."""
    history = snapshot.read("constituent_history").sort_by("revision").to_pylist()
    if revision is None:
        revision = history[-1]["revision"]
    rows = {row["constituent"]: row for row in history if row.pop("revision") <= revision}
    table = ConstituentTable.from_rows(list(rows.values()))
    return Definitions(table, revision, digest_of(sorted(each.fingerprint for each in table)))


def parameter_values(snapshot: Snapshot) -> dict[str, float]:
    """Every parameter's value, in the unit that the table gives it."""
    columns = snapshot.read("parameters", columns=["name", "value"]).to_pydict()
    return dict(zip(columns["name"], columns["value"], strict=True))


def digest_of(value: Any) -> str:
    """A short identifier that depends on the content of a JSON value and on nothing else."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]
