"""A dive that adds the terms' cuts on its way, and so ends at a solution that the handler accepts.

SCIP's own heuristics do not know those cuts, so the handler rejects most of what they find. This
one finishes the best of the rejected solutions, and also rounds the LP's solution itself.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from pyscipopt import SCIP_HEURTIMING, SCIP_LPSOLSTAT, SCIP_RESULT, SCIP_STAGE, Heur, Model

from scip_dras.engine.plugin.repair import offer_repaired
from scip_dras.engine.plugin.terms import HandledTerm

NAME = "worst_case_dive"

EFFORT_FOR_THE_FIRST, EFFORT_AT_ROOT, EFFORT_IN_TREE = 1.0, 0.5, 0.1
"""The dives' LP work, as a share of that of the rest of the search."""

WORK_PER_LP = 30
"""What setting up and separating one LP counts for, in simplex iterations."""

ROUNDS_PER_STEP, ROUNDS_AT_THE_END = 2, 50


class NewBounds(NamedTuple):
    """New bounds for an integer variable of the transformed problem."""

    variable: Any
    low: float
    high: float


Step: TypeAlias = list[NewBounds]
"""The changes of bounds that a dive makes at once."""


class Rejected(NamedTuple):
    """A solution of SCIP's that underrates a term."""

    objective: float
    integers: Step


def include_heuristic(model: Model, guarded: Callable[..., dict[str, Any]]) -> DiveHeuristic:
    """Add the dive to a model. `guarded` runs its callback, as the handler runs its own."""
    dive = DiveHeuristic(guarded)
    timing = SCIP_HEURTIMING.DURINGLPLOOP | SCIP_HEURTIMING.AFTERLPNODE
    model.includeHeur(dive, NAME, "dives with the cuts of worst-case costs", "W", timingmask=timing)
    return dive


class DiveHeuristic(Heur):
    """Finds solutions by fixing integers and adding the terms' cuts, in SCIP's probing mode.

    There the LP keeps every row that the node has.
    """

    _terms: list[HandledTerm]
    _integers: list[Any]

    def __init__(self, guarded: Callable[..., dict[str, Any]]) -> None:
        self._guarded = guarded
        self.heurexitsol()

    def begin(self, terms: list[HandledTerm]) -> None:
        """Start afresh, for a search with these terms."""
        variables = self.model.getVars(transformed=True)
        self._integers = [v for v in variables if v.vtype() in ("BINARY", "INTEGER")]
        self._terms, self._random = terms, np.random.default_rng(0)

    def heurexitsol(self) -> None:
        """Forget the search that has ended."""
        self._terms, self._integers = [], []
        self._rejected: Rejected | None = None
        self._tried: set[tuple[float, ...]] = set()
        self._diving, self._work, self._iterations, self._lps = False, 0, 0, 0

    def note_rejected(self, solution: Any) -> None:
        """Keep the integers of a solution that only a term objected to, if it promises most."""
        model = self.model
        if self._diving or not self._integers or model.getStage() != SCIP_STAGE.SOLVING:
            return
        objective = model.getSolObjVal(solution, original=False)
        if objective < (self._rejected.objective if self._rejected else model.getCutoffbound()):
            values = tuple(float(round(solution[variable])) for variable in self._integers)
            if values not in self._tried:
                fixings = list(map(NewBounds, self._integers, values, values))
                self._rejected = Rejected(objective, fixings)

    def heurexec(self, timing: Any, nodeinfeasible: bool) -> dict[str, Any]:
        model = self.model
        if nodeinfeasible or not self._integers or model.inProbing() or not self._is_due(timing):
            return {"result": SCIP_RESULT.DIDNOTRUN}
        return self._guarded(self._run, SCIP_RESULT.DIDNOTRUN)

    def _is_due(self, timing: Any) -> bool:
        """Whether there is a fractional LP solution to dive from, and effort left to spend."""
        model = self.model
        if timing == SCIP_HEURTIMING.DURINGLPLOOP and model.getDepth():
            return False
        if model.getLPSolstat() != SCIP_LPSOLSTAT.OPTIMAL or not model.getNLPBranchCands():
            return False
        searched = model.getNLPIterations() - self._iterations + WORK_PER_LP * model.getNNodes()
        effort = EFFORT_IN_TREE if model.getDepth() else EFFORT_AT_ROOT
        return bool(self._work <= searched * (effort if model.getNSols() else EFFORT_FOR_THE_FIRST))

    def _run(self) -> Any:
        """One dive: from the best rejected solution if there is one, and else from the LP's."""
        model, rejected = self.model, None
        if self._rejected and self._is_within_node(self._rejected.integers):
            rejected = self._rejected
        self._rejected = None
        best, iterations, self._lps = model.getNBestSolsFound(), model.getNLPIterations(), 0
        self._diving = True
        model.startProbing()
        try:
            if rejected and rejected.objective < model.getCutoffbound():
                self._tried.add(tuple(fixing.low for fixing in rejected.integers))
                if self._take(rejected.integers):
                    self._finish()
            elif self._take([]) and self._round():
                self._finish()
        finally:
            model.endProbing()
            self._diving = False
            self._iterations += (spent := model.getNLPIterations() - iterations)
            self._work += spent + WORK_PER_LP * self._lps
        return SCIP_RESULT.FOUNDSOL if model.getNBestSolsFound() > best else SCIP_RESULT.DIDNOTFIND

    @staticmethod
    def _is_within_node(step: Step) -> bool:
        """Whether the step's bounds overlap those of the present node."""
        return all(v.getLbLocal() <= high and low <= v.getUbLocal() for v, low, high in step)

    def _round(self) -> bool:
        """Take steps until the LP's solution is whole, and say whether it came to that."""
        while self.model.getNLPBranchCands():
            if not any(self._take(step) for step in list(self._steps())):
                return False
        return True

    def _steps(self) -> Iterator[Step]:
        """Ways to go on from the LP's solution, the boldest first.

        One threshold for all of a session's times keeps each allowance within a step of the LP's.
        """
        candidates, values = self.model.getLPBranchCands()[:2]
        if times := self._times_of_a_session(candidates):
            levels = np.array([variable.getLPSol() for variable in times])
            shifts = self._random.uniform(0.2, 0.5), 0.7, 0.01
            for whole in dict.fromkeys(tuple(np.floor(levels + s).tolist()) for s in shifts):
                yield list(map(NewBounds, times, whole, whole))
        # A binary that is set to 1 decides most, and other integers go to their nearest value.
        ups = [
            v.vtype() == "BINARY" or value % 1 > 0.5
            for v, value in zip(candidates, values, strict=True)
        ]
        distances = np.where(ups, np.ceil(values) - values, np.mod(values, 1))
        k = int(np.argmin(distances + self._random.uniform(0, 0.1, len(distances))))
        up = NewBounds(candidates[k], math.ceil(values[k]), math.inf)
        down = NewBounds(candidates[k], -math.inf, math.floor(values[k]))
        yield from ([up], [down]) if ups[k] else ([down], [up])

    def _times_of_a_session(self, fractional: list[Any]) -> list[Any]:
        """The general integers of the first term that has a fractional one, or else all such."""
        loose = {v.ptr(): v for v in fractional if v.vtype() == "INTEGER"}
        for term in self._terms if loose else ():
            variables = map(self.model.getTransformedVar, term.decisions)
            times = [v for v in variables if v.vtype() == "INTEGER" and v.isActive()]
            if any(variable.ptr() in loose for variable in times):
                return times
        return list(loose.values())

    def _take(self, step: Step) -> bool:
        """Tighten the bounds, and solve the LP with some cuts. A step that fails is taken back."""
        model, depth = self.model, self.model.getProbingDepth()
        model.newProbingNode()
        if self._is_within_node(step):
            for variable, low, high in step:
                if low > variable.getLbLocal():
                    model.chgVarLbProbing(variable, low)
                if high < variable.getUbLocal():
                    model.chgVarUbProbing(variable, high)
            if not model.propagateProbing(-1)[0] and self._solve() and self._tighten():
                return True
        model.backtrackProbing(depth)
        return False

    def _tighten(self) -> bool:
        """Add some rounds of cuts, and say whether the LP still has a solution."""
        feastol = self.model.feastol()
        for _ in range(ROUNDS_PER_STEP):
            quick = (term for term in self._terms if term.separation_depths)
            cuts = [(term, term.fractional_cuts(term.lp_point(), feastol, False)) for term in quick]
            if not any(rows for _, rows in cuts):
                break
            if not self._solve_with(cuts):
                return False
        return True

    def _finish(self) -> None:
        """With the integers fixed, add cuts until the terms hold, and offer each solution."""
        model, terms, feastol = self.model, self._terms, self.model.feastol()
        values = [float(round(variable.getLPSol())) for variable in self._integers]
        if not self._take(list(map(NewBounds, self._integers, values, values))):
            return
        for _ in range(ROUNDS_AT_THE_END):
            points = {term: term.lp_point() for term in terms}
            broken = {t: point for t, point in points.items() if not t.holds(point, feastol)}
            offer_repaired(model, broken, self)
            cuts = [(term, term.cuts(point, feastol, False)) for term, point in broken.items()]
            if not (cuts and self._solve_with(cuts)):
                return

    def _solve_with(self, cuts: list[tuple[HandledTerm, Any]]) -> bool:
        """Add these cuts to the probing LP, solve it, and say whether it has a solution."""
        for term, rows in cuts:
            if rows:
                term.monitor.stats.cuts += len(rows)
                term.program.add_cuts(rows)
        return not self.model.applyCutsProbing() and self._solve()

    def _solve(self) -> bool:
        """Solve the probing LP, and say whether it has a solution."""
        self._lps += 1
        failed, cut_off = self.model.solveProbingLP()
        return not (failed or cut_off) and self.model.getLPSolstat() == SCIP_LPSOLSTAT.OPTIMAL
