"""A workbook's sheets, and what each holds that its user does not see."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol


@dataclass
class View:
    """The parts of a sheet that are out of view. Rows count from 1, and columns from 0."""

    hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    filtered: bool = False

    def notes(self, source: str, rows: Iterable[int], labels: Mapping[int, str]) -> list[str]:
        """What to tell someone whose table has these rows, and these columns by position."""
        notes = [f"{source} is hidden"] if self.hidden else []
        if unseen := [row for row in rows if row in self.hidden_rows]:
            listed = ", ".join(map(str, unseen[:10])) + ", ..." * (len(unseen) > 10)
            notes.append(f"{source} has hidden rows, which are read like the others: {listed}")
        notes += [
            f"{source}: the column {label!r} is hidden, and is read like the others"
            for at, label in labels.items()
            if at in self.hidden_columns
        ]
        if self.filtered:
            notes.append(f"{source} has an active filter, which is ignored: every row is read")
        return notes


@dataclass(frozen=True)
class Tab:
    """A worksheet's name, and where its workbook keeps it."""

    name: str
    part: Any
    view: View


class Book(Protocol):
    """A workbook of any format."""

    tabs: list[Tab]

    def rows(self, tab: Tab) -> Iterator[list[Any]]:
        """Every row from the first. `tab.view` is complete once they have all been read."""
