"""The master problem of a whole instance, and the bookkeeping of a cutting-plane search on it."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass

import numpy as np

from scip_dras.certify.bounds import priced_bound
from scip_dras.engine.linear.rows import Rows, Solver
from scip_dras.engine.master.gains import dual_for
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.oracles.query import Oracle, Paths
from scip_dras.engine.oracles.separation import separate
from scip_dras.engine.scaling import Instance
from scip_dras.inputs.values import Floats


@dataclass(frozen=True, eq=False)
class Incumbent:
    """A schedule with prices for each term, and the upper bounds that those prices prove."""

    allowances: Floats
    prices: tuple[Floats, ...]
    values: Floats


class Master:
    """Minimises the first term under limits on the others, given the rows added so far.

    Attributes:
        bound: the best lower bound so far; infinite once no schedule meets the limits.
        best: the best point so far that meets the limits.
        schedule: the allowances of the last solution, which the rows so far may underrate.
    """

    def __init__(
        self, program: Solver, instance: Instance, floor: bool = True, fixed: Floats | None = None
    ) -> None:
        self.program, self.instance = program, instance
        self.bound = 0.0
        self.best: Incumbent | None = None
        self.schedule: Floats | None = None
        if fixed is None:
            self.allowances = program.add_columns(instance.n, lower=0.0)
            total = Rows.of(
                (self.allowances[None], 1), lower=instance.horizon, upper=instance.horizon
            )
            program.add_rows(total)
        else:
            self.allowances = program.add_columns(instance.n, lower=fixed, upper=fixed)
        self.duals = [dual_for(program, term, self.allowances, floor) for term in instance.terms]
        program.minimise(self.duals[0].value_columns, self.duals[0].value_weights)
        limits = [
            Rows.of((dual.value_columns[None], -dual.value_weights), lower=-dual.term.at_most)
            for dual in self.duals[1:]
        ]
        self.limit_rows = np.array([program.add_rows(row)[0] for row in limits], dtype=np.int64)
        self._caps = np.array(
            [term.at_most * (1 + 1e-9) + term.units.noise for term in instance.terms]
        )

    @property
    def objective(self) -> float:
        return float(self.best.values[0]) if self.best else math.inf

    def solve(self, monitor: Monitor) -> Floats | None:
        """An optimal point of the current rows, or None if they are infeasible."""
        started = time.perf_counter()
        try:
            solution = self.program.solve(monitor)
        finally:
            monitor.stats.master_time += time.perf_counter() - started
        monitor.stats.rounds += 1
        self.bound = max(self.bound, solution[0]) if solution else math.inf
        self.schedule = solution[1][self.allowances] if solution else None
        return solution[1] if solution else None

    def separate(
        self, oracle: Oracle, points: Floats, monitor: Monitor
    ) -> tuple[list[Paths], Floats]:
        """Each term's worst days at `points` (S, columns), and the terms' values (S, terms)."""
        allowances = points[:, self.allowances]
        found, values = [], np.empty((len(points), len(self.duals)))
        for k, dual in enumerate(self.duals):
            prices = dual.prices_at(points)
            levels = points[:, dual.excesses] + 1e-10
            found.append(separate(oracle, dual.term, allowances, prices, monitor, levels))
            values[:, k] = priced_bound(dual.term.support, prices, found[-1].values, dual.term.tail)
        objectives = np.where((values <= self._caps).all(axis=1), values[:, 0], np.inf)
        s = int(objectives.argmin())
        if objectives[s] < self.objective:
            own_prices = tuple(dual.prices_at(points[s]) for dual in self.duals)
            self.best = Incumbent(allowances[s], own_prices, values[s])
        monitor.report(self.bound, self.objective)
        return found, values

    def within(self, gap: float) -> bool:
        """Whether the bounds have met."""
        gap = max(gap, self.duals[0].least_gap)
        slack = gap * self.objective + self.instance.terms[0].units.noise / 10
        return self.best is not None and self.objective - self.bound <= slack
