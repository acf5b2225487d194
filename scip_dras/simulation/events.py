"""The compiled queue, for days on which patients may overtake each other."""

from __future__ import annotations

import numpy as np

from scip_dras.compiled.kernel import inlined, kernel
from scip_dras.inputs.values import Bools, Floats, Ints
from scip_dras.model.clinic import MOST_HURRYING


@inlined
def serve_day(
    booked: Floats,
    arrival: Floats,
    work: Floats,
    pauses: Bools,
    earliest: float,
    walk_ins_first: bool,
    speed_up: float,
    turnover: float,
    free: Floats,
    roots: Ints,
    start: Floats,
    server: Ints,
    root: Ints,
) -> None:
    """Run one day: fill in each visit's `start` and `server`, and when each server is `free`.

    The booked visits come first, in order, and the walk-ins follow in order of arrival. One that
    never arrives is passed over. Nobody comes more than -`earliest` early. A visit's `root` is the
    one whose arrival began its server's busy spell, or -1 for the opening. With a `speed_up`,
    `work` is left holding the shortened visits.
    """
    slots, visits = len(booked), len(work)
    for i in range(visits):
        start[i], server[i], root[i] = (np.nan if arrival[i] < np.inf else 0.0), 0, -1
    for k in range(len(free)):
        roots[k] = -1
    head, walker, now, cause = 0, slots, -np.inf, -1
    while True:
        next_free = 0
        for k in range(1, len(free)):
            if free[k] < free[next_free]:
                next_free = k
        if free[next_free] >= now:
            now, cause = free[next_free], roots[next_free]
        while head < slots and not np.isnan(start[head]):
            head += 1
        chosen, soonest = -1, np.inf
        for i in range(head, slots):
            if soonest <= now or booked[i] + earliest >= soonest:
                break
            if np.isnan(start[i]) and arrival[i] < soonest:
                chosen, soonest = i, max(arrival[i], now)
        if walker < visits and arrival[walker] < np.inf:
            ready = max(arrival[walker], now)
            if ready < soonest or (walk_ins_first and ready == soonest):
                chosen, soonest = walker, ready
                walker += 1
        if chosen < 0:
            break
        if soonest > now:
            now, cause = soonest, chosen
        start[chosen], server[chosen], root[chosen] = now, next_free, cause
        if speed_up > 0 and work[chosen] > turnover and not pauses[chosen]:
            waiting = 0
            for i in range(head, visits):
                if arrival[i] <= now and work[i] > 0 and np.isnan(start[i]) and not pauses[i]:
                    waiting += 1
                    if waiting == MOST_HURRYING:
                        break
            work[chosen] -= (work[chosen] - turnover) * speed_up * waiting
        if work[chosen] > 0:
            free[next_free], roots[next_free] = now + work[chosen], cause
        if pauses[chosen]:
            for k in range(len(free)):
                if k != next_free:
                    free[k] = max(free[k], now) + work[chosen]


@kernel
def serve(
    booked: Floats,
    arrival: Floats,
    work: Floats,
    pauses: Bools,
    opening: Floats,
    servers: int,
    earliest: float,
    walk_ins_first: bool,
    speed_up: float,
    turnover: float,
) -> tuple[Floats, Ints, Floats]:
    """Run many days, and return each visit's start and server, and when each server is done.

    Each has a row per day. `work` is left holding how long each visit took.
    """
    days, visits = work.shape
    start, server = np.empty((days, visits)), np.empty((days, visits), np.int64)
    free, roots = np.empty((days, servers)), np.empty(servers, np.int64)
    root = np.empty(visits, np.int64)
    for d in range(days):
        for k in range(servers):
            free[d, k] = opening[d]
        row = d if len(booked) > 1 else 0
        serve_day(
            booked[row], arrival[d], work[d], pauses[row], earliest, walk_ins_first, speed_up,
            turnover, free[d], roots, start[d], server[d], root,
        )  # fmt: skip
        for i in range(visits if turnover > 0 else 0):
            is_last = start[d, i] + work[d, i] == free[d, server[d, i]]
            if is_last and work[d, i] > turnover and not pauses[row, i]:
                work[d, i] -= turnover
                free[d, server[d, i]] -= turnover
        for k in range(servers):
            if free[d, k] == opening[d]:  # A server who sees nobody has no overtime.
                free[d, k] = 0.0
    return start, server, free
