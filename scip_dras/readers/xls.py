"""The cells of an .xls workbook, through xlrd, and what it keeps out of view."""

from __future__ import annotations

import io
import struct
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import xlrd
from xlrd.compdoc import SIGNATURE, CompDoc

from scip_dras.readers.book import Tab
from scip_dras.readers.cells import UNEVALUATED, Unknown
from scip_dras.readers.stored_times import CellKind, format_kind, from_serial
from scip_dras.readers.view import SheetView

_FORMULAS, _SHEET, _FILTERED = (0x06, 0x206, 0x406), 0x85, 0x9B


class OldWorkbook:
    """An xls workbook as a `Book`. It passes on whatever xlrd raises."""

    def __init__(self, data: bytes) -> None:
        self._book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        self._formulas, filtered = _scan_records(data, self._book.biff_version)
        # xlrd's own verdict on a format takes [mm] for a plain number.
        codes = {key: entry.format_str for key, entry in self._book.format_map.items()}
        self._kinds: dict[int, CellKind] = {
            style.xf_index: format_kind(style.format_key, codes.get(style.format_key))
            for style in self._book.xf_list
        }
        self.tabs = []
        for k, sheet in enumerate(self._book.sheets()):
            rows = {at + 1 for at, row in sheet.rowinfo_map.items() if row.hidden}
            columns = {at for at, column in sheet.colinfo_map.items() if column.hidden}
            view = SheetView(bool(sheet.visibility), rows, columns, k in filtered)
            for top, bottom, left, right in sheet.merged_cells:
                view.merge(range(top + 1, bottom + 1), range(left, right))
            self.tabs.append(Tab(sheet.name, k, view))

    def rows(self, tab: Tab) -> Iterator[list[Any]]:
        sheet, unevaluated = self._book.sheet_by_index(tab.part), self._formulas[tab.part]
        for number, row in enumerate(sheet.get_rows()):
            yield [
                UNEVALUATED if (number, at) in unevaluated else self._value(cell)
                for at, cell in enumerate(row)
            ]

    def _value(self, cell: Any) -> Any:
        match cell.ctype:
            case xlrd.XL_CELL_DATE | xlrd.XL_CELL_NUMBER:
                shown_as = self._kinds.get(cell.xf_index, "number")
                return from_serial(cell.value, shown_as, bool(self._book.datemode))
            case xlrd.XL_CELL_BOOLEAN:
                return bool(cell.value)
            case xlrd.XL_CELL_ERROR:
                return Unknown(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
        return cell.value


def _scan_records(data: bytes, version: int) -> tuple[dict[int, set[tuple[int, int]]], set[int]]:
    """By sheet, the formulas that have no value; and the sheets with an active filter.

    xlrd shows neither. The format must store some result, so programs that do not calculate store
    0 or an empty text. A workbook in which no formula has any other result was not calculated.
    """
    stream = data
    if data.startswith(SIGNATURE):
        document = CompDoc(data, logfile=io.StringIO())
        stream = document.get_named_stream("Workbook") or document.get_named_stream("Book")
    starts: dict[int, int] = {}
    result_at = 7 if version < 30 else 6
    formulas: dict[int, set[tuple[int, int]]] = defaultdict(set)
    filtered, calculated, sheet, at = set(), False, 0, 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        body = stream[at + 4 : at + 4 + size]
        if at in starts:
            sheet = starts[at]
        elif kind == _SHEET and version >= 50 and body[5] == 0:
            starts[int.from_bytes(body[:4], "little")] = len(starts)
        elif kind == _FILTERED:
            filtered.add(sheet)
        elif kind in _FORMULAS:
            formulas[sheet].add(struct.unpack_from("<HH", body))
            result = body[result_at : result_at + 8]
            empty_text = result[0] == 3 and result[6:] == b"\xff\xff"
            calculated |= any(result) and not empty_text
        at += 4 + size
    return defaultdict(set) if calculated else formulas, filtered
