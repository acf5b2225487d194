"""A term in which the user's variables say which appointment takes which position."""

from __future__ import annotations

import time

import numpy as np

from scip_dras.engine.linear.lp import LinearProgram
from scip_dras.engine.linear.rows import Rows
from scip_dras.engine.linear.scip import ScipProgram
from scip_dras.engine.master.assignment import AssignmentDual
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.plugin.terms import HandledTerm
from scip_dras.inputs.errors import SolverError
from scip_dras.inputs.values import Floats, Ints


class AssignmentTerm(HandledTerm):
    """Keeps the excess at or above H(x, z, prices), with a row per violated interval."""

    def __init__(
        self, program: ScipProgram, dual: AssignmentDual, value: int, monitor: Monitor
    ) -> None:
        super().__init__(program, value, monitor)
        self.dual = dual
        self.checked_columns = int(dual.excesses.max()) + 1

    def arguments(self) -> Ints:
        dual = self.dual
        return np.concatenate([dual.allowances, dual.assignment.ravel(), dual.prices])

    def raised_columns(self) -> Ints:
        return self.dual.excesses

    def coupled_columns(self) -> Ints:
        return np.append(self.arguments(), self.dual.potentials[1:])

    def seed(self, seeds: bool) -> None:
        """Add the likeliest arcs, or with `seeds` true all of them."""
        self.monitor.stats.cuts += self.dual.add_arcs(complete=seeds)

    def holds(self, point: Floats, feastol: float) -> bool:
        stats, started = self.monitor.stats, time.perf_counter()
        excess = self.dual.excess(point)
        stats.oracle_time += time.perf_counter() - started
        stats.oracle_calls += 1
        floor = 2 * len(self.dual.allowances) / self.program.row_scale
        tolerance = feastol * max(self.dual.term.tail * abs(excess) / 10, floor)
        return bool(excess - point[self.dual.excesses[0]] <= tolerance)

    def cuts(self, point: Floats, feastol: float) -> Rows:
        self.monitor.stats.rounds += 1
        return self.dual.cuts(point, feastol / self.program.row_scale)

    def ray_cuts(self, ray: Floats) -> Rows:
        """No row has a constant, so a ray violates the rows that it would as a point."""
        return self.dual.cuts(ray / (np.abs(ray).max() or 1.0), 1e-9)

    def repaired(self, point: Floats) -> Floats:
        point = point.copy()
        self.dual.fill(point)
        value = point[self.dual.value_columns] @ self.dual.value_weights
        point[self.value] = max(value * self.dual.term.units.value, point[self.value])
        return point

    def completed(self, given: Floats) -> Floats:
        """A feasible point of the least value. `given` holds the user's x, and then z."""
        dual, n = self.dual, len(self.dual.allowances)
        lower, upper = np.array(self.program.lower), np.array(self.program.upper)
        lower[dual.allowances] = upper[dual.allowances] = given[:n] / dual.term.units.time
        lower[dual.assignment.ravel()] = upper[dual.assignment.ravel()] = given[n:]
        lp = LinearProgram()
        lp.add_columns(len(lower), lower, upper)
        lp.minimise(np.array([self.value]), np.array([1 / dual.term.units.value]))
        rows = Rows.stack(self.program.rows)
        while len(rows):
            lp.add_rows(rows)
            if (solved := lp.solve(Monitor())) is None:
                raise SolverError("the LP solver found no values for the term's own variables")
            rows = dual.cuts(solved[1], 2e-7)
        assert solved is not None
        return self.repaired(solved[1])
