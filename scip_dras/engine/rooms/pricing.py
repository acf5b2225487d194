"""The closed form as a table, and the sequences that are cheap at given prices."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from scip_dras.engine.kernels.rooms import arrange, cheap_sequences
from scip_dras.engine.newsvendors import Newsvendors
from scip_dras.engine.rooms.partition import FilledRoom
from scip_dras.engine.rooms.search import RoomSearch
from scip_dras.inputs.values import Floats
from scip_dras.model.orders import Order

MOST_ENTRIES = 8_000_000
COARSE_POINTS, SMOOTH_POINTS = 32, 6000
STEPS_BETWEEN_CHECKS = 100_000


class Priced(NamedTuple):
    """The columns of one class of room whose cost less the prices is below `threshold`.

    Attributes:
        least: a lower bound on the least cost less the prices.
        complete: whether the search ended, so that each such bag is here in its best order.
    """

    columns: list[FilledRoom]
    least: float
    threshold: float
    complete: bool


class Pricer:
    """Arranges and prices rooms, on a table of the closed form at many values of t.

    Its costs are exact if the table holds every kink, and otherwise lower bounds.
    """

    def __init__(self, search: RoomSearch, newsvendors: Newsvendors) -> None:
        self._search, self._unit = search, newsvendors.unit
        n, kinds = search.together.n, len(search.types.members)
        t = _levels(newsvendors, n, max(MOST_ENTRIES // (n * kinds), 2 * COARSE_POINTS))
        self._table = np.empty((n, kinds, len(t)))
        for part in np.array_split(np.arange(len(t)), 16):
            search.check()
            self._table[..., part] = (
                newsvendors.contributions(n, t[part]).transpose(1, 2, 0) / self._unit
            )
        self._bases = [
            (room.opening_cost - room.horizon * (t - newsvendors.idle)) / self._unit
            for room in search.rooms
        ]
        # The value of t that matters is seldom far above the last position's height.
        aims = np.append(np.linspace(0, 1, COARSE_POINTS - 8), np.geomspace(1.15, 8, 7))
        nearest = np.searchsorted(t, aims * (newsvendors.heights(2)[0] or newsvendors.wait))
        self._coarse = np.unique(np.append(nearest, len(t)).clip(max=len(t) - 1))
        self._swaps = np.zeros((n, kinds, kinds), dtype=np.int8)
        self._spreads = np.ptp(self._table[-1] - self._table[0], axis=1)

    def arrange(self, room_class: int, bag: Order) -> tuple[float, Order]:
        """A good order of these types, and its cost."""
        kinds = np.array(sorted(bag, key=lambda kind: -self._spreads[kind]))
        cost = arrange(self._table, self._bases[room_class], kinds)
        return cost * self._unit, tuple(kinds[::-1].tolist())

    def price(
        self, room_class: int, prices: Floats, threshold: float, most: int, budget: int
    ) -> Priced:
        """Up to `most` of the cheapest sequences below `threshold`, found within `budget` steps."""
        table, base, unit = self._table, self._bases[room_class], self._unit
        coarse = np.ascontiguousarray(table[..., self._coarse] - (prices / unit)[:, None])
        floors = np.zeros((len(table) + 2, len(self._coarse)))
        floors[-1] = base[self._coarse]
        for k in reversed(range(len(table))):
            floors[k] = np.minimum(coarse[k].min(axis=0) + floors[k + 1], 0)
        savings = np.minimum(np.minimum.accumulate(coarse[::-1])[::-1], 0, order="C")
        sequences, costs = np.empty((most, len(table)), dtype=np.int64), np.empty(most)
        stock, sums = self._search.types.counts.copy(), np.tile(floors[-1], (len(table) + 1, 1))
        path, position, count, threshold = np.full(len(table), -1), 0, 0, threshold / unit
        while position >= 0 and budget > 0:
            self._search.check()
            position, count, threshold = cheap_sequences(
                table, base, coarse, floors, savings, prices / unit, stock, self._swaps, sums, path,
                position, count, threshold, min(budget, STEPS_BETWEEN_CHECKS), sequences, costs,
            )  # fmt: skip
            budget -= STEPS_BETWEEN_CHECKS
        columns: dict[Order, FilledRoom] = {}
        for k in np.argsort(costs[:count], kind="stable"):
            kinds = tuple(sequences[k, sequences[k] >= 0][::-1].tolist())
            cost = float(costs[k] * unit + prices[list(kinds)].sum())
            columns.setdefault(tuple(sorted(kinds)), FilledRoom(room_class, kinds, cost))
        least = unit * costs[:count].min(initial=threshold)
        return Priced(list(columns.values()), least, unit * threshold, position < 0)


def _levels(newsvendors: Newsvendors, n: int, most: int) -> Floats:
    """Up to about `most` values of t for the table.

    They are the kinks of as many positions as fit, from the last, and a spread of other values.
    """
    top = newsvendors.heights(n)[-1]
    smooth = np.isfinite(newsvendors.marginals.sd).any()
    spread = top * np.append(
        0, np.geomspace(1e-3 / n, 1, min(SMOOTH_POINTS if smooth else 64, most // 2))
    )
    kinks = (
        newsvendors.kinks(positions) for positions in (n, 24, 12, 8, 5, 3, 2, 1) if positions <= n
    )
    t = np.union1d(spread, next((t for t in kinks if len(t) + len(spread) <= most), spread))
    return t[np.diff(t, prepend=-np.inf) > 1e-10 * top]
