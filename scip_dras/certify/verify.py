"""Checks a result from its certificate, with numpy and the queue recursion alone.

No solver or oracle code runs here, so a fault in one of them cannot vouch for itself.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from scip_dras.ambiguity import sized
from scip_dras.ambiguity.distribution import Distribution
from scip_dras.certify.bounds import priced_bound, witnessed_bound
from scip_dras.certify.excess import largest_excesses
from scip_dras.inputs.values import Floats, positive, require
from scip_dras.model.certificate import Witness
from scip_dras.model.costs import rates_of
from scip_dras.model.problem import Problem, check_problem, conflict_problem, measures
from scip_dras.model.queue import arrival_times
from scip_dras.model.result import Result
from scip_dras.model.risks import risk_parts
from scip_dras.model.units import keeps_limit, units_of


@dataclass(frozen=True)
class Verification:
    """What `verify` found. It is true if there is no failure.

    Attributes:
        failures: each claim of the result that its evidence does not bear out.
        bound: the lower bound that the certificate proves. With a `step`, or after an early stop
            inside SCIP, the result's bound can be higher; the difference rests on SCIP's search.

    Examples:
        >>> import scip_dras as dras
        >>> visits = dras.Moments(mean=[30, 30], low=20, high=40)
        >>> problem = dras.Problem(60, dras.Costs(wait=1, overtime=1), visits)
        >>> from dataclasses import replace
        >>> check = dras.verify(problem, replace(dras.solve(problem), allowances=[30, 20]))
        >>> bool(check), check.failures
        (False, ('the allowances do not fill the horizon',))
    """

    failures: tuple[str, ...]
    bound: float = 0.0

    def __bool__(self) -> bool:
        return not self.failures


def verify(problem: Problem, result: Result, tolerance: float = 1e-6) -> Verification:
    """Check the schedule, its value from both sides, each limit and the lower bound.

    The size of the gap is not judged, as the caller of `solve` chose it.

    Args:
        problem: the problem that was solved or evaluated.
        result: its result, with the evidence.
        tolerance: the relative error allowed in each claim.

    Returns:
        A true value if every claim holds, or else a false one that lists the `failures`.

    Raises:
        InputError: for an argument of the wrong kind, or a tolerance that is not above 0.

    Examples:
        >>> import scip_dras as dras
        >>> visits = dras.Moments(mean=[30, 30], low=20, high=40)
        >>> problem = dras.Problem(60, dras.Costs(wait=1, overtime=1), visits)
        >>> check = dras.verify(problem, dras.solve(problem))
        >>> bool(check), round(check.bound, 3)
        (True, 10.0)
    """
    check_problem(problem)
    require("result", result, Result, "the Result of solve or evaluate")
    tolerance = positive("tolerance", tolerance)
    if result.status == "infeasible":
        return _verify_conflict(problem, result, tolerance)
    if result.allowances is None or result.certificate is None:
        return Verification(("the result holds no certified schedule",))
    audit = _Audit(problem, tolerance)
    failures = [*audit.schedule(result)] or [*audit.values(result)]
    witnesses = result.certificate.witnesses
    broken = [f"bound: {fault}" for witness in witnesses for fault in audit.witness(witness)]
    if sorted(w.term for w in witnesses if w.term == 0) != [0] * bool(witnesses):
        broken.append("bound: the objective needs exactly one witness")
    bound = 0.0 if broken else witnessed_bound(problem, witnesses)
    provable = result.objective
    if result.status == "optimal" and problem.step is None:
        provable = min(provable, bound)
    if not result.bound <= provable + audit.slack(0, result.objective):
        broken.append(f"the bound {result.bound:.9g} is above the proven {provable:.9g}")
    return Verification((*failures, *broken), bound)


def _verify_conflict(problem: Problem, result: Result, tolerance: float) -> Verification:
    known = range(1, len(problem.limits) + 1)
    if (
        result.closest is None
        or not result.conflict
        or any(k not in known for k in result.conflict)
    ):
        return Verification(("the result holds no proof of infeasibility",))
    closest = verify(conflict_problem(problem, result.conflict), result.closest, tolerance)
    at_most = problem.limits[result.conflict[-1] - 1].at_most
    proven = result.closest.status == "optimal" and result.closest.bound * (1 + tolerance) > at_most
    if not proven:
        return Verification((*closest.failures, "the limits are not shown to conflict"))
    return replace(closest, bound=math.inf if closest.bound > at_most else 0.0)


class _Audit:
    def __init__(self, problem: Problem, tolerance: float) -> None:
        self.problem, self.tolerance, self.n = problem, tolerance, problem.n
        self.measures = [(risk.tail, rates_of(costs, self.n)) for risk, costs in measures(problem)]
        self.units, self.set = units_of(problem), sized(problem.ambiguity, problem.n)

    def slack(self, k: int, value: float) -> float:
        return self.tolerance * abs(value) + self.units[k].rounding

    def schedule(self, result: Result) -> Iterator[str]:
        problem, x = self.problem, np.asarray(result.allowances)
        given = result.status == "evaluated"
        slack = (1e-5 if given else 1e-8) * problem.horizon
        if x.shape != (self.n,) or not (x.min() >= 0 and abs(x.sum() - problem.horizon) <= slack):
            yield "the allowances do not fill the horizon"
            return
        arrivals, stated = arrival_times(x), np.asarray(result.arrivals)
        if stated.shape != x.shape or not np.abs(stated - arrivals).max() <= slack:
            yield "the arrivals do not match the allowances"
        if problem.step is not None and not given:
            steps = arrivals / problem.step
            if np.abs(steps - steps.round()).max() > 1e-6:
                yield "an arrival time is off the grid"

    def values(self, result: Result) -> Iterator[str]:
        assert result.allowances is not None and result.certificate is not None
        claims = [(result.objective, result.worst_case)]
        claims += [(limit.value or 0.0, limit.worst_case) for limit in result.limits]
        if not len(claims) == len(self.measures) == len(result.certificate.prices):
            yield "the result does not cover the problem's limits"
            return
        for k, (claim, prices) in enumerate(zip(claims, result.certificate.prices, strict=True)):
            name = f"limit {k}" if k else "objective"
            yield from (f"{name}: {f}" for f in self._value(k, result.allowances, *claim, prices))
            if k and result.status != "evaluated":
                at_most = self.problem.limits[k - 1].at_most
                if not keeps_limit(self.problem, claim[0], at_most, self.units[k]):
                    yield f"{name} is exceeded"

    def _value(
        self, k: int, x: Floats, value: float, days: Distribution | None, prices: Floats
    ) -> Iterator[str]:
        tail, rates = self.measures[k]
        if days is None or not math.isfinite(value):
            yield "there is no worst case"
            return
        if faults := self._membership(days):
            yield from faults
        elif not abs((got := risk_parts(days, rates, tail, x).sum()) - value) <= self.slack(
            k, value
        ):
            yield f"the worst case gives {got:.9g}, not {value:.9g}"
        support = self.set.support()
        valid = prices.shape == support.targets.shape and np.isfinite(prices).all()
        if not valid or (prices[support.capped] < 0).any():
            yield "the prices are not feasible"
            return
        ceiling = priced_bound(support, prices, largest_excesses(support, prices, rates, x), tail)
        if not ceiling <= value + self.slack(k, value):
            yield f"the prices prove only that the value is at most {ceiling:.9g}, not {value:.9g}"

    def witness(self, witness: Witness) -> Iterator[str]:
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
        shape = (len(days.probabilities), self.n)
        if not days.shows.shape == days.durations.shape == shape or not shape[0]:
            return ["the distribution has the wrong shape"]
        return list(self.set.faults(days, self.tolerance))
