"""Four families of models. Each takes `add`, the plugin's function with a method filled in.

`known` says what is known of the visits: "given" is means given a show, "paper" the paper's set
with no-shows, and "samples" so many sampled `days`.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import Any, TypeAlias

import networkx as nx
import numpy as np
from numpy.random import Generator, default_rng
from pyscipopt import SCIP_RESULT, Model, Sepa, quicksum

import scip_dras as dras
from scip_dras.inputs.values import Floats

Add: TypeAlias = Callable[..., Any]

COSTS = dras.Costs(wait=1, idle=0.5, overtime=3)
DAYS = 100


def _model() -> Model:
    model = Model()
    model.hideOutput()
    return model


def _visits(
    rng: Generator, known: str, mean: Floats, low: Floats, high: Floats, days: int = DAYS
) -> dras.Ambiguity:
    """The ambiguity set that `known` names."""
    if known != "samples":
        return dras.Moments(mean, low, high, 1.0 if known == "given" else 0.85)
    shape = days, len(mean)
    durations = mean * rng.lognormal(0, rng.uniform(0.1, 0.6, len(mean)), shape)
    samples = durations * (rng.random(shape) < 0.9)
    return dras.Wasserstein(samples, 0, 0, samples.max())


def _permutation(model: Model, n: int) -> list[list[Any]]:
    z = [[model.addVar(vtype="B") for _ in range(n)] for _ in range(n)]
    for row, column in zip(z, zip(*z, strict=True), strict=True):
        model.addConss([quicksum(row) == 1, quicksum(column) == 1])
    return z


def template(add: Add, n: int, known: str = "given", seed: int = 0, days: int = DAYS) -> Model:
    """Who takes which of n equal slots."""
    rng, model = default_rng(seed), _model()
    mean = rng.uniform(10, 45, n).round()
    visits = _visits(rng, known, mean, 0.7 * mean, (mean * rng.uniform(1.3, 2, n)).round(), days)
    cost = add(model, [mean.mean()] * n, visits, COSTS, assignment=_permutation(model, n))
    model.setObjective(cost.value)
    return model


class _Subtours(Sepa):
    """A cut for each set of customers that the legs in use do not lead into from the depot."""

    def __init__(self, legs: dict[tuple[int, int], Any], depot: int) -> None:
        self._legs, self._depot = legs, depot

    def sepaexeclp(self) -> dict[str, Any]:
        model, used = self.model, nx.DiGraph()
        used.add_nodes_from(range(self._depot + 1))
        shares = ((*leg, model.getSolVal(None, driven)) for leg, driven in self._legs.items())
        used.add_weighted_edges_from((edge for edge in shares if edge[2] > 1e-6), "capacity")
        cuts = (nx.minimum_cut(used, self._depot, customer) for customer in range(self._depot))
        stranded = dict.fromkeys(frozenset(beyond) for flow, (_, beyond) in cuts if flow < 0.99)
        for customers in stranded:
            row = model.createEmptyRowSepa(self, lhs=1, rhs=None, local=False)
            for (origin, target), driven in self._legs.items():
                if target in customers and origin not in customers:
                    model.addVarToRow(row, driven, 1)
            model.addCut(row)
            model.releaseRow(row)
        return {"result": SCIP_RESULT.SEPARATED if stranded else SCIP_RESULT.DIDNOTFIND}


def route(add: Add, n: int, known: str = "given", seed: int = 0) -> Model:
    """A home-care tour of n customers and its times. With "given", the drives vary too."""
    rng, model, depot = default_rng(seed), _model(), n
    places = rng.uniform(0, 30, (n + 1, 2))
    minutes = np.linalg.norm(places[:, None] - places, axis=2).round(1)
    mean = rng.uniform(25, 45, n).round()
    low, high = ((mean * rng.uniform(a, b, n)).round() for a, b in ((0.5, 0.8), (1.3, 2)))
    z = _permutation(model, n)
    onward = [(a, b) for a in range(n) for b in range(n + 1) if a != b]
    leaving = [
        {(a, b): model.addVar(ub=int((b == depot) == (i == n - 1))) for a, b in onward}
        for i in range(n)
    ]
    for i, customer in np.ndindex(n, n):
        legs = leaving[i].items()
        model.addCons(quicksum(v for (a, _), v in legs if a == customer) == z[i][customer])
        if i + 1 < n:
            model.addCons(quicksum(v for (_, b), v in legs if b == customer) == z[i + 1][customer])
    driven = {leg: model.addVar(vtype="B") for leg in onward}
    model.addConss([driven[leg] == quicksum(legs[leg] for legs in leaving) for leg in onward])
    driven |= {(depot, customer): z[0][customer] for customer in range(n)}
    model.includeSepa(_Subtours(driven, depot), "subtours", "", priority=1000, freq=1)
    drives, x = ([model.addVar() for _ in range(n)] for _ in range(2))
    for drive, shares in zip(drives, leaving, strict=True):
        model.addCons(drive == quicksum(minutes[leg] * shares[leg] for leg in onward))
    model.addCons(quicksum(x) == mean.sum() + 10 * n)
    visits, spread = _visits(rng, known, mean, low, high), (0.7, 1.8) if known == "given" else None
    cost = add(model, x, visits, COSTS, assignment=z, setup=drives, setup_range=spread)
    model.setObjective(cost.value + 2 * quicksum(minutes[leg] * driven[leg] for leg in driven))
    return model


def week(add: Add, sessions: int, n: int, known: str = "given", seed: int = 0) -> Model:
    """Sessions on a grid whose lengths are chosen, within shared budgets of time and overtime."""
    rng, model = default_rng(seed), _model()
    costs, overtime = dras.Costs(wait=1, idle=0.5, overtime=2), dras.Costs(overtime=1)
    values, overtimes, ends, hours, budget = [], [], [], 0.0, 0
    for _ in range(sessions):
        mean, show = rng.uniform(12, 28, n).round(), rng.uniform(0.75, 0.95, n).round(2)
        low, high = (0.5 * mean).round(), (1.8 * mean).round()
        visits: dras.Ambiguity = dras.Moments(
            mean, low, high, show, 2 if known == "paper" else None, known == "given"
        )
        if known == "samples":
            visits = _visits(rng, known, mean, low, high)
        hours += (length := 1.1 * mean.sum())
        # The budget lies between the least overtime and that of the cheapest timetable.
        strict = dras.Problem(length, overtime, visits)
        cheapest = dras.solve(dras.Problem(length, costs, visits)).allowances
        assert cheapest is not None
        budget += round(
            (dras.solve(strict).objective + dras.evaluate(strict, cheapest).objective) / 2
        )
        times = [0, *(5 * model.addVar(vtype="I", ub=int(0.3 * mean.sum())) for _ in range(n))]
        x = [later - earlier for earlier, later in pairwise(times)]
        model.addConss([allowance >= 0 for allowance in x])
        ends.append(times[-1])
        values.append(add(model, x, visits, costs).value)
        overtimes.append(add(model, x, visits, overtime).value)
    model.addConss([quicksum(ends) <= hours, quicksum(overtimes) <= budget])
    model.setObjective(quicksum(values) + 2 * quicksum(ends))
    return model


def blocks(add: Add, cases: int, count: int, known: str = "given", seed: int = 0) -> Model:
    """Optional surgeries in blocks of 480 minutes and five places. A surgeon has one room a day."""
    rng, model = default_rng(seed), _model()
    mean = rng.uniform(60, 180, cases).round()
    shares = (0.6, 0.8), (1.2, 1.7), (2, 4)
    low, high, postponing = ((mean * rng.uniform(a, b, cases)).round() for a, b in shares)
    visits, surgeons = _visits(rng, known, mean, low, high), max(2, cases // 3)
    holds = [[model.addVar(vtype="B") for _ in range(count)] for _ in range(surgeons)]
    values, booked = [], [quicksum([])] * cases
    for block in range(count):
        z = [[model.addVar(vtype="B") for _ in range(cases)] for _ in range(5)]
        x, taken = [model.addVar() for _ in z], [quicksum(row) for row in z]
        model.addCons(quicksum(x) == 480)
        # Empty places come first and get no time.
        model.addConss([earlier <= later for earlier, later in pairwise([*taken, 1])])
        model.addConss([x[i] <= 480 * taken[i] for i in range(len(z) - 1)])
        for case, places in enumerate(zip(*z, strict=True)):
            model.addCons(quicksum(places) <= holds[case % surgeons][block])
            booked[case] = booked[case] + quicksum(places)
        values.append(add(model, x, visits, COSTS, assignment=z).value)
    model.addConss([times <= 1 for times in booked])
    model.addConss([quicksum(row[k : k + 2]) <= 1 for row in holds for k in range(0, count, 2)])
    postponed = quicksum(
        price * (1 - times) for price, times in zip(postponing, booked, strict=True)
    )
    model.setObjective(quicksum(values) + postponed)
    return model


FAMILIES: dict[str, Callable[..., Model]] = {
    "template": template,
    "route": route,
    "week": week,
    "blocks": blocks,
}
