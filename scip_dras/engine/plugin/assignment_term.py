"""A term in which the user's variables say which appointment takes which position."""

from __future__ import annotations

import time
from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT

from scip_dras.engine.linear.rows import Rows
from scip_dras.engine.master.assignment import AssignmentDual
from scip_dras.engine.plugin.link import Linked
from scip_dras.engine.plugin.terms import HandledTerm
from scip_dras.engine.scaling import Instance
from scip_dras.inputs.values import Floats, Ints


class AssignmentTerm(HandledTerm):
    """Keeps the excess at or above H(x, z, prices), with the arcs of each violated interval."""

    dual: AssignmentDual

    def __init__(self, instance: Instance, linked: Linked) -> None:
        super().__init__(instance, linked)
        self.checked_columns = int(self.dual.excesses.max()) + 1

    def arguments(self) -> Ints:
        dual = self.dual
        return np.concatenate([dual.allowances, dual.assignment.ravel(), dual.prices])

    def raised_columns(self) -> Ints:
        return self.dual.excesses

    def coupled_columns(self) -> Ints:
        return np.concatenate([self.arguments(), self.dual.potentials[1:], self.dual.arc_columns()])

    def holds(self, point: Floats, feastol: float) -> bool:
        stats, started = self.monitor.stats, time.perf_counter()
        excess = self.dual.excess(point)
        stats.oracle_time += time.perf_counter() - started
        stats.oracle_calls += 1
        tolerance = self._tolerance(np.array(excess), 2 * len(self.dual.allowances), feastol)
        return bool(excess - point[self.dual.excesses[0]] <= tolerance)

    def cuts(self, point: Floats, feastol: float, at_root: bool) -> Rows:
        self.monitor.stats.rounds += 1
        return self.dual.cuts(point, feastol / self.program.row_scale)

    def add_cuts(self, rows: Rows) -> Any:
        """Add the arcs as constraints, which reach every node. There are only so many of them."""
        self.program.add_constraints(rows, f"arc{self.monitor.stats.cuts}")
        return SCIP_RESULT.CONSADDED

    def ray_cuts(self, ray: Floats) -> Rows:
        """The rows that a ray violates. None has a constant, so the ray can stand for a point."""
        return self.dual.cuts(ray / (np.abs(ray).max() or 1.0), 1e-9)

    def repaired(self, point: Floats) -> Floats:
        point = point.copy()
        self.dual.fill(point)
        return self._with_value(point)

    def _completed(self, point: Floats) -> Floats:
        tied = np.array(list(self.ties))
        least = self._least_point((tied, point[tied]), [], lambda at: self.dual.cuts(at, 2e-7))
        return self.repaired(least)
