"""Reads a schedule that the user already has."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.inputs.records import unversioned
from scip_dras.inputs.values import MAX_SLOTS
from scip_dras.model.problem import Problem
from scip_dras.readers import cells
from scip_dras.readers.header import HeaderLayout, near
from scip_dras.readers.json_files import is_json, read_json
from scip_dras.readers.loading import read_table
from scip_dras.readers.placement import read_order
from scip_dras.readers.slots import LAYOUT as SLOTS
from scip_dras.readers.table import InputTable, ReadOptions

_TIMES = {
    "allowance": ("allowance", "allowances", "slot length", "length"),
    "arrival": ("arrival", "arrivals", "arrival time"),
    "time": ("time", "start", "start time", "appointment time"),
}
_ORDERED_TIMES = {"allowance": "slot minutes", "arrival": "minutes from start", "time": "arrive at"}
"""The headers of the same columns in a timetable that has an order."""
_LABELS = {
    "appointment": ("appointment",),
    "name": SLOTS.fields["name"],
    "room": ("room",),
    "slot": ("slot",),
}
_NEEDED = "a column allowance, arrival or time"
LAYOUT = HeaderLayout(
    fields={name: (*_TIMES[name], _ORDERED_TIMES[name]) for name in _TIMES} | _LABELS,
    complete=lambda fields: not _TIMES.keys().isdisjoint(fields),
    needs=lambda _: _NEEDED,
    numeric=("allowance", "arrival"),
    wordy=tuple(_LABELS),
    hint=partial(near, tuple(_TIMES)),
)


class Schedule(NamedTuple):
    """The arguments of `evaluate`, and notes for the user."""

    allowances: Any
    order: Any
    notes: list[str]


def read_schedule(path: Path, problem: Problem, options: ReadOptions) -> Schedule:
    """The schedule in a table, a saved result or a JSON list."""
    if is_json(path):
        return _from_json(read_json(path, options.encoding), path.name)
    table = read_table(path, LAYOUT, options, MAX_SLOTS)
    stated = any(
        cells.word(table.columns[name].label) == cells.word(header)
        for name, header in _ORDERED_TIMES.items()
        if name in table.columns
    )
    rooms = table.columns["room"].distinct if "room" in table.columns else ()
    if stated and len(set(map(cells.folded, rooms))) > 1:
        raise rooms_refusal(table.source)
    allowances = _agreed_allowances(table, problem.horizon)
    order, notes = read_order(table, problem, stated)
    return Schedule(allowances, order, table.notes + notes)


def rooms_refusal(source: str) -> InputError:
    return InputError(
        f"{source} has rooms, and evaluate takes one session; give one room's appointments as a "
        f"slot table, with its {setting('horizon')} and a schedule of its times"
    )


def _from_json(data: Any, file: str) -> Schedule:
    saved = unversioned(file, data) if isinstance(data, Mapping) else {"allowances": data}
    if "rooms" in saved:
        raise rooms_refusal(file)
    if saved.get("allowances") is None:
        raise InputError(f"{file} holds no allowances; give a result that has a schedule")
    # What `plan` prints counts in its --slots, and the problem that it saves is in that order.
    return Schedule(saved["allowances"], None if "trials" in saved else saved.get("order"), [])


def _agreed_allowances(table: InputTable, horizon: float) -> list[float]:
    """The allowances, which every column of times must give alike."""
    readings = {
        name: _allowances(table, name, horizon) for name in _TIMES if not table.is_blank(name)
    }
    if not readings:
        raise InputError(f"{table.source} holds no times; fill in {_NEEDED}")
    (first, allowances), *others = readings.items()
    # Someone who edits one column of a saved schedule must not get the old schedule's cost.
    for name, other in others:
        slack = 1.01 if name == "time" else 0.02
        for i, (a, b) in enumerate(zip(allowances[:-1], other, strict=False)):
            if abs(math.remainder(a - b, cells.DAY / 60)) > slack:
                raise InputError(
                    f"{table.source}, row {table.rows[i]}: the column "
                    f"{table.columns[first].label} gives this slot {a:.12g} minutes but "
                    f"{table.columns[name].label} gives it {b:.12g}; correct or delete one of "
                    "the columns"
                )
    return allowances


def _allowances(table: InputTable, name: str, horizon: float) -> list[float]:
    """The allowances that one column gives."""
    if name == "allowance":
        return table.values(name, table.minutes(name))
    if any(":" in cells.text(cell) for cell in table.columns[name].distinct):
        clocks = table.values(name, cells.moment, "give a time such as 8:30")
        table.refuse_some_zones(name, offsets := table.utc_offsets(name))
        moments = (clocks - np.nan_to_num(offsets)).tolist()
        gaps = [(later - earlier) % cells.DAY / 60 for earlier, later in pairwise(moments)]
    else:
        times = table.values(name, table.minutes(name))
        if times[0] != 0:
            raise InputError(
                f"{table.source}: the first {name} is {times[0]:.12g}; count minutes from 0, or "
                "give times such as 8:30"
            )
        gaps = [later - earlier for earlier, later in pairwise(times)]
    return [*gaps, horizon - sum(gaps)]
