"""The one table reader, behind slot tables, schedules and logs."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Bools, Ints, first, shown
from scip_dras.readers import cells
from scip_dras.readers.cells import CellError, Unknown
from scip_dras.readers.choice import sheets_with_table
from scip_dras.readers.header import HEADER_ROWS, Header, Layout
from scip_dras.readers.sheets import Row, Sheet, open_sheets

MAX_ROWS = 2_000_000
_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum:?|summe|gesamt")

T = TypeVar("T")


@dataclass(frozen=True)
class ReadOptions:
    """What the user says about a file that it may not show by itself."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    unit: str | None = None
    sheet_flag: str = "--sheet"


@dataclass(frozen=True, eq=False)
class Column:
    """A column as its distinct cells, and each row's index into them. Each is parsed only once."""

    label: str
    distinct: list[Any]
    codes: Ints


@dataclass(eq=False)
class Table:
    """The wanted columns of a file.

    Attributes:
        rows: the number of each data row, as a spreadsheet shows it.
        notes: what was assumed or left out, for the user to see.
    """

    source: str
    header: Header
    columns: dict[str, Column]
    rows: Ints
    options: ReadOptions
    decimal: str | None
    garbled: bool
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.rows)

    def parse(self, name: str, read: Callable[[Any], T]) -> list[T | CellError]:
        """Each distinct cell of a column, or why it cannot be read. Doubt stops the reading."""
        parsed: list[T | CellError] = []
        for code, cell in enumerate(self.columns[name].distinct):
            try:
                parsed.append(CellError(cell.fault) if isinstance(cell, Unknown) else read(cell))
            except CellError as error:
                parsed.append(error.with_traceback(None))
            except InputError as error:
                raise InputError(f"{self._place(name, code)}: {error}") from None
        return parsed

    def values(self, name: str, read: Callable[[Any], T], remedy: str = "give a number") -> list[T]:
        """A column that must be readable in every row."""
        column, good = self.columns[name], []
        if complaint := self.unknown(name):
            raise InputError(complaint)
        for code, value in enumerate(self.parse(name, read)):
            if isinstance(value, CellError):
                content = shown(cells.text(column.distinct[code]))
                raise InputError(f"{self._place(name, code)}: {content} {value}; {remedy}")
            good.append(value)
        return [good[code] for code in column.codes.tolist()]

    def unknown(self, name: str, among: Bools | bool = True) -> str | None:
        """The cause and the remedy for the first cell without a value `among` a column's rows."""
        column = self.columns[name]
        rows = np.array([isinstance(cell, Unknown) for cell in column.distinct])[column.codes]
        if (index := first(rows & among)) is None:
            return None
        address = cells.address(int(self.rows[index]), self.header.columns[name])
        complaint = column.distinct[column.codes[index]].complaint(address)
        return f"{self.source}, column {column.label!r}: {complaint}"

    def is_blank(self, name: str) -> bool:
        return name not in self.columns or all(map(cells.is_missing, self.columns[name].distinct))

    def text(self, cell: Any) -> str:
        content = cells.text(cell)
        if self.garbled and not content.isascii():
            raise InputError(
                "the text is not Unicode, and its code page is unknown; save the file as UTF-8, "
                "or pass --encoding, such as cp1251, gbk, cp932 or cp949"
            )
        return content

    def number(self, cell: Any) -> float:
        return cells.number(cell, self.decimal)

    def minutes(self, name: str) -> Callable[[Any], float]:
        """A reader for a column of durations, in the unit that its header or the user names."""
        named, given = self.header.units.get(name), self.options.unit
        if named == "%" or (named and given and named != given):
            raise InputError(
                f"{self.source}: the header {self.columns[name].label!r} says {named}, not "
                f"{given or 'a unit of time'}; correct the header or --unit"
            )
        return lambda cell: cells.duration(cell, self.decimal, named or given or "minutes")

    def probability(self, name: str) -> Callable[[Any], float]:
        in_percent = self.header.units.get(name) == "%"

        def read(cell: Any) -> float:
            return cells.probability(cell, self.decimal)

        bare = [cell for cell in self.columns[name].distinct if "%" not in cells.text(cell)]
        # A spreadsheet stores 80% as 0.8, whatever its header says.
        if in_percent and any(cells.is_figure(c) and self._above_one(c) for c in bare):
            return lambda cell: read(cell) / (100 if cell in bare else 1)
        return read

    def _above_one(self, cell: Any) -> bool:
        try:
            return self.number(cell) > 1
        except CellError:
            return False

    def _place(self, name: str, code: int) -> str:
        column = self.columns[name]
        row = self.rows[(column.codes == code).argmax()]
        return f"{self.source}, row {row}, column {column.label!r}"


def read_table(path: Path, layout: Layout, options: ReadOptions, max_rows: int = MAX_ROWS) -> Table:
    sheet, header = _choose(open_sheets(path, options.encoding), layout, options, path.name)
    source = sheet.source(path.name)
    if sheet.least_rows > MAX_ROWS + HEADER_ROWS:
        raise _too_long(source, max_rows)
    notes: list[str] = []
    numbers: list[int] = []
    wanted: list[tuple[int, dict[Any, int], list[int]]] = [
        (at, {}, []) for at in header.columns.values()
    ]
    for number, row in _data_rows(sheet, header, source, notes):
        numbers.append(number)
        if len(numbers) > max_rows:
            raise _too_long(source, max_rows)
        for at, seen, codes in wanted:
            codes.append(seen.setdefault(row[at] if at < len(row) else None, len(seen)))
    if not numbers:
        raise InputError(f"{source} has a header but no rows; add them")
    columns = {
        name: Column(header.labels[at], list(seen), np.array(codes))
        for name, (at, seen, codes) in zip(header.columns, wanted, strict=True)
    }
    figures = (cell for name, c in columns.items() if name in layout.numeric for cell in c.distinct)
    decimal = options.decimal or cells.decimal_mark(figures)
    if decimal is None and sheet.delimiter == ",":
        decimal = "."
    if sheet.guessed and not sheet.garbled:
        notes.append(f"{source} is not Unicode and was read as cp1252; --encoding changes that")
    used = {at: header.labels[at] for at in header.columns.values()}
    notes += sheet.view.notes(source, numbers, used)
    return Table(source, header, columns, np.array(numbers), options, decimal, sheet.garbled, notes)


def _too_long(source: str, limit: int) -> InputError:
    return InputError(f"{source} has more than the limit of {limit} rows; split or trim it")


def _choose(
    sheets: list[Sheet], layout: Layout, options: ReadOptions, file: str
) -> tuple[Sheet, Header]:
    """The named sheet, or else the one with the table. Several count if one holds all the rest."""
    flag = options.sheet_flag
    found = sheets_with_table(sheets, layout, file, options.sheet, flag)
    if len(found) == 1:
        return found[0]
    contents = [Counter(_wanted_cells(*option)) for option in found]
    for option, content in zip(found, contents, strict=True):
        if content and content == sum(
            (other for other in contents if other is not content), Counter()
        ):
            return option
    names = ", ".join(repr(sheet.name) for sheet, _ in found)
    raise InputError(f"{file} has a table on several sheets ({names}); choose one with {flag}")


def _wanted_cells(sheet: Sheet, header: Header) -> Iterator[tuple[Any, ...]]:
    positions = [header.columns[name] for name in sorted(header.columns)]
    for _, row in _data_rows(sheet, header, sheet.name, []):
        yield tuple(row[at] if at < len(row) else None for at in positions)


def _data_rows(
    sheet: Sheet, header: Header, source: str, notes: list[str]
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
            continue
        if all(at < len(row) and row[at] == label for at, label in labels):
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
