"""A problem in units that suit the solvers, and the way back."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from scip_dras.ambiguity import sized
from scip_dras.ambiguity.support import Support
from scip_dras.inputs.values import Floats
from scip_dras.model.allowed import Allowed, allowed_by
from scip_dras.model.costs import rates_of
from scip_dras.model.problem import Problem, last_grid_point, measures
from scip_dras.model.queue import Rates
from scip_dras.model.units import Units, limit_leeway, units_of

EASING = 5e-7
"""The share by which a limit that barely holds is raised. `keeps_limit` forgives more."""


@dataclass(frozen=True, eq=False)
class Term:
    """One worst-case measure in internal units: the objective, or a limit.

    Attributes:
        rates, support, at_most: in internal units.
        tail: the share of days that the risk averages over.
        original: the support in the user's units.
    """

    rates: Rates
    support: Support
    tail: float
    at_most: float
    original: Support
    units: Units

    def user_prices(self, prices: Floats) -> Floats:
        """Internal prices in the user's units."""
        return prices * np.where(self.support.timed, self.units.rate, self.units.value)


@dataclass(frozen=True, eq=False)
class Instance:
    """A problem in internal units. The first term is the objective; the others are limits.

    Attributes:
        guess: a plausible schedule, on the grid if there is one. It may break the rules.
        points: the last grid point, counted in steps.
        allowed: the schedules that the rules allow; None without rules.
    """

    terms: tuple[Term, ...]
    horizon: float
    guess: Floats
    step: float | None = None
    points: int = 0
    allowed: Allowed | None = None

    @property
    def n(self) -> int:
        return len(self.guess)


def scale(problem: Problem, eased: bool = False) -> Instance:
    """The problem in internal units, which are the same whatever units the user chose.

    If `eased`, the limits are raised a little, so that they hold clearly or are clearly impossible.
    """
    n, ambiguity, units = problem.n, sized(problem.ambiguity, problem.n), units_of(problem)
    original, typical, time = ambiguity.support(), ambiguity.profile().mean, units[0].time
    support = original.converted(lambda times: _tidy(times / time))
    caps = [math.inf, *(limit_leeway(problem) * limit.at_most for limit in problem.limits)]
    terms = []
    for (risk, costs), at_most, term_units in zip(measures(problem), caps, units, strict=True):
        rates, cap = (
            _unit_rates(rates_of(costs, n), term_units.rate),
            float(_tidy(at_most / term_units.value)),
        )
        if eased:
            cap = cap * (1 + EASING) + 7 * term_units.noise
        terms.append(Term(rates, support, risk.tail, cap, original, term_units))
    horizon = float(_tidy(problem.horizon / time))
    shares = _tidy(typical / typical.sum()) if typical.any() else np.full(n, 1 / n)
    if allowed := allowed_by(problem):
        allowed = allowed.in_units_of(time)
    if problem.step is None:
        return Instance(tuple(terms), horizon, horizon * shares, allowed=allowed)
    step = float(_tidy(problem.step / time))
    points = last_grid_point(problem.horizon, problem.step)
    guess = snap(horizon * shares, horizon, step, points)
    return Instance(tuple(terms), horizon, guess, step, points, allowed)


def alone(instance: Instance, term: Term) -> Instance:
    """The instance of minimising one of its terms."""
    return replace(instance, terms=(replace(term, at_most=math.inf),))


def internal_start(instance: Instance, allowances: Floats) -> Floats:
    """A schedule in any units and for any horizon, stretched to fill the instance's."""
    total = allowances.sum()
    return allowances * (instance.horizon / total) if total > 0 else instance.guess


def snap(allowances: Floats, horizon: float, step: float | None, points: int = 0) -> Floats:
    """The nearest schedule that fills the horizon and lies on the grid.

    In internal units, give the instance's `points`, as their rounding can hide the last one.
    """
    arrivals = np.cumsum(np.maximum(allowances[:-1], 0))
    if step is not None:
        ticks = np.minimum(np.round(arrivals / step), points or last_grid_point(horizon, step))
        gaps = step * np.diff(ticks, prepend=0)
    else:
        gaps = np.diff(np.minimum(arrivals, horizon), prepend=0)
    return np.append(gaps, max(horizon - gaps.sum(), 0.0))


def likeliest_roundings(allowances: Floats, instance: Instance, count: int) -> list[Floats]:
    """Up to `count` schedules on the grid around these allowances, the likeliest first.

    Each rounds all arrivals at one threshold. Over a uniform threshold, they average to the
    allowances.
    """
    assert instance.step is not None
    edges = np.unique([0.0, *np.cumsum(allowances[:-1]) / instance.step % 1, 1.0])
    likeliest = np.argsort(-np.diff(edges), kind="stable")[:count]
    shifts = np.zeros((len(likeliest), instance.n))
    shifts[:, 0] = instance.step * (0.5 - (edges[likeliest] + edges[likeliest + 1]) / 2)
    arrivals = np.cumsum(allowances + shifts, axis=1).clip(0)
    return [
        snap(x, instance.horizon, instance.step, instance.points)
        for x in np.diff(arrivals, prepend=0)
    ]


def _unit_rates(rates: Rates, unit: float) -> Rates:
    wait, patient_wait, idle = (
        _tidy(v / unit) for v in (rates.wait, rates.patient_wait, rates.idle)
    )
    return Rates(wait, patient_wait, idle, float(_tidy(rates.overtime / unit)))


def _tidy(values: ArrayLike) -> Floats:
    """Round to 42 bits, so that the last bits left by a change of unit cannot break a tie."""
    mantissa, exponent = np.frexp(values)
    return np.ldexp(np.round(np.ldexp(mantissa, 42)), exponent - 42)
