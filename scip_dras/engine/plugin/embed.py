"""`add_worst_case_cost`."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from pyscipopt import SCIP_STAGE, Model

from scip_dras.ambiguity import sized, slot_fields
from scip_dras.ambiguity.base import Ambiguity
from scip_dras.engine.linear.rows import Rows
from scip_dras.engine.linear.scip import ROW_SCALE, ScipProgram
from scip_dras.engine.master.arcs import Arcs, seed_arcs
from scip_dras.engine.master.dual import Dual
from scip_dras.engine.master.explicit import FORMULATIONS
from scip_dras.engine.master.group_search import GroupSearch
from scip_dras.engine.master.group_witness import GroupCut
from scip_dras.engine.master.groups import GroupedDual, check_groups_fit, uses_groups
from scip_dras.engine.master.search import SEED_RUNS, ArcSearch, prefers_arcs
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.oracles import check_oracle_fits, refuse_oracle, resolve_oracle
from scip_dras.engine.oracles.query import Oracle, abilities_of
from scip_dras.engine.plugin.allowances import likely_horizon, read_allowances, variables_of
from scip_dras.engine.plugin.completion import Completable, EmbeddedTerm
from scip_dras.engine.plugin.handle import Parts, WorstCaseCost
from scip_dras.engine.plugin.install import handler_of
from scip_dras.engine.plugin.lattice import ticks_of
from scip_dras.engine.plugin.lazy_term import LazyTerm
from scip_dras.engine.plugin.lifetime import is_freed
from scip_dras.engine.plugin.sample_term import SampleTerm
from scip_dras.engine.plugin.terms import HandledTerm
from scip_dras.engine.scaling import Instance, Term, scale
from scip_dras.engine.stopping import Deadline
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Ints, choice, require
from scip_dras.model.costs import Costs, slot_costs
from scip_dras.model.problem import Problem
from scip_dras.model.risks import Expectation, Risk

SEED_GAP = 1e-4
SAFE_UNITS = 1e-2, 1e8

AnyDual = TypeVar("AnyDual", Dual, GroupedDual)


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
            only, so the model can be copied, written to a file or solved concurrently.
        oracle: what the handler separates with; as for `solve`. Name one to start without any
            rows, so that every cut comes from that oracle.
        name: the name of the new variable, and the prefix of the other new variables and rows.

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
    if not SAFE_UNITS[0] <= term.units.value <= SAFE_UNITS[1]:
        warnings.warn(
            f"one typical visit's time costs about {term.units.value:.2g}, where SCIP's absolute "
            "tolerances can give a wrong optimum; scale the costs to bring that nearer to 100",
            stacklevel=2,
        )

    lazy: HandledTerm | None = None
    monitor = Monitor(_ModelDeadline(model))
    if method == "samples" or (not add_rows and uses_groups(term.support, separator)):
        cuts = _group_seeds(instance, method, separator)
        program, grouped, value = _link(model, name, term, allowances, GroupedDual)
        ticks = ticks_of(allowances, term.units.time)
        embedded: Completable = (
            lazy := SampleTerm(instance, program, grouped, value, monitor, ticks)
        )
        lazy.seed(cuts)
    else:
        seeds = None if add_rows else _seeds(instance, method, separator)
        program, dual, value = _link(model, name, term, allowances, Dual)
        embedded = EmbeddedTerm(instance, program, dual, value)
        if add_rows:
            add_rows(dual)
        else:
            lazy = LazyTerm(program, dual, value, separator, monitor)
            if seeds is not None:
                lazy.seed(seeds)
    handler = handler_of(model) if lazy else None
    if handler and lazy:
        lazy.session = {variable.ptr() for variable in variables_of(allowances)}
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
    return seed_arcs(term, SEED_RUNS) if prefers_arcs(term.support) else None


def _link(
    model: Model,
    name: str,
    term: Term,
    allowances: list[Any],
    add_dual: Callable[[ScipProgram, Term, Ints], AnyDual],
) -> tuple[ScipProgram, AnyDual, int]:
    """Add the term's dual variables, and tie them to the allowances and to the user's value."""
    # Rows in about the user's units balance SCIP's primal and dual tolerances.
    program = ScipProgram(model, name, float(np.clip(term.units.value, ROW_SCALE / 10, ROW_SCALE)))
    value = program.add_columns(1, lower=0.0, name=name)
    dual = add_dual(program, term, program.add_columns(len(allowances)))
    for i, (column, allowance) in enumerate(zip(dual.allowances, allowances, strict=True)):
        difference = program.variables[column] - allowance * (1 / term.units.time)
        model.addCons(program.row_scale * difference == 0, f"{name}_x{i + 1}")
    # SCIP reads a coefficient below 1e-9 as zero, so very large units go to the other side.
    shift = max(term.units.value / 1e6, 1.0)
    link = (
        (value, shift / term.units.value),
        (dual.value_columns[None], -shift * dual.value_weights),
    )
    program.add_rows(Rows.of(*link))
    return program, dual, int(value[0])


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


class _ModelDeadline(Deadline):
    """Follows the model's own time limit."""

    def __init__(self, model: Model) -> None:
        super().__init__()
        self._model = model

    def time_left(self) -> float:
        limit = self._model.getParam("limits/time")
        if limit >= 1e20 or self._model.getStage() not in (
            SCIP_STAGE.PRESOLVING,
            SCIP_STAGE.SOLVING,
        ):
            return np.inf
        return max(limit - self._model.getSolvingTime(), 0.0)
