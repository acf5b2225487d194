"""The master problem of a whole instance, and what the searches on it share."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from scip_dras.certify.bounds import priced_bound
from scip_dras.engine.linear.cutting import cutting_planes
from scip_dras.engine.linear.rows import Rows, Solver
from scip_dras.engine.master.dual import Dual
from scip_dras.engine.master.groups import GroupedDual
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.oracles.query import Oracle, Paths
from scip_dras.engine.oracles.separation import separate
from scip_dras.engine.scaling import Instance, Term
from scip_dras.engine.tracker import Tracker
from scip_dras.inputs.values import Floats, Ints

AnyDual = TypeVar("AnyDual", bound=Dual | GroupedDual)


@dataclass(frozen=True, eq=False)
class Incumbent:
    """A schedule with prices for each term, and the upper bounds that those prices prove."""

    allowances: Floats
    prices: tuple[Floats, ...]
    values: Floats


class Master(Tracker[Incumbent], Generic[AnyDual]):
    """Minimises the first term under limits on the others, given the rows added so far.

    Its `best` meets the limits, and its `bound` is infinite once no schedule does.

    Attributes:
        last: the last solution, which the rows so far may underrate.
    """

    def __init__(
        self,
        program: Solver,
        instance: Instance,
        allowances: Ints,
        add_dual: Callable[[Term], AnyDual],
    ) -> None:
        super().__init__(Monitor(), 0.0, 0.0, instance.terms[0].units.noise / 10)
        self.program, self.instance, self.allowances = program, instance, allowances
        self.last: Floats | None = None
        self.duals = list(map(add_dual, instance.terms))
        program.minimise(self.duals[0].value_columns, self.duals[0].value_weights)
        limits = [
            Rows.of((dual.value_columns[None], -dual.value_weights), lower=-dual.term.at_most)
            for dual in self.duals[1:]
        ]
        self.limit_rows = np.array([program.add_rows(row)[0] for row in limits], dtype=np.int64)
        self.caps = np.array([t.at_most * (1 + 1e-9) + t.units.noise for t in instance.terms])

    def search(self, gap: float, monitor: Monitor, cut: Callable[[Floats], int]) -> None:
        """Let `cut` add rows for each solution, until it adds none or the limits are impossible."""
        self.gap, self.monitor = max(gap, self.duals[0].least_gap), monitor

        def proved(bound: float, point: Floats) -> int:
            self.bound, self.last = max(self.bound, bound), point
            added = cut(point)
            self.report()
            return added

        if cutting_planes(self.program, proved, monitor) is None:
            self.last = None
            self.prove(math.inf)

    def keep(self, incumbent: Incumbent) -> None:
        """Take an incumbent as the best, if it is and it meets the limits."""
        if (incumbent.values <= self.caps).all():
            self.hold(incumbent, float(incumbent.values[0]))

    def merit(self, values: Floats, flows: Floats) -> Floats:
        """The objective at `values` (..., terms), with penalties for the limits that they break."""
        penalties = 1 + 2 * flows[self.limit_rows] if len(flows) else 1.0
        broken = np.maximum(values[..., 1:] - self.caps[1:], 0)
        return values[..., 0] + (broken * penalties).sum(axis=-1)

    def multipliers(self, flows: Floats) -> Iterator[tuple[int, float, float]]:
        """Yield each term that bears on the bound, with its Lagrange multiplier.

        The multiplier comes twice: in internal units, and in the user's.
        """
        unit = self.instance.terms[0].units.value
        for k, multiplier in enumerate([1.0, *flows[self.limit_rows]] if len(flows) else ()):
            if multiplier > 1e-9:
                yield k, multiplier, float(multiplier * unit / self.instance.terms[k].units.value)


def separate_all(
    master: Master[Dual], oracle: Oracle, points: Floats
) -> tuple[list[Paths], Floats]:
    """Each term's worst days at `points` (S, columns), and the terms' values (S, terms)."""
    allowances = points[:, master.allowances]
    prices = [dual.prices_at(points) for dual in master.duals]
    worst_days, values = [], np.empty((len(points), len(prices)))
    for k, (dual, term_prices) in enumerate(zip(master.duals, prices, strict=True)):
        levels = points[:, dual.excesses] + 1e-10
        worst_days.append(
            separate(oracle, dual.term, allowances, term_prices, master.monitor, levels)
        )
        values[:, k] = priced_bound(
            dual.term.support, term_prices, worst_days[-1].values, dual.term.tail
        )
    for s, x in enumerate(allowances):
        master.keep(Incumbent(x, tuple(term_prices[s] for term_prices in prices), values[s]))
    return worst_days, values
