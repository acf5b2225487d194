"""`add_worst_case_cost`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from pyscipopt import SCIP_STAGE, Model

from scip_dras.ambiguity import sized, slot_fields
from scip_dras.ambiguity.base import Ambiguity
from scip_dras.engine.master.arcs import Arcs, seed_arcs
from scip_dras.engine.master.explicit import FORMULATIONS
from scip_dras.engine.master.gains import dual_for
from scip_dras.engine.master.group_search import GroupSearch
from scip_dras.engine.master.group_witness import GroupCut
from scip_dras.engine.master.groups import GroupedDual, check_groups_fit, uses_groups
from scip_dras.engine.master.search import ArcSearch, prefers_arcs
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.oracles import check_oracle_fits, refuse_oracle, resolve_oracle
from scip_dras.engine.oracles.query import Oracle, abilities_of
from scip_dras.engine.plugin.allowances import likely_horizon, read_allowances
from scip_dras.engine.plugin.assigned import embed_assigned
from scip_dras.engine.plugin.completion import Completable, EmbeddedTerm
from scip_dras.engine.plugin.continuum_term import lazy_term_for
from scip_dras.engine.plugin.handle import Parts, WorstCaseCost
from scip_dras.engine.plugin.install import handler_of
from scip_dras.engine.plugin.lattice import ticks_of
from scip_dras.engine.plugin.lifetime import is_freed
from scip_dras.engine.plugin.link import ModelDeadline, link, warn_of_units
from scip_dras.engine.plugin.sample_term import SampleTerm
from scip_dras.engine.plugin.terms import HandledTerm
from scip_dras.engine.scaling import Instance, scale
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import choice, require
from scip_dras.model.costs import Costs, slot_costs
from scip_dras.model.problem import Problem
from scip_dras.model.risks import Expectation, Risk

SEED_GAP = 1e-4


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
    choice("method", method, ("auto", "lazy", *FORMULATIONS, "samples"))
    name = f"worst_case_{model.getNVars()}" if name is None else name
    require("name", name, str, "text")
    separator = resolve_oracle(oracle)
    allowances = read_allowances(model, x)
    if assignment is not None:
        stated = Problem(0.0, costs, ambiguity, risk)
        return embed_assigned(model, allowances, assignment, stated, method, separator, name)
    problem = _problem(model, allowances, ambiguity, costs, risk)
    instance = scale(problem)
    term = instance.terms[0]

    # Everything that can be refused comes first, so that a refusal leaves the model untouched.
    add_rows = None
    if method in FORMULATIONS:
        refuse_oracle(method, separator, "'lazy'")
        add_rows = FORMULATIONS[method](term)
    elif method == "samples":
        check_groups_fit(term.support, separator)
    else:
        check_oracle_fits(separator, term)
    warn_of_units(term)

    lazy: HandledTerm | None = None
    monitor = Monitor(ModelDeadline(model))
    if method == "samples" or (not add_rows and uses_groups(term.support, separator)):
        cuts = _group_seeds(instance, method, separator)
        program, grouped, value = link(model, name, term, allowances, GroupedDual)
        ticks = ticks_of(allowances, term.units.time)
        embedded: Completable = (
            lazy := SampleTerm(instance, program, grouped, value, monitor, ticks)
        )
        lazy.seed(cuts)
    else:
        seeds = None if add_rows else _seeds(instance, method, separator)
        program, dual, value = link(model, name, term, allowances, dual_for, bool(add_rows))
        embedded = EmbeddedTerm(instance, program, dual, value)
        if add_rows:
            add_rows(dual)
        else:
            lazy = lazy_term_for(program, dual, value, separator, monitor)
            if seeds is not None:
                lazy.seed(seeds)
    handler = handler_of(model) if lazy else None
    if handler and lazy:
        handler.attach(lazy)
    monitor.stats.method = method
    parts = Parts(embedded, handler, monitor.stats)
    return WorstCaseCost(model, problem, allowances, program.variables[value], parts=parts)


def _group_seeds(instance: Instance, method: str, oracle: Oracle) -> list[GroupCut]:
    """The cuts that a term on groups of samples starts with."""
    if method != "auto" or not abilities_of(oracle).seeds:
        return []
    search = GroupSearch(instance)
    search.run(SEED_GAP, Monitor())
    return search.cuts


def _seeds(instance: Instance, method: str, oracle: Oracle) -> Arcs | None:
    """The arcs that a lazy term starts with."""
    if not abilities_of(oracle).seeds:
        return None
    if method == "auto":
        search = ArcSearch(instance)
        search.run(SEED_GAP, Monitor())
        return search.useful_arcs()[0]
    term = instance.terms[0]
    return seed_arcs(term) if prefers_arcs(term.support) else None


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
