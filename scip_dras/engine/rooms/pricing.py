"""The closed form as a table, and the sequences that are cheap at given prices."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from scip_dras.engine.orders.quantiles import Quantiles
from scip_dras.engine.rooms.day import Day
from scip_dras.engine.rooms.partition import Column
from scip_dras.inputs.values import Floats
from scip_dras.model.orders import Order

MOST_ENTRIES = 8_000_000
COARSE_POINTS, SMOOTH_POINTS = 32, 6000


class Priced(NamedTuple):
    """If `complete`, `columns` has the best order of all types that cost less than `threshold`.

    Both that and `least`, a bound on the cheapest, are costs less the prices.
    """

    columns: list[Column]
    least: float
    threshold: float
    complete: bool


class Pricer:
    """Costs from its table are exact if that holds every kink, and otherwise lower bounds."""

    def __init__(self, day: Day, quantiles: Quantiles) -> None:
        self._day, self._unit = day, quantiles.unit
        n, kinds = day.together.n, len(day.types.members)
        t = _levels(quantiles, n, max(MOST_ENTRIES // (n * kinds), 2 * COARSE_POINTS))
        self._table = np.empty((n, kinds, len(t)))
        for part in np.array_split(np.arange(len(t)), 16):
            self._table[..., part] = quantiles.gains(n, t[part]).transpose(1, 2, 0) / self._unit
        self._bases = [
            (room.opening_cost - room.horizon * (t - quantiles.idle)) / self._unit
            for room in day.rooms
        ]
        # The value of t that matters is seldom far above the last position's height.
        aims = np.append(np.linspace(0, 1, COARSE_POINTS - 8), np.geomspace(1.15, 8, 7))
        nearest = np.searchsorted(t, aims * (quantiles.heights(2)[0] or quantiles.wait))
        self._coarse = np.unique(np.append(nearest, len(t)).clip(max=len(t) - 1))
        self._swaps = np.zeros((n, kinds, kinds), dtype=np.int8)
        self._spreads = np.ptp(self._table[-1] - self._table[0], axis=1)

    def arrange(self, room_class: int, bag: Order) -> tuple[float, Order]:
        """A good order of these types, and its cost."""
        from scip_dras.engine.kernels.rooms import arrange

        kinds = np.array(sorted(bag, key=lambda kind: -self._spreads[kind]))
        cost = arrange(self._table, self._bases[room_class], kinds)
        return cost * self._unit, tuple(kinds[::-1].tolist())

    def price(
        self, room_class: int, prices: Floats, threshold: float, most: int, budget: int
    ) -> Priced:
        """Up to `most` of the cheapest sequences below `threshold`, found within `budget` steps."""
        from scip_dras.engine.kernels.rooms import cheap_sequences

        table, base, unit = self._table, self._bases[room_class], self._unit
        coarse = np.ascontiguousarray(table[..., self._coarse] - (prices / unit)[:, None])
        floors = np.zeros((len(table) + 2, len(self._coarse)))
        floors[-1] = base[self._coarse]
        for k in reversed(range(len(table))):
            floors[k] = np.minimum(coarse[k].min(axis=0) + floors[k + 1], 0)
        savings = np.minimum(np.minimum.accumulate(coarse[::-1])[::-1], 0, order="C")
        found, costs = np.empty((most, len(table)), dtype=np.int64), np.empty(most)
        count, threshold, complete = cheap_sequences(
            table, base, coarse, floors, savings, prices / unit, self._day.types.counts.copy(),
            self._swaps, threshold / unit, budget, found, costs,
        )  # fmt: skip
        columns: dict[Order, Column] = {}
        for k in np.argsort(costs[:count], kind="stable"):
            kinds = tuple(found[k, found[k] >= 0][::-1].tolist())
            cost = float(costs[k] * unit + prices[list(kinds)].sum())
            columns.setdefault(tuple(sorted(kinds)), Column(room_class, kinds, cost))
        least = unit * costs[:count].min(initial=threshold)
        return Priced(list(columns.values()), least, unit * threshold, complete)


def _levels(quantiles: Quantiles, n: int, most: int) -> Floats:
    """The kinks of as many positions as fit, from the last, and a spread of other values."""
    top = quantiles.heights(n)[-1]
    smooth = np.isfinite(quantiles.marginals.sd).any()
    spread = top * np.append(
        0, np.geomspace(1e-3 / n, 1, min(SMOOTH_POINTS if smooth else 64, most // 2))
    )
    kinks = (
        quantiles.kinks(positions) for positions in (n, 24, 12, 8, 5, 3, 2, 1) if positions <= n
    )
    t = np.union1d(spread, next((t for t in kinks if len(t) + len(spread) <= most), spread))
    return t[np.diff(t, prepend=-np.inf) > 1e-10 * top]
