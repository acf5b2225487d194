"""The exact worst case of a given schedule."""

from __future__ import annotations

import math
from dataclasses import dataclass

from scip_dras.ambiguity import sized
from scip_dras.ambiguity.distribution import Distribution
from scip_dras.engine.master.search import MasterSearch, open_search
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.scaling import Instance, alone
from scip_dras.inputs.errors import SolverError
from scip_dras.inputs.values import Floats
from scip_dras.model.certificate import Certificate, Witness
from scip_dras.model.costs import rates_of
from scip_dras.model.problem import Problem, measures
from scip_dras.model.queue import arrival_times
from scip_dras.model.result import CostSplit, LimitResult, Result
from scip_dras.model.risks import risk_parts
from scip_dras.model.units import keeps_limit

PRECISION = 2.5e-7
"""How closely a worst case must attain the value that is reported."""


@dataclass(frozen=True, eq=False)
class WorstCase:
    """One term's worst case, in the user's units. `prices` prove `value`, and `days` attain it."""

    value: float
    prices: Floats
    days: Distribution
    parts: Floats


class WorstCases:
    """Finds each term's worst case for the schedule `allowances`, given in the user's units."""

    def __init__(self, problem: Problem, instance: Instance, allowances: Floats) -> None:
        self.problem, self.instance, self.allowances = problem, instance, allowances
        self.by_term: dict[int, WorstCase] = {}
        self.ceiling = math.inf
        """An upper bound on the objective, for when the search for its worst case is cut short."""

    def sound(self, witnesses: tuple[Witness, ...]) -> tuple[Witness, ...]:
        """The witnesses if they all are members of the ambiguity set, or else none."""
        faults = sized(self.problem.ambiguity, self.problem.n).faults
        return () if any(any(faults(w.days, PRECISION)) for w in witnesses) else witnesses

    def adopt(
        self, k: int, search: MasterSearch, position: int, witness: Witness, gap: float
    ) -> bool:
        """Take term k's worst case from a search that ended at this schedule, if it is exact."""
        best, term = search.best, self.instance.terms[k]
        assert best is not None
        value = float(best.values[position]) * term.units.value
        return self.accept(k, value, term.user_prices(best.prices[position]), witness.days, gap)

    def accept(self, k: int, value: float, prices: Floats, days: Distribution, gap: float) -> bool:
        """Take `days` as term k's worst case, if they attain the `value` that `prices` prove."""
        (risk, costs), units = measures(self.problem)[k], self.instance.terms[k].units
        parts = risk_parts(days, rates_of(costs, self.instance.n), risk.tail, self.allowances)
        value = max(value, 0.0)
        if not abs(value - parts.sum()) <= gap * value + units.noise * units.value:
            return False
        self.by_term[k] = WorstCase(value, prices, days, parts)
        return True

    def complete(self, gap: float, monitor: Monitor) -> None:
        """Find the worst case of every term that has none yet."""
        for k, term in enumerate(self.instance.terms):
            if k in self.by_term:
                continue
            search = open_search(
                alone(self.instance, term), fixed=self.allowances / term.units.time
            )
            monitor.unit = term.units.value
            try:
                search.run(gap / 4, monitor)
            finally:
                if k == 0:
                    self.ceiling = search.value * term.units.value
            witnesses = self.sound(search.witnesses())
            if not witnesses or not self.adopt(k, search, 0, witnesses[0], PRECISION):
                raise SolverError(
                    "the worst case of the schedule could not be pinned down; the durations or "
                    "costs differ too much in size, or the CVaR level is too close to 1"
                )

    def result(self) -> Result:
        """The evaluation, once every term has its worst case."""
        cases = [self.by_term[k] for k in range(len(self.instance.terms))]
        limits = zip(self.problem.limits, self.instance.terms[1:], cases[1:], strict=True)
        return Result(
            status="evaluated",
            objective=cases[0].value,
            bound=min(float(cases[0].parts.sum()), cases[0].value),
            allowances=self.allowances,
            arrivals=arrival_times(self.allowances),
            split=CostSplit(*cases[0].parts.tolist()),
            limits=tuple(
                LimitResult(
                    limit.at_most,
                    case.value,
                    keeps_limit(self.problem, case.value, limit.at_most, term.units),
                    None,
                    case.days,
                )
                for limit, term, case in limits
            ),
            worst_case=cases[0].days,
            certificate=Certificate(tuple(case.prices for case in cases), ()),
        )
