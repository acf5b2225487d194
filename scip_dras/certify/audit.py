"""Checks the claims about one schedule, each against its evidence."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import astuple

import numpy as np

from scip_dras.ambiguity import sized
from scip_dras.ambiguity.distribution import Distribution
from scip_dras.certify.bounds import priced_bound
from scip_dras.certify.continuum import continuum_bound
from scip_dras.certify.excess import largest_excesses
from scip_dras.inputs.values import Floats
from scip_dras.model.certificate import Witness
from scip_dras.model.costs import rates_of
from scip_dras.model.problem import Problem, measures
from scip_dras.model.queue import arrival_times
from scip_dras.model.result import Result
from scip_dras.model.risks import risk_parts
from scip_dras.model.rule_checks import broken
from scip_dras.model.units import keeps_limit, units_of


class Audit:
    """Checks a result against one problem. Each method yields a sentence per fault."""

    def __init__(self, problem: Problem, tolerance: float) -> None:
        self.problem, self.tolerance, self.n = problem, tolerance, problem.n
        self.measures = [(risk.tail, rates_of(costs, self.n)) for risk, costs in measures(problem)]
        self.units, self.sized_set = units_of(problem), sized(problem.ambiguity, problem.n)

    def slack(self, k: int, value: float) -> float:
        """The error that is allowed in a `value` of term k."""
        return self.tolerance * abs(value) + self.units[k].rounding

    def schedule(self, result: Result) -> Iterator[str]:
        """Faults of the schedule itself: against the horizon, the grid and the rules."""
        problem, x = self.problem, np.asarray(result.allowances)
        evaluated = result.status == "evaluated"
        slack = (1e-5 if evaluated else 1e-8) * problem.horizon
        # A user's SCIP model may hand `evaluate` negative allowances.
        well_formed = x.shape == (self.n,) and (evaluated or x.min() >= 0)
        if not (well_formed and abs(x.sum() - problem.horizon) <= slack):
            yield "the allowances do not fill the horizon"
            return
        arrivals, stated = arrival_times(x), np.asarray(result.arrivals)
        if stated.shape != x.shape or not np.abs(stated - arrivals).max() <= slack:
            yield "the arrivals do not match the allowances"
        if problem.step is not None and not evaluated:
            steps = arrivals / problem.step
            if np.abs(steps - steps.round()).max() > 1e-6:
                yield "an arrival time is off the grid"
        if not evaluated:
            yield from broken(problem, x)

    def values(self, result: Result) -> Iterator[str]:
        """Faults of the objective's value and split, and of what is reported on each limit."""
        assert result.allowances is not None and result.certificate is not None
        x, prices = np.asarray(result.allowances, dtype=float), result.certificate.prices
        if not 1 + len(result.limits) == len(self.measures) == len(prices):
            yield "the result does not cover the problem's limits"
            return
        faults = [*self._value(0, x, result.objective, result.worst_case, prices[0])]
        yield from (f"objective: {fault}" for fault in faults or self._split(x, result))
        pairs = zip(self.problem.limits, result.limits, strict=True)
        for k, (limit, reported) in enumerate(pairs, 1):
            value = math.nan if reported.value is None else reported.value
            faults = [*self._value(k, x, value, reported.worst_case, prices[k])]
            yield from (f"limit {k}: {fault}" for fault in faults)
            met = keeps_limit(self.problem, value, limit.at_most, self.units[k])
            if not met and result.status != "evaluated":
                yield f"limit {k} is exceeded"
            if (reported.at_most, reported.met, reported.least) != (limit.at_most, met, None):
                yield f"limit {k} is misreported"

    def _split(self, x: Floats, result: Result) -> Iterator[str]:
        """Faults of the objective's split into waiting, idling and overtime."""
        assert result.worst_case is not None
        tail, rates = self.measures[0]
        stated = astuple(result.split) if result.split else math.nan
        errors = np.abs(risk_parts(result.worst_case, rates, tail, x) - stated)
        if not errors.max() <= self.slack(0, result.objective):
            yield "the split is not that of the worst case"

    def _value(
        self, k: int, x: Floats, value: float, days: Distribution | None, prices: Floats
    ) -> Iterator[str]:
        """Faults of term k's `value`: `days` must attain it, and `prices` must allow no more."""
        tail, rates = self.measures[k]
        if days is None or not math.isfinite(value):
            yield "there is no worst case"
            return
        if faults := self._membership(days):
            yield from faults
        else:
            attained = risk_parts(days, rates, tail, x).sum()
            if not abs(attained - value) <= self.slack(k, value):
                yield f"the worst case gives {attained:.9g}, not {value:.9g}"
        support = self.sized_set.support()
        valid = prices.shape == support.targets.shape and np.isfinite(prices).all()
        if not valid or (prices[support.capped] < 0).any():
            yield "the prices are not feasible"
            return
        if support.continuum is None:
            excesses = largest_excesses(support, prices, rates, x)
            ceiling = float(priced_bound(support, prices, excesses, tail))
        else:
            ceiling = continuum_bound(support, prices, rates, tail, x)
        if not ceiling <= value + self.slack(k, value):
            yield f"the prices prove only that the value is at most {ceiling:.9g}, not {value:.9g}"

    def witness(self, witness: Witness) -> Iterator[str]:
        """Faults that keep a witness from proving a lower bound."""
        if not 0 <= witness.term < len(self.measures):
            yield "a witness belongs to no limit"
            return
        if faults := self._membership(witness.days):
            yield from faults
            return
        tail, rates = self.measures[witness.term]
        days, y, weights = witness.days, witness.slopes, witness.weights
        if not (witness.multiplier == 1 or (witness.term > 0 and witness.multiplier >= 0)):
            yield "a multiplier is not feasible"
        if y.shape != days.shows.shape or weights.shape != days.probabilities.shape:
            yield "the slopes or weights do not match the days"
            return
        within = (weights >= 0) & (weights <= days.probabilities / tail * (1 + 1e-9))
        if not (within.all() and weights.sum() <= 1 + 1e-9):
            yield "the weights are not those of a tail"
        waiting = rates.wait + rates.patient_wait * days.shows
        most = np.column_stack([(y + waiting)[:, 1:], np.full(len(y), rates.overtime)])
        slack = 1e-9 * (np.abs(y).max() + self.units[witness.term].rate)
        if not ((y >= -rates.idle - slack) & (y <= most + slack)).all():
            yield "the slopes are not feasible"

    def _membership(self, days: Distribution) -> list[str]:
        """Faults that keep `days` from being a member of the ambiguity set."""
        shape = (len(days.probabilities), self.n)
        if not days.shows.shape == days.durations.shape == shape or not shape[0]:
            return ["the distribution has the wrong shape"]
        return list(self.sized_set.faults(days, self.tolerance))
