"""Turns an LP solution that underrates a worst-case cost into a solution for SCIP."""

from __future__ import annotations

from typing import Any

from pyscipopt import SCIP_ROWORIGINTYPE, Model

from scip_dras.engine.plugin.terms import HandledTerm
from scip_dras.inputs.values import Floats


def offer_repaired(model: Model, terms: list[HandledTerm], points: list[Floats]) -> None:
    """Try the LP's solution with each term's value raised to what its prices prove.

    It is a solution of the transformed problem, because only that holds what was added after
    presolving began. SCIP checks its constraints and global bounds, but not cuts and local bounds.
    """
    solution = model.createSol(initlp=True)
    for term, point in zip(terms, points, strict=True):
        term.program.fill(solution, term.repaired(point))
    values = [term.program.variables[term.value] for term in terms]
    own_cuts = {term.program.name for term in terms}
    if _within_local_bounds(model, solution, values) and _meets_cuts(model, solution, own_cuts):
        model.trySol(solution, printreason=False)
    else:
        model.freeSol(solution)


def _within_local_bounds(model: Model, solution: Any, variables: list[Any]) -> bool:
    return all(
        model.isFeasLE(solution[variable], model.getTransformedVar(variable).getUbLocal())
        for variable in variables
    )


def _meets_cuts(model: Model, solution: Any, skipped: set[str]) -> bool:
    for row in model.getLPRowsData():
        if row.getOrigintype() != SCIP_ROWORIGINTYPE.CONS and row.name not in skipped:
            entries = zip(row.getVals(), row.getCols(), strict=True)
            activity = row.getConstant() + sum(a * solution[col.getVar()] for a, col in entries)
            if model.isFeasLT(activity, row.getLhs()) or model.isFeasGT(activity, row.getRhs()):
                return False
    return True
