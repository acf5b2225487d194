"""The HTML report of a day with rooms, which draws them on one time axis."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from scip_dras.reports.html import render
from scip_dras.reports.rooms import Rooms, cost_grid, room_grid, room_name
from scip_dras.reports.timetable import clock

_TICK_MINUTES, _MOST_TICKS = (5, 10, 15, 30, 60, 120, 180, 240, 360), 6


def rooms_as_html(day: Rooms, notes: Sequence[str]) -> bytes:
    rooms = [_room(day, r) for r in range(len(day.problem.rooms))]
    opened = [room for room in rooms if room["rows"]]
    length = max(max(room["horizon"], room.get("late", 0)) for room in rooms) or 1
    return render(
        "rooms.html",
        day=day,
        notes=notes,
        title=f"Rooms from {clock(day.start)}",
        rooms=rooms,
        opened=opened,
        length=length,
        ticks=_ticks(day.start, length),
        longest_slot=max(entry.allowance for entry in day.entries) or 1,
        longest_wait=max(wait for room in opened for _, wait in room["rows"]) or 1,
        outcomes=room_grid(day.problem, day.outcomes, day.start),
        costs=cost_grid(day.problem, day.result),
    )


def _room(day: Rooms, index: int) -> dict[str, Any]:
    horizon = day.problem.rooms[index].horizon
    span = f"{clock(day.start)} to {clock(day.start + horizon)}"
    room = {"number": index + 1, "horizon": horizon, "span": span, "rows": []}
    if run := day.outcomes.get(room_name(index)):
        entries = [entry for entry in day.entries if entry.room == index + 1]
        rows = list(zip(entries, run.waiting_per_slot, strict=True))
        room |= {"rows": rows, "finish": run.finish.mean, "late": run.finish.p95}
    return room


def _ticks(start: float, length: float) -> list[tuple[float, str]]:
    """Round clock times, each with its minutes from the start."""
    least = length / _MOST_TICKS
    step = next((step for step in _TICK_MINUTES if step >= least), 720 * math.ceil(least / 720))
    unit = min(step, 60)
    first = math.ceil(start / unit) * unit
    return [(at - start, clock(at)) for at in range(first, int(start + 0.85 * length) + 1, step)]
