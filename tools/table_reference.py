"""Write docs/tables.md from schemas/. Run as `python -m tools.table_reference`."""

from pathlib import Path

from tidestore.tables.schema import Schema, Schemas

PAGE = Path(__file__).parents[1] / "docs" / "tables.md"

INTRODUCTION = """\
# Tables

Every table and view that [SQL](sql.md) can query. `tidestore schema TABLE` prints the same.
Times are UTC, to the microsecond. A `?` after a type means that the column may be null.

This page is generated from `schemas/` by `python -m tools.table_reference`.
"""


def reference(schemas: Schemas) -> str:
    """The whole page."""
    tables = [schemas[name] for name in schemas.names]
    contents = [[f"[`{each.name}`](#{each.name})", each.description] for each in tables]
    return "\n".join([INTRODUCTION, _table(["Table", "Holds"], contents), *map(_section, tables)])


def _section(schema: Schema) -> str:
    key = ", ".join(f"`{name}`" for name in schema.order)
    kind = "A view of other tables." if schema.query else f"Key: {key}."
    rows = [
        [f"`{c.name}`", f"`{c.sql_type}`" + "?" * c.nullable, c.unit or "", c.description]
        for c in schema.columns
    ]
    columns = _table(["Column", "Type", "Unit", "Meaning"], rows)
    return f"## {schema.name}\n\n{_escaped(schema.description)} {kind}\n\n{columns}"


def _table(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(map(_escaped, line))} |\n" for line in lines)


def _escaped(text: str) -> str:
    return " ".join(text.split()).replace("|", r"\|").replace("<", r"\<")


if __name__ == "__main__":
    PAGE.write_text(reference(Schemas()), encoding="utf-8", newline="\n")
