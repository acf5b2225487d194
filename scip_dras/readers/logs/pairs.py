"""Finds the pairs of headers that name a start and an end, and ranks them."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import product

from scip_dras.readers import cells
from scip_dras.readers.header import without_unit
from scip_dras.readers.logs import vocabulary

NOT_THE_VISIT, APPOINTMENT, OWN, ACTUAL, THEATRE = range(5)
"""How surely two times are those of the work itself."""

_STARTS = re.compile(
    r"start(?:ed|s)?|begin(?:ning|s)?|began|^from$|in(?=$|time|date|dt|at|room|or$)"
)
_ENDS = re.compile(
    r"end(?:ed|s|e)?|finish(?:ed)?|stop(?:ped)?|completed?|^(?:to|until)$|out(?:of)?"
)
_ENTRIES = re.compile(r"enter(?:ed|s|ing)?|entry|in(?:to)?(?!patient|put)")
_EXITS = re.compile(r"leav(?:es?|ing)|left|exit(?:ed|s)?|depart(?:ed|s|ure)?|out(?:of)?")
_PLAIN = re.compile(r"(date|time|stamp|dttm|dt|ts|at|utc|local|of)*")
_THEATRE = re.compile(r"wheel|theat|operatingroom|^(patient|pt)?or(room|time)?$")
_BYSTANDING = re.compile(
    r"check|clock|(?<!as)sign|(?<!o)log|regist|wait|queue|session|clinic(?!ian)|shift|admi|triage|"
    r"stay|arriv|recov|pacu|ward|holding|pre.?op|post.?op|hospital|depart|facility|system"
)


@dataclass(frozen=True)
class Pair:
    """Two columns that hold the start and the end of one thing, which `stem` names."""

    start: int
    end: int
    stem: str
    rank: int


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

    pairs: dict[str, Pair] = {}
    for starts, ends in ((_STARTS, _ENDS), (_ENTRIES, _EXITS)):
        for (start, stem), (end, other) in product(stems(starts), stems(ends)):
            if stem == other and start != end and stem not in pairs:
                # To enter and leave, with no word of what, is a patient's whole stay.
                is_stay = starts is _ENTRIES and stem in ("", "patient", "pt")
                pairs[stem] = Pair(start, end, stem, NOT_THE_VISIT if is_stay else _rank(stem))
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


def _rank(stem: str) -> int:
    if _BYSTANDING.search(stem) or stem == "date" or vocabulary.BOOKED.search(stem):
        return NOT_THE_VISIT
    if _THEATRE.search(stem):
        return THEATRE
    if vocabulary.ACTUAL.search(stem):
        return ACTUAL
    return APPOINTMENT if re.search("appoint|appt|^time$", stem) else OWN
