"""Which appointments are alike, and the orders that they can be put in."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np

from scip_dras.ambiguity import sized, slot_fields
from scip_dras.model.costs import slot_costs
from scip_dras.model.problem import Problem, measures

Order: TypeAlias = tuple[int, ...]
"""The appointment in each position."""


class Types:
    """Appointments with equal labels are of one type, and swapping them changes nothing.

    Attributes:
        of: each appointment's type. Types are numbered by label, however appointments are listed.
        members, firsts, counts: each type's appointments, the first of them, and their number.
    """

    def __init__(self, labels: Iterable[Any]) -> None:
        listed = list(labels)
        numbers = {label: k for k, label in enumerate(sorted(set(listed)))}
        self.of = [numbers[label] for label in listed]
        self.members: list[list[int]] = [[] for _ in numbers]
        for appointment, kind in enumerate(self.of):
            self.members[kind].append(appointment)
        self.firsts = [members[0] for members in self.members]
        self.counts = np.array([len(members) for members in self.members])

    @classmethod
    def in_problem(cls, problem: Problem) -> Types:
        """The problem's types. Appointments are alike if all their figures and costs are.

        Names do not count.
        """
        fields = [*slot_fields(problem.ambiguity).values()]
        fields += [rate for _, costs in measures(problem) for rate in slot_costs(costs).values()]
        columns: list[Sequence[object]] = [v for v in fields if isinstance(v, tuple)]
        if (days := sized(problem.ambiguity, problem.n).past_days) is not None:
            columns.append([column.tobytes() for column in days.T])
        return cls(zip([0] * problem.n, *columns, strict=True))

    def filled(self, kinds: Iterable[int]) -> Order:
        """The order that has these types in its positions, each type's members in turn."""
        waiting = [iter(members) for members in self.members]
        return tuple(next(waiting[kind]) for kind in kinds)

    def standard(self, order: Iterable[int]) -> Order:
        """The one order that stands for all that have the same types as this."""
        return self.filled(self.of[appointment] for appointment in order)

    def order_count(self) -> int:
        """How many distinct orders there are."""
        return math.factorial(len(self.of)) // math.prod(map(math.factorial, self.counts.tolist()))

    def orders(self) -> Iterator[Order]:
        """Each distinct order once."""
        return map(self.filled, arrangements(Counter(self.of), len(self.of)))


def arrangements(stock: Counter[int], length: int) -> Iterator[Order]:
    """Each distinct sequence of this length that can be drawn from `stock`."""
    stack: list[tuple[Order, Counter[int]]] = [((), stock)]
    while stack:
        drawn, left = stack.pop()
        if len(drawn) == length:
            yield drawn
        else:
            stack += [((*drawn, kind), left - Counter([kind])) for kind in sorted(left)[::-1]]


def smallest_variance_first(problem: Problem) -> list[Order]:
    """Two orders by the usual rule of thumb, which puts the least variable first.

    One goes by the variance of the duration, the other by that of the work with no-shows.
    """
    mean, sd, _, _, show = sized(problem.ambiguity, problem.n).profile()
    variances = sd**2, show * sd**2 + show * (1 - show) * mean**2
    kinds = np.array(Types.in_problem(problem).of)
    return [tuple(np.lexsort((kinds, variance)).tolist()) for variance in variances]
