"""Finds the column that parts a session in which several rooms or servers were at work."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import combinations

import numpy as np

from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import Ints
from scip_dras.planning.history.log import VisitLog
from scip_dras.planning.history.overlap import Overlap, find_overlap
from scip_dras.readers.logs.sessions import combined
from scip_dras.readers.logs.vocabulary import names_visit, says_server

AS_SECONDS = (30, 180)
"""The load of one server whose seconds are taken for minutes."""

_PAIRED = 8
"""So many columns are also tried in pairs."""


def session_notes(
    log: VisitLog,
    named: list[str],
    date: str | None,
    other_columns: Callable[[], Mapping[str, Ints]],
) -> Iterator[str]:
    """Tell of sessions that hold the work of several rooms, servers or days, and of the remedy.

    `named` are the headers of the sessions, and `date` that of dates which are not among them.
    `other_columns` loads a number for each visit.
    """
    if overlap := find_overlap(log):
        yield from _overlap_notes(overlap, log.unit_stated, named, date, other_columns())
    elif named and date and (log.dates is None or np.isnan(log.dates).mean() > 0.5):
        yield _spanning_days(date, named)


def _spanning_days(date: str, named: list[str]) -> str:
    return f"sessions seem to span several days under {date!r}; use {_remedy([date, *named])}"


def _remedy(headers: list[str]) -> str:
    return " together with ".join(setting("session", header) for header in headers)


def _overlap_notes(
    overlap: Overlap,
    unit_stated: bool,
    named: list[str],
    date: str | None,
    others: Mapping[str, Ints],
) -> Iterator[str]:
    """Name the likeliest cause of an overlap: a column left out of the sessions, or the unit."""
    columns = {label: codes[overlap.rows] for label, codes in others.items()}
    clashes = overlap.clashes()
    parting = _parting(
        columns, date, overlap.sessions, lambda parts: overlap.clashes(parts) <= clashes / 5
    )
    unused_date = date if date in columns and named else None
    daily = overlap
    if unused_date:
        daily = replace(overlap, sessions=combined(overlap.sessions, columns[unused_date]))
    if not parting and not unit_stated and AS_SECONDS[0] < daily.load < AS_SECONDS[1]:
        yield (
            "as minutes, the durations are far longer than the time from one visit to the next; "
            f"as seconds they fit, so use {setting('unit', 'seconds')}"
        )
        return
    if not parting and unused_date and daily.clashes() < clashes:
        yield _spanning_days(unused_date, named)
        return
    if not parting and not overlap.certain:
        return
    seen = (
        f"{clashes} of {len(overlap.start)} visits overlap an earlier one of their session"
        if overlap.real
        else f"sessions hold {overlap.load:.1f} times the work that fits between their bookings"
    )
    if not parting:
        yield (
            f"{seen}, so several rooms or servers were at work, or the times include waiting; no "
            "column tells them apart"
        )
        return
    yield (
        f"{seen}, as if several rooms, servers or days were taken for one. "
        f"{' and '.join(map(repr, parting))} would tell them apart; unless they share one queue, "
        f"use {_remedy([*parting, *named])}"
    )


def _parting(
    columns: Mapping[str, Ints], date: str | None, sessions: Ints, is_clear: Callable[[Ints], bool]
) -> tuple[str, ...]:
    """The column, or else the two, that end the clashes and still leave sessions of some size."""
    usual = {label for label in columns if says_server(label) or label == date}
    labels = [label for label in columns if not names_visit(label)]
    labels.sort(key=lambda label: (not says_server(label), label not in usual))
    for options in (combinations(labels, 1), combinations(labels[:_PAIRED], 2)):
        fitting = []
        for option in options:
            parts = combined(sessions, *(columns[label] for label in option))
            likely = len(usual.intersection(option))
            # A column of many values may part any visits by chance, so its parts must be larger.
            is_plausible = likely or (
                len(option) == 1 and len(parts) >= 5 * len(np.unique(columns[option[0]]))
            )
            if len(parts) >= (1.5 if is_plausible else 3) * (parts.max() + 1) and is_clear(parts):
                fitting.append((-likely, parts.max(), option))
        if fitting:
            return min(fitting)[2]
    return ()
