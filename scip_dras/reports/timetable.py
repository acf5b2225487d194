"""A schedule as a timetable, and its CSV and xlsx forms."""

from __future__ import annotations

import csv
import io
import itertools
from collections.abc import Sequence
from typing import NamedTuple

from scip_dras.inputs.values import Ints
from scip_dras.model.problem import Problem
from scip_dras.model.result import Result
from scip_dras.model.room_result import RoomSchedule
from scip_dras.readers import cells

_FORMULA_STARTS = ("=", "+", "-", "@")
_FIXED = {name: name for name in ("slot", "name", "time", "arrival", "allowance")}
# Releases that know no orders look for the headers above, and so refuse a table with these.
_ORDERED = {
    "slot": "slot",
    "appointment": "appointment",
    "name": "name",
    "time": "arrive_at",
    "arrival": "minutes_from_start",
    "allowance": "slot_minutes",
}


class Entry(NamedTuple):
    """One row of a timetable.

    Attributes:
        slot, name: the position in the session, from 1, and the appointment's name or type, if any.
        time: when the patient is asked to come, as on a clock.
        arrival, allowance: the same in minutes from the start, and the minutes until the next.
        appointment: its number in the order given, from 1.
        room: its room's number, from 1; None for a single session.

    Examples:
        >>> import scip_dras as dras
        >>> plan = dras.plan(dras.VisitLog([15] * 8), slots=2, horizon=30, step=5)
        >>> entry = dras.Report(plan).entries[1]
        >>> entry.slot, entry.time, entry.arrival, entry.allowance
        (2, '08:15', 15.0, 15.0)
    """

    slot: int
    name: str
    time: str
    arrival: float
    allowance: float
    appointment: int
    room: int | None = None


def clock(minutes: float) -> str:
    hour, minute = divmod(int(minutes + 0.5) % (24 * 60), 60)
    return f"{hour:02d}:{minute:02d}"


def timetable(
    placed: Problem,
    result: Result | RoomSchedule,
    start: float,
    order: Ints,
    room: int | None = None,
) -> list[Entry]:
    """The rows for a session that starts `start` minutes after midnight. `placed` is in `order`."""
    if result.arrivals is None or result.allowances is None:
        return []
    names = map(cells.text, placed.names or itertools.repeat("", placed.n))
    rows = zip(
        names, result.arrivals.tolist(), result.allowances.tolist(), order.tolist(), strict=True
    )
    return [
        Entry(slot, name, clock(start + arrival), _short(arrival), _short(length), index + 1, room)
        for slot, (name, arrival, length, index) in enumerate(rows, 1)
    ]


def _table(entries: list[Entry], ordered: bool) -> list[Sequence[object]]:
    """The header and the rows of a file."""
    columns = _ORDERED if ordered else _FIXED
    if entries[0].room is not None:
        columns = {"room": "room", **columns}
    return [list(columns.values()), *([getattr(e, field) for field in columns] for e in entries)]


def as_csv(entries: list[Entry], ordered: bool) -> bytes:
    """A name that a spreadsheet would run as a formula gets a leading apostrophe."""
    safe = [
        entry._replace(name="'" * cells.folded(entry.name).startswith(_FORMULA_STARTS) + entry.name)
        for entry in entries
    ]
    buffer = io.StringIO()
    csv.writer(buffer).writerows(_table(safe, ordered))
    content = buffer.getvalue()
    # Without a byte-order mark, Excel reads other characters in the local code page.
    return content.encode("ascii" if content.isascii() else "utf-8-sig")


def as_xlsx(entries: list[Entry], ordered: bool, summary: list[tuple[str, str]]) -> bytes:
    import openpyxl  # Late: most runs write no workbook.

    book = openpyxl.Workbook()
    first = book.worksheets[0]
    first.title, first.freeze_panes = "Timetable", "A2"
    for sheet, rows in (
        (first, _table(entries, ordered)),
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
