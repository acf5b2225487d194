"""What a workbook's sheet holds that its user does not see."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from scip_dras.inputs.values import Bools, Ints
from scip_dras.readers.limits import MAX_COLUMNS


@dataclass
class SheetView:
    """The parts of a sheet that are out of view. Rows count from 1, and columns from 0.

    Attributes:
        covered: the rows and columns of each block of cells that lies under a merged cell.
        too_wide: some values lie past the last column that is read.
    """

    hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    filtered: bool = False
    covered: list[tuple[range, range]] = field(default_factory=list)
    too_wide: bool = False

    def merge(self, rows: range, columns: range) -> None:
        """Record a merged cell, which covers all of its block but the first cell."""
        self.covered += (rows[:1], columns[1:]), (rows[1:], columns)

    def covers(self, rows: Ints, at: int) -> Bools:
        """Whether each row's cell in a column lies under a merged cell."""
        blocks = [block for block, columns in self.covered if at in columns]
        begun = np.searchsorted(sorted(block.start for block in blocks), rows, "right")
        return begun > np.searchsorted(sorted(block.stop for block in blocks), rows, "right")

    def notes(self, source: str, rows: Iterable[int], labels: Mapping[int, str]) -> list[str]:
        """What to tell someone whose table has these rows, and these columns by position."""
        notes = [f"{source} is hidden"] if self.hidden else []
        if unseen := [row for row in rows if row in self.hidden_rows]:
            notes.append(f"{source} has hidden rows, which are read like the others: {few(unseen)}")
        notes += [
            f"{source}: the column {label!r} is hidden, and is read like the others"
            for at, label in labels.items()
            if at in self.hidden_columns
        ]
        if self.filtered:
            notes.append(f"{source} has an active filter, which is ignored: every row is read")
        if self.too_wide:
            notes.append(f"{source} has values past column {MAX_COLUMNS}, which are not read")
        return notes


def few(rows: list[int]) -> str:
    """The first of some rows, for a note."""
    return ", ".join(map(str, [*rows[:10], "..."] if len(rows) > 10 else rows))
