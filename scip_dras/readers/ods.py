"""Streams the cells of an .ods workbook, and records what it keeps out of view.

python-calamine returns errors and formulas without a value as blanks, and odfpy holds the whole
document in memory. So the sheets are parsed here.
"""

from __future__ import annotations

import datetime as dt
import io
import re
import zipfile
from collections.abc import Iterator
from itertools import repeat
from typing import Any
from xml.etree.ElementTree import Element

from openpyxl.xml.functions import iterparse

from scip_dras.readers.cells import UNEVALUATED, Unknown, with_errors
from scip_dras.readers.view import Tab, View

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "style", "table", "text")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_SHEET, _ROW, _COLUMN = (_TABLE + tag for tag in ("table", "table-row", "table-column"))
_CELLS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")
_SPAN = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


class OpenDocument:
    """Raises whatever the parser raises. Cells past `width` columns are left out."""

    def __init__(self, data: bytes, width: int) -> None:
        self._archive, self._width = zipfile.ZipFile(io.BytesIO(data)), width
        self.tabs: list[Tab] = []
        hidden_styles = set()
        for element in self._elements():
            if element.tag == f"{_STYLE}style":
                if element.find(f"{_STYLE}table-properties[@{_TABLE}display='false']") is not None:
                    hidden_styles.add(element.get(f"{_STYLE}name"))
            elif element.tag == _SHEET:
                view = View(hidden=element.get(f"{_TABLE}style-name") in hidden_styles)
                self.tabs.append(Tab(element.get(f"{_TABLE}name", ""), len(self.tabs), view))

    def _elements(self) -> Iterator[Element]:
        with self._archive.open("content.xml") as source:
            for _, element in iterparse(source):
                yield element
                if element.tag in (_ROW, _SHEET):
                    element.clear()

    def rows(self, tab: Tab) -> Iterator[list[Any]]:
        sheet = number = column = blanks = 0
        for element in self._elements():
            sheet += element.tag == _SHEET
            if sheet > tab.part:
                return
            if sheet < tab.part or element.tag not in (_ROW, _COLUMN):
                continue
            visibility = element.get(f"{_TABLE}visibility", "visible")
            if element.tag == _COLUMN:
                column, first = column + _repeats(element, "columns"), column
                if visibility != "visible":
                    tab.view.hidden_columns.update(range(first, min(column, self._width)))
                continue
            tab.view.filtered |= visibility == "filter"
            row, count = self._row(element), _repeats(element, "rows")
            if not row:  # A sheet ends in a million of these, so they wait for a row to follow.
                blanks += count
                continue
            yield from repeat([], blanks)
            number, blanks = number + blanks, 0
            for _ in range(count):
                number += 1
                if visibility != "visible":
                    tab.view.hidden_rows.add(number)
                yield row

    def _row(self, element: Element) -> list[Any]:
        row: list[Any] = []
        at = 0
        for cell in element:
            if cell.tag in _CELLS and at < self._width:
                count = min(_repeats(cell, "columns"), self._width - at)
                if (value := _value(cell)) is not None:
                    row += [None] * (at - len(row)) + [value] * count
                at += count
        return row


def _repeats(element: Element, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}-repeated", 1)), 1)


def _value(cell: Element) -> Any:
    kind, computed = cell.get(f"{_OFFICE}value-type"), f"{_TABLE}formula" in cell.attrib
    lines = cell.findall(f"{_TEXT}p")
    shown = " ".join(map(_text, lines))
    if cell.get(_CALC_TYPE) == "error":
        return Unknown(shown or "#VALUE!")
    if computed and isinstance(error := with_errors(shown), Unknown):
        return error
    if kind in (None, "string", "void"):
        stored = cell.get(f"{_OFFICE}string-value")
        if computed and not lines and stored is None:
            return UNEVALUATED
        return stored or shown or None
    stored = cell.get(f"{_OFFICE}{kind}-value") or cell.get(f"{_OFFICE}value")
    # A program that does not calculate may store 0, but then it has nothing to show.
    if not stored or (computed and not shown and stored in ("0", "0.0")):
        return UNEVALUATED if computed else shown or None
    match kind:
        case "date":
            return dt.datetime.fromisoformat(stored)
        case "time":
            return _span(stored)
        case "boolean":
            return stored == "true"
    return float(stored)


def _span(stored: str) -> dt.time | dt.timedelta:
    if not (parts := _SPAN.fullmatch(stored)):
        raise ValueError(f"{stored!r} is not a time")
    days, hours, minutes, seconds = (float(part or 0) for part in parts.groups()[1:])
    span = dt.timedelta(days, hours=hours, minutes=minutes, seconds=round(seconds, 3))
    if parts[1] or span.days:
        return -span if parts[1] else span
    return (dt.datetime.min + span).time()


def _text(element: Element) -> str:
    if element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        return " "
    return (element.text or "") + "".join(_text(part) + (part.tail or "") for part in element)
