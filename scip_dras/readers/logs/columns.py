"""Recognises a log's columns by their headers."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.readers import cells
from scip_dras.readers.header import HeaderLayout, match_columns, near
from scip_dras.readers.loading import Location, find_table
from scip_dras.readers.logs import vocabulary
from scip_dras.readers.logs.pairs import pairs_among
from scip_dras.readers.logs.statuses import NO_SHOW, SHOW, key, meaning
from scip_dras.readers.logs.top_rows import TopRows
from scip_dras.readers.sheets import Sheet
from scip_dras.readers.table import ReadOptions

_ACTUAL_LENGTHS = tuple(f"actual {name}" for name in ("duration", "length", "minutes", "mins"))
HEADERS = {
    "duration": (
        *("duration", "visit duration", "service duration", "consultation duration"),
        *("service time", "serv time", "consult time", "consultation time", "minutes", "length"),
        *("appointment duration", "appt duration", "consult duration", "case duration"),
        *("procedure duration", "surgery duration", "visit length", "consultation length"),
        *("appointment length", "appt length", "mins", "seconds", *_ACTUAL_LENGTHS),
    ),
    "start": ("start", "start time", "started", "begin", "time in"),
    "end": ("end", "end time", "ended", "finish", "finish time", "time out"),
    "attended": ("attended", "attendance", "show", "showed", "showed up"),
    "no_show": ("no show", "dna", "missed"),
    "session": ("session", "session id", "clinic session"),
    "type": ("type", "visit type", "appointment type", "appt type"),
}
_NAME_THEM = f"{setting('duration')}, or {setting('start_column')} and {setting('end_column')}"

_TIMING = ("duration", "start", "end")


def log_layout(named: Mapping[str, str]) -> HeaderLayout:
    """What to look for in a log, of which the user has `named` some columns."""
    for pair in (("duration", "end"), ("attended", "no_show")):
        if set(pair) <= named.keys():
            raise InputError(
                f"both a {pair[0]} and a {pair[1]} column are named; name only one", field=pair[0]
            )
    fields: dict[str, Sequence[str]] = {name: (header,) for name, header in named.items()}
    fields |= {name: headers for name, headers in HEADERS.items() if name not in named}

    def complete(present: Collection[str]) -> bool:
        timed = "duration" in present or ("start" in present and "end" in present)
        return timed and all(name in present for name in named)

    wordy = ("attended", "no_show", "session", "type")
    needs, hint = partial(_needs, named), partial(_hint, named)
    recognise = partial(_recognise, named)
    return HeaderLayout(fields, complete, needs, ("duration",), wordy, hint, recognise)


def _needs(named: Mapping[str, str], labels: list[str]) -> str:
    """What a table with these headers lacks for a log, in words."""
    columns = match_columns(labels, log_layout(named))
    needs = [f"the column {header!r}" for field, header in named.items() if field not in columns]
    timing = {*columns, *named} & set(_TIMING)
    if len(timing) == 1 and "duration" not in timing:
        has, lacks = ("start", "end") if "start" in timing else ("end", "start")
        beside = f" beside its {has} under {labels[columns[has]]!r}" if has in columns else ""
        needs.append(
            f"a row per visit with its {lacks} or its length{beside} (name that with "
            f"{setting(f'{lacks}_column')} or {setting('duration')})"
        )
    elif not timing:
        needs.append(f"durations, in a row per visit (name them with {_NAME_THEM})")
    return " and ".join(needs)


def _hint(named: Mapping[str, str], labels: list[str]) -> str:
    """A sentence on the headers that may be meant, among those that can hold what is missing."""

    def fits(field: str, label: str) -> bool:
        if field in _TIMING:
            return not vocabulary.says_other_time(label) or vocabulary.says_other_time(
                named.get(field, "")
            )
        if field in ("attended", "no_show"):
            return meaning(label) != (NO_SHOW if field == "attended" else SHOW)
        return not vocabulary.says_person(label) or vocabulary.says_person(named[field])

    columns = match_columns(labels, HeaderLayout({k: (v,) for k, v in named.items()}, bool))
    for field, header in named.items():
        if field not in columns:
            close = near([header], [label for label in labels if fits(field, label)])
            return close and f"{close[:-1]} for {header!r}?"
    if any(map(vocabulary.says_event, labels)):
        return (
            ". It seems to have a row per event; put each visit's start and end side by side, so "
            "that it has a row per visit"
        )
    sought = ["duration", "length", "minutes", "mins", "start", "end"]
    return near(sought, [label for label in labels if fits("duration", label)])


def with_type(labels: list[str], columns: dict[str, int]) -> dict[str, int]:
    """Add the one column with a header such as "CaseType", if no usual one was found."""
    return with_only("type", vocabulary.names_type, labels, columns)


def with_only(
    field: str, fits: Callable[[str], bool], labels: list[str], columns: dict[str, int]
) -> dict[str, int]:
    """Add a missing field, if exactly one free header fits it."""
    fitting = [at for at, label in enumerate(labels) if at not in columns.values() and fits(label)]
    return {field: fitting[0]} | columns if len(fitting) == 1 else columns


def _recognise(
    named: Collection[str], labels: list[str], columns: dict[str, int]
) -> dict[str, int]:
    """Add the columns that headers describe in other words, preferring what really happened."""
    columns = {
        field: at
        for field, at in (columns if "type" in named else with_type(labels, columns)).items()
        if field in named or field not in _TIMING or not vocabulary.says_other_time(labels[at])
    }
    for at, label in enumerate(labels if "duration" not in named else ()):
        length = re.search("duration|length|minutes$|mins$", cells.word(label))
        if length and vocabulary.says_actual(label) and not vocabulary.says_other_time(label):
            columns["duration"] = at
            break
    fixed = {name: columns.get(name) for name in ("start", "end") if name in named}
    for pair in pairs_among(labels) if len(fixed) < 2 else ():
        times = {"start": pair.start, "end": pair.end}
        if fixed.items() <= times.items() and (fixed or pair.rank):
            return columns | times
    if "duration" in named or {"start", "end"} <= columns.keys():
        return columns
    return with_only("duration", vocabulary.names_length, labels, columns)


def find_log(
    sheets: list[Sheet], file: str, named: Mapping[str, str], options: ReadOptions
) -> tuple[Location, TopRows, list[str]]:
    """The log, its first rows, and the headers that may be those of times, with "" for others.

    Whatever its header says, a column of yes and no holds none, nor does one of bare dates.
    """
    location = find_table(sheets, file, layout := log_layout(named), options)
    header, labels = location.header, list(location.header.labels)
    top = TopRows(location)
    for at in range(len(labels)):
        filled = top.filled(at)
        starts_at_zero = at == header.columns.get("start") and set(map(key, filled)) == {"0"}
        are_flags = top.holds_flags(at) and not starts_at_zero
        if len(filled) > 2 and (are_flags or all(map(is_bare_date, set(filled)))):
            labels[at] = ""
    unfit = [at for field, at in header.columns.items() if field in _TIMING and not labels[at]]
    if not unfit:
        return location, top, labels
    columns = {field: at for field, at in header.columns.items() if field not in _TIMING}
    columns |= {k: at for k, at in match_columns(labels, layout).items() if k in _TIMING}
    if not layout.complete(columns):
        raise InputError(
            f"{location.source}: {header.labels[unfit[0]]!r} holds only flags such as 0 and 1, or "
            f"dates, and no times; name other columns for how long visits took, with {_NAME_THEM}"
            f"{_hint({}, labels)}"
        )
    return replace(location, header=replace(header, columns=columns)), top, labels


def is_bare_date(cell: Any) -> bool:
    try:
        return (
            ":" not in cells.text(cell) and not str(cell).isdecimal() and cells.day(cell, True) > 0
        )
    except cells.CellError:
        return False
