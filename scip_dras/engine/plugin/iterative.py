"""`optimize_iteratively`: the paper's Algorithm 1 on a user's model."""

from __future__ import annotations

import math
import time
import weakref
from dataclasses import dataclass, field
from typing import Any

from pyscipopt import SCIP_STAGE, Model

from scip_dras.engine.linear.rows import Rows
from scip_dras.engine.plugin.install import handler_of, has_presolver, presolver_of
from scip_dras.engine.plugin.lifetime import check_unsolved, is_freed
from scip_dras.engine.plugin.repair import repaired_original
from scip_dras.engine.plugin.terms import HandledTerm
from scip_dras.engine.stopping import Deadline, until_stopped
from scip_dras.inputs.errors import InputError, SolverError
from scip_dras.inputs.values import Floats, number
from scip_dras.model.stats import Progress

_STATUSES = {"gaplimit": "optimal", "timelimit": "time_limit", "userinterrupt": "interrupted"}

_left_at: weakref.WeakKeyDictionary[Any, tuple[object, ...]] = weakref.WeakKeyDictionary()
"""By a model's presolver: the `_state` in which the last call left that model."""


@dataclass(frozen=True)
class IterativeResult:
    """How `optimize_iteratively` ended. The solution itself is in the model.

    Attributes:
        status: "optimal", "infeasible", "time_limit" or "interrupted", or else SCIP's own word for
            how a master ended, such as "unbounded" or "nodelimit".
        objective: that of the best solution for which every term holds; infinite if there is none.
        bound: no solution does better.
        rounds: how many masters were solved.
        cuts: the rows that were added between them.
        nodes: the branch-and-bound nodes of all masters.
        seconds: the wall-clock time of the call.
        history: the bound and the objective after each round.

    Examples:
        >>> import scip_dras as dras
        >>> from pyscipopt import Model
        >>> model = Model()
        >>> model.hideOutput()
        >>> visits, costs = dras.Moments([30, 30], 20, 40), dras.Costs(wait=1, overtime=1)
        >>> cost = dras.add_worst_case_cost(model, [30, 30], visits, costs, oracle="path")
        >>> model.setObjective(cost.value)
        >>> done = dras.optimize_iteratively(model)
        >>> done.rounds == len(done.history) > 1
        True
    """

    status: str
    objective: float
    bound: float
    rounds: int
    cuts: int
    nodes: int
    seconds: float
    history: list[Progress] = field(repr=False)


def optimize_iteratively(model: Model, time_limit: float | None = None) -> IterativeResult:
    """Solve a model by the paper's Algorithm 1, to compare that with `model.optimize()`.

    Each round solves the model to its end without the terms' missing rows, and then adds those that
    its solution violates. The oracles and the cuts are the constraint handler's. The model then
    holds the best solution and keeps the rows, and a later `model.optimize()` is still right.

    Args:
        model: one with terms from `add_worst_case_cost`, usually with `method="lazy"`. It must be
            unsolved, or as an earlier call left it.
        time_limit: seconds for all rounds together. By default the model's `limits/time`. Its
            other limits apply to each round.

    Returns:
        The status, the bounds and the work that it took.

    Raises:
        InputError: for a bad argument, or a model that is solved, freed or has no term.
        SolverError: if a solution violates a term, but none of its cuts.

    Examples:
        >>> import scip_dras as dras
        >>> from pyscipopt import Model
        >>> model = Model()
        >>> model.hideOutput()
        >>> first = 5 * model.addVar(vtype="I", ub=12)
        >>> visits, costs = dras.Moments([30, 30], 20, 40), dras.Costs(wait=1, overtime=1)
        >>> x = [first, 60 - first]
        >>> cost = dras.add_worst_case_cost(model, x, visits, costs, method="lazy")
        >>> model.setObjective(cost.value)
        >>> done = dras.optimize_iteratively(model, time_limit=60)
        >>> done.status, round(done.objective, 3), round(model.getVal(first))
        ('optimal', 10.0, 40)
    """
    if time_limit is not None and time_limit != math.inf:
        time_limit = number("time_limit", time_limit)
    if _is_as_left(model):
        model.freeTransform()
    check_unsolved(model)
    if not (has_presolver(model) and presolver_of(model).terms()):
        raise InputError("the model has no worst-case cost; add one with add_worst_case_cost")
    done = _Rounds(model, model.getParam("limits/time") if time_limit is None else time_limit).run()
    _left_at[presolver_of(model)] = _state(model)
    return done


def _state(model: Model) -> tuple[object, ...]:
    """Figures that change if the model is solved again or gets another row."""
    return model.getStage(), model.getNConss(), model.getSolvingTime()


def _is_as_left(model: Model) -> bool:
    """Whether the model is just as an earlier call left it, so that it may be reopened.

    Any other solved model may hold late rows of the user's, which `freeTransform` would drop.
    """
    if not isinstance(model, Model) or is_freed(model) or model.getStage() == SCIP_STAGE.INIT:
        return False
    return has_presolver(model) and _left_at.get(presolver_of(model)) == _state(model)


class _Rounds:
    """The rounds of one call. Objectives are multiplied by `_sense`, so that less is better."""

    def __init__(self, model: Model, seconds: float) -> None:
        self._model, self._started = model, time.perf_counter()
        self._deadline = Deadline(None if model.isInfinity(seconds) else seconds)
        self._terms = [
            term
            for term in presolver_of(model).terms()
            if isinstance(term, HandledTerm) and term.is_attached
        ]
        self._handler = handler_of(model) if self._terms else None
        self._sense = 1 if model.getObjectiveSense() == "minimize" else -1
        self._status, self._bound, self._objective = "", -math.inf, math.inf
        self._best: list[float] | None = None
        self._cuts = self._nodes = 0
        self._history: list[Progress] = []

    def run(self) -> IterativeResult:
        """Iterate, and leave the model with its own settings and only true solutions."""
        model, users_limit = self._model, self._model.getParam("limits/time")
        deadlines = [term.monitor.deadline for term in self._terms]
        for term in self._terms:
            term.monitor.deadline = self._deadline
        settled = False
        try:
            self._status = until_stopped(self._iterate) or self._status
            settled = self._status in ("optimal", "infeasible")
        finally:
            self._set_passive(False)
            for term, deadline in zip(self._terms, deadlines, strict=True):
                term.monitor.deadline = deadline
            if self._terms and not settled:
                self._keep_only_true_solutions()
            model.setParam("limits/time", users_limit)
        objective, bound = self._sense * self._objective, self._sense * self._bound
        work = len(self._history), self._cuts, self._nodes, time.perf_counter() - self._started
        return IterativeResult(self._status, objective, bound, *work, self._history)

    def _iterate(self) -> None:
        """Solve the master and add its violated cuts, until there are none."""
        model, last_points = self._model, None
        while True:
            self._solve_master()
            points = self._points() if model.getNSols() else []
            try:
                cuts = self._separate(points)
            finally:
                self._note_progress()
            if self._status != "optimal" or not cuts:
                return
            if (key := [point.tobytes() for point in points]) == last_points:
                raise SolverError("the master ignores a violated cut; raise numerics/feastol")
            last_points = key
            model.freeTransform()
            for term, rows in cuts:
                term.keep_cuts(rows)
                term.monitor.stats.cuts += len(rows)
                self._cuts += len(rows)

    def _solve_master(self) -> None:
        """Solve the model with the handler passive, and note the status and the bound."""
        model = self._model
        self._deadline.check()
        model.setParam("limits/time", min(self._deadline.time_left(), 1e20))
        self._set_passive(True)
        model.optimize()
        self._set_passive(False)
        if self._handler and self._handler.error:
            raise self._handler.error
        self._status = _STATUSES.get(model.getStatus(), model.getStatus())
        self._nodes += model.getNTotalNodes()
        bound = self._sense * model.getDualbound()
        self._bound = max(self._bound, bound * math.inf if model.isInfinity(abs(bound)) else bound)

    def _points(self) -> list[Floats]:
        """Each term's columns in the master's best solution."""
        return [term.program.point(self._model.getBestSol()) for term in self._terms]

    def _separate(self, points: list[Floats]) -> list[tuple[HandledTerm, Rows]]:
        """The cuts that the master's solution violates. A repaired copy may become the best."""
        model, feastol = self._model, self._model.feastol()
        pairs = list(zip(self._terms, points, strict=False))
        if not model.getNSols() or not all(term.is_finite(point) for term, point in pairs):
            return []
        broken = [(term, point) for term, point in pairs if not term.holds(point, feastol)]
        cuts = [(term, term.cuts(point, feastol, at_root=True)) for term, point in broken]
        solution = repaired_original(model, dict(broken))
        if solution is not None:
            objective = self._sense * model.getSolObjVal(solution)
            if objective < self._objective or (self._status == "optimal" and not broken):
                self._objective, self._best = objective, [solution[v] for v in model.getVars()]
            model.freeSol(solution)
        return cuts

    def _note_progress(self) -> None:
        bounds = self._sense * min(self._bound, self._objective), self._sense * self._objective
        self._history.append(Progress(time.perf_counter() - self._started, *bounds))

    def _set_passive(self, passive: bool) -> None:
        if self._handler:
            self._handler.passive = passive

    def _keep_only_true_solutions(self) -> None:
        """Rid the model of the masters' solutions that underrate a term.

        It begins a solve with no time, in which SCIP drops the solutions that the handler rejects.
        """
        model = self._model
        model.freeTransform()
        if self._best is not None:
            solution = model.createSol()
            for variable, value in zip(model.getVars(), self._best, strict=True):
                solution[variable] = value
            model.addSol(solution)
        model.setParam("limits/time", 0.0)
        model.optimize()
