"""The exact worst case of a given schedule."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from numpy.typing import ArrayLike

from scip_dras.ambiguity.distribution import Distribution, risk_parts
from scip_dras.engine.master.search import ArcSearch
from scip_dras.engine.monitor import Watch
from scip_dras.engine.scaling import Instance, scale
from scip_dras.inputs.errors import SolverError
from scip_dras.inputs.values import Floats
from scip_dras.model.certificate import Certificate, Witness
from scip_dras.model.problem import Problem, checked_allowances, measures
from scip_dras.model.queue import arrival_times
from scip_dras.model.result import CostSplit, LimitResult, Result

PRECISION = 2.5e-7
"""How closely a worst case must attain the value that is reported."""


@dataclass(frozen=True, eq=False)
class Assessment:
    """One term at one schedule, in the user's units: `prices` prove `value`, `days` attain it."""

    value: float
    prices: Floats
    days: Distribution
    parts: Floats


class Assessor:
    """Finds each term's worst case for the schedule `allowances`, given in the user's units."""

    def __init__(self, problem: Problem, instance: Instance, allowances: Floats) -> None:
        self.problem, self.instance, self.allowances = problem, instance, allowances
        self.found: dict[int, Assessment] = {}
        self.ceiling = math.inf
        """An upper bound on the objective, for when its assessment is cut short."""

    def sound_witnesses(self, search: ArcSearch) -> tuple[Witness, ...]:
        """The search's witnesses if they all are members of the ambiguity set, or else none."""
        witnesses, faults = search.witnesses(), self.problem.ambiguity._faults
        return () if any(any(faults(w.days, PRECISION)) for w in witnesses) else witnesses

    def adopt(self, k: int, search: ArcSearch, position: int, witness: Witness, gap: float) -> bool:
        """Take term k's worst case from a search that ended at this schedule, if it is exact."""
        best, term = search.master.best, self.instance.terms[k]
        assert best is not None
        risk, costs = measures(self.problem)[k]
        parts = risk_parts(witness.days, costs._rates(self.instance.n), risk.tail, self.allowances)
        value = max(float(best.values[position]), 0.0) * term.unit
        if abs(value - parts.sum()) > gap * value + term.noise * term.unit:
            return False
        prices = term.user_prices(best.prices[position])
        self.found[k] = Assessment(value, prices, witness.days, parts)
        return True

    def complete(self, gap: float, watch: Watch) -> None:
        """Assess every term that has no worst case yet."""
        for k, term in enumerate(self.instance.terms):
            if k in self.found:
                continue
            alone = replace(self.instance, terms=(replace(term, at_most=math.inf),))
            search = ArcSearch(alone, fixed=self.allowances / term.time_unit)
            watch.unit = term.unit
            try:
                search.run(gap / 4, watch)
            finally:
                if k == 0:
                    self.ceiling = search.master.objective * term.unit
            witnesses = self.sound_witnesses(search)
            if not witnesses or not self.adopt(k, search, 0, witnesses[0], PRECISION):
                raise SolverError(
                    "the worst case of the schedule could not be pinned down; the durations or "
                    "costs differ too much in size, or the CVaR level is too close to 1"
                )

    def result(self) -> Result:
        """The evaluation, once every term is assessed."""
        found = [self.found[k] for k in range(len(self.instance.terms))]
        limits = zip(self.problem.limits, self.instance.terms[1:], found[1:], strict=True)
        return Result(
            status="evaluated",
            objective=found[0].value,
            bound=min(float(found[0].parts.sum()), found[0].value),
            allowances=self.allowances,
            arrivals=arrival_times(self.allowances),
            split=CostSplit(*found[0].parts.tolist()),
            limits=tuple(
                LimitResult(limit.at_most, own.value, term.allows(own.value), None, own.days)
                for limit, term, own in limits
            ),
            worst_case=found[0].days,
            certificate=Certificate(tuple(own.prices for own in found), ()),
        )


def evaluate(problem: Problem, allowances: ArrayLike) -> Result:
    """The worst-case cost of a schedule that you already have, and the value of each limit.

    The allowances must sum to the horizon, but need not lie on the problem's grid.
    """
    checked = checked_allowances(problem, allowances)
    watch = Watch()
    assessor = Assessor(problem, scale(problem), checked)
    assessor.complete(PRECISION / 100, watch)
    stats = replace(watch.stats, method="arcs", total_time=watch.elapsed())
    return replace(assessor.result(), stats=stats)
