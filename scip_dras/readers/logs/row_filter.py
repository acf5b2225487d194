"""Keeps track of the rows of a log that are left out, and why."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import Worded, marked
from scip_dras.inputs.values import Bools, Floats, counted
from scip_dras.readers import cells
from scip_dras.readers.cells import CellError, Unknown
from scip_dras.readers.table import InputColumn, InputTable

Faults = list[tuple[str, Bools]]
"""Why cells cannot be read, each with the rows that it applies to."""


@dataclass(frozen=True)
class Skip:
    """Rows of a log that were left out for one reason.

    Attributes:
        reason: completes "rows where ...".
        count: how many there are.
        rows: the numbers of the first few, as a spreadsheet shows them.

    Examples:
        >>> import scip_dras as dras
        >>> print(dras.Skip("the visit was cancelled", 2, [4, 9]))
        skipped 2 rows where the visit was cancelled: 4, 9
    """

    reason: str
    count: int
    rows: list[int]

    def __str__(self) -> str:
        more = ", ..." if self.count > len(self.rows) else ""
        rows = ", ".join(map(str, self.rows)) + more
        return Worded(f"skipped {counted(self.count, 'row')} where {marked(self.reason)}: {rows}")


class RowFilter:
    """A table, and which of its rows are still in.

    Attributes:
        unknown: for each column whose cells without a value cost rows, the first and its remedy.
    """

    def __init__(self, table: InputTable) -> None:
        self.table = table
        self.rows = np.ones(len(table), dtype=bool)
        self.skipped: list[Skip] = []
        self.unknown: list[str] = []

    def note(self, text: str) -> None:
        self.table.notes.append(text)

    def skip(self, reason: str, rows: Bools, listed: int = 10) -> None:
        """Leave out those of these rows that are still in, and record why."""
        rows = rows & self.rows
        if rows.any():
            numbers = self.table.rows[rows][:listed].tolist()
            self.skipped.append(Skip(Worded(reason), int(rows.sum()), numbers))
            self.rows &= ~rows

    def forget_skipped(self) -> None:
        """Drop the rows skipped so far, so that their cells have no say in what follows."""
        self.table = self.table.take(self.rows)
        self.rows = self.rows[self.rows]

    def check_unknown(self, name: str, needed: Bools | bool = True) -> None:
        """Refuse a column that has nothing but cells without a value; otherwise note the first."""
        distinct = self.table.columns[name].distinct
        if not any(isinstance(cell, Unknown) for cell in distinct):
            return
        if all(isinstance(cell, Unknown) or cells.is_missing(cell) for cell in distinct):
            raise InputError(self.table.unknown(name))
        if complaint := self.table.unknown(name, self.rows & needed):
            self.unknown.append(complaint)

    def skip_unknown(self, name: str) -> None:
        """Skip the rows whose cell in a column is an error, or a formula without a value."""
        self.check_unknown(name)
        column = self.table.columns[name]
        for code, cell in enumerate(column.distinct):
            if isinstance(cell, Unknown):
                self.skip(f"{column.label!r} {cell.fault}", column.codes == code)

    def fill_down(self, name: str) -> None:
        """Give blank cells the value above them, as under merged cells."""
        column = self.table.columns[name]
        if column.where(lambda cell: not cells.text(cell)).any():
            filled = column.filled_down()
            self.table.columns = {
                key: filled if other is column else other
                for key, other in self.table.columns.items()
            }
            self.note(f"rows with no {column.label!r} take that of the row above")


def by_row(column: InputColumn, parsed: list[Any]) -> tuple[Floats, Faults]:
    """A column's numbers, with NaN for the cells that could not be read."""
    values = np.array([np.nan if isinstance(v, CellError) else v for v in parsed], dtype=float)
    return values[column.codes], list(_faults(column, parsed))


def _faults(column: InputColumn, parsed: list[Any]) -> Iterator[tuple[str, Bools]]:
    """Each reason why cells cannot be read, with its rows."""
    faults = np.array([str(v) if isinstance(v, CellError) else "" for v in parsed], dtype=object)
    for fault in sorted(set(faults) - {""}):
        yield f"{column.label!r} {fault}", (faults == fault)[column.codes]
