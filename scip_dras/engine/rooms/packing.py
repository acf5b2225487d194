"""Packs appointments into rooms, longest first, and improves that by moves and swaps."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import TypeAlias

import numpy as np

from scip_dras.ambiguity import sized
from scip_dras.engine.rooms.partition import Column
from scip_dras.engine.rooms.search import Layout, RoomSearch
from scip_dras.model.orders import Order

Arranger: TypeAlias = Callable[[int, Order], tuple[float, Order]]
"""From a class of room and sorted types to their cost there, opening included, and their order."""

TRIES_BETWEEN_CHECKS = 20


class Packing:
    """A local search on which room holds which types. `layout` is its best so far.

    It ends at a local optimum, or when `most_tries` different rooms have been arranged.
    """

    def __init__(self, search: RoomSearch, arrange: Arranger, most_tries: int) -> None:
        self._search, self._arrange, self._most_tries = search, arrange, most_tries
        self._known: dict[tuple[int, Order], tuple[float, Order]] = {}
        self._bags: list[Order] = [()] * len(search.problem.rooms)
        self.value = math.inf

    @property
    def layout(self) -> Layout:
        return [self._room(r, bag)[1] for r, bag in enumerate(self._bags)]

    def tried(self) -> list[Column]:
        """Every room that the search has arranged."""
        return [Column(c, kinds, cost) for (c, _), (cost, kinds) in self._known.items()]

    def improve(self, starts: Iterable[Layout]) -> None:
        """Search from the best of `starts`. The result is entered, even after a stop."""
        try:
            for layout in filter(None, starts):
                bags = [tuple(sorted(kinds)) for kinds in layout]
                value = sum(self._room(r, bag)[0] for r, bag in enumerate(bags))
                if value < self.value:
                    self._bags, self.value = bags, value
            improved = self.value < math.inf
            while improved:
                improved = False
                for r, s in itertools.permutations(range(len(self._bags)), 2):
                    if len(self._known) < self._most_tries:
                        improved |= self._exchange(r, s)
        finally:
            if self.value < math.inf:
                self._search.enter(self.layout)

    def _exchange(self, r: int, s: int) -> bool:
        """Take the first exchange between these rooms that pays."""
        ours, theirs = self._bags[r], self._bags[s]
        before = self._room(r, ours)[0] + self._room(s, theirs)[0]
        for kept, given in _exchanges(ours, theirs, swaps=r < s):
            kept, given = tuple(sorted(kept)), tuple(sorted(given))
            after = self._room(r, kept)[0]
            after += self._room(s, given)[0] if after < before else 0.0
            if after < before * (1 - 1e-7) - self._search.rounding:
                self._bags[r], self._bags[s] = kept, given
                self.value += after - before
                return True
        return False

    def _room(self, r: int, bag: Order) -> tuple[float, Order]:
        key = self._search.classes.of[r], bag
        if bag and key not in self._known:
            if len(self._known) % TRIES_BETWEEN_CHECKS == 0:
                self._search.check()
            self._known[key] = self._arrange(*key)
        return self._known[key] if bag else (0.0, ())


def _exchanges(ours: Order, theirs: Order, swaps: bool) -> Iterator[tuple[Order, Order]]:
    if ours:
        yield (), ours + theirs
        yield theirs, ours
    for i in map(ours.index, set(ours)):
        rest = ours[:i] + ours[i + 1 :]
        yield rest, (*theirs, ours[i])
        for j in map(theirs.index, set(theirs) - {ours[i]} if swaps else ()):
            yield (*rest, theirs[j]), (*theirs[:j], *theirs[j + 1 :], ours[i])


def longest_first(search: RoomSearch) -> Iterator[Layout]:
    """Each appointment to the room with the most time left, for each number of rooms.

    The rooms whose time is cheapest open first. The likeliest number of rooms comes first.
    """
    profile, rooms = (
        sized(search.together.ambiguity, search.together.n).profile(),
        search.problem.rooms,
    )
    work = profile.mean * profile.show
    ranked = sorted(
        range(len(rooms)),
        key=lambda r: (rooms[r].opening_cost / max(rooms[r].horizon, 1e-300), -rooms[r].horizon),
    )
    totals = np.cumsum([rooms[r].horizon for r in ranked])[: len(work)]
    for last in np.argsort(np.abs(totals - work.sum()), kind="stable").tolist():
        left = {r: rooms[r].horizon for r in ranked[: last + 1]}
        layout: Layout = [()] * len(rooms)
        for a in np.lexsort((np.array(search.types.of), -work)).tolist():
            r = max(left, key=left.__getitem__)
            left[r] -= work[a]
            layout[r] = (search.types.of[a], *layout[r])
        yield layout
