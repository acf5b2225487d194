"""Held-out gain of a free order, on the visits of Wang, Li, Ang and Ng (INFORMSJoC/2023.0025)."""

from __future__ import annotations

from pathlib import Path

import numpy as np

import scip_dras as dras

FIRST, RETURN, SHOW, TEST_DAYS = "FV", "RV", 0.85, 20_000
COSTS = dras.Costs(wait=1, idle=0.5, overtime=1.5)
ORDERS = {
    "first visits first": [FIRST] * 3 + [RETURN] * 9,
    "spread evenly": [FIRST, RETURN, RETURN, RETURN] * 3,
    "first visits last": [RETURN] * 9 + [FIRST] * 3,
}
TRAINING = (60, 600)
"""The numbers of visits that a plan may see."""


def read_visits(path: Path) -> dras.VisitLog:
    return dras.read_log(path, sheet="Total", type="Visit Type", duration="Consult Time")


def held_out_costs(
    log: dras.VisitLog, order_name: str, seen: int, seed: int
) -> tuple[float, float]:
    """The mean cost of the plan in the order given, and of that in a free one, on unseen visits."""
    rng = np.random.default_rng(seed)
    durations, types = log.durations, np.array(log.type_names)[log.types]
    train, test = np.split(rng.permutation(len(durations)), [seen])
    training_log, slots = dras.VisitLog(durations[train], types=types[train]), ORDERS[order_name]
    days = np.column_stack(
        [rng.choice(durations[test][types[test] == kind], TEST_DAYS) for kind in slots]
    )
    days *= rng.random(days.shape) < SHOW
    paid = []
    for order in ("fixed", "free"):
        plan = dras.plan(training_log, slots, costs=COSTS, show=SHOW, seed=seed, order=order)
        allowances = np.asarray(plan.result.allowances)
        paid.append(dras.simulate(plan.problem, allowances, days[:, plan.order]).cost.mean)
    return paid[0], paid[1]
