"""Recognises a log's columns by their headers."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.readers import cells
from scip_dras.readers.header import Layout, position_of, without_unit
from scip_dras.readers.loading import Place
from scip_dras.readers.logs.attendance import status_columns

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

_STARTS = re.compile(
    r"start(?:ed|s)?|begin(?:ning|s)?|began|^from$|in(?=$|time|date|dt|at|room|or$)"
)
_ENDS = re.compile(
    r"end(?:ed|s|e)?|finish(?:ed)?|stop(?:ped)?|completed?|^(?:to|until)$|out(?:of)?"
)
_PLAIN = re.compile(r"(date|time|stamp|dttm|dt|ts|at|utc|local|of)*")
_BOOKED = re.compile(r"sched|book|plan|expect|estim|slot|allot|template")
_ACTUAL = re.compile(r"actual|^real|^act$|observed")
_THEATRE = re.compile(r"wheel|theat|^or(room|time)?$")
_ARRIVAL = re.compile(
    r"(patient|pt|actual|time|timeof)*"
    r"(arriv(al|ed|e)|(check|sign|clock)(ed)?in|regist(ered|ration))" + _PLAIN.pattern
)
_BYSTANDING = re.compile(r"check|clock|sign|log|regist|wait|queue|session|clinic|shift|admi|triage")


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
        if _BYSTANDING.search(stem) or stem == "date" or _BOOKED.search(stem):
            return 0
        if _THEATRE.search(stem):
            return 4
        if _ACTUAL.search(stem):
            return 3
        return 1 if re.search("appoint|appt|^time$", stem) else 2

    def names(self, labels: list[str]) -> str:
        return f"{labels[self.start]!r} to {labels[self.end]!r}"


def says_booked(label: str) -> bool:
    return bool(_BOOKED.search(cells.word(label)))


def says_actual(label: str) -> bool:
    return bool(_ACTUAL.search(cells.word(label)))


def pairs_among(labels: list[str]) -> list[Pair]:
    """The columns whose headers differ only as "start" does from "end", likeliest first."""
    words = [
        cells.word(name if unit else label)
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

    needs, sought = [f"the column {header!r}" for header in named.values()], [*named.values()]
    if "duration" not in named and not {"start", "end"} <= named.keys():
        needs.append(
            f"durations (name them with {setting('duration')}, or {setting('start_column')} and "
            f"{setting('end_column')})"
        )
        sought += ["duration", "length", "minutes", "start", "end"]
    wordy = ("attended", "no_show", "session", "type")
    recognise = partial(_recognise, named)
    return Layout(fields, complete, " and ".join(needs), ("duration",), wordy, sought, recognise)


def _recognise(named: Collection[str], labels: list[str], found: dict[str, int]) -> dict[str, int]:
    """Prefers the columns that record what happened."""
    found = dict(found)
    if "duration" not in named:
        for at, label in enumerate(labels):
            if says_actual(label) and re.search(
                "duration|length|minutes$|mins$", cells.word(label)
            ):
                found["duration"] = at
                break
    fixed = {name: found.get(name) for name in ("start", "end") if name in named}
    for pair in pairs_among(labels) if len(fixed) < 2 else ():
        times = {"start": pair.start, "end": pair.end}
        if fixed.items() <= times.items() and (fixed or pair.rank):
            return found | times
    return found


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


def arrival_column(place: Place, rows: list[list[Any]]) -> str | None:
    """The header of a column that seems to say when patients came, and is not read as times."""
    columns = place.header.columns
    timed = {columns.get(field) for field in ("duration", "start", "end", "booked")}
    for at, label in enumerate(place.header.labels if "arrived" not in columns else ()):
        filled = [cells.text(row[at]) for row in rows if not cells.is_missing(row[at])]
        clocks = sum(bool(re.search(r"\d[:h]\d\d|^\d{3,}([.,]\d+)?$", text)) for text in filled)
        if at not in timed and _ARRIVAL.fullmatch(cells.word(label)) and 2 * clocks > len(filled):
            return label
    return None


def why_these_times(place: Place, named: Collection[str]) -> list[str]:
    """Explains the choice among several pairs of times or lengths, or asks for one."""
    labels, columns = place.header.labels, place.header.columns
    pairs = pairs_among(labels)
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
