"""A problem in units that suit the solvers, and the way back."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from scip_dras.ambiguity.support import Support
from scip_dras.inputs.values import Floats
from scip_dras.model.problem import Problem, last_grid_point, measures
from scip_dras.model.queue import Rates


@dataclass(frozen=True, eq=False)
class Term:
    """One worst-case measure in internal units: the objective, or a limit.

    Attributes:
        rates, support, at_most: in internal units.
        tail: the share of days that the risk averages over.
        original: the support in the user's units.
        time_unit, cost_unit: the user's time and cost rate that count as 1.
    """

    rates: Rates
    support: Support
    tail: float
    at_most: float
    original: Support
    time_unit: float
    cost_unit: float

    @property
    def unit(self) -> float:
        """The user's value of an internal value of 1."""
        return self.time_unit * self.cost_unit

    @cached_property
    def noise(self) -> float:
        """The internal value below which a difference is rounding.

        One huge rate must not make all that the small rates cost count as rounding.
        """
        return 1e-9 * self.support.n * min(1.0, 100 * float(_positive(self.rates).min()))

    def allows(self, value: float) -> bool:
        """Whether `value`, in the user's units, counts as within the limit."""
        return value / self.unit <= self.at_most * (1 + 8e-7) + 10 * self.noise

    def user_prices(self, prices: Floats) -> Floats:
        return prices * np.where(self.support.timed, self.cost_unit, self.unit)


@dataclass(frozen=True, eq=False)
class Instance:
    """A problem in internal units. The first term is the objective; the others are limits.

    Attributes:
        guess: a plausible schedule, on the grid if there is one.
        points: the last grid point, counted in steps.
    """

    terms: tuple[Term, ...]
    horizon: float
    guess: Floats
    step: float | None = None
    points: int = 0

    @property
    def n(self) -> int:
        return len(self.guess)


def scale(problem: Problem) -> Instance:
    """The same problem gives the same instance in any units of time and money."""
    n = problem.n
    original = problem.ambiguity._support(n)
    typical = problem.ambiguity._profile(n).mean
    longest = float(original.durations.max(axis=(0, 2)).mean())
    usual = min(longest, 10 * float(typical.mean())) or longest
    time = max(usual, 1e-4 * longest, 1e-2 * problem.horizon / n) or 1.0
    per_price = np.where(original.timed, time, 1.0)
    timed = original.timed[original.priced_by][:, None, :]
    support = replace(
        original,
        durations=_tidy(original.durations / time),
        features=np.where(timed, _tidy(original.features / time), original.features),
        targets=_tidy(original.targets / per_price),
    )
    # A grid schedule can sit exactly on a limit, where SCIP's tolerances might cut it off.
    room = 1.0 if problem.step is None else 1 + 2e-7
    caps = [math.inf, *(room * limit.at_most for limit in problem.limits)]
    terms = []
    for (risk, costs), at_most in zip(measures(problem), caps, strict=True):
        rates, cost = _unit_rates(costs._rates(n))
        cap = float(_tidy(at_most / (time * cost)))
        terms.append(Term(rates, support, risk.tail, cap, original, time, cost))
    horizon = float(_tidy(problem.horizon / time))
    shares = _tidy(typical / typical.sum()) if typical.any() else np.full(n, 1 / n)
    if problem.step is None:
        return Instance(tuple(terms), horizon, horizon * shares)
    step = float(_tidy(problem.step / time))
    points = last_grid_point(problem.horizon, problem.step)
    return Instance(tuple(terms), horizon, snap(horizon * shares, horizon, step), step, points)


def snap(allowances: Floats, horizon: float, step: float | None) -> Floats:
    """The nearest schedule that fills the horizon and lies on the grid."""
    arrivals = np.cumsum(np.maximum(allowances[:-1], 0))
    if step is not None:
        ticks = np.minimum(np.round(arrivals / step), last_grid_point(horizon, step))
        gaps = step * np.diff(ticks, prepend=0)
    else:
        gaps = np.diff(np.minimum(arrivals, horizon), prepend=0)
    return np.append(gaps, max(horizon - gaps.sum(), 0.0))


def _positive(rates: Rates) -> Floats:
    values = np.concatenate([rates.wait, rates.patient_wait, rates.idle, [rates.overtime]])
    return values[values > 0]


def _unit_rates(rates: Rates) -> tuple[Rates, float]:
    """Rates spread evenly around 1, on a log scale, and the rate that became 1."""
    values = _positive(rates)
    largest = float(values.max())
    unit = max(math.sqrt(largest * values.min()), 1e-3 * largest)
    wait, patient_wait, idle = (
        _tidy(v / unit) for v in (rates.wait, rates.patient_wait, rates.idle)
    )
    return Rates(wait, patient_wait, idle, float(_tidy(rates.overtime / unit))), unit


def _tidy(values: ArrayLike) -> Floats:
    """Round to 42 bits, so that the last bits left by a change of unit cannot break a tie."""
    mantissa, exponent = np.frexp(values)
    return np.ldexp(np.round(np.ldexp(mantissa, 42)), exponent - 42)
