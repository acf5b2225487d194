"""Reads a schedule that the user already has."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.records import unversioned
from scip_dras.inputs.values import MAX_SLOTS
from scip_dras.readers import cells
from scip_dras.readers.header import Layout
from scip_dras.readers.json_files import is_json, read_json
from scip_dras.readers.loading import read_table
from scip_dras.readers.table import ReadOptions, Table

LAYOUT = Layout(
    fields={
        "allowance": ("allowance", "allowances", "slot length", "length"),
        "arrival": ("arrival", "arrivals", "arrival time"),
        "time": ("time", "start", "start time", "appointment time"),
    },
    complete=bool,
    needs="a column allowance, arrival or time",
    numeric=("allowance", "arrival"),
)


def read_schedule(path: Path, horizon: float, options: ReadOptions) -> tuple[Any, list[str]]:
    """The allowances in a table, a saved result or a JSON list, and notes for the user."""
    if is_json(path):
        data = read_json(path, options.encoding)
        if isinstance(data, Mapping):
            data = unversioned(path.name, data).get("allowances")
        if data is None:
            raise InputError(f"{path.name} holds no allowances; give a result that has a schedule")
        return data, []
    table = read_table(path, LAYOUT, options, MAX_SLOTS)
    readings = {
        name: _allowances(table, name, horizon)
        for name in LAYOUT.fields
        if not table.is_blank(name)
    }
    if not readings:
        raise InputError(f"{table.source} holds no times; fill in {LAYOUT.needs}")
    (first, allowances), *others = readings.items()
    # Someone who edits one column of a saved schedule must not get the old schedule's cost.
    for name, other in others:
        slack = 1.01 if name == "time" else 0.02
        for i, (a, b) in enumerate(zip(allowances[:-1], other, strict=False)):
            if abs(math.remainder(a - b, cells.DAY / 60)) > slack:
                raise InputError(
                    f"{table.source}, row {table.rows[i]}: the column {first} gives this slot "
                    f"{a:g} minutes but {name} gives it {b:g}; correct or delete one of the columns"
                )
    return allowances, table.notes


def _allowances(table: Table, name: str, horizon: float) -> list[float]:
    if name == "allowance":
        return table.values(name, table.minutes(name))
    if any(":" in cells.text(cell) for cell in table.columns[name].distinct):
        moments = table.values(name, cells.moment, "give a time such as 8:30")
        gaps = [(later - earlier) % cells.DAY / 60 for earlier, later in pairwise(moments)]
    else:
        times = table.values(name, table.minutes(name))
        if times[0] != 0:
            raise InputError(
                f"{table.source}: the first {name} is {times[0]:g}; count minutes from 0, or give "
                "times such as 8:30"
            )
        gaps = [later - earlier for earlier, later in pairwise(times)]
    return [*gaps, horizon - sum(gaps)]
