"""A report as a workbook: the timetable, and a summary."""

from __future__ import annotations

import io
from collections.abc import Iterable, Iterator, Sequence

from scip_dras.reports.sections import Facts, Section, Table, Text


def as_xlsx(timetable: Sequence[Sequence[object]], sections: Sequence[Section]) -> bytes:
    import openpyxl  # Late: most runs write no workbook.

    book = openpyxl.Workbook()
    first = book.worksheets[0]
    first.title, first.freeze_panes = "Timetable", "A2"
    for sheet, rows in (
        (first, timetable),
        (book.create_sheet("Summary"), list(_summary(sections))),
    ):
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
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _summary(sections: Iterable[Section]) -> Iterator[tuple[str, str]]:
    """Pairs of a label and a text, so that a table takes a row for each of its figures."""
    answer, figures = [], []
    for section in sections:
        for block in section.blocks:
            if isinstance(block, Facts):
                yield from block.pairs
            elif isinstance(block, Text) and block.tone in ("answer", "warning"):
                answer.append(block.text)
            elif isinstance(block, Table) and section.in_summary:
                figures += [
                    (f"{name}, {label.lower()}", cell)
                    for name, *cells in block.rows
                    for label, cell in zip(block.header[1:], cells, strict=True)
                ]
    yield from figures
    yield "In short", " ".join(answer)
