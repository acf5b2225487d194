"""`add_worst_case_cost`, which puts one worst-case term into a user's model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from pyscipopt import Model

from scip_dras.ambiguity import sized, slot_fields
from scip_dras.ambiguity.base import Ambiguity
from scip_dras.engine.oracles import resolve_oracle
from scip_dras.engine.oracles.query import Oracle
from scip_dras.engine.plugin.cost import Parts, WorstCaseCost
from scip_dras.engine.plugin.decisions import Decisions, likely_horizon
from scip_dras.engine.plugin.embeddings import EMBEDDINGS
from scip_dras.engine.plugin.install import handler_of, presolver_of
from scip_dras.engine.plugin.lifetime import check_unsolved
from scip_dras.engine.plugin.link import warn_of_units
from scip_dras.engine.plugin.statement import Statement
from scip_dras.engine.plugin.terms import HandledTerm
from scip_dras.engine.scaling import scale
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import choice, common_length, require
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
    setup: Sequence[Any] | None = None,
    setup_range: tuple[float, float] | None = None,
) -> WorstCaseCost:
    """Add a variable to `model` that is at least the worst-case cost of the allowances `x`.

    The model's rows, bounds, parameters and objective stay as they are, and the constraints on `x`
    are yours. The session ends at the sum of `x`.

    Args:
        model: a model that is not yet solved, or on which `freeTransform` was called.
        x: one variable, linear expression or number per slot.
        ambiguity: what is known about shows and durations.
        costs: what waiting, idling and overtime cost.
        risk: the measure of the cost whose worst case is taken.
        method: "lazy" enforces the cost with a constraint handler. "auto" starts with the rows
            that are likely to be needed, and leaves any others to the handler. "compact" and
            "hull" add ordinary rows only, so the model can be copied, written to a file or solved
            concurrently. "samples" sums the cuts of a Wasserstein set, as "auto" and "lazy" do
            unless it is small.
        oracle: what the handler separates with; as for `solve`. Name one to start without any
            rows, so that every cut comes from that oracle.
        name: the name of the new variable, and the prefix of the other new variables and rows.
        assignment: `z[position][appointment]`, your binaries for who goes where, with each row
            summing to at most 1. `x` then goes by position. It needs `Moments` without a rule
            on no-shows, or samples at radius 0, whose columns then go by appointment. `wait` and
            `idle` must be one number each, with no `patient_wait`.
        setup: one variable, linear expression or number per slot: the time for driving, cleaning
            or preparing after that slot's visit, whether or not its patient came. It is work, and
            the last one counts towards overtime.
        setup_range: `(low, high)`. Each setup lasts between these multiples of its value, which is
            its mean and cannot be negative. It needs the expectation over `Moments` that are given
            a show, without `sd` or a rule on no-shows.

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
    check_unsolved(model)
    choice("method", method, EMBEDDINGS)
    name = f"worst_case_{model.getNVars()}" if name is None else name
    require("name", name, str, "text")
    chosen_oracle = resolve_oracle(oracle)
    decisions = Decisions.read(model, x, assignment, setup, setup_range)
    problem = _problem(model, decisions, ambiguity, costs, risk)
    instance = scale(problem)
    warn_of_units(instance.terms[0], stacklevel=2)
    term, lazy = Statement(model, name, decisions, problem, instance, method, chosen_oracle).add()
    term.monitor.stats.method = method
    presolver_of(model).add(term)
    presolver_of(model).warn_of_scips_faults(stacklevel=2)
    handler = None
    if lazy and isinstance(term, HandledTerm):
        (handler := handler_of(model)).attach(term)
    parts = Parts(term, handler, decisions)
    return WorstCaseCost(model, problem, decisions.allowances, term.value_row.value, parts=parts)


def _problem(
    model: Model, decisions: Decisions, ambiguity: Ambiguity, costs: Costs, risk: Risk
) -> Problem:
    """The problem with a slot per appointment, and a guess at the horizon to scale by."""
    n, problem = decisions.appointments, Problem(0.0, costs, ambiguity, risk)
    figures = slot_fields(ambiguity) | slot_costs(costs)
    if decisions.assignment:
        common_length({"each row of assignment": (0,) * n, **figures}, "give one per appointment")
    elif common_length(figures) not in (None, n):
        raise InputError(
            f"x has {n} allowances but the ambiguity set and costs have {problem.n} slots; "
            "give one allowance per slot"
        )
    horizon = float(sized(ambiguity, n).profile().mean.sum())
    if not decisions.assignment:
        horizon = likely_horizon(model, decisions.net_allowances(), horizon)
    return replace(problem, horizon=horizon, slots=n)
