"""The one table reader, behind slot tables, schedules and logs."""

from __future__ import annotations

import re
from array import array
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import Bools, Ints
from scip_dras.readers import cells
from scip_dras.readers.cells import Unknown
from scip_dras.readers.choice import sheets_with_table
from scip_dras.readers.header import HEADER_ROWS, Header, HeaderLayout
from scip_dras.readers.sheets import Row, Sheet, open_sheets
from scip_dras.readers.table import InputColumn, InputTable, ReadOptions
from scip_dras.readers.view import few

MAX_ROWS = 2_000_000
_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum:?|summe|gesamt")


@dataclass(frozen=True)
class Location:
    """Where a table was found. `source` says so in words."""

    sheet: Sheet
    header: Header
    source: str

    def with_columns(self, columns: Mapping[str, int]) -> Location:
        """The same table with further fields, each given with its position."""
        return replace(
            self, header=replace(self.header, columns={**self.header.columns, **columns})
        )

    def rows(self) -> Iterator[list[Any]]:
        """The rows of data, each as wide as the header."""
        width = len(self.header.labels)
        for _, row in _data_rows(self.sheet, self.header, self.source, [], []):
            yield [*row[:width], *[None] * (width - len(row))]

    def first_rows(self, count: int) -> list[list[Any]]:
        return list(islice(self.rows(), count))


def read_table(
    path: Path, layout: HeaderLayout, options: ReadOptions, max_rows: int = MAX_ROWS
) -> InputTable:
    location = find_table(open_sheets(path, options.encoding), path.name, layout, options)
    return load_table(location, layout.numeric, options, max_rows)


def find_table(
    sheets: list[Sheet], file: str, layout: HeaderLayout, options: ReadOptions
) -> Location:
    """The sheet and the header of the table that fits a layout."""
    sheet, header = _choose(sheets, layout, options, file)
    return Location(sheet, header, sheet.source(file))


def load_table(
    location: Location, numeric: Collection[str], options: ReadOptions, max_rows: int = MAX_ROWS
) -> InputTable:
    """Read the header's columns. Those in `numeric` can show the decimal mark."""
    sheet, header, source = location.sheet, location.header, location.source
    if sheet.least_rows > MAX_ROWS + HEADER_ROWS:
        raise _too_long(source, max_rows)
    notes: list[str] = []
    numbers = array("q")  # A list would take four times the memory.
    empty: list[int] = []
    wanted: list[tuple[int, dict[Any, int], array[int]]] = [
        (at, {}, array("i")) for at in set(header.columns.values())
    ]
    for number, row in _data_rows(sheet, header, source, notes, empty):
        numbers.append(number)
        if len(numbers) > max_rows:
            raise _too_long(source, max_rows)
        for at, seen, codes in wanted:
            codes.append(seen.setdefault(row[at] if at < len(row) else None, len(seen)))
    if not numbers:
        raise without_rows(source)
    loaded = {
        at: InputColumn(header.labels[at], list(map(cells.with_errors, seen)), np.array(codes))
        for at, seen, codes in wanted
    }
    columns = {name: loaded[at] for name, at in header.columns.items()}
    figures = (cell for name, c in columns.items() if name in numeric for cell in c.distinct)
    decimal = options.decimal or cells.decimal_mark(figures)
    if decimal is None and sheet.delimiter == ",":
        decimal = "."
    if sheet.guessed and not sheet.garbled:
        notes.append(
            f"{source} is not Unicode and was read as cp1252; {setting('encoding')} changes that"
        )
    used = {at: header.labels[at] for at in header.columns.values()}
    notes += sheet.view.notes(source, numbers, used)
    rows = np.array(numbers)
    for at, column in loaded.items():
        notes += _merged(source, column, rows, sheet.view.covers(rows, at))
    return InputTable(source, header, columns, rows, options, decimal, sheet.garbled, notes, empty)


def _merged(source: str, column: InputColumn, rows: Ints, covered: Bools) -> Iterator[str]:
    """Notes on the cells that are `covered`, and so do not hold what the user sees."""
    filled = column.take(covered).where(lambda cell: bool(cells.text(cell)))
    if hidden := few(rows[covered][filled].tolist()):
        yield (
            f"{source}: merged cells hide values under {column.label!r}, which are read like the "
            f"others, in rows {hidden}"
        )
    if blank := few(rows[covered][~filled].tolist()):
        yield f"{source}: merged cells leave {column.label!r} blank in rows {blank}"


def without_rows(source: str) -> InputError:
    return InputError(f"{source} has a header but no rows; add them")


def _too_long(source: str, limit: int) -> InputError:
    return InputError(f"{source} has more than the limit of {limit} rows; split or trim it")


def _choose(
    sheets: list[Sheet], layout: HeaderLayout, options: ReadOptions, file: str
) -> tuple[Sheet, Header]:
    """The sheet that holds the table, and its header.

    Of several, one is taken only if its rows are exactly those of all the others.
    """
    named_by = options.sheet_named_by
    tables = sheets_with_table(sheets, layout, file, options.sheet, named_by)
    if len(tables) == 1:
        return tables[0]
    contents = [Counter(_wanted_cells(*option)) for option in tables]
    everything = Counter(row for content in contents for row in content.elements())
    for option, content in zip(tables, contents, strict=True):
        has_every_row = content and len(content) == len(everything)
        if has_every_row and content + content == everything:
            return option
    names = ", ".join(repr(sheet.name) for sheet, _ in tables)
    raise InputError(f"{file} has a table on several sheets ({names}); choose one with {named_by}")


def _wanted_cells(sheet: Sheet, header: Header) -> Iterator[tuple[Any, ...]]:
    """Each row's cells in the header's fields."""
    positions = [header.columns[name] for name in sorted(header.columns)]
    for _, row in _data_rows(sheet, header, sheet.name, [], []):
        yield tuple(row[at] if at < len(row) else None for at in positions)


def _data_rows(
    sheet: Sheet, header: Header, source: str, notes: list[str], empty: list[int]
) -> Iterator[tuple[int, Row]]:
    """The numbered rows below the header, without blank rows, repeated headers and totals."""
    width = len(header.labels)
    labels = [(at, header.labels[at]) for at in header.columns.values()]
    for number, row in enumerate(
        islice(sheet.rows(), header.data_start, None), header.data_start + 1
    ):
        if number > MAX_ROWS + HEADER_ROWS:
            raise _too_long(source, MAX_ROWS)
        lead = _lead(row)
        if lead is None and not any(
            at < len(row) and isinstance(row[at], Unknown) for at, _ in labels
        ):
            if len(row) > 1 or not sheet.delimiter:  # A line without separators is no row.
                empty.append(number)
            continue
        if labels and all(at < len(row) and row[at] == label for at, label in labels):
            continue
        if isinstance(lead, str) and _TOTAL.fullmatch(lead.strip().lower()):
            notes.append(f"{source}, row {number} is a total and was left out")
            continue
        if sheet.delimiter and len(row) > width and any(map(str.strip, row[width:])):
            raise InputError(
                f"{source}, row {number} has {len(row)} fields but the header has {width}; "
                f"put quotes around values that hold {sheet.delimiter!r}"
            )
        yield number, row


def _lead(row: Row) -> Any:
    """The first cell that has a value."""
    for cell in row:
        if cell.strip() if isinstance(cell, str) else not isinstance(cell, Unknown | None):
            return cell
    return None
