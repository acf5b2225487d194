"""A report as a workbook: the timetable, a summary, and a template to print."""

from __future__ import annotations

import io
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeAlias

from scip_dras.reports.sections import Facts, Section, Table, Text
from scip_dras.reports.timetable import NOBODY

Rows: TypeAlias = Sequence[Sequence[object]]


def as_xlsx(title: str, timetable: Rows, template: Rows, sections: Sequence[Section]) -> bytes:
    import openpyxl  # Late: most runs write no workbook.

    book = openpyxl.Workbook()
    first = book.worksheets[0]
    first.title, first.freeze_panes = "Timetable", "A2"
    for sheet, rows in (
        (first, timetable),
        (book.create_sheet("Summary"), list(_summary(sections))),
        (book.create_sheet("Template"), template),
    ):
        sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight = True, 0
        for row in rows:
            sheet.append(row)
        for column in sheet.columns:
            longest = max(len(cell.value) for cell in column if isinstance(cell.value, str))
            sheet.column_dimensions[column[0].column_letter].width = min(longest + 4, 100)
            for cell in column:
                if isinstance(cell.value, str):
                    cell.data_type = "s"  # Otherwise "=..." is stored as a formula.
                elif isinstance(cell.value, float):
                    cell.number_format = "0.0"
    _for_print(book["Template"], title)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _for_print(sheet: Any, title: str) -> None:
    """One page, with ruled lines and shaded breaks."""
    from openpyxl.styles import Alignment, Border, Font, PatternFill, Side

    for row in sheet.rows:
        heading, pause = row[0].row == 1, row[-1].value == NOBODY
        for cell in row:
            cell.font, cell.alignment = Font(size=12, bold=heading or pause), Alignment("left")
            cell.border = Border(bottom=Side("medium" if heading else "hair"))
            if pause:
                cell.fill = PatternFill("solid", fgColor="DDDDDD")
    for dimension in sheet.column_dimensions.values():
        dimension.width = 1.2 * dimension.width + 4
    sheet.oddHeader.center.text, sheet.print_area = title, sheet.dimensions
    sheet.print_options.horizontalCentered = True
    sheet.page_setup.fitToWidth = sheet.page_setup.fitToHeight = 1


def _summary(sections: Iterable[Section]) -> Iterator[tuple[str, str]]:
    """Pairs of a label and a text, so that a table takes a row for each of its figures."""
    answer, figures = [], []
    for section in sections:
        for block in section.blocks:
            if isinstance(block, Facts):
                yield from block.pairs
            elif isinstance(block, Text) and block.tone in ("verdict", "answer", "warning"):
                answer.append(block.text)
            elif isinstance(block, Table) and section.in_summary:
                figures += [
                    (f"{name}, {label.lower()}", cell)
                    for name, *cells in block.rows
                    for label, cell in zip(block.header[1:], cells, strict=True)
                ]
    yield from figures
    yield "In short", " ".join(answer)
