"""Streams the cells of an xlsx workbook, and records what it keeps out of view.

openpyxl unpacks the workbook, but its rows show either a formula or its stored value, and never
whether there is one. So the sheets are parsed here.
"""

from __future__ import annotations

import contextlib
import io
import warnings
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

from openpyxl.packaging.relationship import get_dependents, get_rels_path
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils.cell import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH
from openpyxl.xml.constants import ARC_STYLE, SHEET_MAIN_NS
from openpyxl.xml.functions import fromstring

from scip_dras.readers.book import Tab
from scip_dras.readers.cells import UNEVALUATED, Unknown
from scip_dras.readers.limits import MAX_COLUMNS, SHEET_COLUMNS, oversized
from scip_dras.readers.stored_times import CellKind, format_kind, from_iso, from_serial
from scip_dras.readers.view import SheetView
from scip_dras.readers.xml_rows import events

_NS = f"{{{SHEET_MAIN_NS}}}"
_ROW, _CELL, _FORMULA, _VALUE, _INLINE = (_NS + tag for tag in ("row", "c", "f", "v", "is"))
_CRITERION = f"{_NS}autoFilter/{_NS}filterColumn/*"
_TRUE = ("1", "true")
_XLSXWRITER_ID = "124519"


class Workbook:
    """An xlsx workbook as a `Book`. It passes on whatever the parsers raise."""

    def __init__(self, data: bytes) -> None:
        with warnings.catch_warnings(action="ignore"):
            reader = ExcelReader(io.BytesIO(data), read_only=True, keep_links=False)
            reader.read_manifest()
            reader.read_strings()
            reader.read_workbook()
            self._archive, self._parts = reader.archive, set(reader.valid_files)
            self.tabs = [
                Tab(
                    sheet.name,
                    link.target,
                    SheetView(hidden=sheet.state in ("hidden", "veryHidden")),
                )
                for sheet, link in reader.parser.find_sheets()
                if link.target in self._parts and "chartsheet" not in link.Type
            ]
        self._kinds = _kinds(self._tree(ARC_STYLE)) if ARC_STYLE in self._parts else {}
        self._strings, self._since_1904 = reader.shared_strings, reader.wb.epoch == MAC_EPOCH
        # Not `wb.calculation`, which reports fullCalcOnLoad for a file that does not say so.
        self._placeholders = _has_placeholders(self._tree(reader.parser.workbook_part_name))

    def rows(self, tab: Tab) -> Iterator[list[Any]]:
        """Every row from the first. `tab.view` is complete once they have all been read."""
        arrays: dict[int, int] = {}  # The last row that an array formula fills, by column.
        last = 0

        def location(row: Element) -> str:
            return f"sheet {tab.name!r}, row {row.get('r', last + 1)}"

        with self._archive.open(tab.part) as source:
            for event, element in events(source, _ROW, location):
                if event != "row":
                    continue
                number = int(float(element.get("r", last + 1)))
                if number <= last:
                    raise ValueError(f"row {number} comes after row {last}")
                for absent in range(last + 1, number):
                    yield _array_cells(arrays, absent)
                if _is_hidden(element, "ht"):
                    tab.view.hidden_rows.add(number)
                row, width = self._row(element, number, arrays)
                if width > SHEET_COLUMNS:
                    raise oversized(location(element))
                tab.view.too_wide |= width > MAX_COLUMNS
                yield row
                last = number
        for absent in range(last + 1, max(arrays.values(), default=0) + 1):
            yield _array_cells(arrays, absent)
        self._finish_view(tab, root=element)

    def _row(self, element: Element, number: int, arrays: dict[int, int]) -> tuple[list[Any], int]:
        """The cells that are read, and how far any values past them reach."""
        row, at, width = _array_cells(arrays, number), -1, 0
        for cell in element.findall(_CELL):
            letters = cell.get("r", "").rstrip("0123456789").strip("$")
            at = column_index_from_string(letters) - 1 if letters else at + 1
            if at >= MAX_COLUMNS:
                width = at + 1 if len(cell) else width
                continue
            formula = cell.find(_FORMULA)
            if formula is not None and formula.get("t") in ("array", "dataTable"):
                # Only the first cell of the range holds the formula; the others may be absent.
                _, _, right, bottom = range_boundaries(formula.get("ref") or "A1")
                for column in range(at, min(right or MAX_COLUMNS, MAX_COLUMNS)):
                    arrays[column] = bottom or number
                    row += [None] * (column - len(row))
                    row[column : column + 1] = [UNEVALUATED]
            row += [None] * (at + 1 - len(row))
            try:
                row[at] = self._value(cell, computed=formula is not None or at in arrays)
            except ValueError:  # An odd value stays text, and matters only if it is used.
                row[at] = cell.findtext(_VALUE)
        return row, width

    def _value(self, cell: Element, computed: bool) -> Any:
        kind, stored = cell.get("t", "n"), cell.findtext(_VALUE)
        if kind == "inlineStr" and (inline := cell.find(_INLINE)) is not None:
            runs = inline.findall(f"{_NS}t") + inline.findall(f"{_NS}r/{_NS}t")
            return "".join(run.text or "" for run in runs)
        if not stored:
            empty_text = kind == "str" and stored is not None
            return UNEVALUATED if computed and not empty_text else None
        if computed and self._placeholders and kind == "n" and float(stored) == 0:
            return UNEVALUATED
        match kind:
            case "n":
                value = int(stored) if stored.lstrip("-").isdecimal() else float(stored)
                shown_as = self._kinds.get(int(cell.get("s") or 0), "number")
                return from_serial(value, shown_as, self._since_1904)
            case "s":
                return self._strings[int(stored)]
            case "b":
                return bool(int(stored))
            case "d":
                return from_iso(stored)
            case "e" if computed or stored != "#N/A":  # A typed #N/A means "missing".
                return Unknown(stored)
        return stored

    def _finish_view(self, tab: Tab, root: Element) -> None:
        """Record the hidden columns, merged cells and filters, which the rows do not show."""
        for group in root.iterfind(f"{_NS}cols/{_NS}col"):
            if _is_hidden(group, "width"):
                first, last = int(group.get("min", 1)), int(group.get("max", 0))
                tab.view.hidden_columns.update(range(first - 1, min(last, MAX_COLUMNS)))
        for merged in root.iterfind(f"{_NS}mergeCells/{_NS}mergeCell"):
            with contextlib.suppress(TypeError, ValueError):
                left, top, right, bottom = range_boundaries(merged.get("ref"))
                tab.view.merge(range(top, bottom + 1), range(left - 1, right))
        holders = [root]
        if (links := get_rels_path(tab.part)) in self._parts:
            holders += [
                self._tree(link.target)
                for link in get_dependents(self._archive, links)
                if link.Type.endswith("/table") and link.target in self._parts
            ]
        tab.view.filtered = any(holder.find(_CRITERION) is not None for holder in holders)

    def _tree(self, part: str) -> Element:
        return fromstring(self._archive.read(part))


def _kinds(styles: Element) -> dict[int, CellKind]:
    """What each style of cell shows a number as."""
    formats = styles.iterfind(f"{_NS}numFmts/{_NS}numFmt")
    codes = {int(entry.get("numFmtId", 0)): entry.get("formatCode") for entry in formats}
    keys = (int(style.get("numFmtId", 0)) for style in styles.iterfind(f"{_NS}cellXfs/{_NS}xf"))
    return {k: format_kind(key, codes.get(key)) for k, key in enumerate(keys)}


def _has_placeholders(workbook: Element) -> bool:
    """Whether the writer left the calculation to the next program, so that a 0 proves nothing."""
    return any(
        setting.get("fullCalcOnLoad") in _TRUE
        or (setting.get("calcMode") == "manual" and setting.get("calcId") == _XLSXWRITER_ID)
        for setting in workbook.iterfind(f"{_NS}calcPr")
    )


def _is_hidden(element: Element, size: str) -> bool:
    return element.get("hidden") in _TRUE or float(element.get(size) or 1) == 0


def _array_cells(arrays: dict[int, int], number: int) -> list[Any]:
    """A row before its stored cells are filled in. Drops the arrays that ended above it."""
    if not arrays:
        return []
    for at in [at for at, bottom in arrays.items() if bottom < number]:
        del arrays[at]
    return [UNEVALUATED if at in arrays else None for at in range(max(arrays, default=-1) + 1)]
