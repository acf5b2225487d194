"""A term on known days whose work depends on an assignment or on setups that vary."""

from __future__ import annotations

import time
from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT

from scip_dras.engine.linear.rows import Rows
from scip_dras.engine.master.backlogs import BacklogDual, DaysAtPoint
from scip_dras.engine.plugin.link import Linked
from scip_dras.engine.plugin.terms import HandledTerm
from scip_dras.engine.scaling import Instance
from scip_dras.inputs.values import Floats, Ints

WORTH_AT_ROOT, WORTH_IN_TREE = 1e-4, (0.002, 0.1)
"""A fractional point is separated if it underrates the cost by more than this share."""


class BacklogTerm(HandledTerm):
    """Keeps each θ at its level, unless the queues are written out and need no handler."""

    dual: BacklogDual
    separation_depths = 1

    def __init__(self, instance: Instance, linked: Linked) -> None:
        super().__init__(instance, linked)
        self.use_bounds(presolved=False)

    def use_bounds(self, presolved: bool) -> None:
        program = self.program
        lower, upper = np.array(program.lower), np.array(program.upper)
        for column in self.ties if presolved else ():
            variable = program.model.getTransformedVar(program.variables[column])
            lower[column], upper[column] = variable.getLbGlobal(), variable.getUbGlobal()
        self.dual.work.set_hinges(lower, upper)
        self._answers.clear()

    def arguments(self) -> Ints:
        return np.append(np.unique(self.dual.work.columns), self.dual.threshold)

    def raised_columns(self) -> Ints:
        return self.dual.thetas

    def coupled_columns(self) -> Ints:
        return self.arguments()

    def holds(self, point: Floats, feastol: float) -> bool:
        levels = self.dual.levels(self._queue(point, with_hinges=False), point)
        return bool((levels - point[self.dual.thetas] <= self._tolerance(levels, 2, feastol)).all())

    def cuts(self, point: Floats, feastol: float, at_root: bool) -> Rows:
        queue = self._queue(point, with_hinges=True)
        shortfalls = self.dual.levels(queue, point) - point[self.dual.thetas]
        violated = np.flatnonzero(shortfalls > feastol / self.program.row_scale)
        return self.dual.cuts(queue, point, violated)

    def fractional_cuts(self, point: Floats, feastol: float, at_root: bool) -> Rows | None:
        """The cuts at a fractional point, if they are deep enough to be worth another LP."""
        dual, queue = self.dual, self._queue(point, with_hinges=True)
        lacking = dual.levels(queue, point) - point[dual.thetas]
        lacking *= dual.work.prices if dual.term.tail == 1 else 1 / dual.term.tail
        share = WORTH_AT_ROOT if at_root else self._worth_in_tree()
        worth = max(share * float(dual.work.weights @ queue.costs), 10 * feastol)
        if lacking.clip(0).sum() <= worth:
            return None
        return dual.cuts(queue, point, np.flatnonzero(lacking > worth / len(lacking)))

    def _worth_in_tree(self) -> float:
        """The share of the cost that cuts must add at this node.

        The nearer a node is to being cut off, the smaller the cuts that may do it.
        """
        model = self.program.model
        cutoff, bound = model.getCutoffbound(), model.getLPObjVal()
        gap = (cutoff - bound) / max(abs(cutoff), 1e-9)
        return float(np.clip(gap / 2, *WORTH_IN_TREE))

    def add_cuts(self, rows: Rows) -> Any:
        """Add cuts that SCIP may drop again, as they are dense and cheap to find."""
        cut_off = self.program.add_cuts(rows, lasting=False)
        return SCIP_RESULT.CUTOFF if cut_off else SCIP_RESULT.SEPARATED

    def ray_cuts(self, ray: Floats) -> Rows:
        """The rows that a ray violates. None has a constant, so the ray can stand for a point."""
        ray = ray / (np.abs(ray).max() or 1.0)
        return self.cuts(ray, 1e-9 * self.program.row_scale, at_root=False)

    def repaired(self, point: Floats) -> Floats:
        point = point.copy()
        self.dual.fill(point)
        return self._with_value(point)

    def _completed(self, point: Floats) -> Floats:
        return self.repaired(point)

    def _queue(self, point: Floats, with_hinges: bool) -> DaysAtPoint:
        """How the days go at `point`. It counts as a call of the oracle for each day."""

        def compute() -> DaysAtPoint:
            stats, started = self.monitor.stats, time.perf_counter()
            queue = self.dual.work.at(point, with_hinges)
            stats.oracle_time += time.perf_counter() - started
            stats.oracle_calls += len(queue.costs)
            return queue

        return self._remembered(
            point[self.dual.work.columns].tobytes() + bytes(with_hinges), compute
        )
