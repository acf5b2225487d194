"""How many patients to book into a session."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import Floats
from scip_dras.model.session import Session
from scip_dras.planning.questions.goals import Attempt, Goal
from scip_dras.scheduling.scheduler import finished
from scip_dras.simulation.statistics import Simulation

AROUND = 2
"""How many numbers are tried on each side of the answer."""

_TIED = 0.004
"""Numbers whose costs are within this share of the best are told apart on more days."""


@dataclass(frozen=True)
class CapacityRow:
    """One row of the table of numbers: how many are `booked`, and how many `seen` on average.

    `score` is the question's objective, `run` the simulation, and `allowed` whether limits hold.
    """

    booked: int
    seen: float
    score: float
    run: Simulation
    allowed: bool


class Capacity:
    """Finds how many patients to book, up to `most`.

    `sized` gives the session and the days for a number of them, and `many_days` far more days.
    """

    def __init__(
        self,
        sized: Callable[[int], tuple[Session, Floats]],
        many_days: Callable[[int], Floats],
        most: int,
        goal: Goal,
    ) -> None:
        self.sized, self._many_days, self._most, self._goal = sized, many_days, most, goal
        self._rough: dict[int, CapacityRow] = {}
        self._rows: dict[int, CapacityRow] = {}
        self._solved: set[int] = set()
        self.attempts: dict[int, Attempt] = {}

    def best(self, guess: int, cheapest: bool) -> int:
        """The `cheapest` number, or else the most that keep the limits."""
        if cheapest:
            n = self._cheapest(self._cheapest(guess, self._sketched), self._tabled)
            n = self._untied(n)
            row = self._rows[n]
            self._rows[n] = replace(self._exact(n), score=row.score)
        else:
            n = self._most_allowed(self._most_allowed(guess, self._sketched), self._exact)
            if not self._goal.keeps_question_limits(self.attempts[n].run):
                raise _too_short(self._rows[n].run)
        if n == self._most:
            raise InputError(
                f"even {n} bookings are not too many; raise {setting('overtime')}, or give a lower "
                f"{setting('overrun')} or limit"
            )
        return n

    def most_above(self, n: int) -> int:
        """The most that keep the limits, or `n` if no more than that do."""
        while n < self._most:
            sketch = self._goal.sketch(*self.sized(n + 1))
            is_near_miss = not sketch.fits and self._goal.nearly_fits(sketch)
            if not sketch.fits and not (is_near_miss and self._exact(n + 1).allowed):
                break
            n += 1
        return n

    def table(self, n: int) -> tuple[CapacityRow, ...]:
        """The rows of the side table, for the numbers around this one."""
        for k in self._around(n):
            # A sketch can just miss a limit that a solve keeps, and the reverse.
            if k not in self._rows and self._tabled(k).allowed != (k < n):
                self._exact(k)
        return tuple(self._rows[k] for k in self._around(n))

    def _around(self, n: int) -> range:
        return range(max(n - AROUND, 1), min(n + AROUND, self._most) + 1)

    def _cheapest(self, n: int, row: Callable[[int], CapacityRow]) -> int:
        """Walk from `n` to a number whose `row` is cheaper than those around it."""

        def score(k: int) -> tuple[float, int]:
            return row(k).score if row(k).allowed else math.inf, k

        while (better := min(self._around(n), key=score)) != n:
            n = better
        return n

    def _untied(self, n: int) -> int:
        """The best of the numbers that nearly tie with this one, judged on many more days."""
        rows, tied_below = self._rows, (1 + _TIED) * self._rows[n].score
        tied = [k for k in self._around(n) if rows[k].allowed and rows[k].score <= tied_below]
        if len(tied) < 2:
            return n
        days = self._many_days(max(tied))
        for k in tied:
            attempt = self.attempts[k]
            rows[k] = _row(attempt._replace(run=attempt.timetable.run(days[:, :k])))
        return min(tied, key=lambda k: rows[k].score)

    def _most_allowed(self, n: int, row: Callable[[int], CapacityRow]) -> int:
        """Walk from `n` to the largest number whose `row` keeps the limits."""
        while not row(n).allowed and n > 1:
            n -= 1
        while n < self._most and row(n + 1).allowed:
            n += 1
        return n

    def _sketched(self, n: int) -> CapacityRow:
        if n not in self._rough:
            self._rough[n] = _row(self._goal.sketch(*self.sized(n)))
        return self._rough[n]

    def _tabled(self, n: int) -> CapacityRow:
        if n not in self._rows:
            self._keep(n, self._goal.for_table(*self.sized(n)))
        return self._rows[n]

    def _exact(self, n: int) -> CapacityRow:
        if n not in self._solved:
            self._solved.add(n)
            self._keep(n, self._goal.exact(*self.sized(n)))
        return self._rows[n]

    def _keep(self, n: int, attempt: Attempt) -> None:
        if attempt.solved:
            finished(attempt.solved.result)
        self.attempts[n], self._rows[n] = attempt, _row(attempt)


def _row(attempt: Attempt) -> CapacityRow:
    timetable, run = attempt.timetable, attempt.run
    seen, score = float(run.came.sum(axis=1).mean()), float(timetable.values(run)[0])
    return CapacityRow(len(timetable.order), seen, score, attempt.figures, attempt.fits)


def _too_short(outcome: Simulation) -> InputError:
    return InputError(
        f"even one booking overruns on {outcome.runs_over.mean:.0%} of days, with a wait of "
        f"{outcome.waiting_per_patient:.1f} minutes; raise {setting('overrun')}, "
        f"{setting('horizon')} or {setting('mean_wait')}"
    )
