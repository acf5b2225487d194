"""Packs appointments into rooms, longest first, and improves that by moves and swaps."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from scip_dras.ambiguity import sized
from scip_dras.engine.rooms.day import Day, Layout
from scip_dras.engine.rooms.partition import Column
from scip_dras.model.orders import Order

Arranger: TypeAlias = Callable[[int, Order], tuple[float, Order]]
"""From a class of room and sorted types to their cost there, opening included, and their order."""


class Packing:
    """A local search on which room holds which types. `layout` is its best so far.

    It ends at a local optimum, or when `most_tries` different rooms have been arranged.
    """

    def __init__(self, day: Day, arrange: Arranger, most_tries: int) -> None:
        self._day, self._arrange, self._most_tries = day, arrange, most_tries
        self._known: dict[tuple[int, Order], tuple[float, Order]] = {}
        self._bags: list[Order] = [()] * len(day.problem.rooms)
        self.value = math.inf

    @property
    def layout(self) -> Layout:
        return [self._room(r, bag)[1] for r, bag in enumerate(self._bags)]

    def tried(self) -> list[Column]:
        """Every room that the search has arranged."""
        return [Column(c, kinds, cost) for (c, _), (cost, kinds) in self._known.items()]

    def offer(self, layout: Layout) -> None:
        bags = [tuple(sorted(kinds)) for kinds in layout]
        if (value := sum(self._room(r, bag)[0] for r, bag in enumerate(bags))) < self.value:
            self._bags, self.value = bags, value

    def improve(self) -> None:
        improved = self.value < math.inf
        while improved:
            improved = False
            for r, s in itertools.permutations(range(len(self._bags)), 2):
                if len(self._known) >= self._most_tries:
                    return
                self._day.monitor.deadline.check()
                improved |= self._exchange(r, s)

    def _exchange(self, r: int, s: int) -> bool:
        """Take the first exchange between these rooms that pays."""
        ours, theirs = self._bags[r], self._bags[s]
        before = self._room(r, ours)[0] + self._room(s, theirs)[0]
        for kept, given in _exchanges(ours, theirs, swaps=r < s):
            kept, given = tuple(sorted(kept)), tuple(sorted(given))
            after = self._room(r, kept)[0]
            after += self._room(s, given)[0] if after < before else 0.0
            if after < before * (1 - 1e-7) - self._day.rounding:
                self._bags[r], self._bags[s] = kept, given
                self.value += after - before
                return True
        return False

    def _room(self, r: int, bag: Order) -> tuple[float, Order]:
        key = self._day.classes.of[r], bag
        if bag and key not in self._known:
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


def longest_first(day: Day) -> Iterator[Layout]:
    """Each appointment to the room with the most time left, for each number of rooms.

    The rooms whose time is cheapest open first. The likeliest number of rooms comes first.
    """
    profile, rooms = sized(day.together.ambiguity, day.together.n).profile(), day.problem.rooms
    work = profile.mean * profile.show
    ranked = sorted(
        range(len(rooms)),
        key=lambda r: (rooms[r].opening_cost / max(rooms[r].horizon, 1e-300), -rooms[r].horizon),
    )
    totals = np.cumsum([rooms[r].horizon for r in ranked])[: len(work)]
    for last in np.argsort(np.abs(totals - work.sum()), kind="stable").tolist():
        left = {r: rooms[r].horizon for r in ranked[: last + 1]}
        layout: Layout = [()] * len(rooms)
        for a in np.argsort(-work, kind="stable").tolist():
            r = max(left, key=left.__getitem__)
            left[r] -= work[a]
            layout[r] = (day.types.of[a], *layout[r])
        yield layout
