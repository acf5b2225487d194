"""What `add_worst_case_cost` returns."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from pyscipopt import Model

from scip_dras.engine.plugin.decisions import Decisions
from scip_dras.engine.plugin.handler import WorstCaseHandler
from scip_dras.engine.plugin.lifetime import Lifetime, check_solution, is_freed
from scip_dras.engine.plugin.terms import EmbeddedTerm
from scip_dras.engine.plugin.valuation import evaluate_decisions
from scip_dras.inputs.errors import InputError
from scip_dras.model.problem import Problem
from scip_dras.model.result import Result
from scip_dras.model.stats import Stats


class Parts(NamedTuple):
    """What `add_worst_case_cost` built for a term."""

    term: EmbeddedTerm | None
    handler: WorstCaseHandler | None
    decisions: Decisions


class WorstCaseCost:
    """A worst-case cost in a SCIP model. `add_worst_case_cost` makes one.

    Attributes:
        value: a SCIP variable that is at least the worst-case cost. It equals that cost only
            where the model pushes it down; `evaluate` always gives the exact figure.

    Examples:
        >>> import scip_dras as dras
        >>> visits = dras.Moments(mean=[30, 30], low=20, high=40)
        >>> from pyscipopt import Model
        >>> model = Model()
        >>> model.hideOutput()
        >>> cost = dras.add_worst_case_cost(model, [30, 30], visits, dras.Costs(wait=1, overtime=1))
        >>> model.optimize()
        >>> round(cost.evaluate().objective, 3)
        15.0
    """

    def __init__(
        self,
        model: Model,
        problem: Problem,
        allowances: list[Any],
        value: Any,
        *,
        parts: Parts | None = None,
    ) -> None:
        self.value = value
        parts = parts or Parts(None, None, Decisions(allowances, [], []))
        self._term, self._handler, self._decisions = parts
        self._stats = self._term.monitor.stats if self._term else Stats()
        self._model, self._problem = model, problem
        added = self._term.program.variables if self._term else [value]
        self._lifetime = Lifetime(model, self._term, [*added, *self._decisions.variables()])

    @property
    def stats(self) -> Stats:
        """The rounds, cuts and oracle time of this term, summed over all solves of the model."""
        return self._stats

    @property
    def error(self) -> BaseException | None:
        """What an oracle raised to stop the last solve, which SCIP reports as "userinterrupt"."""
        if self._handler is None or self._handler.error is None:
            return None
        resumed = not is_freed(self._model) and self._model.getStatus() in ("optimal", "gaplimit")
        return None if resumed else self._handler.error

    def evaluate(self, solution: Any = None) -> Result:
        """The exact worst case of the schedule in `solution`, by default the model's best one.

        Args:
            solution: a solution of this model.

        Returns:
            What `scip_dras.evaluate` gives, with the sum of the allowances as the horizon.
            Allowances may be negative. With an assignment, `order` holds -1 where a position is
            empty. With a `setup_range`, the worst case lists each visit and then its setup.

        Raises:
            InputError: if the model is freed or has no solution, or an allowance has no value.
            BaseException: `error`, if there is one.
        """
        self._lifetime.check()
        if self.error:
            raise self.error
        if solution is None:
            if not self._model.getNSols():
                raise InputError("the model has no solution; call model.optimize() first")
            solution = self._model.getBestSol()
        self._check(solution)
        decisions = self._decisions
        x, setups, z = (
            np.array([solution[expression] for expression in part])
            for part in (decisions.allowances, decisions.setups, decisions.assignment)
        )
        x[(-10 * self._model.feastol() < x) & (x < 0)] = 0.0
        return evaluate_decisions(self._problem, x, z, setups, decisions.setup_range)

    def complete(self, solution: Any) -> None:
        """Fill in the term's own variables, `value` among them, in a start solution.

        Args:
            solution: it must hold the variables that the allowances, and any assignment and setups,
                are made of.

        Raises:
            InputError: if the model is freed, or an allowance has no value.
        """
        self._lifetime.check()
        if self._term is None:
            raise InputError("only a cost that add_worst_case_cost returned has variables to fill")
        self._check(solution)
        self._term.program.fill(solution, self._term.completed(solution))

    def _check(self, solution: Any) -> None:
        """Refuse a solution of another model, or one that lacks a value for a decision."""
        check_solution(self._model, solution)
        for variable in self._decisions.variables():
            if not abs(solution[variable]) < self._model.infinity():
                raise InputError(
                    f"the solution has no finite value for {variable.name!r}, which the term "
                    "needs; set it with model.setSolVal"
                )
