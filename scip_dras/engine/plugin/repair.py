"""Turns a solution that underrates a worst-case cost into one that SCIP can accept."""

from __future__ import annotations

from typing import Any

from pyscipopt import Model

from scip_dras.engine.plugin.terms import HandledTerm
from scip_dras.inputs.values import Floats


def offer_repaired(model: Model, broken: dict[HandledTerm, Floats], heuristic: Any = None) -> bool:
    """Try the LP's solution with each `broken` term's value raised to what its prices prove.

    It is a solution of the transformed problem, because only that holds what was added after
    presolving began. Says whether SCIP took it.
    """
    solution = model.createSol(heuristic, initlp=True)
    for term, point in broken.items():
        term.program.fill(solution, term.repaired(point))
    improves = model.getSolObjVal(solution, original=False) < model.getCutoffbound()
    if improves and _keeps_the_lp(model, solution, {term.program.name for term in broken}):
        return bool(model.trySol(solution, printreason=False))
    model.freeSol(solution)
    return False


def repaired_original(model: Model, broken: dict[HandledTerm, Floats]) -> Any:
    """The best solution of a finished solve, with each `broken` term's value raised.

    The user's sums and maxima of the values rise with them. None if that breaks a constraint.
    """
    best, solution, caps = model.getBestSol(), model.createOrigSol(), []
    for variable in model.getVars():
        solution[variable] = best[variable]
    for term, point in broken.items():
        term.program.fill(solution, repaired := term.repaired(point))
        caps += term.value_row.caps.rows
        for variable, rate in term.value_row.caps.rising[1:]:
            solution[variable] += rate * (repaired[term.value] - point[term.value])
    # SCIP's own check would forgive a millionth of a big M.
    keeps_caps = all(
        solution[cap.expression] <= max(cap.limit, best[cap.expression]) + model.feastol()
        for cap in caps
    )
    if not broken or (keeps_caps and model.checkSol(solution, printreason=False, original=True)):
        return solution
    model.freeSol(solution)
    return None


def _keeps_the_lp(model: Model, solution: Any, skipped: set[str]) -> bool:
    """Whether the solution keeps the node's bounds and rows as strictly as the LP does.

    SCIP's own check passes over cuts and local bounds. It also forgives a millionth of a row's
    side, which with a big M is far more than rounding.
    """
    feastol, shifts = model.feastol(), {}
    for column in model.getLPColsData():
        value = solution[column.getVar()]
        if abs(shift := value - column.getPrimsol()) > 1e-12:
            shifts[column] = shift
            if not column.getLb() - feastol <= value <= column.getUb() + feastol:
                return False
    for row in model.getLPRowsData():
        if row.name not in skipped:
            entries = zip(row.getVals(), row.getCols(), strict=True)
            shift = sum(value * shifts.get(column, 0.0) for value, column in entries)
            activity = model.getRowLPActivity(row)
            slack = row.getRhs() - activity if shift > 0 else activity - row.getLhs()
            if abs(shift) > max(slack, 0.0) + feastol:
                return False
    return True
