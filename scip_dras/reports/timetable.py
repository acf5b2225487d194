"""A schedule as a timetable, and its CSV and xlsx forms."""

from __future__ import annotations

import csv
import io
import itertools
from typing import NamedTuple

from scip_dras.model.problem import Problem
from scip_dras.model.result import Result
from scip_dras.readers import cells

_FORMULA_STARTS = ("=", "+", "-", "@")


class Entry(NamedTuple):
    """One row of a timetable.

    Attributes:
        slot, name: the appointment's number, from 1, and its name or type, if it has one.
        time: when the patient is asked to come, as on a clock.
        arrival, allowance: the same in minutes from the start, and the minutes until the next.

    Examples:
        >>> import scip_dras as dras
        >>> plan = dras.plan(dras.VisitLog([15] * 8), slots=2, horizon=30, step=5)
        >>> dras.Report(plan).entries[1]
        Entry(slot=2, name='', time='08:15', arrival=15.0, allowance=15.0)
    """

    slot: int
    name: str
    time: str
    arrival: float
    allowance: float


def clock(minutes: float) -> str:
    hour, minute = divmod(int(minutes + 0.5) % (24 * 60), 60)
    return f"{hour:02d}:{minute:02d}"


def timetable(problem: Problem, result: Result, start: float) -> list[Entry]:
    """The rows for a session that starts `start` minutes after midnight."""
    if result.arrivals is None or result.allowances is None:
        return []
    names = problem.names or itertools.repeat("", problem.n)
    rows = zip(names, result.arrivals.tolist(), result.allowances.tolist(), strict=True)
    return [
        Entry(slot, cells.text(name), clock(start + arrival), _short(arrival), _short(allowance))
        for slot, (name, arrival, allowance) in enumerate(rows, 1)
    ]


def as_csv(entries: list[Entry]) -> bytes:
    """A name that a spreadsheet would run as a formula gets a leading apostrophe."""
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(Entry._fields)
    for entry in entries:
        risky = cells.folded(entry.name).startswith(_FORMULA_STARTS)
        writer.writerow(entry._replace(name="'" * risky + entry.name))
    content = buffer.getvalue()
    # Without a byte-order mark, Excel reads other characters in the local code page.
    return content.encode("ascii" if content.isascii() else "utf-8-sig")


def as_xlsx(entries: list[Entry], summary: list[tuple[str, str]]) -> bytes:
    import openpyxl  # Late: most runs write no workbook.

    book = openpyxl.Workbook()
    first = book.worksheets[0]
    first.title, first.freeze_panes = "Timetable", "A2"
    for sheet, rows in (
        (first, [Entry._fields, *entries]),
        (book.create_sheet("Summary"), summary),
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


def _short(value: float) -> float:
    """Drop the noise in the last digits, as in 14.999999999999998."""
    return float(f"{round(value, 11):.12g}")
