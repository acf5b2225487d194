"""A worst-case term in a user's model, and what the constraint handler asks of it."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from pyscipopt import SCIP_RESULT, SCIP_STAGE, Model

from scip_dras.engine.linear.cutting import cutting_planes
from scip_dras.engine.linear.lp import LinearProgram
from scip_dras.engine.linear.rows import Rows
from scip_dras.engine.master.search import open_search
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.oracles.path import PathOracle
from scip_dras.engine.oracles.separation import separate
from scip_dras.engine.plugin.decisions import variables_of
from scip_dras.engine.plugin.link import Linked
from scip_dras.engine.scaling import Instance
from scip_dras.engine.stopping import Deadline
from scip_dras.inputs.errors import SolverError
from scip_dras.inputs.values import Floats, Ints

T = TypeVar("T")

UNBOUNDED = 1e15
"""SCIP reports the point of an unbounded LP with entries near 1e20."""

KEPT_ANSWERS = 8
"""How many of the oracle's latest answers a term remembers."""


class _ModelDeadline(Deadline):
    """Follows the model's own time limit."""

    def __init__(self, model: Model) -> None:
        super().__init__()
        self._model = model

    def time_left(self) -> float:
        limit = self._model.getParam("limits/time")
        running = self._model.getStage() in (SCIP_STAGE.PRESOLVING, SCIP_STAGE.SOLVING)
        return (
            max(limit - self._model.getSolvingTime(), 0) if running and limit < 1e20 else math.inf
        )


class EmbeddedTerm:
    """A term's columns and rows in a user's model. A point holds a value per column.

    Attributes:
        decisions: the user's variables that the term depends on.
        is_attached: whether the constraint handler enforces it.
    """

    is_attached = False

    def __init__(self, instance: Instance, linked: Linked) -> None:
        self.instance = instance
        self.program, self.dual, self.value, self.value_row, self.ties = linked
        self.decisions = variables_of(list(self.ties.values()))
        self.monitor = Monitor(_ModelDeadline(self.program.model))

    def completed(self, solution: Any) -> Floats:
        """A feasible point of the least value, for the user's decisions in `solution`."""
        point = np.zeros(len(self.program.variables))
        point[list(self.ties)] = [solution[expression] for expression in self.ties.values()]
        return self._with_value(self._completed(point))

    def _completed(self, point: Floats) -> Floats:
        """`point` with the term's other columns filled in, at their least for its decisions.

        The best prices and their H come from a search. The term's rows then give the rest.
        """
        dual, x = self.dual, point[self.dual.allowances]
        prices = self._best_prices(x)
        excesses = separate(PathOracle(), dual.term, x[None], prices[None], Monitor()).values[0]
        fixed = np.append(dual.allowances, dual.prices), np.append(x, prices)
        return self._least_point(fixed, [dual.least_values(prices), (dual.excesses, excesses)])

    def drop_outdated_rows(self) -> None:
        """Before presolving, remove the term's rows that a change of the model made wrong."""

    def _with_value(self, point: Floats) -> Floats:
        """`point`, with its value raised to what its other columns add up to."""
        dual = self.dual
        value = point[dual.value_columns] @ dual.value_weights * dual.term.units.value
        point[self.value] = max(value, point[self.value])
        return point

    def _best_prices(self, x: Floats) -> Floats:
        """The prices that prove the exact worst case of the allowances `x`."""
        search = open_search(self.instance, fixed=x)
        search.run(1e-9, Monitor())
        assert search.best is not None
        return search.best.prices[0]

    def _least_point(
        self,
        fixed: tuple[Ints, Floats],
        floors: list[tuple[Ints, Floats]],
        cuts: Callable[[Floats], Rows] | None = None,
    ) -> Floats:
        """Minimise the value, with some columns `fixed` and others above their `floors`."""
        lower, upper = np.array(self.program.lower), np.array(self.program.upper)
        for columns, values in (*floors, fixed):
            lower[columns] = values
        upper[fixed[0]] = fixed[1]
        lp = LinearProgram()
        lp.add_columns(len(lower), lower, upper)
        lp.add_rows(Rows.stack(self.program.rows))
        lp.minimise(self.dual.value_columns, self.dual.value_weights)
        point = cutting_planes(
            lp, lambda _, at: len(lp.add_rows(cuts(at))) if cuts else 0, Monitor()
        )
        if point is None:
            raise SolverError("the LP solver found no values for the term's own variables")
        return point


class HandledTerm(EmbeddedTerm, ABC):
    """A term whose rows are added as they are violated.

    Attributes:
        separation_depths: fractional points are separated at each multiple of this depth in the
            tree, or never if it is 0.
        checked_columns: how many of the first columns `holds` looks at; None for all.
    """

    separation_depths = 5
    checked_columns: int | None = None

    def __init__(self, instance: Instance, linked: Linked) -> None:
        super().__init__(instance, linked)
        self._answers: dict[bytes, Any] = {}

    def _remembered(self, key: bytes, ask: Callable[[], T]) -> T:
        """The answer of `ask`, cached under `key`, as SCIP asks about a point several times."""
        if key not in self._answers:
            while len(self._answers) > KEPT_ANSWERS:
                del self._answers[next(iter(self._answers))]
            self._answers[key] = ask()
            self.monitor.stats.rounds += 1
        return self._answers[key]

    def _tolerance(self, levels: Floats, rows: int, feastol: float) -> Floats:
        """How far a column at these `levels` may fall short, if so many `rows` hold it up."""
        floor = rows / self.program.row_scale
        return feastol * np.maximum(self.dual.term.tail * np.abs(levels) / 10, floor)

    def _violated(self, rows: Rows, point: Floats, feastol: float) -> Rows:
        """Those of the `rows` that `point` violates by more than the LP's tolerance."""
        return rows.take(np.flatnonzero(rows.violations(point) > feastol / self.program.row_scale))

    def seed(self, seeds: Any) -> None:
        """Add the rows that a search found useful, if they are of the term's kind."""

    def use_bounds(self, presolved: bool) -> None:
        """Let the cuts rely on the bounds that presolving found, or again on the original ones."""

    def keep_cuts(self, rows: Rows) -> None:
        """Add cuts to the original problem, between two solves."""
        self.program.add_rows(rows)

    def fractional_cuts(self, point: Floats, feastol: float, at_root: bool) -> Rows | None:
        """The cuts that are worth adding at a fractional point, if any are."""
        return None if self.holds(point, feastol) else self.cuts(point, feastol, at_root)

    def add_cuts(self, rows: Rows) -> Any:
        """Add cuts during the solve, and return what the handler tells SCIP of them."""
        return SCIP_RESULT.CUTOFF if self.program.add_cuts(rows) else SCIP_RESULT.SEPARATED

    def lp_point(self) -> Floats:
        """The term's columns in the present LP solution, which must be finite."""
        if not self.is_finite(point := self.program.lp_point()):
            raise SolverError("the LP gave an allowance above 1e15; bound the allowances")
        return point

    def is_finite(self, point: Floats) -> bool:
        """Whether the point is a real one, and not SCIP's stand-in for an unbounded LP."""
        return bool(abs(point[self.arguments()]).max() < UNBOUNDED)

    @abstractmethod
    def arguments(self) -> Ints:
        """The columns that the worst day depends on."""

    @abstractmethod
    def raised_columns(self) -> Ints:
        """The columns that a cut can only ask to raise."""

    @abstractmethod
    def coupled_columns(self) -> Ints:
        """The columns that a cut can hold with either sign."""

    @abstractmethod
    def holds(self, point: Floats, feastol: float) -> bool:
        """Whether the point's value covers the worst case.

        Checking and enforcing share this one threshold. It is wide enough that one of the `cuts`
        exceeds the LP's tolerance. Otherwise the same cut would come back forever.
        """

    @abstractmethod
    def cuts(self, point: Floats, feastol: float, at_root: bool) -> Rows:
        """Rows that `point` violates. `at_root`, the best point so far may steady them."""

    @abstractmethod
    def ray_cuts(self, ray: Floats) -> Rows:
        """Rows that an unbounded direction would violate."""

    @abstractmethod
    def repaired(self, point: Floats) -> Floats:
        """`point` with the same schedule and prices, and its value raised as far as they need."""
