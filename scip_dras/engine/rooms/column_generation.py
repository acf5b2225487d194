"""Column generation over whole rooms for a bound, then all columns that could beat the best day."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from scip_dras.engine.linear.lp import LinearProgram
from scip_dras.engine.linear.rows import Rows
from scip_dras.engine.rooms.packing import Packing
from scip_dras.engine.rooms.partition import FilledRoom, column_rows, partition
from scip_dras.engine.rooms.pricing import Priced, Pricer
from scip_dras.engine.rooms.search import RoomSearch
from scip_dras.engine.stopping import Stopped
from scip_dras.inputs.errors import SolverError
from scip_dras.inputs.values import Floats
from scip_dras.model.orders import Order
from scip_dras.model.units import units_of

QUICK_STEPS, MOST_STEPS = 2_000_000, 200_000_000
"""The first budget of a search for columns, and the largest."""

COLUMNS_PER_ROUND, FIRST_NODES = 400, 100
COLUMNS_FOR_A_PROOF = (2000, 10_000, 50_000, 250_000)
"""The most columns per class of room in each attempt at a proof."""


@dataclass
class _Branch:
    """The days that open from `fewest` to `most` rooms, and a proven `bound` on their cost.

    Once `relaxed`, each of those days costs `floor` or more, plus what each of its rooms' costs
    less `prices` is above the entry of its class in `leasts`.
    """

    fewest: int
    most: int
    bound: float
    relaxed: bool = False
    floor: float = 0.0
    prices: Floats = field(default_factory=lambda: np.zeros(0))
    leasts: Sequence[float] = ()


class ColumnGeneration:
    """Bounds the cost of a day by column generation, and then closes the gap.

    A column is a `FilledRoom`. The LP that it holds is the dual of the one that partitions the
    appointments, with a row per column so far.

    Attributes:
        value: that of the best day so far, by the closed form.
    """

    def __init__(self, search: RoomSearch, pricer: Pricer, packing: Packing, exact: bool) -> None:
        self._search, self._pricer, self._exact = search, pricer, exact
        self.value = packing.value
        self._unit, self._kinds = units_of(search.together)[0].value, len(search.types.members)
        self._columns: dict[tuple[int, Order], FilledRoom] = {}
        self._lp = LinearProgram()
        # The negated prices of each type, of each class, and of the most and the fewest rooms.
        self._lp.add_columns(self._kinds)
        self._lp.add_columns(len(search.rooms), lower=0.0)
        self._counted = self._lp.add_columns(2, 0.0, 10 * (1 + self.value / self._unit))
        self._branches = [
            _Branch(1, min(len(search.problem.rooms), search.together.n), search.bound)
        ]
        bags = {
            (search.classes.of[r], kinds) for r, kinds in enumerate(packing.allocation) if kinds
        }
        bags |= {(c, (kind,)) for c in range(len(search.rooms)) for kind in range(self._kinds)}
        arranged = [(c, *pricer.arrange(c, tuple(sorted(bag)))) for c, bag in sorted(bags)]
        self._add(FilledRoom(c, kinds, cost) for c, cost, kinds in arranged)
        self._pool = packing.tried()
        self._pool_entries = column_rows(search, self._pool)
        self._pool_costs = np.array([column.cost for column in self._pool])

    def run(self) -> None:
        """Relax, branch once on the number of open rooms, and close each branch.

        It ends with a proof, or when there are too many sequences for one.
        """
        [root] = self._branches
        self._relax(root)
        opened = float(self._lp.duals().sum())
        self._choose(root, list(self._columns.values()), FIRST_NODES, 0.0)
        if not (root.relaxed and self._exact):
            return
        is_fractional = 1e-6 < opened % 1 < 1 - 1e-6
        if is_fractional and 1 < opened < root.most:
            below = _Branch(1, int(opened), root.bound)
            self._branches = [below, _Branch(below.most + 1, root.most, root.bound)]
            for branch in filter(self._is_open, self._branches):
                self._relax(branch)
        for most in COLUMNS_FOR_A_PROOF:
            for branch in filter(self._is_open, sorted(self._branches, key=lambda b: b.bound)):
                if not (branch.relaxed and self._close(branch, most)):
                    return

    def _is_open(self, branch: _Branch) -> bool:
        """Whether the branch may still hold a better day."""
        return branch.bound < self._search.cutoff_beside(self.value) - 1e-9 * self.value

    def _relax(self, branch: _Branch) -> None:
        """Add columns until none is cheaper than its prices, or the search for one gives up."""
        search, budget, classes = self._search, QUICK_STEPS, range(len(self._search.rooms))
        demand = np.concatenate(
            [search.types.counts, search.classes.counts, [branch.most, -branch.fewest]]
        )
        self._lp.minimise(np.arange(len(demand)), demand.astype(float))
        while (solved := self._lp.solve(search.aside())) is not None:
            search.monitor.stats.rounds += 1
            prices, rents, counted = np.split(-self._unit * solved[1], [self._kinds, -2])
            counted = np.minimum(counted, 0)
            shift, margin = counted[0] - counted[1], 1e-8 * self._unit
            if self._add(self._from_pool(np.append(prices, rents), shift - margin)):
                continue
            by_class = [
                self._price(c, prices, rents[c] + shift - margin, COLUMNS_PER_ROUND, budget)
                for c in classes
            ]
            if complete := all(priced.complete for priced in by_class):
                leasts = np.minimum([priced.least for priced in by_class], shift)
                branch.floor = float(demand @ np.concatenate([prices, leasts - shift, counted]))
                branch.relaxed, branch.prices, branch.leasts = True, prices, leasts.tolist()
                self._prove(branch, branch.floor)
            if self._add(column for priced in by_class for column in priced.columns):
                budget = QUICK_STEPS
            elif complete or budget >= (MOST_STEPS if self._exact else MOST_STEPS // 10):
                return
            else:
                budget = min(10 * budget, MOST_STEPS)
        raise SolverError("the LP solver failed on the prices of the appointments")

    def _from_pool(self, prices: Floats, threshold: float) -> list[FilledRoom]:
        """The cheapest rooms below `threshold` among those that the packing tried.

        They steady the prices, which makes the search far shorter.
        """
        row, used = self._pool_entries
        reduced = self._pool_costs - np.bincount(row, prices[used], len(self._pool))
        cheapest = np.argsort(reduced, kind="stable")[:COLUMNS_PER_ROUND]
        return [self._pool[k] for k in cheapest if reduced[k] < threshold]

    def _close(self, branch: _Branch, most: int) -> bool:
        """Find up to `most` columns that could be in a better day, and choose among them.

        Returns whether the search for them was complete.
        """
        margin = self._search.cutoff_beside(self.value) - branch.floor
        by_class = [
            self._price(c, branch.prices, least + margin, most, MOST_STEPS)
            for c, least in enumerate(branch.leasts)
        ]
        reach = min(
            priced.threshold - least for priced, least in zip(by_class, branch.leasts, strict=True)
        )
        if complete := all(priced.complete for priced in by_class):
            columns = [column for priced in by_class for column in priced.columns]
            whole = reach >= margin * (1 - 1e-9)
            nodes = -1 if whole else 5 * FIRST_NODES
            self._choose(branch, columns, nodes, branch.floor + (margin if whole else reach))
        return complete

    def _prove(self, branch: _Branch, bound: float) -> None:
        """Raise a branch's bound, and with it the bound of the whole search."""
        branch.bound = max(branch.bound, bound)
        self._search.prove(min(branch.bound for branch in self._branches))

    def _price(
        self, room_class: int, prices: Floats, threshold: float, most: int, budget: int
    ) -> Priced:
        self._search.monitor.stats.oracle_calls += 1
        return self._pricer.price(room_class, prices, threshold, most, budget)

    def _add(self, columns: Iterable[FilledRoom]) -> int:
        """Add the columns that are new, or cheaper than before, and count them."""
        new = []
        for column in columns:
            key = column.room_class, tuple(sorted(column.kinds))
            earlier = self._columns.get(key)
            if earlier is None or column.cost < earlier.cost - 1e-10 * self._unit:
                self._columns[key] = column
                new.append(column)
        if new:
            row, used = column_rows(self._search, new)
            sides = -np.array([column.cost for column in new]) / self._unit
            rows = Rows(row, used, np.ones(len(row)), sides, np.full(len(new), np.inf))
            counted = Rows.of((self._counted[None], np.tile([1, -1], (len(new), 1))))
            self._lp.add_rows(Rows.stack([rows, counted]).summed(np.tile(np.arange(len(new)), 2)))
            self._search.monitor.stats.cuts += len(new)
        return len(new)

    def _choose(
        self, branch: _Branch, columns: list[FilledRoom], nodes: int, others: float
    ) -> None:
        """Take the best day of these columns. One with any other column costs `others` or more."""
        if not (columns and self._is_open(branch)):
            self._prove(branch, others)
            return
        search = self._search
        chosen = partition(
            search, columns, search.cutoff_beside(self.value), nodes, (branch.fewest, branch.most)
        )
        if chosen.allocation:
            self.value = chosen.value
            search.enter(chosen.allocation)
        self._prove(branch, min(chosen.bound, others))
        if chosen.stopped:
            raise Stopped(chosen.stopped)
