"""A timetable's rows, as its files hold them."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from scip_dras.readers import cells
from scip_dras.reports.wording import clock
from scip_dras.simulation.timetable import Timetable, pauses_of

NOBODY = "book nobody"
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


def entries_of(timetable: Timetable, start: float, room: int | None = None) -> list[Entry]:
    """The rows for a session that starts `start` minutes after midnight."""
    names = timetable.problem.names or [""] * timetable.problem.n
    slots = timetable.among(timetable.order, pauses_of(timetable.problem)).tolist()
    rows = zip(timetable.booked.tolist(), timetable.allowances.tolist(), slots, strict=True)
    return [
        Entry(
            slot, cells.text(names[k]), clock(start + at), _short(at), _short(length), k + 1, room
        )
        for slot, (at, length, k) in enumerate(rows, 1)
    ]


def rows_of(entries: list[Entry], ordered: bool) -> list[Sequence[object]]:
    """The header and the rows of a file."""
    columns = _ORDERED if ordered else _FIXED
    if entries[0].room is not None:
        columns = {"room": "room", **columns}
    return [list(columns.values()), *([getattr(e, field) for field in columns] for e in entries)]


def clerk_rows(
    entries: list[Entry], start: float, breaks: Mapping[int, float]
) -> list[list[object]]:
    """The header and the rows of a printed template. `breaks` has their lengths by slot.

    Bookings that share a time share its minutes. No header is one that `evaluate` looks for.
    """
    rows: list[list[object]] = [["Room", "Booking time", "Type", "Minutes", "Note"]]
    for room, group in itertools.groupby(entries, lambda entry: entry.room):
        in_room = list(group)
        ends = [*(entry.arrival for entry in in_room), in_room[-1].arrival + in_room[-1].allowance]
        times = [int(start + at + 0.5) for at in ends]
        for entry, time in zip(in_room, times, strict=False):
            length = next((later for later in times if later > time), time) - time
            shared = sum(other.time == entry.time and other.slot not in breaks for other in in_room)
            note = f"{shared} at this time" if shared > 1 else ""
            if entry.slot in breaks:
                length, note = round(breaks[entry.slot]), NOBODY
            rows.append([room, entry.time, entry.name or "visit", length, note or None])
        rows.append([room, clock(times[-1]), "end", None, None])
    return rows if entries[0].room else [row[1:] for row in rows]


def _as_text(name: str) -> str:
    """A name with an apostrophe wherever a spreadsheet could start a cell and run a formula.

    That is also after a semicolon, tab or line end, at which some locales split a row.
    """
    pieces = re.split(r"(?<=[;,\t\r\n])", name)
    risky = (cells.folded(piece).lstrip('"').startswith(_FORMULA_STARTS) for piece in pieces)
    return "".join("'" * runs + piece for runs, piece in zip(risky, pieces, strict=True))


def as_csv(entries: list[Entry], ordered: bool) -> bytes:
    """The timetable as a CSV file, in which names stay text."""
    safe = [entry._replace(name=_as_text(entry.name)) for entry in entries]
    buffer = io.StringIO()
    csv.writer(buffer).writerows(rows_of(safe, ordered))
    content = buffer.getvalue()
    # Without a byte-order mark, Excel reads other characters in the local code page.
    return content.encode("ascii" if content.isascii() else "utf-8-sig")


def _short(value: float) -> float:
    """Drop the noise in the last digits, as in 14.999999999999998."""
    return float(f"{round(value, 11):.12g}")
