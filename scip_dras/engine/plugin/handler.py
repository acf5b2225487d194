"""The constraint handler. One of them serves all worst-case terms of a model."""

from __future__ import annotations

import itertools
import logging
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np
from pyscipopt import SCIP_LPSOLSTAT, SCIP_RESULT, SCIP_STAGE, Conshdlr, Model

from scip_dras.engine.linear.rows import Rows
from scip_dras.engine.plugin.heuristic import DiveHeuristic, include_heuristic
from scip_dras.engine.plugin.repair import offer_repaired
from scip_dras.engine.plugin.resumption import Resumption
from scip_dras.engine.plugin.terms import HandledTerm
from scip_dras.engine.stopping import Stopped, StopReason
from scip_dras.inputs.errors import SolverError
from scip_dras.inputs.values import Floats

logger = logging.getLogger("scip_dras")

NAME = "worst_case_cost"
LAST = -9_000_000
"""The handler's priority. It comes after integrality and the linear rows, so that the oracle never
sees a point that they reject."""

MAX_REPEATS = 50
"""How often the LP may return the same violated point before the solve is given up."""

UNFINISHED_LP = (SCIP_LPSOLSTAT.TIMELIMIT, SCIP_LPSOLSTAT.ITERLIMIT, SCIP_LPSOLSTAT.ERROR)


def include_handler(model: Model) -> WorstCaseHandler:
    """Add the constraint handler to a model, with its event handler and its heuristic."""
    handler = WorstCaseHandler()
    model.includeConshdlr(
        handler,
        NAME,
        "worst-case cost of an appointment schedule",
        enfopriority=LAST,
        chckpriority=LAST,
        sepafreq=1,
        # Without a real constraint, symmetry detection overlooks the handler.
        needscons=True,
    )
    model.includeEventhdlr(Resumption(), NAME, "resumes an LP that ran out of time")
    handler.heuristic = include_heuristic(model, handler.guarded)
    return handler


class WorstCaseHandler(Conshdlr):
    """Checks, enforces and separates θ + z >= H, and offers SCIP repaired solutions.

    A constraint's data is only a term's number, because SCIP never releases that data. The terms
    belong to the presolver, which lets go of them with their problem.

    Attributes:
        error: what a callback raised during the last solve, which stopped it.
        stopped: why an oracle gave up, if one did.
        quiet: leave it to the caller to report `error`.
        passive: accept every finite point, as the caller separates between solves.
    """

    heuristic: DiveHeuristic

    def __init__(self) -> None:
        self.error: BaseException | None = None
        self.stopped: StopReason | None = None
        self.quiet = self.passive = False
        self._attached: weakref.WeakValueDictionary[int, HandledTerm] = (
            weakref.WeakValueDictionary()
        )
        self._numbers = itertools.count()
        self._last_cut: tuple[bytes, int] = b"", 0

    @property
    def terms(self) -> list[HandledTerm]:
        return list(self._attached.values())

    def attach(self, term: HandledTerm) -> None:
        """Add the constraint for `term`, whose columns must all exist by now."""
        self._attached[number := next(self._numbers)], self.error = term, None
        term.is_attached = True
        self.model.addPyCons(self._constraint(term.program.name, number))

    def consinitsol(self, constraints: Any) -> None:
        self._last_cut = b"", 0
        if not self.passive:
            self.heuristic.begin(self._terms(constraints))
        for term in self._terms(constraints):
            term.use_bounds(presolved=not self.passive)

    def constrans(self, sourceconstraint: Any) -> dict[str, Any]:
        # The default shares one Python object, which freeTransform would release under our feet.
        self.error = None
        return {"targetcons": self._constraint(sourceconstraint.name, sourceconstraint.data)}

    def conslock(self, constraint: Any, locktype: Any, nlockspos: int, nlocksneg: int) -> None:
        # Only the transformed problem is reduced, and its locks go with it.
        if constraint is None or constraint.isOriginal():
            return
        both = nlockspos + nlocksneg
        for term in self._terms([constraint]):
            variables = term.program.variables
            for column in term.raised_columns().tolist():
                self.model.addVarLocksType(variables[column], locktype, nlockspos, nlocksneg)
            for column in term.coupled_columns().tolist():
                self.model.addVarLocksType(variables[column], locktype, both, both)

    def conscheck(self, constraints: Any, solution: Any, *flags: Any) -> dict[str, Any]:
        def check() -> Any:
            result = self._check(constraints, solution, SCIP_RESULT.INFEASIBLE)
            if result == SCIP_RESULT.INFEASIBLE and solution is not None:
                self.heuristic.note_rejected(solution)
            return result

        return self.guarded(check)

    def consenfops(
        self, constraints: Any, nusefulconss: int, solinfeasible: bool, objinfeasible: bool
    ) -> dict[str, Any]:
        # A cut needs an LP to go into. Where the LP has just given up, branching must change it.
        model, violated = self.model, SCIP_RESULT.SOLVELP
        if model.getLPSolstat() in UNFINISHED_LP:
            if objinfeasible:
                return {"result": SCIP_RESULT.DIDNOTRUN}
            violated = SCIP_RESULT.INFEASIBLE
        return self.guarded(lambda: self._check(constraints, None, violated))

    def consenforelax(self, solution: Any, constraints: Any, *flags: Any) -> dict[str, Any]:
        return self.guarded(lambda: self._check(constraints, solution, SCIP_RESULT.SOLVELP))

    def consenfolp(self, constraints: Any, *flags: Any) -> dict[str, Any]:
        return self.guarded(lambda: self._enforce(self._terms(constraints)))

    def conssepalp(self, constraints: Any, nusefulconss: int) -> dict[str, Any]:
        return self.guarded(lambda: self._separate(constraints), SCIP_RESULT.DIDNOTRUN)

    def conscopy(self) -> None:
        # Heuristics copy the model during the search; their solutions come back to be checked.
        if self.model.getStage() not in (SCIP_STAGE.PRESOLVING, SCIP_STAGE.SOLVING):
            raise SolverError(
                "a copy or concurrent solve would drop the worst-case cost; "
                "use add_worst_case_cost(..., method='compact')"
            )

    def consprint(self, constraint: Any) -> None:
        raise SolverError(
            "a file cannot hold the lazy worst-case cost; "
            "use add_worst_case_cost(..., method='compact')"
        )

    def _constraint(self, name: str, number: int) -> Any:
        """A constraint of this handler for the term of this number."""
        constraint = self.model.createCons(self, name, propagate=False)
        constraint.data = number
        return constraint

    def _terms(self, constraints: Any) -> list[HandledTerm]:
        """The terms of these constraints, without any that the model no longer has."""
        attached = (self._attached.get(constraint.data) for constraint in constraints)
        return [term for term in attached if term is not None]

    def guarded(
        self, callback: Callable[[], Any], failure: Any = SCIP_RESULT.INFEASIBLE
    ) -> dict[str, Any]:
        """Run a callback. If it raises, stop SCIP without accepting or discarding anything."""
        try:
            return {"result": callback()}
        except Stopped as stop:
            self.stopped = stop.reason
            if stop.reason == "time_limit" and self._out_of_time():
                return {"result": failure}
        except KeyboardInterrupt:
            self.stopped = "interrupted"
        except BaseException as error:
            if not self.quiet:
                logger.error("the worst-case cost stopped the solve", exc_info=error)
            self.error = self.error or error
        if self.model.getStage() not in (SCIP_STAGE.PROBLEM, SCIP_STAGE.INITSOLVE):
            self.model.interruptSolve()
        return {"result": failure}

    def _out_of_time(self) -> bool:
        return bool(self.model.getSolvingTime() >= self.model.getParam("limits/time"))

    def _check(self, constraints: Any, solution: Any, violated: Any) -> Any:
        """`FEASIBLE` if every term holds in `solution`, and otherwise the result `violated`."""
        for term in self._terms(constraints):
            point = term.program.point(solution, term.checked_columns)
            if not term.is_finite(point):
                return violated
            if not (self.passive or term.holds(point, self.model.feastol())):
                return violated
        return SCIP_RESULT.FEASIBLE

    def _separate(self, constraints: Any) -> Any:
        """Cut off fractional points, at the depths where that pays for each term."""
        model, depth = self.model, self.model.getDepth()
        terms = [
            term
            for term in self._terms(constraints)
            if term.separation_depths and depth % term.separation_depths == 0
        ]
        if self.passive or not terms or model.getLPSolstat() != SCIP_LPSOLSTAT.OPTIMAL:
            return SCIP_RESULT.DIDNOTRUN
        if model.getNLPBranchCands() == 0:
            return SCIP_RESULT.DIDNOTRUN
        cuts = [
            (term, term.fractional_cuts(term.lp_point(), model.feastol(), at_root=depth == 0))
            for term in terms
        ]
        return self._add([(term, rows) for term, rows in cuts if rows], SCIP_RESULT.DIDNOTFIND)

    def _enforce(self, terms: list[HandledTerm]) -> Any:
        """Accept the LP's solution, or cut it off and offer SCIP a repaired one."""
        model, feastol = self.model, self.model.feastol()
        if model.getLPSolstat() == SCIP_LPSOLSTAT.UNBOUNDEDRAY:
            rays = [(term, term.ray_cuts(term.program.ray())) for term in terms]
            return self._add([(term, rows) for term, rows in rays if rows], SCIP_RESULT.FEASIBLE)
        if self.passive:
            return SCIP_RESULT.FEASIBLE
        points, at_root = {term: term.lp_point() for term in terms}, model.getDepth() == 0
        broken = {term: point for term, point in points.items() if not term.holds(point, feastol)}
        cuts = [(term, term.cuts(point, feastol, at_root)) for term, point in broken.items()]
        if cuts:
            self._refuse_repeats(list(points.values()))
            offer_repaired(model, broken)
        return self._add(cuts, SCIP_RESULT.FEASIBLE)

    def _add(self, cuts: list[tuple[HandledTerm, Rows]], otherwise: Any) -> Any:
        """Add each term's cuts, and return what to tell SCIP: `otherwise` if there are none."""
        result = otherwise
        for term, rows in cuts:
            term.monitor.stats.cuts += len(rows)
            if (added := term.add_cuts(rows)) == SCIP_RESULT.CUTOFF:
                return added
            result = result if result == SCIP_RESULT.CONSADDED else added
        return result

    def _refuse_repeats(self, points: list[Floats]) -> None:
        """Raise if the LP keeps returning the same point despite its cuts, rather than loop."""
        key = np.concatenate(points).tobytes()
        repeats = self._last_cut[1] + 1 if key == self._last_cut[0] else 0
        self._last_cut = key, repeats
        if repeats > MAX_REPEATS:
            raise SolverError("the LP ignores a violated cut; raise numerics/feastol")
