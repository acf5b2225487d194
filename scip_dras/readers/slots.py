"""Slot tables: one row per appointment."""

from __future__ import annotations

import datetime as dt
import difflib
import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import MAX_SLOTS, choice
from scip_dras.readers import cells, spreads
from scip_dras.readers.header import HeaderLayout, match_columns, near
from scip_dras.readers.loading import read_table
from scip_dras.readers.table import InputTable, ReadOptions

DURATIONS, COSTS = ("mean", "low", "high", "deviation"), ("wait", "patient_wait", "idle")
_OPEN_ENDS = {"low": 0.0, "high": math.inf}
_ARRIVAL_LIMITS = {"earliest": 0.0, "latest": math.inf}
_CLOCK = re.compile(r"\d:\d|\dh\d\d$|[ap]\.?m\b", re.I)
_NO_LIMIT = ("inf", "infinity", "∞", "no limit")


def _recognise(labels: list[str], columns: dict[str, int]) -> dict[str, int]:
    """Take a header such as "Deviation (std)" for the sd, and not the mean absolute deviation."""
    if "deviation" in columns and spreads.is_standard(labels[columns["deviation"]]):
        columns.setdefault("sd", columns.pop("deviation"))
    return columns


def _lacks(fields: Collection[str]) -> str:
    """What a table with these fields still needs, in words; nothing if it is complete."""
    sd = "sd (the square root of a variance)"
    ends = " and ".join(name for name in _OPEN_ENDS if name not in fields)
    if not ends or not spreads.HEADERS.keys().isdisjoint(fields):
        return "" if "mean" in fields else "the column mean"
    if "mean" not in fields:
        return f"the columns mean{', ' if ' ' in ends else ' and '}{ends}, or mean and {sd}"
    return f"the column{'s' * (' ' in ends)} {ends}, or {sd}"


LAYOUT: HeaderLayout = HeaderLayout(
    fields={
        "mean": ("mean", "mean duration", "average", "duration mean", "average duration", "avg"),
        "low": ("low", "min", "minimum"),
        "high": ("high", "max", "maximum"),
        **spreads.HEADERS,
        "deviation": ("deviation",),
        "name": ("name", "patient", "type", "visit type"),
        "show": ("show", "show rate", "show probability"),
        "no_show": ("no show", "no show rate", "no show probability"),
        **{name: (name, f"{name} cost") for name in COSTS},
        **{name: (name, f"{name} arrival", f"{name} time") for name in _ARRIVAL_LIMITS},
    },
    complete=lambda fields: not _lacks(fields),
    needs=lambda labels: _lacks(match_columns(labels, LAYOUT)),
    numeric=(*DURATIONS, *spreads.HEADERS, *COSTS, "show", "no_show"),
    hint=partial(near, ("mean", "low", "high", "sd", "standard deviation")),
    recognise=_recognise,
)


@dataclass(frozen=True)
class SlotTable:
    """A slot table as arguments of `Moments`, `Costs` and `Rules`, with times in minutes."""

    moments: dict[str, Any]
    costs: dict[str, Any]
    names: list[str] | None
    notes: list[str]
    rules: dict[str, Any]


def layout_with(named: Mapping[str, str]) -> HeaderLayout:
    """The layout in which `named` gives some fields their header, or no column if that is empty."""
    if not named:
        return LAYOUT
    chosen = {
        field: label
        for field, label in named.items()
        if choice("field", field, LAYOUT.fields) and label
    }
    for field, label in chosen.items():
        if [*chosen.values()].count(label) > 1:
            raise InputError(
                f"{label!r} is chosen twice; give it one meaning", field=f"column_{field}"
            )

    def recognise(labels: list[str], _: dict[str, int]) -> dict[str, int]:
        columns = match_columns(labels, HeaderLayout({f: (h,) for f, h in chosen.items()}, bool))
        columns |= {f: labels.index(label) for f, label in chosen.items() if label in labels}
        usual = match_columns(labels, LAYOUT)
        free = {f: at for f, at in usual.items() if f not in named and at not in columns.values()}
        return free | columns

    def needs(labels: list[str]) -> str:
        columns = recognise(labels, {})
        absent = [f"the column {label!r}" for f, label in chosen.items() if f not in columns]
        return ", and ".join(filter(None, [*absent, _lacks({*columns, *chosen})]))

    return replace(
        LAYOUT,
        recognise=recognise,
        complete=lambda fields: LAYOUT.complete(fields) and chosen.keys() <= set(fields),
        needs=needs,
    )


def read_slots(
    path: Path, options: ReadOptions, named: Mapping[str, str] | None = None, start: float = 480
) -> SlotTable:
    """Read a slot table. Its clock times count from `start`, in minutes after midnight."""
    table = read_table(path, layout_with(named or {}), options, MAX_SLOTS)
    filled = {name for name in table.columns if not table.is_blank(name)}
    moments = _durations(table)
    rates = {n: table.values(n, table.probability(n)) for n in ("show", "no_show") if n in filled}
    if "no_show" in rates:
        moments["show"] = _shows(table, rates["no_show"], rates.get("show"))
    elif "show" in rates:
        moments["show"] = rates["show"]
    costs = {name: table.values(name, table.number) for name in COSTS if name in filled}
    names = table.values("name", table.text, "give a name") if "name" in filled else None
    rules = {name: _arrival_limit(table, name, start) for name in _ARRIVAL_LIMITS if name in filled}
    return SlotTable(moments, costs, names, table.notes + _unused(table), rules)


def minutes_after(start: float, time: float) -> float:
    """The minutes from one time of day to another.

    A time in the six hours before `start` gives a negative number, and is not the next day's.
    """
    return (time - start + 360) % (cells.DAY / 60) - 360


def _arrival_limit(table: InputTable, name: str, start: float) -> list[float]:
    """Each row's earliest or latest arrival, in minutes from the start."""
    minutes = table.minutes(name)

    def read(cell: Any) -> float:
        if cells.is_missing(cell):
            return _ARRIVAL_LIMITS[name]
        if not isinstance(cell, dt.time | dt.datetime) and not _CLOCK.search(cells.text(cell)):
            return minutes(cell)
        if (after := minutes_after(start, cells.moment(cell) / 60)) < 0 and name == "latest":
            raise cells.CellError("is before the session's start")
        return max(after, 0.0)

    return table.values(name, read, "give a time of day, or minutes from the start")


def _durations(table: InputTable) -> dict[str, list[float]]:
    moments = {"mean": table.values("mean", table.minutes("mean"))}
    if (sds := spreads.read_sds(table, moments["mean"])) is not None:
        moments |= {name: _open_end(table, name) for name in _OPEN_ENDS if not table.is_blank(name)}
        moments["sd"] = sds
    elif _OPEN_ENDS.keys() <= table.columns.keys():
        remedy = "give a number, or add the column sd"
        moments |= {name: table.values(name, table.minutes(name), remedy) for name in _OPEN_ENDS}
    else:
        raise InputError(f"{table.source} gives no spreads; fill in sd, or add low and high")
    if not table.is_blank("deviation"):
        moments["deviation"] = table.values("deviation", table.minutes("deviation"))
    return moments


def _open_end(table: InputTable, name: str) -> list[float]:
    """Each row's low or high, where a blank stands for no limit."""
    minutes = table.minutes(name)

    def read(cell: Any) -> float:
        unlimited = cells.is_missing(cell) or (name == "high" and cells.folded(cell) in _NO_LIMIT)
        return _OPEN_ENDS[name] if unlimited else minutes(cell)

    return table.values(name, read, "give a number, or leave the cell empty")


def _shows(table: InputTable, no_shows: list[float], shows: list[float] | None) -> list[float]:
    """The show rates that no-show rates give, checked against `shows` if the table has both."""
    for i, no_show in enumerate(no_shows):
        location = f"{table.source}, row {table.rows[i]}: no_show of slot {i + 1} is {no_show:.12g}"
        if not 0 <= no_show <= 1:
            raise InputError(
                f"{location}; give a probability from 0 to 1, or a percentage like 20%"
            )
        if shows and abs(shows[i] + no_show - 1) > 1e-9:
            raise InputError(f"{location} but show is {shows[i]:.12g}; keep one of the two columns")
    return shows or [1 - no_show for no_show in no_shows]


def _unused(table: InputTable) -> list[str]:
    """A note per ignored column, since a misspelt optional column would change the answer."""
    notes = []
    missing = [name for name in LAYOUT.fields if name not in table.columns]
    for at, label in enumerate(table.header.labels):
        if label and at not in table.header.columns.values():
            close = difflib.get_close_matches(cells.word(label), missing, n=1, cutoff=0.7)
            hint = f"; did you mean {close[0]!r}?" if close else ""
            if spreads.is_variance(label) and "sd" in missing:
                hint = "; to use a variance, give its square root as 'sd'"
            notes.append(f"{table.source}: the column {label!r} is not used{hint}")
    return notes
