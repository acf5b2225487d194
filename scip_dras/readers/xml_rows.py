"""Streams the XML of xlsx and ods sheets, and stops at a row that is too large."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import IO
from xml.etree.ElementTree import Element

from openpyxl.xml.functions import iterparse

from scip_dras.readers.limits import MAX_ROW_BYTES, SHEET_COLUMNS, oversized


def events(
    source: IO[bytes], row_tag: str, location: Callable[[Element], str]
) -> Iterator[tuple[str, Element]]:
    """The "start" and "end" of each element outside the rows, and each "row" as a whole.

    `location` says where a row is, for its refusal.
    """
    row: Element | None = None
    spent = 0

    def check(open_row: Element) -> None:
        if spent > MAX_ROW_BYTES or len(open_row) > SHEET_COLUMNS + 1:  # One may be no cell.
            raise oversized(location(open_row))

    def read(size: int) -> bytes:
        nonlocal spent
        if row is not None:
            spent += size
            check(row)
        return source.read(size)

    for event, element in iterparse(SimpleNamespace(read=read), ("start", "end")):
        if row is None:
            if element.tag == row_tag:
                row = element
            else:
                yield event, element
        elif element is row:
            check(row)
            yield "row", row
            row.clear()
            row, spent = None, 0
