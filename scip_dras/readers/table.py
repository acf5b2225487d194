"""The wanted columns of a file, and how their cells are read."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import marked, setting
from scip_dras.inputs.values import Bools, Floats, Ints, choice, first, require, shown
from scip_dras.readers import cells
from scip_dras.readers.cells import CellError, Unknown
from scip_dras.readers.header import Header

_MARKS = {"point": ".", "comma": ","}

T = TypeVar("T")
NumberForm = tuple[str, Callable[[Floats], Floats] | None]


@dataclass(frozen=True)
class ReadOptions:
    """What the user says about a file that it may not show by itself."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    unit: str | None = None
    sheet_named_by: str = setting("sheet")

    @classmethod
    def checked(
        cls,
        sheet: str | int | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
        unit: str | None = None,
    ) -> ReadOptions:
        """The options as users write them."""
        if decimal is not None and decimal not in _MARKS.values():
            decimal = _MARKS[choice("decimal", decimal, _MARKS)]
        if encoding is not None:
            require("encoding", encoding, str, "a name such as cp1252")
        unit = None if unit is None else choice("unit", unit, cells.UNITS)
        return cls(None if sheet is None else str(sheet), encoding, decimal, unit)


@dataclass(frozen=True, eq=False)
class InputColumn:
    """A column as its distinct cells and each row's index into them. Each is parsed only once."""

    label: str
    distinct: list[Any]
    codes: Ints

    def where(self, holds: Callable[[Any], bool]) -> Bools:
        """Whether something holds for each row's cell."""
        return np.array([holds(cell) for cell in self.distinct], dtype=bool)[self.codes]

    def filled_down(self) -> InputColumn:
        """With the value above them in its blank cells, as under merged cells."""
        blank = self.where(lambda cell: not cells.text(cell))
        above = np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank))))
        return replace(self, codes=self.codes[above])

    def take(self, rows: Bools | Ints) -> InputColumn:
        """The column in these rows only."""
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return InputColumn(self.label, [self.distinct[code] for code in used.tolist()], codes)


@dataclass(eq=False)
class InputTable:
    """The wanted columns of a file.

    Attributes:
        rows: the number of each data row, as a spreadsheet shows it.
        notes: what was assumed or left out, for the user to see.
        empty_rows: the numbers of the rows that were passed over because all their cells are blank.
        date_orders: whether the day may come first in dates such as 3/4/2031, likeliest first.
        number_forms: for headers whose bare numbers were found to be clock times, the name of
            their form and how to make seconds of them. It outlasts the rows that showed it.
    """

    source: str
    header: Header
    columns: dict[str, InputColumn]
    rows: Ints
    options: ReadOptions
    decimal: str | None
    garbled: bool
    notes: list[str] = field(default_factory=list)
    empty_rows: list[int] = field(default_factory=list)
    date_orders: tuple[bool, ...] = ()
    number_forms: dict[tuple[str, ...], NumberForm] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.rows)

    def under(self, header: Header) -> InputTable:
        """A copy with the fields of another header, whose columns this table must hold."""
        by_position = {at: self.columns[name] for name, at in self.header.columns.items()}
        columns = {name: by_position[at] for name, at in header.columns.items()}
        return replace(self, header=header, columns=columns, notes=list(self.notes))

    def labelled(self, label: str) -> InputColumn:
        """The column under a header."""
        return next(column for column in self.columns.values() if column.label == label)

    def take(self, rows: Bools) -> InputTable:
        """The table in these rows only, so that other cells have no say in anything."""
        columns = {name: column.take(rows) for name, column in self.columns.items()}
        return replace(self, columns=columns, rows=self.rows[rows])

    def parse(self, name: str, read: Callable[[Any], T]) -> list[T | CellError]:
        """Each distinct cell of a column, or why it cannot be read. Doubt stops the reading."""
        parsed: list[T | CellError] = []
        for code, cell in enumerate(self.columns[name].distinct):
            try:
                parsed.append(CellError(cell.fault) if isinstance(cell, Unknown) else read(cell))
            except CellError as error:
                parsed.append(error.with_traceback(None))
            except InputError as error:
                raise InputError(f"{self._location(name, code)}: {marked(error)}") from None
        return parsed

    def values(self, name: str, read: Callable[[Any], T], remedy: str = "give a number") -> list[T]:
        """Each row's value, in a column that must be readable in every row."""
        column, good = self.columns[name], []
        if complaint := self.unknown(name):
            raise InputError(complaint)
        for code, value in enumerate(self.parse(name, read)):
            if isinstance(value, CellError):
                content = shown(cells.text(column.distinct[code]))
                raise InputError(f"{self._location(name, code)}: {content} {value}; {remedy}")
            good.append(value)
        return [good[code] for code in column.codes.tolist()]

    def unknown(self, name: str, among: Bools | bool = True) -> str | None:
        """The cause and the remedy for the first cell without a value `among` a column's rows."""
        column = self.columns[name]
        rows = column.where(lambda cell: isinstance(cell, Unknown))
        if (index := first(rows & among)) is None:
            return None
        address = cells.address(int(self.rows[index]), self.header.columns[name])
        complaint = column.distinct[column.codes[index]].complaint(address)
        return f"{self.source}, column {column.label!r}: {complaint}"

    @property
    def day_first(self) -> bool | None:
        return next(iter(self.date_orders), None)

    def is_blank(self, name: str) -> bool:
        return name not in self.columns or all(map(cells.is_missing, self.columns[name].distinct))

    def text(self, cell: Any) -> str:
        """A cell as text, unless the file's encoding makes that a guess."""
        content = cells.text(cell)
        if content == "#N/A":
            raise CellError("is missing")
        if self.garbled and not content.isascii():
            raise InputError(
                "the text is not Unicode, and its code page is unknown; save the file as UTF-8, "
                f"or use {setting('encoding')}, such as cp1251, gbk, cp932 or cp949"
            )
        return content

    def number(self, cell: Any) -> float:
        return cells.number(cell, self.decimal)

    def unit(self, name: str) -> str | None:
        """The unit of time that a column's header or the user names."""
        named, stated = self.header.unit(name), self.options.unit
        # "hh:mm" says how the cells are written, which a plain unit does not contradict.
        settled = named in cells.CLOCK_UNITS and stated not in cells.CLOCK_UNITS
        contradicted = named and stated and named != stated and not settled
        if named == "%" or contradicted:
            raise InputError(
                f"{self.source}: the header {self.columns[name].label!r} says {named}, not "
                f"{stated or 'a unit of time'}; correct the header or {setting('unit')}"
            )
        return named or stated

    def minutes(self, name: str) -> Callable[[Any], float]:
        """A reader for a column of durations, which are minutes unless something says otherwise."""
        unit = self.unit(name) or "minutes"
        return lambda cell: cells.duration(cell, self.decimal, unit)

    def utc_offsets(self, name: str) -> Floats:
        """Each row's `cells.utc_offset`, with NaN for a time without a zone."""
        column = self.columns[name]
        return np.array(list(map(cells.utc_offset, column.distinct)), dtype=float)[column.codes]

    def refuse_some_zones(self, name: str, offsets: Floats, among: Bools | bool = True) -> None:
        """Refuse a column in which only some times have a zone, as they cannot be compared."""
        zoned, local = first(~np.isnan(offsets) & among), first(np.isnan(offsets) & among)
        if zoned is not None and local is not None:
            raise InputError(
                f"{self.source}, column {self.columns[name].label!r}: row {self.rows[zoned]} has a "
                f"time zone and row {self.rows[local]} has none; give all times a zone, or none"
            )

    def probability(self, name: str) -> Callable[[Any], float]:
        """A reader for a column of rates, which may be percentages."""
        in_percent = self.header.unit(name) == "%"

        def read(cell: Any) -> float:
            return cells.probability(cell, self.decimal)

        bare = {cell for cell in self.columns[name].distinct if "%" not in cells.text(cell)}
        # A spreadsheet stores 80% as 0.8, whatever its header says.
        if in_percent and any(cells.is_figure(c) and self._above_one(c) for c in bare):
            return lambda cell: read(cell) / (100 if cell in bare else 1)
        return read

    def _above_one(self, cell: Any) -> bool:
        try:
            return self.number(cell) > 1
        except CellError:
            return False

    def _location(self, name: str, code: int) -> str:
        column = self.columns[name]
        row = self.rows[(column.codes == code).argmax()]
        return f"{self.source}, row {row}, column {column.label!r}"
