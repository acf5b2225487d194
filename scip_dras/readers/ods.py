"""The cells of an .ods workbook, and what it keeps out of view.

python-calamine returns errors and formulas without a value as blanks, and odfpy holds the whole
document in memory. So the sheets are parsed here, and in one pass, since they share one file.
"""

from __future__ import annotations

import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import repeat
from typing import Any
from xml.etree.ElementTree import Element

from openpyxl.xml.functions import fromstring

from scip_dras.readers.book import Tab
from scip_dras.readers.cells import UNEVALUATED, Unknown, with_errors
from scip_dras.readers.limits import MAX_COLUMNS, SHEET_COLUMNS, oversized
from scip_dras.readers.stored_times import from_iso, from_serial
from scip_dras.readers.view import SheetView
from scip_dras.readers.xml_rows import events

_NUMBER, _OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("datastyle", "office", "style", "table", "text")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_SHEET, _ROW, _COLUMN = (_TABLE + tag for tag in ("table", "table-row", "table-column"))
_CELL, _COVERED = f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell"
_STYLE_NAME, _DEFAULT_STYLE = f"{_TABLE}style-name", f"{_TABLE}default-cell-style-name"
_HIDES_SHEET = f"{_STYLE}table-properties[@{_TABLE}display='false']"
_TRUTH = {"true": True, "1": True, "false": False, "0": False}


class _NestedTable(Unknown):
    fault, remedy = "holds a table of its own", "type a value in its place"


@dataclass
class _Styles:
    """The names of the styles that hide a sheet, and of those that show a number as a time."""

    hidden: set[str] = field(default_factory=set)
    timed: set[str] = field(default_factory=set)

    def add(self, styles: Element) -> None:
        for style in styles:
            name = style.get(f"{_STYLE}name", "")
            if style.find(_HIDES_SHEET) is not None:
                self.hidden.add(name)
            base = style.get(f"{_STYLE}data-style-name") or style.get(f"{_STYLE}parent-style-name")
            if style.tag != f"{_STYLE}style" and (case := style.find(f"{_STYLE}map")) is not None:
                base = case.get(f"{_STYLE}apply-style-name")  # A number format's first section.
            if style.tag == f"{_NUMBER}time-style" or base in self.timed:
                self.timed.add(name)


@dataclass
class _FoldedSheet:
    """A sheet with its repeats still folded, since a few bytes can stand for a million cells.

    Attributes:
        filled: the rows that hold values: their numbers, whether they are hidden, and their cells
            as a flat run of column, count and value.
        defaults: for each column, the style of the cells that name none.
    """

    name: str
    view: SheetView
    styles: _Styles
    filled: list[tuple[range, bool, tuple[Any, ...]]] = field(default_factory=list)
    height: int = 0
    defaults: dict[int, str | None] = field(default_factory=dict)

    def location(self) -> str:
        return f"sheet {self.name!r}, row {self.height + 1}"

    def add_columns(self, element: Element) -> None:
        columns = range(len(self.defaults), MAX_COLUMNS)[: _count(element, "columns-repeated")]
        self.defaults |= dict.fromkeys(columns, element.get(_DEFAULT_STYLE))
        if _is_hidden(element):
            self.view.hidden_columns.update(columns)

    def add_rows(self, element: Element) -> None:
        top = self.height + 1
        numbers = range(top, top + _count(element, "rows-repeated"))
        runs: list[Any] = []
        at = 0
        for cell in element:
            if cell.tag not in (_CELL, _COVERED):
                continue
            count = _count(cell, "columns-repeated")
            down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
            if down > 1 or across > 1:
                self.view.merge(range(top, top + down), range(at, at + across))
            if (value := _value(cell)) is not None:
                if at + count > SHEET_COLUMNS:
                    raise oversized(self.location())
                self.view.too_wide |= at + count > MAX_COLUMNS
                if cell.tag == _COVERED:
                    self.view.covered.append((numbers, range(at, at + count)))
                style = cell.get(_STYLE_NAME) or element.get(_DEFAULT_STYLE, self.defaults.get(at))
                if isinstance(value, float) and style in self.styles.timed:
                    value = from_serial(value, "span", since_1904=False)
                if at < MAX_COLUMNS:
                    runs += at, min(count, MAX_COLUMNS - at), value
            at += count
        self.view.filtered |= element.get(f"{_TABLE}visibility") == "filter"
        if runs:
            self.filled.append((numbers, _is_hidden(element), tuple(runs)))
        self.height = numbers[-1]


class OpenDocument:
    """An ods workbook as a `Book`. It passes on whatever the parser raises."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        sheets: list[_FoldedSheet] = []
        styles, depth = _Styles(), 0
        if "styles.xml" in archive.namelist():
            for named in fromstring(archive.read("styles.xml")).iterfind(f"{_OFFICE}styles"):
                styles.add(named)
        with archive.open("content.xml") as source:
            for event, element in events(source, _ROW, lambda _: sheets[-1].location()):
                # A table within a drawing, or one that caches a link, is no sheet.
                if element.tag in (_SHEET, f"{_TABLE}dde-link"):
                    depth += 1 if event == "start" else -1
                    if (event, depth, element.tag) == ("start", 1, _SHEET):
                        view = SheetView(hidden=element.get(_STYLE_NAME) in styles.hidden)
                        sheets.append(_FoldedSheet(element.get(f"{_TABLE}name", ""), view, styles))
                elif depth == 1 and event == "row":
                    sheets[-1].add_rows(element)
                elif depth == 1 and (event, element.tag) == ("end", _COLUMN):
                    sheets[-1].add_columns(element)
                elif (event, element.tag) == ("end", f"{_OFFICE}automatic-styles"):
                    styles.add(element)
        self.tabs = [
            Tab(
                sheet.name, sheet.filled, sheet.view, sheet.filled[-1][0][-1] if sheet.filled else 0
            )
            for sheet in sheets
        ]

    def rows(self, tab: Tab) -> Iterator[list[Any]]:
        following = 1
        for numbers, hidden, runs in tab.part:
            row: list[Any] = []
            for at, count, value in zip(runs[::3], runs[1::3], runs[2::3], strict=True):
                row += [None] * (at - len(row)) + [value] * count
            yield from repeat([], numbers.start - following)
            for number in numbers:
                if hidden:
                    tab.view.hidden_rows.add(number)
                yield row
            following = numbers.stop


def _count(element: Element, what: str) -> int:
    """How often a row or a cell repeats, or how far it spans, as in "rows-repeated"."""
    count = element.get(f"{_TABLE}number-{what}")
    return 1 if count is None else min(max(int(count), 1), 10**9)


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility", "visible") != "visible"


def _value(cell: Element) -> Any:
    """A cell's value: None if it is blank, and an `Unknown` for an error or a bare formula."""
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
        return stored or shown or (None if cell.find(_SHEET) is None else _NestedTable("a table"))
    stored = cell.get(f"{_OFFICE}{kind}-value") or cell.get(f"{_OFFICE}value")
    # A program that does not calculate may store 0, but then it has nothing to show.
    if not stored or (computed and not shown and stored in ("0", "0.0")):
        return UNEVALUATED if computed else shown or None
    if kind in ("date", "time"):
        return from_iso(stored)
    try:
        return _TRUTH[stored.lower()] if kind == "boolean" else float(stored)
    except (KeyError, ValueError):
        return stored


def _text(element: Element) -> str:
    """The text that an element shows."""
    if element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        return " "
    if not element.tag.startswith(_TEXT) or element.tag == f"{_TEXT}note":
        return ""  # A comment, a drawing or a footnote.
    return (element.text or "") + "".join(_text(part) + (part.tail or "") for part in element)
