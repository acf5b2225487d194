"""A worst-case term in a user's model, and what the constraint handler asks of it."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from pyscipopt import SCIP_STAGE, Model

from scip_dras.engine.linear.cutting import cutting_planes
from scip_dras.engine.linear.lp import LinearProgram
from scip_dras.engine.linear.rows import Rows
from scip_dras.engine.linear.scip import ScipProgram
from scip_dras.engine.master.search import open_search
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.oracles.path import PathOracle
from scip_dras.engine.oracles.separation import separate
from scip_dras.engine.scaling import Instance
from scip_dras.engine.stopping import Deadline
from scip_dras.inputs.errors import SolverError
from scip_dras.inputs.values import Floats, Ints

T = TypeVar("T")

UNBOUNDED = 1e15
"""SCIP reports the point of an unbounded LP with entries near 1e20."""

KEPT_ANSWERS = 8


class Linked(NamedTuple):
    """A term's columns in a user's model. `value` is the column that the user sees."""

    program: ScipProgram
    dual: Any
    value: int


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
    """A term's columns and rows in a user's model. A point holds a value per column."""

    def __init__(self, instance: Instance, linked: Linked) -> None:
        self.instance, (self.program, self.dual, self.value) = instance, linked
        self.monitor = Monitor(_ModelDeadline(self.program.model))

    def completed(self, allowances: Floats) -> Floats:
        """A feasible point with these allowances, in the user's units, and the least value.

        The best prices and their H come from a search. The term's own rows then give the rest.
        """
        dual, x = self.dual, allowances / self.dual.term.units.time
        prices = self._best_prices(x)
        excesses = separate(PathOracle(), dual.term, x[None], prices[None], Monitor()).values[0]
        fixed = np.append(dual.allowances, dual.prices), np.append(x, prices)
        return self._least_point(fixed, [dual.least_values(prices), (dual.excesses, excesses)])

    def _best_prices(self, x: Floats) -> Floats:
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
        lp.minimise(np.array([self.value]), np.array([1 / self.dual.term.units.value]))
        point = cutting_planes(
            lp, lambda _, at: len(lp.add_rows(cuts(at))) if cuts else 0, Monitor()
        )
        if point is None:
            raise SolverError("the LP solver found no values for the term's own variables")
        return point


class HandledTerm(EmbeddedTerm, ABC):
    """A term whose rows are added as they are violated.

    Attributes:
        fast: whether fractional points are worth separating.
        checked_columns: how many of the first columns `holds` looks at.
    """

    fast = True
    checked_columns: int | None = None

    def __init__(self, instance: Instance, linked: Linked) -> None:
        super().__init__(instance, linked)
        self._answers: dict[bytes, Any] = {}

    def _remembered(self, key: bytes, ask: Callable[[], T]) -> T:
        """SCIP asks about the same point several times."""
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
        return rows.take(np.flatnonzero(rows.violations(point) > feastol / self.program.row_scale))

    def _with_value(self, point: Floats) -> Floats:
        """`point`, with its value raised to what its other columns add up to."""
        dual = self.dual
        value = point[dual.value_columns] @ dual.value_weights * dual.term.units.value
        point[self.value] = max(value, point[self.value])
        return point

    def is_finite(self, point: Floats) -> bool:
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
    def seed(self, seeds: Any) -> None:
        """Add ordinary rows, from what a search of the term's kind found useful."""

    @abstractmethod
    def holds(self, point: Floats, feastol: float) -> bool:
        """Whether the point's value covers the worst case.

        Checking and enforcing share this one threshold. It is wide enough that one of the `cuts`
        exceeds the LP's tolerance. Otherwise the same cut would come back forever.
        """

    @abstractmethod
    def cuts(self, point: Floats, feastol: float) -> Rows:
        """Rows that `point` violates."""

    @abstractmethod
    def ray_cuts(self, ray: Floats) -> Rows:
        """Rows that an unbounded direction would violate."""

    @abstractmethod
    def repaired(self, point: Floats) -> Floats:
        """`point` with the same schedule and prices, and its value raised as far as they need."""
