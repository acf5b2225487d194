"""How often a gain over today is claimed, and how often its interval holds the true one."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

import scip_dras as dras
from benchmarks.planning.logs import COSTS, days, log_of

SLOTS, HORIZON, SESSIONS = 8, 110.0, (10, 20, 50, 100)


def rows(repetitions: int) -> Iterator[list[str]]:
    yield ["Today's timetable", "Sessions", "Gain claimed", "Holds the true gain", "Lies above it"]
    rng = np.random.default_rng(0)
    truth = days(40_000, SLOTS, rng)
    problem = dras.Problem(HORIZON, COSTS, dras.Wasserstein(truth, 0, 0, truth.max()))
    timetables = {
        "Already optimal": np.asarray(dras.solve(problem).arrivals),
        "Blocks of four": np.repeat([0, HORIZON / 2], 4),
    }
    for name, booked in timetables.items():
        today = dras.simulate(problem, np.diff(booked, append=HORIZON), truth).cost.mean
        for sessions in SESSIONS:
            counts = np.zeros(3, dtype=int)
            for _ in range(repetitions):
                plan = dras.plan(log_of(days(sessions, SLOTS, rng), booked), SLOTS, HORIZON, COSTS)
                assert plan.backtest and plan.backtest.interval
                own = dras.simulate(problem, np.asarray(plan.result.allowances), truth).cost.mean
                low, high = plan.backtest.interval
                counts += [bool(plan.beats_today), low <= today - own <= high, low > today - own]
            yield [name, str(sessions), *(f"{k / repetitions:.1%}" for k in counts)]
