"""`add_worst_case_cost`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from pyscipopt import SCIP_STAGE, Model

from scip_dras.ambiguity import sized, slot_fields
from scip_dras.ambiguity.base import Ambiguity
from scip_dras.engine.oracles import check_oracle_fits, refuse_oracle, resolve_oracle
from scip_dras.engine.oracles.query import Oracle
from scip_dras.engine.plugin.allowances import likely_horizon, read_allowances
from scip_dras.engine.plugin.assigned import embed_assigned
from scip_dras.engine.plugin.cost import Parts, WorstCaseCost
from scip_dras.engine.plugin.embeddings import EMBEDDINGS
from scip_dras.engine.plugin.install import handler_of
from scip_dras.engine.plugin.lifetime import is_freed
from scip_dras.engine.plugin.link import warn_of_units
from scip_dras.engine.plugin.terms import HandledTerm
from scip_dras.engine.scaling import scale
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import choice, require
from scip_dras.model.costs import Costs, slot_costs
from scip_dras.model.problem import Problem
from scip_dras.model.risks import Expectation, Risk


def add_worst_case_cost(
    model: Model,
    x: Sequence[Any],
    ambiguity: Ambiguity,
    costs: Costs,
    risk: Risk = Expectation(),
    *,
    method: str = "auto",
    oracle: str | Oracle = "auto",
    name: str | None = None,
    assignment: Sequence[Sequence[Any]] | None = None,
) -> WorstCaseCost:
    """Add a variable to `model` that is at least the worst-case cost of the allowances `x`.

    The model's parameters and objective stay as they are, and the constraints on `x` are yours.
    The session ends at the sum of `x`.

    Args:
        model: a model that is not yet solved, or on which `freeTransform` was called.
        x: one variable, linear expression or number per slot.
        ambiguity: what is known about shows and durations.
        costs: what waiting, idling and overtime cost.
        risk: the measure of the cost whose worst case is taken.
        method: "lazy" enforces the cost with a constraint handler. "auto" does too, after adding
            the rows that the continuous optimum needs. "compact" and "hull" add ordinary rows
            only, so the model can be copied, written to a file or solved concurrently. "samples"
            sums the cuts of a Wasserstein set, as "auto" and "lazy" do unless it is small.
        oracle: what the handler separates with; as for `solve`. Name one to start without any
            rows, so that every cut comes from that oracle.
        name: the name of the new variable, and the prefix of the other new variables and rows.
        assignment: `z[position][appointment]`, your binaries for who goes where, with each row
            summing to at most 1. `x` then goes by position. It needs `Moments`, one number each
            for `wait` and `idle`, and neither `patient_wait` nor a rule on no-shows.

    Returns:
        The term. Minimise or cap its variable `value`.

    Raises:
        InputError: for a bad argument, a model that is solved or freed, or a method or oracle that
            cannot handle the term. The model is then left as it was.

    Examples:
        >>> import scip_dras as dras
        >>> visits = dras.Moments(mean=[30, 30], low=20, high=40)
        >>> from pyscipopt import Model
        >>> model = Model()
        >>> model.hideOutput()
        >>> first = model.addVar(ub=60)
        >>> costs = dras.Costs(wait=1, overtime=1)
        >>> cost = dras.add_worst_case_cost(model, [first, 60 - first], visits, costs)
        >>> model.setObjective(cost.value)
        >>> model.optimize()
        >>> round(model.getVal(first), 3), round(model.getObjVal(), 3)
        (40.0, 10.0)
    """
    require("model", model, Model, "a pyscipopt.Model")
    if is_freed(model) or model.getStage() == SCIP_STAGE.INIT:
        raise InputError("the model or its problem has been freed; make a new one")
    if model.getStage() != SCIP_STAGE.PROBLEM:
        raise InputError("the model has been solved or presolved; call model.freeTransform() first")
    way = EMBEDDINGS[choice("method", method, EMBEDDINGS)]
    name = f"worst_case_{model.getNVars()}" if name is None else name
    require("name", name, str, "text")
    separator = resolve_oracle(oracle)
    allowances = read_allowances(model, x)
    if assignment is not None:
        stated = Problem(0.0, costs, ambiguity, risk)
        problem, parts = embed_assigned(
            model, allowances, assignment, stated, method, separator, name
        )
    else:
        problem = _problem(model, allowances, ambiguity, costs, risk)
        instance = scale(problem)
        if not way.takes_oracle:
            refuse_oracle(method, separator, "'lazy'")
        check_oracle_fits(separator, instance.terms[0])
        warn_of_units(instance.terms[0])
        parts = Parts(way.add(model, name, instance, allowances, separator))
    term = parts.term
    assert term is not None
    term.monitor.stats.method = method
    if isinstance(term, HandledTerm) and not way.explicit:
        parts = parts._replace(handler=handler_of(model))
        handler_of(model).attach(term)
    return WorstCaseCost(
        model, problem, allowances, term.program.variables[term.value], parts=parts
    )


def _problem(
    model: Model, allowances: list[Any], ambiguity: Ambiguity, costs: Costs, risk: Risk
) -> Problem:
    n = len(allowances)
    problem = Problem(0.0, costs, ambiguity, risk)
    lengths = [
        v for v in (slot_fields(ambiguity) | slot_costs(costs)).values() if isinstance(v, tuple)
    ]
    if lengths and problem.n != n:
        raise InputError(
            f"x has {n} allowances but the ambiguity set and costs have {problem.n} slots; "
            "give one allowance per slot"
        )
    horizon = likely_horizon(model, allowances, float(sized(ambiguity, n).profile().mean.sum()))
    return replace(problem, horizon=horizon, slots=n)
