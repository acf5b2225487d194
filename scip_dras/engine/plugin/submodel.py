"""The connected components of a model's LP and worst-case terms, as models of their own."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from pyscipopt import SCIP_STAGE, Model, quicksum

from scip_dras.engine.linear.scip import FEASTOL, FINISHED, STOPPED
from scip_dras.engine.plugin.handler import include_handler
from scip_dras.engine.plugin.terms import HandledTerm
from scip_dras.engine.stopping import Stopped


class Linear(NamedTuple):
    """A sum over the LP's columns, by position, plus a constant; with its sides, a row."""

    columns: list[int]
    values: list[float]
    constant: float
    lower: float = -math.inf
    upper: float = math.inf


def split(model: Model, terms: list[HandledTerm]) -> list[Submodel]:
    """A submodel per component with a term and an integer, and one for the rest; or else none."""
    images = [[_image(model, v) for v in term.program.variables] for term in terms]
    reach = [[column for image in own for column in image.columns] for own in images]
    from networkx.utils import UnionFind  # Late: it takes as long to import as all the rest.

    variables = [column.getVar() for column in model.getLPColsData()]
    rows = [_linear(row) for row in model.getLPRowsData() if not row.isLocal()]
    rows = [row for row in rows if row.columns]
    joined = UnionFind()
    for columns in (*(row.columns for row in rows), *reach):
        joined.union(*columns)
    hard = {joined[columns[0]] for columns in reach if columns}
    hard &= {joined[k] for k, variable in enumerate(variables) if variable.isIntegral()}
    if len(hard) < 2:
        return []
    parts: dict[int | None, Submodel] = {}

    def part_of(column: int) -> Submodel:
        key = joined[column] if joined[column] in hard else None
        return parts.get(key) or parts.setdefault(key, Submodel(model))

    for k, variable in enumerate(variables):
        part_of(k).add_column(k, variable)
    for row in rows:
        part_of(row.columns[0]).add_row(row)
    for term, own, columns in zip(terms, images, reach, strict=True):
        if columns:
            part_of(columns[0]).add_term(term, own)
    return list(parts.values())


def _linear(row: Any) -> Linear:
    columns = [column.getLPPos() for column in row.getCols()]
    return Linear(columns, row.getVals(), row.getConstant(), row.getLhs(), row.getRhs())


def _image(model: Model, variable: Any) -> Linear:
    """What presolving made of an original variable. Only a row will tell."""
    row = model.createEmptyRowUnspec()
    model.addVarToRow(row, variable, 1.0)
    image = _linear(row)
    model.releaseRow(row)
    return image


class Submodel:
    """One component, with the transformed objective and the global bounds of the `outer` model."""

    def __init__(self, outer: Model) -> None:
        self._outer, self.model = outer, Model()
        self.model.hideOutput()
        # A tighter tolerance leaves room for the rounding on the way back.
        feastol = min(outer.feastol(), FEASTOL)
        self.model.setParams({"misc/catchctrlc": False, "numerics/feastol": feastol})
        self.model.setParam("limits/gap", outer.getParam("limits/gap"))
        self._handler = include_handler(self.model)
        self._handler.quiet = True
        self._pairs: dict[int, tuple[Any, Any]] = {}

    def add_column(self, position: int, variable: Any) -> None:
        kind = "I" if variable.isNonImpliedIntegral() else "C"
        bounds = variable.getLbGlobal(), variable.getUbGlobal()
        self._pairs[position] = variable, self.model.addVar("", kind, *bounds, variable.getObj())

    def add_row(self, row: Linear) -> None:
        self.model.addCons(row.lower <= (self._expression(row) <= row.upper))

    def add_term(self, term: HandledTerm, images: list[Linear]) -> None:
        variables = []
        for image, lower in zip(images, term.program.lower, strict=True):
            if image.values == [1] and not image.constant:
                variables.append(self._pairs[image.columns[0]][1])
            else:
                variables.append(self.model.addVar(lb=None))
                self.model.addCons(variables[-1] == self._expression(image))
            if lower == -math.inf:
                self.model.markDoNotMultaggrVar(variables[-1])
        self._handler.attach(term.moved(self.model, variables))

    @property
    def finished(self) -> bool:
        return self.model.getStatus() in FINISHED

    def can_go_on(self, nodes: int) -> bool:
        """Whether there is work left that a limit of so many nodes allows; -1 is no limit."""
        started = self.model.getStage() == SCIP_STAGE.SOLVING
        return not self.finished and not (started and 0 <= nodes <= self.model.getNNodes())

    def optimize(self, nodes: int) -> None:
        """Go on up to a node limit. Whatever stops the submodel otherwise stops the outer model."""
        model, handler = self.model, self._handler
        left = self._outer.getParam("limits/time") - self._outer.getSolvingTime()
        spent = 0.0 if model.getStage() == SCIP_STAGE.PROBLEM else model.getSolvingTime()
        model.setParams({"limits/nodes": nodes, "limits/time": min(spent + max(left, 0), 1e20)})
        handler.error = handler.stopped = None
        model.optimize()
        if handler.error:
            raise handler.error
        if handler.stopped or model.getStatus() in STOPPED:
            by_clock = model.getStatus() == "timelimit"
            raise Stopped(handler.stopped or ("time_limit" if by_clock else "interrupted"))

    def bound(self) -> float:
        if self.model.getStatus() == "infeasible":
            return math.inf
        if self.model.getStatus() in ("unknown", "unbounded", "inforunbd"):
            return -math.inf
        bound = self.model.getDualbound()
        return -math.inf if self.model.isInfinity(abs(bound)) else bound

    def copy_best(self, solution: Any) -> None:
        best = self.model.getBestSol()
        for outer, own in self._pairs.values():
            self._outer.setSolVal(solution, outer, best[own])

    def _expression(self, linear: Linear) -> Any:
        pairs = zip(linear.columns, linear.values, strict=True)
        return quicksum(value * self._pairs[k][1] for k, value in pairs) + linear.constant
