"""The certified worst case of the values that a solution gives to a term's decisions.

Each feature becomes a plain `Problem`, whose evaluation shares nothing with the term's rows.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from scip_dras.ambiguity import selected, sized, slot_fields
from scip_dras.ambiguity.moments import Moments
from scip_dras.ambiguity.wasserstein import Wasserstein
from scip_dras.engine.evaluation import evaluate_unchecked
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Floats, Ints, spread
from scip_dras.model.costs import Costs, rates_of
from scip_dras.model.problem import Problem
from scip_dras.model.queue import arrival_times
from scip_dras.model.result import Result

NOBODY = -1


def evaluate_decisions(
    problem: Problem, x: Floats, z: Floats, setups: Floats, setup_range: tuple[float, float] | None
) -> Result:
    """The certified worst case of allowances `x`, an assignment `z` and `setups`.

    `z` goes row by row. It and the `setups` may be empty.
    """
    order, allowances = np.arange(len(x)), x
    if len(z):
        order = _order_of(z.reshape(len(x), -1))
        problem = _by_position(problem, order)
    if setup_range:
        problem = _with_setup_slots(problem, setups.clip(0), setup_range)
        allowances = _interleaved(np.zeros(len(x)), x)
    elif len(setups):
        allowances = x - setups
    result = evaluate_unchecked(replace(problem, horizon=allowances.clip(0).sum()), allowances)
    return replace(result, allowances=x, arrivals=arrival_times(x), order=order)


def _order_of(z: Floats) -> Ints:
    """The appointment in each position, or `NOBODY`."""
    if np.abs(z - z.round()).max() > 1e-4 or z.round().sum(axis=1).max() > 1:
        raise InputError(
            "the solution does not put at most one whole appointment in each position; make the "
            "assignment binary, and let each of its rows sum to at most 1"
        )
    return np.where(z.max(axis=1) > 0.5, z.argmax(axis=1), NOBODY)


def _by_position(problem: Problem, order: Ints) -> Problem:
    """The problem whose slots are the positions. An empty one brings no work."""
    taken, n = order != NOBODY, len(order)
    no_rules: dict[str, Any] = {"max_consecutive_no_shows": None, "max_no_shows": None}
    visits: Any = selected(replace(problem.ambiguity, **no_rules), order.clip(0).tolist())  # type: ignore[type-var]
    if isinstance(visits, Wasserstein):
        visits = replace(visits, samples=taken * np.array(visits.samples), always_show=None)
    else:
        times = {k: v for k, v in slot_fields(visits).items() if v is not None and k != "show"}
        visits = replace(visits, **{k: taken * spread(v, n) for k, v in times.items()})  # type: ignore[arg-type]
    rates = rates_of(problem.costs, problem.n)
    costs = Costs(wait=rates.wait[0], idle=rates.idle[0], overtime=rates.overtime)
    return Problem(0.0, costs, visits, problem.risk, slots=n)


def _with_setup_slots(
    problem: Problem, setups: Floats, setup_range: tuple[float, float]
) -> Problem:
    """The problem in which each setup is a slot of its own.

    That slot is booked together with its visit, and waits for free.
    """
    n, (low, high) = problem.n, setup_range
    visits, rates = sized(problem.ambiguity, n).marginals(), rates_of(problem.costs, n)
    assert visits is not None
    widths = visits.high - visits.low
    both = Moments(
        mean=_interleaved(visits.mean, setups),
        low=_interleaved(visits.low, low * setups),
        high=_interleaved(visits.high, high * setups),
        show=_interleaved(visits.show, np.ones(n)),
        mean_given_show=True,
        deviation=_interleaved(np.minimum(visits.deviation, widths), high * setups),
    )
    wait = _interleaved(rates.wait + rates.patient_wait, np.zeros(n))
    return Problem(0.0, Costs(wait=wait, idle=rates.idle.repeat(2), overtime=rates.overtime), both)


def _interleaved(visits: Floats, setups: Floats) -> Floats:
    """Each visit's entry, followed by its setup's."""
    return np.column_stack([visits, setups]).ravel()
