"""How a clinic runs, as far as its log shows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import Bools, Floats, Ints, require
from scip_dras.planning.log import VisitLog
from scip_dras.simulation.clinic.clinic import Clinic, causes_in
from scip_dras.simulation.clinic.servers import MAX_SERVERS
from scip_dras.simulation.clinic.walk_ins import MAX_WALK_INS

NOTICEABLE = 2.0
"""Minutes of a late start."""

_OWN_DURATIONS = 10


def clinic_of(log: VisitLog) -> Clinic:
    """The clinic that a log shows, for `plan`. What the log cannot show is as in `Clinic()`.

    Args:
        log: late starts need its `booked` and `start`, lateness `booked` and `arrived`, servers
            visits whose `start` makes them overlap, and walk-ins visits without a `booked` time.

    Returns:
        A clinic with the log's own late starts and lateness as samples.

    Raises:
        InputError: if `log` is not a `VisitLog`.

    Examples:
        >>> import scip_dras as dras
        >>> times = {"booked": [0, 10, 0, 10], "start": [5, 15, 20, 30]}
        >>> dras.clinic_of(dras.VisitLog([10] * 4, sessions=[1, 1, 2, 2], **times)).late_start
        (5.0, 20.0)
    """
    require("log", log, VisitLog, "a VisitLog")
    if log.booked is None:
        return Clinic(_servers(log))
    starts, known = openings(log)
    lateness = _known(log.arrived - log.booked) if log.arrived is not None else np.zeros(0)
    has_bookings = np.isfinite(first_bookings(log))
    walked_in = np.isnan(log.booked) & (log.durations != 0) & has_bookings[log.sessions]
    timed = _known(log.durations[walked_in])
    return Clinic(
        _servers(log),
        starts[known].clip(0).round(6) if known.any() else 0.0,
        lateness.round(6) if len(lateness) else 0.0,
        min(walked_in.sum() / max(has_bookings.sum(), 1), MAX_WALK_INS),
        timed if len(timed) >= _OWN_DURATIONS else None,
    )


def with_durations(clinic: Clinic, log: VisitLog, turnover: float) -> Clinic:
    """Walk-ins take as long as given, or as the log's own, or else as all of its visits."""
    if not clinic.walk_ins:
        return clinic
    known = clinic.walk_in_durations, clinic_of(log).walk_in_durations
    durations = next((own for own in known if own is not None), log.durations[log.durations > 0])
    return replace(clinic, walk_in_durations=np.sort(np.ravel(durations)) + turnover)


def first_bookings(log: VisitLog) -> Floats:
    """Each session's, even if it was cancelled; infinite if it has none."""
    assert log.booked is not None
    empty = log.empty_places
    return np.minimum(_least(log, log.booked), _least(log, empty.booked, empty.sessions))


def late_start_of(log: VisitLog) -> float | None:
    """The mean over the sessions whose first patient came, as only those show it."""
    if log.booked is None or log.start is None:
        return None
    first = first_bookings(log)
    came = np.isfinite(_least(log, np.where(log.booked == first[log.sessions], log.start, np.nan)))
    late = _least(log, log.start)[came] - first[came]
    return round(float(late.mean()), 6) if came.any() else None


def openings(log: VisitLog) -> tuple[Floats, Bools]:
    """When each session's servers were there, from its first booking, and whether that is known.

    A first visit that began as soon as its patient was there shows only that they were there by
    then. They are then taken to have come as usual, if that is earlier.
    """
    first = first_bookings(log)
    if log.start is None or log.booked is None:
        return np.zeros(len(first)), np.zeros(len(first), dtype=bool)
    ready = log.booked
    if log.arrived is not None:
        ready = np.where(np.isnan(log.arrived), ready, log.arrived)
    began, present = _least(log, log.start), _least(log, np.where(log.durations, ready, np.nan))
    # Where the first visit has no time, a later one's start says nothing about the servers.
    timed = np.isfinite(began + first) & (present >= _least(log, ready + 0 * log.start))
    starts = np.subtract(began, first, out=np.zeros(len(first)), where=timed)
    known = timed & ((began > present + 0.5) | (starts <= 0.5))
    usual = float(np.median(starts[known])) if known.any() else 0.0
    return np.where(known | ~timed, starts, np.minimum(starts, usual)), known


def _servers(log: VisitLog) -> int:
    """The most visits at once, apart from the tenth of them and the minutes that may be slips."""
    if log.start is None or log.sessions is None:
        return 1
    if not (timed := np.isfinite(log.start) & (log.durations > 0)).any():
        return 1
    starts, lengths = log.start[timed], log.durations[timed]
    ends = starts + np.maximum(0.8 * lengths - 1, 1e-3)
    changes = np.repeat([-1, 1], len(starts))
    order = np.lexsort((changes, np.append(ends, starts), np.tile(log.sessions[timed], 2)))
    at_once = np.cumsum(changes[order])[changes[order] > 0]
    return min(int(np.quantile(at_once, 0.9, method="lower")), MAX_SERVERS)


def _least(log: VisitLog, values: Floats, sessions: Ints | None = None) -> Floats:
    least = np.full(log.session_count or 0, np.inf)
    np.fmin.at(least, np.asarray(log.sessions if sessions is None else sessions, dtype=int), values)
    return least


def _known(values: Floats) -> Floats:
    return values[~np.isnan(values)]


def unused(found: Clinic, used: Clinic) -> list[str]:
    """The causes that the log shows and the plan leaves out."""
    causes = [name for name in causes_in(found) if name not in causes_in(used)]
    slight = {
        "late_start": np.mean(found.late_start) < NOTICEABLE,
        "walk_ins": found.walk_ins < 0.1,
    }
    return [name for name in causes if not slight.get(name)]


def notes(found: Clinic, used: Clinic) -> Iterator[str]:
    """What was found, and how to plan for it."""
    rate, (early, late) = float(f"{found.walk_ins:.2g}"), np.quantile(found.lateness, [0.1, 0.9])
    facts = {
        "servers": f"up to {found.servers} visits go on at once",
        "late_start": f"sessions start {np.mean(found.late_start):.3g} minutes late on average",
        "lateness": f"8 patients in 10 come from {early:+.0f} to {late:+.0f} minutes after their "
        f"time",
        "walk_ins": f"{rate:g} visits per session have no booking",
    }
    remedies = {
        "servers": f"if their servers share one queue, {setting('servers', found.servers)}",
        "late_start": setting("late_start", "auto"),
        "lateness": "the clinic of clinic_of(log)",
        "walk_ins": setting("walk_ins", rate),
    }
    for name in causes_in(found):
        if name in unused(found, used):
            yield f"{facts[name]}; {remedies[name]} plans for that"
        elif name in causes_in(used):
            yield f"in the log, {facts[name]}"
