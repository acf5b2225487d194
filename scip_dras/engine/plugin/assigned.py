"""`add_worst_case_cost` with an `assignment`."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
from pyscipopt import Model

from scip_dras.ambiguity import selected, sized, slot_fields
from scip_dras.engine.evaluation import evaluate
from scip_dras.engine.linear.scip import ScipProgram
from scip_dras.engine.master.assignment import MAX_ARC_ROWS, AssignmentDual, arc_rows, obstacle
from scip_dras.engine.oracles.query import Oracle, abilities_of
from scip_dras.engine.plugin.allowances import read_linear
from scip_dras.engine.plugin.assignment_term import AssignmentTerm
from scip_dras.engine.plugin.cost import Parts
from scip_dras.engine.plugin.embeddings import EMBEDDINGS
from scip_dras.engine.plugin.link import link, tie, warn_of_units
from scip_dras.engine.scaling import Term, scale
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import (
    Floats,
    Ints,
    as_list,
    check_slot_count,
    choice,
    common_length,
    shown,
    spread,
)
from scip_dras.model.costs import Costs, check_one_idle_cost, rates_of, slot_costs
from scip_dras.model.problem import Problem
from scip_dras.model.result import Result

NOBODY = -1


def embed_assigned(
    model: Model,
    allowances: list[Any],
    assignment: object,
    stated: Problem,
    method: str,
    oracle: Oracle,
    name: str,
) -> tuple[Problem, Parts]:
    n = len(allowances)
    z, problem = _read(model, assignment, n, stated)
    check_one_idle_cost(problem.costs)
    if found := obstacle(problem, n):
        raise InputError(
            f"an assignment cannot be embedded with {found[0]}; {found[1]}, or let "
            "solve(Problem(..., order='free')) choose the order"
        )
    choice("method for an assignment", method, [k for k, way in EMBEDDINGS.items() if way.assigns])
    if not abilities_of(oracle).search:
        raise InputError("an assignment has an oracle of its own; use oracle 'auto' or 'path'")
    typical = sized(problem.ambiguity, problem.n).profile().mean.mean()
    term = (instance := scale(replace(problem, horizon=typical * problem.n))).terms[0]
    complete = EMBEDDINGS[method].explicit
    if arc_rows(term, n, complete) > MAX_ARC_ROWS:
        raise InputError(
            f"this assignment would need more than {MAX_ARC_ROWS} rows; use method 'auto', and one "
            "column for appointments that are alike"
        )
    warn_of_units(term, stacklevel=4)

    def add_dual(program: ScipProgram, term: Term, x: Ints) -> AssignmentDual:
        columns = program.add_columns(len(z), 0.0, 1.0)
        tie(program, columns, z, "z", 1.0)
        return AssignmentDual(program, term, x, columns.reshape(n, -1))

    own = AssignmentTerm(instance, link(model, name, term, allowances, add_dual, complete))
    own.seed(complete)
    return problem, Parts(own, None, z, partial(_evaluate, problem))


def _read(model: Model, assignment: object, n: int, stated: Problem) -> tuple[list[Any], Problem]:
    """z, row by row, and the problem with a slot per appointment."""
    rows = [as_list(row) for row in as_list(assignment) or [None]]
    if len(rows) != n or None in rows or len({len(row or ()) for row in rows}) > 1:
        raise InputError(
            f"assignment is {shown(assignment)}; give {n} lists, one per allowance, each with one "
            "entry per appointment"
        )
    check_slot_count("each row of assignment", count := len(rows[0] or ()))
    fields = slot_fields(stated.ambiguity) | slot_costs(stated.costs)
    common_length({"each row of assignment": (0,) * count, **fields}, "give one per appointment")
    items = {
        f"assignment[{i}][{a}]": int(item) if isinstance(item, bool | np.bool_) else item
        for i, row in enumerate(rows)
        for a, item in enumerate(row or ())
    }
    for label, item in items.items():
        if isinstance(item, Real) and item not in (0, 1):
            raise InputError(f"{label} is {shown(item)}; give a binary variable, 0 or 1")
    return read_linear(model, items), replace(stated, slots=count)


def _evaluate(problem: Problem, x: Floats, z: Floats) -> Result:
    """The worst case of the day that a solution describes. An empty position brings no work."""
    z = z.reshape(len(x), -1)
    if np.abs(z - z.round()).max() > 1e-4 or z.round().sum(axis=1).max() > 1:
        raise InputError(
            "the solution does not put at most one whole appointment in each position; make the "
            "assignment binary, and let each of its rows sum to at most 1"
        )
    taken, chosen = z.max(axis=1) > 0.5, z.argmax(axis=1).tolist()
    no_rules: dict[str, Any] = {"max_consecutive_no_shows": None, "max_no_shows": None}
    visits = selected(replace(problem.ambiguity, **no_rules), chosen)  # type: ignore[type-var]
    times = {k: v for k, v in slot_fields(visits).items() if v is not None and k != "show"}
    visits = replace(visits, **{k: taken * spread(v, len(x)) for k, v in times.items()})  # type: ignore[type-var, arg-type]
    rates = rates_of(problem.costs, problem.n)
    costs = Costs(wait=rates.wait[0], idle=rates.idle[0], overtime=rates.overtime)
    result = evaluate(Problem(np.maximum(x, 0).sum(), costs, visits, problem.risk), x)
    return replace(result, order=np.where(taken, chosen, NOBODY))
