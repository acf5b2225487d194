"""Reports as workbooks, with sheets of figures and templates to print."""

from __future__ import annotations

import io
import itertools
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

from scip_dras.reports.sections import Facts, Items, Section, Table, Text
from scip_dras.reports.timetable import NOBODY

SheetRows: TypeAlias = Sequence[Sequence[object]]

_LONGEST_NAME, _WIDEST = 31, 100


class Worksheet(NamedTuple):
    """One sheet of a workbook.

    Attributes:
        has_header: whether its first row stays in view.
        printed_title: makes it a template, which prints on one page under this heading.
    """

    name: str
    rows: SheetRows
    has_header: bool = False
    printed_title: str | None = None


def as_xlsx(
    title: str, timetable: SheetRows, template: SheetRows, sections: Sequence[Section]
) -> bytes:
    """The workbook of one timetable: its rows, a summary, and its template."""
    return as_workbook(
        [
            Worksheet("Timetable", timetable, has_header=True),
            Worksheet("Summary", list(_summary(sections))),
            Worksheet("Template", template, printed_title=title),
        ]
    )


def as_workbook(sheets: Iterable[Worksheet]) -> bytes:
    """The content of an xlsx file, in which text stays text."""
    import openpyxl  # Late: most runs write no workbook.

    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    for name, rows, has_header, printed_title in sheets:
        sheet = book.create_sheet(_sheet_name(name, book.sheetnames))
        sheet.freeze_panes = "A2" if has_header else None
        sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight = True, 0
        _fill(sheet, rows)
        if printed_title is not None:
            _for_print(sheet, printed_title)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def as_rows(sections: Iterable[Section]) -> list[Sequence[object]]:
    """Sections one below the other. Tables keep their shape, and their figures become numbers."""
    rows: list[Sequence[object]] = []
    for section in sections:
        rows += [[section.title]] if section.title else []
        for block in section.blocks:
            if isinstance(block, Table):
                columns = [
                    map(_as_number, column.cells) if column.kind == "figure" else column.cells
                    for column in block.columns
                ]
                rows += [block.header, *zip(*columns, strict=True), []]
            elif isinstance(block, Facts):
                rows += [[f"{label}: {text}"] for label, text in block.pairs]
            elif isinstance(block, Items):
                rows += [[item] for item in block.items]
            elif isinstance(block, Text):
                rows.append([block.text])
        rows.append([])
    return rows


def _as_number(cell: str) -> object:
    if re.fullmatch(r"-?\d+", cell):
        return int(cell)
    return float(cell) if re.fullmatch(r"-?\d+\.\d", cell) else cell


def _sheet_name(wanted: str, taken: Collection[str]) -> str:
    """A name that Excel allows. A long one loses its middle, as both ends tell clinics apart."""
    name = re.sub(r"[\[\]*?/\\]", " ", wanted.replace(":", ".")).strip("' ") or "Sheet"
    in_use = {"history", *map(str.casefold, taken)}  # Excel keeps "History" for itself.

    def with_suffix(suffix: str) -> str:
        room = _LONGEST_NAME - len(suffix)
        short = name if len(name) <= room else f"{name[: room - 11]}…{name[-10:]}"
        return short + suffix

    suffixes = itertools.chain([""], (f" ({number})" for number in itertools.count(2)))
    return next(each for each in map(with_suffix, suffixes) if each.casefold() not in in_use)


def _fill(sheet: Any, rows: SheetRows) -> None:
    """Write the rows, and widen the columns to fit. A text alone in its row may run on."""
    for row in rows:
        sheet.append(row)
    for k, column in enumerate(sheet.columns):
        texts = [row[k] for row in rows if len(row) > max(k, 1)]
        longest = max((len(text) for text in texts if isinstance(text, str)), default=8)
        sheet.column_dimensions[column[0].column_letter].width = min(longest + 4, _WIDEST)
        for cell in column:
            if isinstance(cell.value, str):
                cell.data_type = "s"  # Otherwise "=..." is stored as a formula.
            elif isinstance(cell.value, float):
                cell.number_format = "0.0"


def _for_print(sheet: Any, title: str) -> None:
    """Style a sheet to print on one page, with ruled lines and shaded breaks."""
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
    sheet.oddHeader.center.text = title[:_WIDEST].replace("&", "&&")  # An & begins a code.
    sheet.print_area = sheet.dimensions
    sheet.print_options.horizontalCentered = True
    sheet.page_setup.fitToWidth = sheet.page_setup.fitToHeight = 1


def _summary(sections: Iterable[Section]) -> Iterator[tuple[str, str]]:
    """The rows of the summary: pairs of a label and a text, with one for each figure of a table."""
    answer, facts, figures = [], list[tuple[str, str]](), []
    for section in sections:
        for block in section.blocks:
            if isinstance(block, Facts):
                facts += block.pairs
            elif isinstance(block, Text) and block.tone in ("verdict", "answer", "warning"):
                answer.append(block.text)
            elif isinstance(block, Table) and section.in_summary:
                figures += [
                    (f"{name}, {label.lower()}", cell)
                    for name, *cells in block.rows
                    for label, cell in zip(block.header[1:], cells, strict=True)
                ]
    yield "In short", " ".join(answer)
    yield from (*facts, *figures)
