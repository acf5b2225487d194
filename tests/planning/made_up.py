"""Logs of made-up sessions, whose clock times come from a queue that is written out here."""

import numpy as np

import scip_dras as dras

COSTS = dras.Costs(wait=1, idle=0.5, overtime=1.5)


def visits(count, slots, seed=0, show=1.0):
    rng = np.random.default_rng(seed)
    return rng.lognormal(2.6, 0.35, (count, slots)) * (rng.random((count, slots)) < show)


def log_of(work, booked, late=0.0, gap=0.0, servers=1, timed=True, **more):
    booked, start = np.broadcast_to(booked, work.shape), np.zeros(work.shape)
    for day, lateness in enumerate(np.broadcast_to(late, len(work))):
        free = [lateness] * servers
        for i in np.flatnonzero(work[day]):
            start[day, i] = np.fmax(min(free), booked[day, i])
            free[np.argmin(free)] = start[day, i] + work[day, i] + gap
    return dras.VisitLog(
        work.ravel(),
        work.ravel() > 0,
        np.repeat(np.arange(len(work)), work.shape[1]),
        booked=480 + booked.ravel(),
        start=480 + start.ravel() if timed else None,
        **more,
    )
