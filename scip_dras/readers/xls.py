"""The cells of an .xls workbook, through xlrd, and what it keeps out of view."""

from __future__ import annotations

import io
import struct
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import xlrd
from xlrd.compdoc import CompDoc

from scip_dras.readers.cells import UNEVALUATED, Unknown
from scip_dras.readers.view import Tab, View
from scip_dras.readers.workbook import from_serial

_FORMULA, _SHEET, _FILTERED = 0x06, 0x85, 0x9B


class OldWorkbook:
    """Raises whatever xlrd raises."""

    def __init__(self, data: bytes) -> None:
        self._book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        self._formulas, filtered = _survey(data)
        self.tabs = []
        for k, sheet in enumerate(self._book.sheets()):
            rows = {at + 1 for at, row in sheet.rowinfo_map.items() if row.hidden}
            columns = {at for at, column in sheet.colinfo_map.items() if column.hidden}
            view = View(bool(sheet.visibility), rows, columns, k in filtered)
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
            case xlrd.XL_CELL_DATE:
                return from_serial(cell.value, since_1904=bool(self._book.datemode))
            case xlrd.XL_CELL_BOOLEAN:
                return bool(cell.value)
            case xlrd.XL_CELL_ERROR:
                return Unknown(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
        return cell.value


def _survey(data: bytes) -> tuple[dict[int, set[tuple[int, int]]], set[int]]:
    """By sheet, the formulas that have no value; and the sheets with an active filter.

    xlrd shows neither. The format must store some result, so programs that do not calculate store
    0 or an empty text. A workbook in which no formula has any other result was not calculated.
    """
    document = CompDoc(data, logfile=io.StringIO())
    stream = document.get_named_stream("Workbook") or document.get_named_stream("Book")
    starts: list[int] = []
    formulas: dict[int, set[tuple[int, int]]] = defaultdict(set)
    filtered, calculated, sheet, at = set(), False, -1, 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        body = stream[at + 4 : at + 4 + size]
        if at in starts:
            sheet = starts.index(at)
        elif kind == _SHEET and body[5] == 0:
            starts.append(int.from_bytes(body[:4], "little"))
        elif kind == _FILTERED:
            filtered.add(sheet)
        elif kind == _FORMULA:
            row, column, _, result = struct.unpack_from("<HHH8s", body)
            formulas[sheet].add((row, column))
            empty_text = result[0] == 3 and result[6:] == b"\xff\xff"
            calculated |= any(result) and not empty_text
        at += 4 + size
    return defaultdict(set) if calculated else formulas, filtered
