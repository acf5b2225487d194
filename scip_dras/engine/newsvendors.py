"""The least worst-case expectation of any sequence of appointments, in closed form.

It holds where only marginals are known, and all wait at one rate. The slope of the position with k
others after it lies between -idle and its `top`, overtime + k * wait. At the best schedule all
slopes that can have the same mean do, and the worst case spreads each to its two ends. So with
t = that mean + idle, position k is busy on a share min(t / (top + idle), 1) of days, and

    cost = max over t >= 0 of  Σ_k contribution(k, appointment, t) - horizon * (t - idle).

That is concave in t, and linear in who takes which position. Mak, Rong and Zhang (Management
Science, 2015) find this structure for means and ranges, and for means and variances.

In a fixed order, each allowance is the quantile of its slot's work that leaves that share busy.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scip_dras.ambiguity import sized
from scip_dras.ambiguity.distribution import Distribution
from scip_dras.ambiguity.marginals import Marginals
from scip_dras.ambiguity.moments import Moments, SizedMoments
from scip_dras.ambiguity.support import Support
from scip_dras.inputs.values import Floats
from scip_dras.model.certificate import Witness
from scip_dras.model.costs import rates_of
from scip_dras.model.orders import Types
from scip_dras.model.problem import Problem
from scip_dras.model.units import Units, units_of

ZOOMS, POINTS = 9, 41
"""The best t is found by zooming in so many times, on a grid of so many points."""

QUANTILES_AT_ONCE = 1200
"""About so many quantiles are computed in each step of the search for t."""

LEAST_LEVEL = 1e-30
"""The least t, as a share of the largest. At 0, a duration without a range has no quantile."""

LEAST_CURVE = 1e-11
"""The least price of an sd, as a share of the slopes' spread. At 0, a bonus can be infinite."""


@dataclass(frozen=True, eq=False)
class Newsvendors:
    """The closed form for some types of appointment. Positions are counted from the end.

    Attributes:
        exact: whether it gives the problem's costs. Otherwise it gives lower bounds on them.
        unit: a typical cost.
    """

    marginals: Marginals
    wait: float
    idle: float
    overtime: float
    exact: bool
    unit: float

    @classmethod
    def of(cls, problem: Problem, types: Types) -> Newsvendors | None:
        """The closed form for the problem's types, or None unless its set is one of moments."""
        sized_set = sized(problem.ambiguity, problem.n)
        if (marginals := sized_set.marginals()) is None:
            return None
        rates = rates_of(problem.costs, problem.n)
        certain = sized_set.profile().show == 1
        waits = rates.wait + rates.patient_wait * certain
        plain = problem.risk.tail == 1 and not problem.limits and problem.step is None
        alike = np.ptp(waits) == 0 and not rates.patient_wait[~certain].any()
        return cls(
            marginals.take(np.array(types.firsts)),
            float(waits.min()),
            float(rates.idle[0]),
            rates.overtime,
            bool(marginals.exact and plain and alike),
            units_of(problem)[0].value,
        )

    def heights(self, positions: int) -> Floats:
        """The distance between the extreme slopes of each position, top + idle."""
        return self.overtime + self.idle + self.wait * np.arange(positions)

    def contributions(self, positions: int, t: Floats) -> Floats:
        """(len(t), positions, types) what each type adds in each position."""
        return self._contributions(
            self.marginals, self.heights(positions)[:, None], t[:, None, None]
        )

    def cost(self, kinds: Sequence[int], horizon: float) -> tuple[float, float]:
        """The cost of these types, last first, and the t that gives it."""
        marginals, heights = self.marginals.take(np.array(kinds)), self.heights(len(kinds))
        low, high = 0.0, heights[-1]
        for _ in range(ZOOMS):
            t = np.linspace(low, high, POINTS)
            total = self._contributions(marginals, heights, t[:, None]).sum(axis=1)
            costs = total - horizon * (t - self.idle)
            best = int(costs.argmax())
            low, high = t[max(best - 1, 0)], t[min(best + 1, POINTS - 1)]
        return float(costs[best]), float(t[best])

    def kinks(self, positions: int) -> Floats:
        """The values of t between which every contribution without an sd is linear."""
        t = np.unique(
            np.multiply.outer(np.append(self.marginals.kinks(), [0, 1]), self.heights(positions))
        )
        return t[np.diff(t, prepend=-np.inf) > 1e-10 * t[-1]]

    def _contributions(self, marginals: Marginals, heights: Floats, t: Floats) -> Floats:
        return marginals.contributions(_busy(t, heights), heights - self.idle, self.idle)


def _busy(t: Floats | float, heights: Floats) -> Floats:
    """The share of days on which each slot has work left over."""
    return np.where(t < heights, t / np.where(heights > 0, heights, 1), 1)


def marginal_obstacle(problem: Problem) -> str | None:
    """What keeps the objective from depending on each slot's work alone, if anything does."""
    if not isinstance(problem.ambiguity, Moments):
        return "samples"
    if problem.risk.tail < 1 or problem.limits:
        return "limits" if problem.limits else "a CVaR"
    moments, rates = SizedMoments(problem.ambiguity, problem.n), rates_of(problem.costs, problem.n)
    if rates.patient_wait[1:][moments.show[1:] < 1].any():
        return "patient_wait with no-shows"
    if moments.marginals().exact:
        return None
    return (
        "sd with no-shows, unless given a show" if moments.patterns.free else "a rule on no-shows"
    )


def obstacle(problem: Problem) -> str | None:
    """What keeps `NewsvendorOptimum` from being exact off the grid, if anything does."""
    if problem.rules:
        return "rules"
    if np.ptp(problem.costs.idle):
        return "idle costs that differ by slot"
    return marginal_obstacle(problem)


class NewsvendorOptimum:
    """The optimum of a fixed order that has no `obstacle`, in the user's units.

    The allowances fall as t rises. Two values of t close in on where they fill the horizon, and
    the schedule and its prices are the mix of the two that does.

    Attributes:
        allowances: the best schedule off the grid.
        bound: no schedule costs less. This one costs that much, up to rounding.
    """

    def __init__(self, problem: Problem, units: Units) -> None:
        assert isinstance(problem.ambiguity, Moments)
        n, horizon = problem.n, problem.horizon
        self._moments, rates = SizedMoments(problem.ambiguity, n), rates_of(problem.costs, n)
        self._marginals, self._idle = self._moments.marginals(), float(rates.idle[0])
        waits = np.append(rates.overtime, (rates.wait + rates.patient_wait)[:0:-1])
        self._tops = np.cumsum(waits)[::-1]
        self._heights = self._tops + self._idle
        self._levels, ends = self._bracket(horizon, 1e-2 * units.rounding)
        longer, shorter = ends.sum(axis=1)
        weight = (horizon - shorter) / (longer - shorter) if longer > horizon else 1.0
        self._weights = np.array([weight, 1 - weight])
        self.allowances = self._weights @ ends + max(horizon - longer, 0) / n
        t = float(self._levels[1]) if longer > horizon else 0.0
        self._busy = _busy(t, self._heights)
        contributions = self._marginals.contributions(self._busy, self._tops, self._idle)
        self.bound = max(float(contributions.sum()) - horizon * (t - self._idle), 0.0)

    def _bracket(self, horizon: float, loss: float) -> tuple[Floats, Floats]:
        """Two values of t and their schedules (2, n), of which a mix loses at most `loss`."""
        count = min(max(QUANTILES_AT_ONCE // len(self._tops), 3), POINTS)
        steps = np.arange(1, count + 1) / (count + 1)
        t = np.array([LEAST_LEVEL, 1.0]) * (self._heights[0] or 1.0)
        ends = self._quantiles(t)
        sums = ends.sum(axis=1)
        while sums[0] > horizon and (t[1] - t[0]) * (sums[0] - sums[1]) > loss:
            if t[1] - t[0] <= 1e-15 * t[1]:
                break
            inner = t[0] + steps * (t[1] - t[0])
            x = self._quantiles(inner)
            totals = x.sum(axis=1)
            k = int(np.append(totals <= horizon, True).argmax())
            if k > 0:
                t[0], ends[0], sums[0] = inner[k - 1], x[k - 1], totals[k - 1]
            if k < count:
                t[1], ends[1], sums[1] = inner[k], x[k], totals[k]
        return t, ends

    def _quantiles(self, t: Floats) -> Floats:
        """(len(t), n) the schedule that goes with each value of t."""
        busy = _busy(t[:, None], self._heights)
        return self._marginals.quantiles(busy, self._tops, self._idle).clip(0)

    def proof(self, support: Support) -> tuple[float, Floats]:
        """An upper bound on the schedule's worst case, and the prices that prove it.

        It lets each slot take either of its two extreme slopes, whatever the others do.
        """
        moments, n = self._moments, len(self._tops)
        slopes = np.stack([self._tops, 0 * self._tops - self._idle])
        busy = _busy(self._levels[:, None], self._heights)
        mean, deviation, sd = self._weights @ self._marginals.prices(busy, self._tops, self._idle)
        sd = np.maximum(sd, LEAST_CURVE * (self._heights[self._heights > 0].min(initial=1.0)))
        prices = moments.prices(mean, np.zeros(n), deviation, sd)
        shows, continuum = support.shows[0], support.continuum
        y = slopes[..., None]
        earned = (shows * support.durations[0] - self.allowances[:, None]) * y
        if continuum is not None:
            _, bonuses = continuum.best(prices, np.arange(n)[:, None], shows * y)
            earned += bonuses * (shows | continuum.when_absent)
        earned = earned.max(axis=0) - support.charges(prices)[0]
        present, absent = (
            np.where(outcomes, earned, -np.inf).max(axis=1) for outcomes in (shows, ~shows)
        )
        value = prices @ support.targets + moments.show @ present + (1 - moments.show) @ absent
        # It costs nothing to charge more for what never happens, and that outweighs rounding.
        show = present - absent
        show -= np.abs(show) * (moments.show == 1)
        return float(value), moments.prices(mean, show, deviation, sd)

    def witness(self) -> Witness:
        """The worst case, as the witness that proves `bound`.

        One uniform draw decides a day. The smaller it is, the more slots show and are busy.
        """
        busy, show = self._busy, self._moments.show
        edges = np.unique(np.concatenate([[0, 1], busy, show]))
        draws, probabilities = edges[:-1, None], np.diff(edges)
        long, short, missed = self._marginals.durations(busy)
        shows, working = draws < show, draws < busy
        durations = np.where(working, long, short)
        np.copyto(durations, missed, where=~shows)
        origins = np.zeros(len(draws), dtype=np.int64)
        days = Distribution(probabilities, shows.view(np.int8), durations, origins)
        return Witness(0, 1.0, days, probabilities, np.where(working, self._tops, -self._idle))
