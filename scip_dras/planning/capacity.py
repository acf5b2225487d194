"""How many patients to book into a session."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import Floats
from scip_dras.model.problem import Problem, of_slots
from scip_dras.planning.scheduler import Scheduler, Solved, finished
from scip_dras.planning.search import values_of
from scip_dras.planning.template import Template
from scip_dras.simulation.statistics import Simulation
from scip_dras.simulation.timetable import Timetable

AROUND = 2
"""How many numbers are tried on each side of the answer."""

_CLOSE, _TIED = 0.015, 0.004
"""Numbers within these shares of the best are told apart by solving them, and then on more days."""


@dataclass(frozen=True)
class Booking:
    """One number of bookings: how many of them are `seen` on average, and how the days go."""

    booked: int
    seen: float
    score: float
    run: Simulation
    allowed: bool


class Capacity:
    """`problem` has the most slots that may be tried. All numbers meet the same `days`.

    `many_days` makes far more of them, for so many slots.
    """

    def __init__(
        self,
        problem: Problem,
        days: Floats,
        many_days: Callable[[int], Floats],
        scheduler: Scheduler,
        overrun: float | None,
        advance: Callable[[], object],
    ) -> None:
        self._problem, self.days, self._scheduler = problem, days, scheduler
        self._many_days, self._overrun, self._advance = many_days, overrun, advance
        self._rows: dict[int, Booking] = {}
        self._solved: dict[int, Solved] = {}

    def best(self, guess: int) -> int:
        """The number with the least cost, or else the most that keep to the overrun and limits."""
        if self._overrun is None and not self._problem.limits:
            n = self._cheapest(guess)
        else:
            n = self._most(self._most(guess, self._sketched), self._exact)
            if self._solved[n].timetable and not self._rows[n].allowed:
                raise InputError(
                    f"even one booking overruns on {self._rows[n].run.runs_over.mean:.0%} of days; "
                    f"raise {setting('overrun')} or {setting('horizon')}"
                )
        if n == self._problem.n:
            raise InputError(
                f"even {n} bookings are not too many; raise {setting('overtime')}, or give a lower "
                f"{setting('overrun')} or limit"
            )
        return n

    def solved(self, n: int) -> Solved:
        if n not in self._solved:
            self._advance()
            self._solved[n] = self._scheduler.solve(self._first(n), self.days[:, :n])
        return self._solved[n]

    def table(self, n: int) -> tuple[Booking, ...]:
        """The numbers around this one, and the others that were tried."""
        for other in self._around(n):
            self._sketched(other)
        return tuple(self._rows[k] for k in sorted(self._rows))

    def _around(self, n: int) -> range:
        return range(max(n - AROUND, 1), min(n + AROUND, self._problem.n) + 1)

    def _cheapest(self, n: int) -> int:
        def score(k: int) -> tuple[float, int]:
            row = self._sketched(k)
            return row.score if row.allowed else math.inf, k

        while (better := min(self._around(n), key=score)) != n:
            n = better

        def within(share: float, numbers: Sequence[int]) -> list[int]:
            least = min(map(score, numbers))[0]
            return [k for k in numbers if score(k)[0] <= (1 + share) * least]

        for k in (close := within(_CLOSE, self._around(n))):
            self._exact(k)
        if len(tied := within(_TIED, close)) > 1:
            days = self._many_days(max(tied))
            for k in tied:
                if timetable := self._solved[k].timetable:
                    self._rows[k] = self._row(timetable, days)
        return min(tied, key=score)

    def _most(self, n: int, row: Callable[[int], Booking]) -> int:
        while not row(n).allowed and n > 1:
            n -= 1
        while n < self._problem.n and row(n + 1).allowed:
            n += 1
        return n

    def _first(self, n: int) -> Problem:
        return of_slots(self._problem, range(n))

    def _sketched(self, n: int) -> Booking:
        if n not in self._rows:
            self._advance()
            self._rows[n] = self._row(self._scheduler.sketch(self._first(n)), self.days)
        return self._rows[n]

    def _exact(self, n: int) -> Booking:
        _, result, timetable, _ = self.solved(n)
        finished(result)
        if timetable:
            self._rows[n] = self._row(timetable, self.days)
        else:
            self._rows[n] = replace(self._sketched(n), allowed=False)
        return self._rows[n]

    def _row(self, timetable: Timetable, days: Floats) -> Booking:
        problem, n = timetable.problem, len(timetable.order)
        daily, template = timetable.run(days[:, :n]), Template.of(problem, timetable.breaks)
        run, (score, *limited) = daily.summary(), values_of(timetable, daily)
        if not (allowed := n in self._solved and bool(self._solved[n].timetable)):
            allowed = all(v <= k.at_most for v, k in zip(limited, problem.limits, strict=True))
            allowed &= template.allows(template.nearest(template.worked(timetable.arrivals)))
        allowed &= self._overrun is None or run.runs_over.mean <= self._overrun
        return Booking(n, float(daily.came.sum(axis=1).mean()), float(score), run, bool(allowed))
