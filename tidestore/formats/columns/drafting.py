"""From a table, in whatever file, to a draft for each station in it."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from tidestore.arrays import Instants, Integers, Mask
from tidestore.errors import InputError
from tidestore.formats import limits
from tidestore.formats.clocks import from_local, snapped, standard_time, zone_in
from tidestore.formats.columns.codes import flags_of, turn_of
from tidestore.formats.columns.headings import Heading
from tidestore.formats.columns.layout import Layout, find_layout
from tidestore.formats.columns.numbers import NumberColumn, number_in, unit_in
from tidestore.formats.columns.stamps import Stamps, clock_times
from tidestore.formats.columns.table import Table
from tidestore.formats.draft import Draft
from tidestore.formats.options import DATE_ORDERS, NO_ROWS, ReadOptions, bad_row, quoted, unstated
from tidestore.formats.rows import PRESSURE, Codes, Flag, Kind, Label
from tidestore.formats.site import Site
from tidestore.units import metres_per


@dataclass(frozen=True)
class _Words:
    """A column of few distinct words."""

    words: list[str]
    which: Integers

    @classmethod
    def joined(cls, blocks: list[pa.DictionaryArray]) -> Self:
        column = pa.chunked_array(blocks).unify_dictionaries().combine_chunks()
        return cls(column.dictionary.to_pylist(), column.indices.to_numpy())

    def at(self, row: int) -> str:
        return self.words[int(self.which[row])]


@dataclass(frozen=True)
class _Cells:
    """Everything that was read from the table's rows."""

    lines: Integers
    clock: Integers
    in_utc: Mask
    numbers: dict[str, NDArray[Any]]
    labels: dict[str, _Words]


def read_table(table: Table, options: ReadOptions) -> list[Draft]:
    if not table.sample:
        raise InputError(NO_ROWS)
    layout = find_layout(table, options)
    unit = options.settled_unit(_stated_unit(table, layout)) if layout.heights else "m"
    zone = _stated_zone(table, layout)
    cells = _read_cells(table, layout, options, unit, zone_known=bool(zone or options.zone))
    zone = options.settled_zone(dt.UTC if cells.in_utc.all() else zone)
    if unit is None or zone is None:
        raise unstated(*["unit"] * (unit is None), *["timezone"] * (zone is None))
    if re.search(r"(?i)\b(LST|standard time)\b(?!.*LDT)", _time_label(table, layout)):
        zone = standard_time(zone, cells.clock[0])
    heights, flags = cells.numbers.pop("heights", None), _flags(cells, options)
    turns = _turns(cells) if "turn" in cells.labels else None
    drafts = []
    for rows, first in _stations(cells):
        instants, uncertain = _instants(cells, rows, zone, options)
        drafts.append(
            Draft(
                site=_site(table, layout, cells, first),
                instants=snapped(instants) if table.rounded_times else instants,
                heights=None if heights is None else heights[rows],
                unit=unit,
                flags=np.maximum(flags[rows], uncertain * np.uint8(Flag.DOUBTFUL)),
                turns=None if turns is None else turns[rows],
                weather={name: cells.numbers[name][rows] for name in layout.weather},
                lines=cells.lines[rows],
                repeats_times=table.repeats_times,
            )
        )
    return drafts


def _stated_unit(table: Table, layout: Layout) -> str | None:
    column = layout.heights[0]
    listed = table.cells(layout.labels["unit"])[:1] if "unit" in layout.labels else []
    typed = (unit_in(cell) for cell in table.cells(column))
    candidates = [Heading(text).unit for text in (table.names[column], *listed)]
    return next(filter(None, [*candidates, table.unit, *typed]), None)


def _time_label(table: Table, layout: Layout) -> str:
    return " ".join(table.names[column] for column in layout.times.columns)


def _date_order(table: Table, layout: Layout, options: ReadOptions) -> str | None:
    if len(layout.times.date) > 1:
        return "ymd"
    spelt = re.search(r"(?i)\b([dmy])\1*[-/.]([dm])\2*[-/.]([dy])", _time_label(table, layout))
    stated = "".join(spelt.groups()).lower() if spelt else None
    return options.date_order or (stated if stated in DATE_ORDERS else table.date_order)


def _stated_zone(table: Table, layout: Layout) -> dt.tzinfo | None:
    labels = [_time_label(table, layout)]
    if "zone" in layout.labels:
        labels += table.cells(layout.labels["zone"])[:1]
    return next(filter(None, map(zone_in, labels)), table.zone)


def _read_cells(
    table: Table, layout: Layout, options: ReadOptions, unit: str | None, zone_known: bool
) -> _Cells:
    least = 0.1 / metres_per(unit or "m")
    heights = {c: NumberColumn(_called(table, c), unit, least) for c in layout.heights}
    weather = {
        name: NumberColumn(_called(table, column), least=2 / factor if name == PRESSURE else 0)
        for name, (column, factor) in layout.weather.items()
    }
    stamps: list[Stamps] = []
    numbers, labels, count = defaultdict(list), defaultdict(list), 0
    for block in table.blocks:
        limits.check_rows(count := count + len(block.lines))
        stamps.append(layout.times.read(block))
        zoned = zone_known or stamps[-1].in_utc.all()
        if unit is None or not zoned:
            raise unstated(*["unit"] * (unit is None), *["timezone"] * (not zoned))
        flags = table.flags(block) if table.flags else np.zeros(len(block.lines), np.uint8)
        if heights:
            values, letters = np.full(len(flags), np.nan), np.zeros_like(flags)
            for column, reader in heights.items():
                found, marks = reader.read(block.lines, block.column(column))
                wanted = np.isnan(values) & (found != table.fill_value)
                values[wanted], letters[wanted] = found[wanted], marks[wanted]
            numbers["heights"].append(values)
            flags = np.maximum(flags, letters)
        numbers["flags"].append(flags)
        for name, (column, factor) in layout.weather.items():
            found = weather[name].read(block.lines, block.column(column))[0]
            usable = (found != table.fill_value) & (bool(heights) | (flags == Flag.GOOD))
            numbers[name].append(np.where(usable, found.clip(-1e9, 1e9) * factor, np.nan))
        for role, column in layout.labels.items():
            labels[role].append(block.text(column).dictionary_encode())
    if not stamps:
        raise InputError(NO_ROWS)
    cells = _Cells(
        np.concatenate([block.lines for block in stamps]),
        clock_times(stamps, _date_order(table, layout, options), options),
        np.concatenate([block.in_utc for block in stamps]),
        {name: np.concatenate(numbers.pop(name)) for name in list(numbers)},
        {role: _Words.joined(blocks) for role, blocks in labels.items()},
    )
    _check_constant(cells, "unit")
    _check_constant(cells, "zone")
    return cells


def _called(table: Table, column: int) -> str:
    return quoted(table.names[column]) if table.names[column] else f"column {column + 1}"


def _check_constant(cells: _Cells, role: str) -> None:
    column = cells.labels.get(role)
    if column and len(words := [word for word in column.words if word]) > 1:
        row = int((column.which == column.words.index(words[1])).argmax())
        problem = f"the {role} changes from {quoted(words[0])} to {quoted(words[1])}"
        raise bad_row(cells.lines[row], problem, f"Put each {role} in a file of its own.")


def _flags(cells: _Cells, options: ReadOptions) -> Codes:
    flags: Codes = cells.numbers["flags"]
    if column := cells.labels.get("flag"):
        meanings = flags_of(column.words, np.bincount(column.which).tolist(), options)
        flags = np.maximum(flags, np.array(meanings, np.uint8)[column.which])
    return flags


def _turns(cells: _Cells) -> Codes:
    column = cells.labels["turn"]
    turns = [turn_of(word) for word in column.words]
    if None in turns:
        row = int((column.which == turns.index(None)).argmax())
        raise bad_row(cells.lines[row], f"{quoted(column.at(row))} is neither high nor low water")
    # Beside HH and LL, NOAA's plain H is the day's lower high water, and L its higher low water.
    if (Kind.HIGH, Label.HIGHER) in turns:
        lesser = {Kind.HIGH: Label.LOWER, Kind.LOW: Label.HIGHER}
        turns = [(kind, label or lesser[kind]) for kind, label in filter(None, turns)]
    codes: Codes = np.array(turns, np.uint8)[column.which]
    return codes


def _stations(cells: _Cells) -> Iterator[tuple[Integers | slice, int]]:
    """The rows of each station and datum, and the first of them."""
    keys = [cells.labels[role] for role in ("code", "name", "datum") if role in cells.labels]
    keys = [key for key in keys if sum(map(bool, key.words)) > 1]
    if not keys:
        yield slice(None), 0
        return
    order = np.lexsort([key.which for key in keys])
    changes = np.flatnonzero(np.any([np.diff(key.which[order]) != 0 for key in keys], axis=0))
    limits.check_stations(len(changes) + 1)
    for rows in sorted(np.split(order, changes + 1), key=lambda rows: int(rows[0])):
        yield rows, int(rows[0])


def _instants(
    cells: _Cells, rows: Integers | slice, zone: dt.tzinfo, options: ReadOptions
) -> tuple[Instants, Mask]:
    instants, local = cells.clock[rows], ~cells.in_utc[rows]
    uncertain = np.zeros(len(instants), bool)
    if zone is not dt.UTC and local.any():
        lines = cells.lines[rows][local]
        instants[local], uncertain[local] = from_local(instants[local], zone, lines, options)
    return instants, uncertain


def _site(table: Table, layout: Layout, cells: _Cells, row: int) -> Site:
    said = {
        role: column.at(row) or (max(column.words) if len(column.words) == 2 else "")
        for role, column in cells.labels.items()
    }
    site = table.site
    position = [number_in(said.get(role, "")) for role in ("latitude", "longitude")]
    if None not in position:
        site = replace(site, latitude=position[0], longitude=position[1])
    named = Heading(table.names[layout.heights[0]]).datum if layout.heights else None
    return replace(
        site,
        code=said.get("code", "").removesuffix(".0") or site.code,
        name=said.get("name") or site.name,
        datum=said.get("datum") or named or site.datum,
    )
