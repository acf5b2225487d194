"""Packs appointments into rooms, longest first, and improves that by moves and swaps."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import TypeAlias

import numpy as np

from scip_dras.ambiguity import sized
from scip_dras.engine.rooms.partition import FilledRoom
from scip_dras.engine.rooms.search import Allocation, RoomSearch
from scip_dras.model.orders import Order

Arranger: TypeAlias = Callable[[int, Order], tuple[float, Order]]
"""Takes a class of room and a bag, which is its types sorted. Returns their cost there, opening
included, and their order."""

TRIES_BETWEEN_CHECKS = 20


class Packing:
    """A local search on which room holds which types. `allocation` is its best so far.

    It ends at a local optimum, or when `most_tries` different rooms have been arranged.
    """

    def __init__(self, search: RoomSearch, arrange: Arranger, most_tries: int) -> None:
        self._search, self._arrange, self._most_tries = search, arrange, most_tries
        self._arranged: dict[tuple[int, Order], tuple[float, Order]] = {}
        self._bags: list[Order] = [()] * len(search.problem.rooms)
        self.value = math.inf

    @property
    def allocation(self) -> Allocation:
        return [self._room(r, bag)[1] for r, bag in enumerate(self._bags)]

    def tried(self) -> list[FilledRoom]:
        """Every room that the search has arranged."""
        return [FilledRoom(c, kinds, cost) for (c, _), (cost, kinds) in self._arranged.items()]

    def improve(self, starts: Iterable[Allocation]) -> None:
        """Search from the best of `starts`. The result is entered, even after a stop."""
        try:
            for allocation in filter(None, starts):
                bags = [tuple(sorted(kinds)) for kinds in allocation]
                value = sum(self._room(r, bag)[0] for r, bag in enumerate(bags))
                if value < self.value:
                    self._bags, self.value = bags, value
            improved = self.value < math.inf
            while improved:
                improved = False
                for r, s in itertools.permutations(range(len(self._bags)), 2):
                    if len(self._arranged) < self._most_tries:
                        improved |= self._exchange(r, s)
        finally:
            if self.value < math.inf:
                self._search.enter(self.allocation)

    def _exchange(self, r: int, s: int) -> bool:
        """Take the first exchange between these rooms that pays."""
        one, other = self._bags[r], self._bags[s]
        before = self._room(r, one)[0] + self._room(s, other)[0]
        for new_one, new_other in _exchanges(one, other, swaps=r < s):
            new_one, new_other = tuple(sorted(new_one)), tuple(sorted(new_other))
            after = self._room(r, new_one)[0]
            after += self._room(s, new_other)[0] if after < before else 0.0
            if after < before * (1 - 1e-7) - self._search.rounding:
                self._bags[r], self._bags[s] = new_one, new_other
                self.value += after - before
                return True
        return False

    def _room(self, r: int, bag: Order) -> tuple[float, Order]:
        """The cost and the order of a bag of types in room r, which is arranged only once."""
        key = self._search.classes.of[r], bag
        if bag and key not in self._arranged:
            if len(self._arranged) % TRIES_BETWEEN_CHECKS == 0:
                self._search.check()
            self._arranged[key] = self._arrange(*key)
        return self._arranged[key] if bag else (0.0, ())


def _exchanges(one: Order, other: Order, swaps: bool) -> Iterator[tuple[Order, Order]]:
    """The new bags of two rooms after a merger, a change of rooms, a move or a swap."""
    if one:
        yield (), one + other
        yield other, one
    for i in map(one.index, set(one)):
        rest = one[:i] + one[i + 1 :]
        yield rest, (*other, one[i])
        for j in map(other.index, set(other) - {one[i]} if swaps else ()):
            yield (*rest, other[j]), (*other[:j], *other[j + 1 :], one[i])


def longest_first(search: RoomSearch) -> Iterator[Allocation]:
    """Yield a first packing for each number of open rooms, the likeliest number first.

    The rooms whose time is cheapest open first. Each appointment, longest first, goes to the room
    with the most time left.
    """
    profile = sized(search.together.ambiguity, search.together.n).profile()
    rooms = search.problem.rooms
    work = profile.mean * profile.show
    ranked = sorted(
        range(len(rooms)),
        key=lambda r: (rooms[r].opening_cost / max(rooms[r].horizon, 1e-300), -rooms[r].horizon),
    )
    totals = np.cumsum([rooms[r].horizon for r in ranked])[: len(work)]
    for last in np.argsort(np.abs(totals - work.sum()), kind="stable").tolist():
        left = {r: rooms[r].horizon for r in ranked[: last + 1]}
        allocation: Allocation = [()] * len(rooms)
        for a in np.lexsort((np.array(search.types.of), -work)).tolist():
            r = max(left, key=left.__getitem__)
            left[r] -= work[a]
            allocation[r] = (search.types.of[a], *allocation[r])
        yield allocation
