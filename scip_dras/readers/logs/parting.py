"""Finds the column that parts a session in which several rooms or servers were at work."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from itertools import combinations

from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import Ints
from scip_dras.planning.history.log import VisitLog
from scip_dras.planning.history.overlap import find_overlap
from scip_dras.readers.logs.sessions import combined
from scip_dras.readers.logs.vocabulary import says_server

AS_SECONDS = (30, 180)
"""The load of one server whose seconds are taken for minutes."""

_PAIRED = 8
"""So many columns are also tried in pairs."""


def overlap_notes(
    log: VisitLog, named: list[str], other_columns: Callable[[], Mapping[str, Ints]]
) -> Iterator[str]:
    """`named` are the columns of sessions. `other_columns` loads a number for each visit."""
    if not (overlap := find_overlap(log)):
        return
    if not log.unit_stated and AS_SECONDS[0] < overlap.load < AS_SECONDS[1]:
        yield (
            "as minutes, the durations are far longer than the time from one visit to the next; "
            f"as seconds they fit, so use {setting('unit', 'seconds')}"
        )
        return
    columns = {label: codes[overlap.rows] for label, codes in other_columns().items()}
    clashes = overlap.clashes()
    found = _parting(columns, overlap.sessions, lambda parts: overlap.clashes(parts) <= clashes / 5)
    if not found and not overlap.certain:
        return
    seen = (
        f"{clashes} of {len(overlap.start)} visits overlap an earlier one of their session"
        if overlap.real
        else f"sessions hold {overlap.load:.1f} times the work that fits between their bookings"
    )
    if not found:
        yield (
            f"{seen}, so several rooms or servers were at work, or the times include waiting; no "
            "column tells them apart"
        )
        return
    remedy = " together with ".join(setting("session", label) for label in (*found, *named))
    yield (
        f"{seen}, as if several rooms, servers or days were taken for one. "
        f"{' and '.join(map(repr, found))} would tell them apart; unless they share one queue, use "
        f"{remedy}"
    )


def _parting(
    columns: Mapping[str, Ints], sessions: Ints, is_clear: Callable[[Ints], bool]
) -> tuple[str, ...]:
    """The column, or else the two, that end the clashes and still leave sessions of some size."""
    labels = sorted(columns, key=lambda label: not says_server(label))
    for options in (combinations(labels, 1), combinations(labels[:_PAIRED], 2)):
        fitting = []
        for option in options:
            parts = combined(sessions, *(columns[label] for label in option))
            likely = sum(map(says_server, option))
            if len(parts) >= (1.5 if likely else 3) * (parts.max() + 1) and is_clear(parts):
                fitting.append((-likely, parts.max(), option))
        if fitting:
            return min(fitting)[2]
    return ()
