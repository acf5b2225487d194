"""Parts of a log, each as if it had been read alone."""

from __future__ import annotations

import numpy as np

from scip_dras.inputs.values import Bools, Floats, Ints
from scip_dras.planning.history.log import VisitLog


def subset(log: VisitLog, visits: Bools | Ints, cancellations: Bools | Ints) -> VisitLog | None:
    """The log of these visits and cancelled bookings; None if none of the visits took place."""
    assert log.sessions is not None and log.booked is not None
    durations, cancelled = log.durations[visits], log.cancellations
    if not durations.any():
        return None
    cancelled_times = cancelled.booked[cancellations]

    def padded(values: Floats | None) -> Floats | None:
        unknown = np.full(len(cancelled_times), np.nan)
        return None if values is None else np.append(values[visits], unknown)

    sessions = np.append(log.sessions[visits], cancelled.sessions[cancellations])
    is_cancelled, types = np.arange(len(sessions)) >= len(durations), None
    if log.types is not None:
        codes = np.append(log.types[visits], cancelled.types[cancellations])
        types = np.array([*log.type_names, ""], dtype=object)[codes]  # An unknown type is -1.
    part = VisitLog(
        np.append(durations, np.zeros(len(cancelled_times))),
        None if log.attended is None else np.append(durations, 0 * cancelled_times) != 0,
        sessions,
        types,
        unit_stated=log.unit_stated,
        booked=np.append(log.booked[visits], cancelled_times),
        start=padded(log.start),
        arrived=padded(log.arrived),
        cancelled=is_cancelled,
    )
    part.times_of_day = log.times_of_day
    if log.dates is not None:
        part.dates = np.empty(part.session_count or 0)
        part.dates[part.sessions] = log.dates[log.sessions[visits]]
    return part


def of_sessions(log: VisitLog, sessions: Bools) -> VisitLog | None:
    """The log of the sessions that are marked."""
    return subset(log, sessions[log.sessions], sessions[log.cancellations.sessions])


def split(log: VisitLog, groups: Ints, count: int) -> list[VisitLog | None]:
    """A log for each of `count` groups. `groups` has each session's."""

    def members(sessions: Ints | None) -> list[Ints]:
        labels = groups[sessions]
        ends = np.cumsum(np.bincount(labels, minlength=count))
        return np.split(np.argsort(labels, kind="stable"), ends[:-1])

    pairs = zip(members(log.sessions), members(log.cancellations.sessions), strict=True)
    return [subset(log, visits, cancellations) for visits, cancellations in pairs]
