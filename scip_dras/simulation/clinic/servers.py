"""Several servers share one queue. Each has overtime of its own."""

from __future__ import annotations

import numpy as np

from scip_dras.inputs.values import Floats, refusal, whole

MAX_SERVERS = 50


def checked(servers: object) -> int:
    if (count := whole("servers", servers, least=1)) > MAX_SERVERS:
        raise refusal("servers", f"is {count}, past the limit of {MAX_SERVERS}")
    return count


def closing_times(starts: Floats, ends: Floats, servers: int) -> Floats:
    """When each server is done, where a log does not say who saw whom. A row is a day.

    Each visit is taken to go to the server who has been free longest.
    """
    days, free = np.arange(len(starts)), np.zeros((len(starts), servers))
    for visit in np.argsort(starts, axis=1, kind="stable").T:
        own, end = free.argmin(axis=1), ends[days, visit]
        free[days, own] = np.maximum(free[days, own], end * (end > starts[days, visit]))
    return free
