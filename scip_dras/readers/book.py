"""What the readers of xlsx, xls and ods workbooks have in common."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Protocol

from scip_dras.readers.view import SheetView


@dataclass(frozen=True)
class Tab:
    """A worksheet's name, where its workbook keeps it, and its number of rows if that is known."""

    name: str
    part: Any
    view: SheetView
    height: int = 0


class Book(Protocol):
    """A workbook of any format."""

    tabs: list[Tab]

    def rows(self, tab: Tab) -> Iterator[list[Any]]:
        """Every row from the first. `tab.view` is complete once they have all been read."""
