"""Recognises a log's columns by their headers."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import Ints
from scip_dras.readers import cells
from scip_dras.readers.header import Layout, match_columns, near, position_of, without_unit
from scip_dras.readers.loading import Place, find_table, load_table
from scip_dras.readers.logs import vocabulary
from scip_dras.readers.logs.attendance import status_columns
from scip_dras.readers.logs.labels import numbered
from scip_dras.readers.logs.statuses import NO, NO_SHOW, SHOW, YES, meaning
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
SAMPLE_ROWS = 200
_NAME_THEM = f"{setting('duration')}, or {setting('start_column')} and {setting('end_column')}"

_STARTS = re.compile(
    r"start(?:ed|s)?|begin(?:ning|s)?|began|^from$|in(?=$|time|date|dt|at|room|or$)"
)
_ENDS = re.compile(
    r"end(?:ed|s|e)?|finish(?:ed)?|stop(?:ped)?|completed?|^(?:to|until)$|out(?:of)?"
)
_PLAIN = re.compile(r"(date|time|stamp|dttm|dt|ts|at|utc|local|of)*")
_THEATRE = re.compile(r"wheel|theat|^or(room|time)?$")
_BYSTANDING = re.compile(
    r"check|clock|sign|log|regist|wait|queue|session|clinic|shift|admi|triage|stay|arriv"
)
_TIMING = ("duration", "start", "end")


@dataclass(frozen=True)
class Pair:
    """Two columns that hold the start and the end of one thing, which `stem` names."""

    start: int
    end: int
    stem: str

    @property
    def rank(self) -> int:
        """How surely these times are those of the work itself. At 0, they are not."""
        stem = self.stem
        if _BYSTANDING.search(stem) or stem == "date" or vocabulary.BOOKED.search(stem):
            return 0
        if _THEATRE.search(stem):
            return 4
        if vocabulary.ACTUAL.search(stem):
            return 3
        return 1 if re.search("appoint|appt|^time$", stem) else 2

    def names(self, labels: list[str]) -> str:
        return f"{labels[self.start]!r} to {labels[self.end]!r}"


def pairs_among(labels: list[str]) -> list[Pair]:
    """The columns whose headers differ only as "start" does from "end", likeliest first."""
    words = [
        "" if vocabulary.says_deviation(label) else cells.word(name if unit else label)
        for label in labels
        for name, unit in [without_unit(label)]
    ]

    def stems(marks: re.Pattern[str]) -> list[tuple[int, str]]:
        return [
            (at, _stem(word[: mark.start()], word[mark.end() :], mark[0]))
            for at, word in enumerate(words)
            for mark in marks.finditer(word)
        ]

    pairs = {
        stem: Pair(start, end, stem)
        for (start, stem), (end, other) in reversed(list(product(stems(_STARTS), stems(_ENDS))))
        if stem == other and start != end
    }
    return sorted(pairs.values(), key=lambda pair: (-pair.rank, pair.start))


def _stem(before: str, after: str, mark: str) -> str:
    """What a header says besides "start" or "end"."""
    if before + after in ("date", "day"):
        return "date"
    if before + after == "time" and mark in ("in", "out"):
        return "time"
    return "".join(
        "" if _PLAIN.fullmatch(part) else re.sub("(date)?time$", "", part)
        for part in (before, after)
    )


def log_layout(named: Mapping[str, str]) -> Layout:
    for pair in (("duration", "end"), ("attended", "no_show")):
        if set(pair) <= named.keys():
            raise InputError(
                f"both a {pair[0]} and a {pair[1]} column are named; name only one", field=pair[0]
            )
    fields: dict[str, Sequence[str]] = {name: (header,) for name, header in named.items()}
    fields |= {name: headers for name, headers in HEADERS.items() if name not in named}

    def complete(found: Collection[str]) -> bool:
        timed = "duration" in found or ("start" in found and "end" in found)
        return timed and all(name in found for name in named)

    needs = [f"the column {header!r}" for header in named.values()]
    if "duration" not in named and not {"start", "end"} <= named.keys():
        needs.append(f"durations (name them with {_NAME_THEM})")
    wordy = ("attended", "no_show", "session", "type")
    hint, recognise = partial(_hint, named), partial(_recognise, named)
    return Layout(fields, complete, " and ".join(needs), ("duration",), wordy, hint, recognise)


def _hint(named: Mapping[str, str], labels: list[str]) -> str:
    """Only columns that can hold what is missing are suggested."""

    def fits(field: str, label: str) -> bool:
        if field in _TIMING:
            return not vocabulary.says_other_time(label) or vocabulary.says_other_time(
                named.get(field, "")
            )
        if field in ("attended", "no_show"):
            return meaning(label) != (NO_SHOW if field == "attended" else SHOW)
        return not vocabulary.says_person(label) or vocabulary.says_person(named[field])

    found = match_columns(labels, Layout({k: (v,) for k, v in named.items()}, bool, "", ()))
    for field, header in named.items():
        if field not in found:
            close = near([header], [label for label in labels if fits(field, label)])
            return close and f"{close[:-1]} for {header!r}?"
    sought = ["duration", "length", "minutes", "mins", "start", "end"]
    return near(sought, [label for label in labels if fits("duration", label)])


def with_type(labels: list[str], found: dict[str, int]) -> dict[str, int]:
    """Adds the one column whose header is made like "CaseType", if no usual one was found."""
    return _with_only("type", vocabulary.names_type, labels, found)


def _with_only(
    field: str, fits: Callable[[str], bool], labels: list[str], found: dict[str, int]
) -> dict[str, int]:
    fitting = [at for at, label in enumerate(labels) if at not in found.values() and fits(label)]
    return {field: fitting[0]} | found if len(fitting) == 1 else found


def _recognise(named: Collection[str], labels: list[str], found: dict[str, int]) -> dict[str, int]:
    """Prefers the columns that record what happened."""
    found = {
        field: at
        for field, at in (found if "type" in named else with_type(labels, found)).items()
        if field in named or field not in _TIMING or not vocabulary.says_other_time(labels[at])
    }
    for at, label in enumerate(labels if "duration" not in named else ()):
        length = re.search("duration|length|minutes$|mins$", cells.word(label))
        if length and vocabulary.says_actual(label) and not vocabulary.says_other_time(label):
            found["duration"] = at
            break
    fixed = {name: found.get(name) for name in ("start", "end") if name in named}
    for pair in pairs_among(labels) if len(fixed) < 2 else ():
        times = {"start": pair.start, "end": pair.end}
        if fixed.items() <= times.items() and (fixed or pair.rank):
            return found | times
    if "duration" in named or {"start", "end"} <= found.keys():
        return found
    return _with_only("duration", vocabulary.names_length, labels, found)


def find_log(
    sheets: list[Sheet], file: str, named: Mapping[str, str], options: ReadOptions
) -> tuple[Place, list[str]]:
    """The log, and the headers of its columns that may hold times, with "" for the others.

    Whatever its header says, a column of yes and no holds none, nor does one of bare dates.
    """
    place = find_table(sheets, file, layout := log_layout(named), options)
    header, labels = place.header, list(place.header.labels)
    for at, column in enumerate(zip(*place.first_rows(SAMPLE_ROWS), strict=True)):
        filled = [cell for cell in column if not cells.is_missing(cell)]
        if len(filled) > 2 and (_are_flags(set(filled)) or all(map(_is_bare_date, set(filled)))):
            labels[at] = ""
    unfit = [at for field, at in header.columns.items() if field in _TIMING and not labels[at]]
    if not unfit:
        return place, labels
    columns = {field: at for field, at in header.columns.items() if field not in _TIMING}
    columns |= {k: at for k, at in match_columns(labels, layout).items() if k in _TIMING}
    if not layout.complete(columns):
        raise InputError(
            f"{place.source}: {header.labels[unfit[0]]!r} holds only flags such as 0 and 1, or "
            f"dates, and no times; name how long visits took with {_NAME_THEM}{_hint({}, labels)}"
        )
    return replace(place, header=replace(header, columns=columns)), labels


def _are_flags(distinct: Collection[Any]) -> bool:
    return len(distinct) < 6 and {NO} <= set(map(meaning, distinct)) <= {YES, NO}


def _is_bare_date(cell: Any) -> bool:
    try:
        return (
            ":" not in cells.text(cell) and not str(cell).isdecimal() and cells.day(cell, True) > 0
        )
    except cells.CellError:
        return False


def with_other_columns(
    place: Place, sessions: Sequence[str], times: Mapping[str, str], where: Collection[str]
) -> tuple[Place, list[list[Any]]]:
    """Adds the columns that have no part in finding the header. Also gives the first rows."""
    labels, columns = place.header.labels, dict(place.header.columns)
    rows = place.first_rows(SAMPLE_ROWS)
    columns |= {field: position_of(label, labels, setting(field)) for field, label in times.items()}
    for k, at in enumerate(status_columns(labels, rows, columns.values())):
        columns[f"status {k}"] = at
    for k, label in enumerate(sessions[1:]):
        columns[f"session {k}"] = position_of(label, labels, setting("session"))
    for k, label in enumerate(where):
        columns[f"where {k}"] = position_of(label, labels, setting("where"))
    return replace(place, header=replace(place.header, columns=columns)), rows


def with_dates(place: Place) -> Place:
    """Adds the columns that give the dates of the start and the end, or else of the whole row."""
    labels, columns = place.header.labels, place.header.columns
    if not columns.keys() & {"start", "end", "booked"}:
        return place
    words = {cells.word(label): at for at, label in enumerate(labels)}
    own = {
        f"{field} date": words.get(cells.word(labels[at]).replace("time", "") + "date", at)
        for field, at in columns.items()
        if field in ("start", "end")
    }
    if len(set(own.values()) - {columns.get("start"), columns.get("end")}) == 2:
        columns = columns | own
    columns = _with_only("date", vocabulary.names_date, labels, {}) | columns
    return replace(place, header=replace(place.header, columns=columns))


def labelling_columns(place: Place, options: ReadOptions, rows: Ints) -> dict[str, Ints]:
    """The unused columns that may name a room or a day, as a number for each of these rows."""
    labels, sample = place.header.labels, place.first_rows(SAMPLE_ROWS)
    used = {at for field, at in place.header.columns.items() if field not in ("date", "type")}
    wanted = {
        f"label {at}": at
        for at, column in enumerate(zip(*sample, strict=True))
        if at not in used and labels[at] and not vocabulary.says_person(labels[at])
        if 1.1 * len(set(column)) < len(column) or all(map(_is_bare_date, column))
    }
    if not wanted:
        return {}
    header = replace(place.header, columns=place.header.columns | wanted)
    table = load_table(replace(place, header=header), (), options)
    found = np.searchsorted(table.rows, rows)
    return {labels[at]: numbered(table.columns[field])[found] for field, at in wanted.items()}


def arrival_column(place: Place, rows: list[list[Any]]) -> str | None:
    """The header of a column that seems to say when patients came, and is not read as times."""
    columns = place.header.columns
    timed = {columns.get(field) for field in ("duration", "start", "end", "booked")}
    for at, label in enumerate(place.header.labels if "arrived" not in columns else ()):
        filled = [cells.text(row[at]) for row in rows if not cells.is_missing(row[at])]
        clocks = sum(bool(re.search(r"\d[:h]\d\d|^\d{3,}([.,]\d+)?$", text)) for text in filled)
        if at not in timed and vocabulary.names_arrival(label) and 2 * clocks > len(filled):
            return label
    return None


def why_these_times(place: Place, labels: list[str], named: Collection[str]) -> list[str]:
    """Explains the choice among several pairs of times or lengths, or asks for one."""
    columns, pairs = place.header.columns, pairs_among(labels)
    used = next(
        (p for p in pairs if (p.start, p.end) == (columns.get("start"), columns.get("end"))), None
    )
    others = [pair for pair in pairs if pair is not used and pair.stem != "date"]
    if not others or {"duration", "start", "end"} & set(named):
        return []
    names, remedy = (
        ", ".join(p.names(labels) for p in others),
        f"{setting('start_column')} and {setting('end_column')}",
    )
    if used is None:
        return [
            f"the times {names} are not used, as their headers do not say that they are those of "
            f"the visit itself; if they are, name them with {remedy}"
        ]
    if any(pair.rank == used.rank for pair in others):
        raise InputError(
            f"{place.source} has several pairs of times ({used.names(labels)}, {names}); name the "
            f"pair during which the next patient cannot be seen with {remedy}, or a length with "
            f"{setting('duration')}"
        )
    why = {4: "the room is taken for that long", 3: "they are the actual ones"}.get(
        used.rank, "those may be booked times, or include waiting"
    )
    return [
        f"of the pairs of times, {used.names(labels)} is read and not {names}, since {why}; "
        f"{remedy} change that"
    ]
