"""Formulations inside a `pyscipopt.Model`, whether the user's or our own."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pyscipopt import SCIP_EVENTTYPE, SCIP_SOLORIGIN, SCIP_STAGE, Eventhdlr, Expr, ExprCons, Model
from pyscipopt.scip import Term as Monomial

from scip_dras.engine.linear.rows import Rows
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.stopping import Deadline, Stopped
from scip_dras.inputs.errors import SolverError
from scip_dras.inputs.values import Floats, Ints

ROW_SCALE = 100.0
"""Rows are multiplied by this, so that SCIP's tolerance per row stays small over a whole day."""

OBJECTIVE_SCALE = 1e4
"""Scaling rows up shrinks their dual values, so the objective must outweigh them."""

FEASTOL = 1e-7
"""SCIP tightens this a thousandfold in trouble, and its LP solver goes no lower than 1e-10."""

FINISHED = ("optimal", "gaplimit", "infeasible", "unbounded", "inforunbd")
STOPPED = ("timelimit", "userinterrupt")


class ScipProgram:
    """A `Program` that writes into `model`. It holds original variables only.

    Attributes:
        rows, lower, upper: all rows but the cuts, and the columns' bounds, before any scaling.
        addresses: where SCIP keeps the rows' constraints, by which they are recognised later.
        shielded: whether SCIP's general separators are to leave the rows alone. Where they find
            nothing, they can take most of the time. They skip rows that are marked modifiable.
    """

    def __init__(self, model: Model, name: str, row_scale: float = ROW_SCALE) -> None:
        self.model, self.name, self.row_scale = model, name, row_scale
        self.variables: list[Any] = []
        self.rows: list[Rows] = []
        self.lower: list[float] = []
        self.upper: list[float] = []
        self._monomials: list[Any] = []
        self.addresses: list[int] = []
        self.shielded = False

    def add_columns(
        self,
        count: int,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        vtype: str = "C",
        name: str = "",
    ) -> Ints:
        start = len(self.variables)
        bounds = (np.broadcast_to(side, count).tolist() for side in (lower, upper))
        for k, (low, high) in enumerate(zip(*bounds, strict=True), start):
            variable = self.model.addVar(
                name or f"{self.name}_v{k}", vtype, _side(low), _side(high)
            )
            if low == -math.inf:
                # Presolving that rewrites free columns as sums of others (dualsparsify) has turned
                # rays of equal cost into false optima.
                self.model.markDoNotMultaggrVar(variable)
            self.variables.append(variable)
            self.lower.append(low)
            self.upper.append(high)
            self._monomials.append(Monomial(variable))
        return np.arange(start, start + count)

    def add_rows(self, rows: Rows) -> Ints:
        start = len(self.addresses)
        self.rows.append(rows)
        self.addresses += [row.ptr() for row in self.add_constraints(rows, f"r{start}")]
        return np.arange(start, len(self.addresses))

    def add_constraints(self, rows: Rows, label: str) -> list[Any]:
        """Add rows without recording them. During a solve, every node of that solve gets them."""
        added = []
        for k, (entries, low, high) in enumerate(self._scaled(rows)):
            row = ExprCons(Expr({self._monomials[c]: value for c, value in entries}), low, high)
            name = f"{self.name}_{label}_{k}"
            added.append(self.model.addCons(row, name, modifiable=self.shielded))
        return added

    def add_cuts(self, rows: Rows, lasting: bool = True) -> bool:
        """Add globally valid cuts during the solve, and say whether they cut off the node.

        Unless they are `lasting`, SCIP drops them once they have been slack for a while.
        """
        model, variables, cut_off = self.model, self.variables, False
        for entries, low, high in self._scaled(rows):
            row = model.createEmptyRowUnspec(
                self.name, low, high, local=False, modifiable=self.shielded, removable=not lasting
            )
            model.cacheRowExtensions(row)
            for column, value in entries:
                model.addVarToRow(row, variables[column], value)
            model.flushRowExtensions(row)
            cut_off |= model.addCut(row, forcecut=True)
            if not self.shielded:  # The pool takes no such row.
                model.addPoolCut(row)
            model.releaseRow(row)
        return cut_off

    def expression(self, columns: Ints, values: Floats) -> Any:
        """The sum of `values` times these columns, as a PySCIPOpt expression."""
        sums = np.bincount(columns, values).tolist()
        return Expr({self._monomials[column]: value for column, value in enumerate(sums) if value})

    def point(self, solution: Any, count: int | None = None) -> Floats:
        """The first `count` columns' values in `solution`. None is the node's own solution."""
        return np.array([self.model.getSolVal(solution, v) for v in self.variables[:count]])

    def lp_point(self) -> Floats:
        """The columns' values in the current LP."""
        return np.array([variable.getLPSol() for variable in self.variables])

    def ray(self) -> Floats:
        """The direction in which the current LP is unbounded."""
        transformed = map(self.model.getTransformedVar, self.variables)
        return np.array([self.model.getPrimalRayVal(variable) for variable in transformed])

    def fill(self, solution: Any, point: Floats) -> None:
        """Write `point` into `solution`. What presolving removed follows from the rest there."""
        original = solution.getOrigin() in (SCIP_SOLORIGIN.ORIGINAL, SCIP_SOLORIGIN.PARTIAL)
        for variable, value in zip(self.variables, point.tolist(), strict=True):
            if original or self.model.getTransformedVar(variable).isActive():
                self.model.setSolVal(solution, variable, value)

    def _scaled(self, rows: Rows) -> Iterator[tuple[list[tuple[int, float]], Any, Any]]:
        """Each row times `row_scale`: its entries, and its sides as PySCIPOpt takes them."""
        rows = rows.times(self.row_scale)
        sides = (map(_side, side.tolist()) for side in (rows.lower, rows.upper))
        return zip(rows.entries(), *sides, strict=True)


def _side(value: float) -> Any:
    """A bound as PySCIPOpt takes it, with None for infinity."""
    return value if math.isfinite(value) else None


class _Heartbeat(Eventhdlr):
    """Hands control to Python at every LP and node, which is when it can notice Ctrl-C."""

    EVENTS = SCIP_EVENTTYPE.LPEVENT | SCIP_EVENTTYPE.NODESOLVED | SCIP_EVENTTYPE.PRESOLVEROUND

    def __init__(self) -> None:
        self.beat: Callable[[], bool] | None = None
        self.error: BaseException | None = None

    def eventinit(self) -> None:
        self.model.catchEvent(self.EVENTS, self)

    def eventexit(self) -> None:
        self.model.dropEvent(self.EVENTS, self)

    def eventexec(self, event: Any) -> None:
        try:
            if self.beat is None or self.beat():
                return
        except BaseException as error:
            self.error = error
        self.model.interruptSolve()


class ManagedModel:
    """A SCIP model of this package's, not a user's. It is silent, stoppable and freed on exit.

    An exception in one of SCIP's callbacks would end as "unspecified error". So Ctrl-C only stops
    the solve, and is raised once SCIP has returned. A `nested` model, which is solved within a
    callback of another, leaves Ctrl-C to that one.
    """

    def __init__(self, gap: float = 0.0, nested: bool = False) -> None:
        self.model, self.paused = Model(), False
        self._nested, self._ctrl_c, self._closing = nested, Deadline(), ExitStack()
        self.model.hideOutput()
        self.model.setParams(
            {
                "misc/catchctrlc": False,
                "numerics/feastol": FEASTOL,
                "limits/gap": gap,
                "timing/statistictiming": False,
            }
        )
        self._heartbeat = _Heartbeat()
        self.model.includeEventhdlr(self._heartbeat, "heartbeat", "notices Ctrl-C")

    def __enter__(self) -> ManagedModel:
        if not self._nested:
            self._closing.enter_context(self._ctrl_c.catching_ctrl_c())
        return self

    def __exit__(self, *exception: object) -> None:
        with self._closing:
            self.model.free()
        if self._ctrl_c.reason():
            raise KeyboardInterrupt from None

    def set_objective(self, expression: Any, cutoff: float = math.inf) -> None:
        """Minimise `expression`, looking only for values below `cutoff`."""
        self.model.setObjective(OBJECTIVE_SCALE * expression)
        if cutoff < math.inf:
            self.model.setObjlimit(OBJECTIVE_SCALE * cutoff)

    def optimize(
        self, seconds: float, carry_on: Callable[[], bool], few_nodes: bool = False
    ) -> bool:
        """Solve for at most `seconds` and while `carry_on()`, and say whether SCIP finished.

        With `few_nodes`, reaching the limit on nodes counts as finishing.
        """
        self.model.setParam("limits/time", min(seconds, 1e20))
        self._heartbeat.beat = lambda: self._ctrl_c.reason() is None and carry_on()
        try:
            self.model.optimize()
        except Exception as error:  # PySCIPOpt raises plain exceptions for SCIP's errors.
            raise SolverError(f"SCIP failed: {error}") from error
        finally:
            self._heartbeat.beat = None
        failure, self._heartbeat.error = self._heartbeat.error, None
        if failure:
            raise failure
        if self._ctrl_c.reason():
            raise KeyboardInterrupt
        status = self.model.getStatus()
        if status == "totalnodelimit" and few_nodes:
            return True
        if status not in FINISHED + STOPPED:
            raise SolverError(f"SCIP ended as {status!r} before it had a proof")
        return status in FINISHED

    def minimise(
        self,
        monitor: Monitor,
        known: tuple[float, float] | None = None,
        nodes: int = -1,
        pause: Callable[[], bool] = bool,
    ) -> None:
        """Solve a master, whose objective is at least 0. Raises `Stopped` if it is cut short.

        `known` holds a bound and a value from before this solve. Improvements on them are reported.
        A limit on `nodes` ends the solve quietly, and `bounds` tells how far it got. So does a
        `pause`, which leaves the model `paused` for the next call to go on.
        """

        def carry_on() -> bool:
            if known and self.model.getStage() == SCIP_STAGE.SOLVING:
                bound, value = self.bounds()
                value = min(value, known[1])
                monitor.report(min(max(bound, known[0]), value), value)
            else:
                monitor.pulse()
            self.paused = self.paused or pause()
            return monitor.deadline.reason() is None and not self.paused

        monitor.deadline.check()
        self.model.setParam("limits/totalnodes", nodes)
        seconds, before = monitor.deadline.time_left(), 0
        if self.paused:
            seconds, before = seconds + self.model.getSolvingTime(), self.model.getNTotalNodes()
        self.paused = False
        finished = self.optimize(seconds, carry_on, few_nodes=nodes >= 0)
        monitor.stats.nodes += self.model.getNTotalNodes() - before
        self.paused = self.paused and not finished
        if not finished and (monitor.deadline.reason() or not self.paused):
            raise Stopped(monitor.deadline.reason() or "time_limit")

    def bounds(self) -> tuple[float, float]:
        """The proven lower bound and the best value; the bound is infinite if infeasible."""
        model = self.model
        if model.getStage() == SCIP_STAGE.PROBLEM:
            return 0.0, math.inf
        if model.getStatus() in ("infeasible", "inforunbd"):
            return math.inf, math.inf
        best = model.getSolObjVal(model.getBestSol()) if model.getNSols() else math.inf
        return max(model.getDualbound(), 0.0) / OBJECTIVE_SCALE, best / OBJECTIVE_SCALE


class IntegerProgram(ScipProgram):
    """A `Solver` for masters with integer columns. Each solve starts afresh."""

    def __init__(self, scip: ManagedModel) -> None:
        super().__init__(scip.model, "master")
        self._scip = scip

    def add_columns(self, count: int, *bounds: Any, **options: Any) -> Ints:
        self.model.freeTransform()
        return super().add_columns(count, *bounds, **options)

    def add_rows(self, rows: Rows) -> Ints:
        self.model.freeTransform()
        return super().add_rows(rows)

    def minimise(self, columns: Ints, values: Floats) -> None:
        self._scip.set_objective(self.expression(columns, values))

    def solve(self, monitor: Monitor) -> tuple[float, Floats] | None:
        self._scip.minimise(monitor)
        point = self.incumbent()
        return None if point is None else (self._scip.bounds()[0], point)

    def incumbent(self) -> Floats | None:
        """The best point of the last solve, finished or not."""
        solved = self.model.getStage() != SCIP_STAGE.PROBLEM and self.model.getNSols()
        return self.point(self.model.getBestSol()) if solved else None
