"""Held-out cost of `plan` on the Hangu clinic's sessions (doi:10.3390/data8030047)."""

from __future__ import annotations

import csv
from pathlib import Path

import numpy as np

import scip_dras as dras
from scip_dras.inputs.values import Floats

SLOTS, SHOW, HORIZON = 12, 0.8, 160.0
NO_SHOW_DRAWS = 20
SETTINGS = {"20 sessions": (20, 1.5), "5 sessions": (5, 1.5), "overtime 10": (20, 10.0)}
"""The number of training sessions and the overtime cost."""


def read_sessions(path: Path) -> list[list[float]]:
    """Each session's consultation times in minutes, in order."""
    sessions: dict[str, list[float]] = {}
    with path.open(newline="") as file:
        for row in csv.DictReader(file):
            sessions.setdefault(row["Session"], []).append(float(row["ServTime"]) / 60)
    return list(sessions.values())


def as_log(sessions: list[list[float]]) -> dras.VisitLog:
    labels = [k for k, session in enumerate(sessions) for _ in session]
    return dras.VisitLog([time for session in sessions for time in session], sessions=labels)


def held_out(path: Path, setting: str, seed: int) -> dict[str, tuple[float, float]]:
    """Each schedule's mean and 95th percentile of cost, on all sessions after its training ones."""
    count, overtime = SETTINGS[setting]
    table = np.array([times[:SLOTS] for times in read_sessions(path) if len(times) >= SLOTS])
    rng = np.random.default_rng(seed)
    start = rng.integers(len(table) // 2)
    later = np.tile(table[start + count :], (NO_SHOW_DRAWS, 1))
    days = later * (rng.random(later.shape) < SHOW)

    log = as_log(table[start : start + count].tolist())
    costs = dras.Costs(wait=1, idle=0.5, overtime=overtime)
    plan = dras.plan(log, SLOTS, HORIZON, costs, show=SHOW)
    schedules: dict[str, Floats | None] = {"plan": plan.result.allowances}
    for name, kind, samples in (
        ("mean and range", "moments", 1),
        ("deviation", "deviation", 1),
        ("average of the sessions", "sessions", count),
        ("average of pooled visits", "pooled", 500),
    ):
        fitted = dras.fit(log, SLOTS, kind, show=SHOW, samples=samples)
        schedules[name] = dras.solve(dras.Problem(HORIZON, costs, fitted)).allowances
    equal = np.full(SLOTS, HORIZON / SLOTS)
    schedules["equal slots"] = equal
    schedules["Bailey–Welch"] = np.concatenate([[0], equal[2:], [2 * equal[0]]])
    paid = {
        name: dras.simulate(plan.problem, np.asarray(x), days).cost for name, x in schedules.items()
    }
    return {name: (cost.mean, cost.p95) for name, cost in paid.items()}
