"""Finds the pairs of columns that hold a start and an end, and ranks them."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass
from itertools import product

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.readers import cells
from scip_dras.readers.header import without_unit
from scip_dras.readers.loading import Place
from scip_dras.readers.logs import vocabulary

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
