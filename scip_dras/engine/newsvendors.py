"""The least worst-case expectation of any sequence of appointments, in closed form.

It holds where only marginals are known, and all wait at one rate. The slope of the position with k
others after it lies between -idle and its `top`, overtime + k * wait. At the best schedule all
slopes that can have the same mean do, and the worst case spreads each to its two ends. So with
t = that mean + idle, position k is busy on a share min(t / (top + idle), 1) of days, and

    cost = max over t >= 0 of  Σ_k gain(k, appointment, t) - horizon * (t - idle).

That is concave in t, and linear in who takes which position. Mak, Rong and Zhang (Management
Science, 2015) find this structure for means and ranges, and for means and variances.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scip_dras.ambiguity import sized
from scip_dras.ambiguity.marginals import Marginals
from scip_dras.inputs.values import Floats
from scip_dras.model.costs import rates_of
from scip_dras.model.orders import Types
from scip_dras.model.problem import Problem
from scip_dras.model.units import units_of

ZOOMS, POINTS = 9, 41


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
        """None unless the set is one of moments."""
        known = sized(problem.ambiguity, problem.n)
        if (marginals := known.marginals()) is None:
            return None
        rates = rates_of(problem.costs, problem.n)
        certain = known.profile().show == 1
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
        """top + idle of each position."""
        return self.overtime + self.idle + self.wait * np.arange(positions)

    def gains(self, positions: int, t: Floats) -> Floats:
        """(len(t), positions, types) what each type adds in each position."""
        return self._gains(self.marginals, self.heights(positions)[:, None], t[:, None, None])

    def cost(self, kinds: Sequence[int], horizon: float) -> tuple[float, float]:
        """The cost of these types, last first, and the t that gives it."""
        marginals, heights = self.marginals.take(np.array(kinds)), self.heights(len(kinds))
        low, high = 0.0, heights[-1]
        for _ in range(ZOOMS):
            t = np.linspace(low, high, POINTS)
            costs = self._gains(marginals, heights, t[:, None]).sum(axis=1) - horizon * (
                t - self.idle
            )
            best = int(costs.argmax())
            low, high = t[max(best - 1, 0)], t[min(best + 1, POINTS - 1)]
        return float(costs[best]), float(t[best])

    def kinks(self, positions: int) -> Floats:
        """The values of t between which every gain is linear, unless it has a limit on its sd."""
        t = np.unique(
            np.multiply.outer(np.append(self.marginals.kinks(), [0, 1]), self.heights(positions))
        )
        return t[np.diff(t, prepend=-np.inf) > 1e-10 * t[-1]]

    def _gains(self, marginals: Marginals, heights: Floats, t: Floats) -> Floats:
        busy = np.minimum(t / np.where(heights > 0, heights, 1), 1)
        return marginals.gains(busy, heights - self.idle, self.idle)
