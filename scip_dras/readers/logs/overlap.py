"""Notices sessions that hold more than one room's work, and finds the column that parts them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from itertools import combinations

import numpy as np

from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import Floats, Ints
from scip_dras.planning.log import VisitLog
from scip_dras.readers.logs.clock import least
from scip_dras.readers.logs.sessions import combined
from scip_dras.readers.logs.vocabulary import says_server

OVERLAPS = 0.1
"""Fewer visits than this share may overlap by a slip of the clock."""

FULL, OVERFULL = 1.25, 1.5
"""Work per booked minute that one server is unlikely to be given, and that none can do."""

_PAIRED = 8
"""So many columns are also tried in pairs."""


def overlap_notes(
    log: VisitLog, named: list[str], other_columns: Callable[[], Mapping[str, Ints]]
) -> Iterator[str]:
    """`named` are the columns of sessions. `other_columns` loads a number for each visit."""
    real = log.start is not None and not np.isnan(log.start).all()
    if log.sessions is None or (times := log.start if real else log.booked) is None:
        return
    rows = ~np.isnan(times) & (log.durations > 0)
    sessions, start, work = log.sessions[rows], times[rows], log.durations[rows]
    # A booking clashes only if it comes well before the visit ahead of it can be over.
    end = start + (work - 1.001 if real else work / 2)
    if not rows.any() or (clashes := _clashes(sessions, start, end)) < OVERLAPS * len(start):
        return
    if not real and (load := _load(sessions, start, work)) < FULL:
        return
    columns = {label: codes[rows] for label, codes in other_columns().items()}
    found = _parting(columns, sessions, lambda parts: _clashes(parts, start, end) <= clashes / 5)
    if not real and not found and load < OVERFULL:
        return
    seen = (
        f"{clashes} of {len(start)} visits overlap an earlier one of their session"
        if real
        else f"sessions hold {load:.1f} times the work that fits between their bookings"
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


def _clashes(sessions: Ints, start: Floats, end: Floats) -> int:
    """How many visits start before the end of the one ahead of them."""
    order = np.lexsort((end, start, sessions))
    return int(((np.diff(sessions[order]) == 0) & (start[order][1:] < end[order][:-1])).sum())


def _load(sessions: Ints, booked: Floats, work: Floats) -> float:
    """The work ahead of the last bookings, less a visit each, per minute that was left for it."""
    last = -least(-booked, sessions)
    spans = (last - least(booked, sessions))[np.unique(sessions, return_index=True)[1]]
    ahead = work[booked < last].sum() - work.mean() * np.count_nonzero(spans)
    return float(ahead / spans.sum()) if spans.any() else 0.0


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
