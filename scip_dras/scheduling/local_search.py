"""Timetables for a clinic that the solver's model does not cover, by search on shared days."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator

import numpy as np

from scip_dras.engine.stopping import Deadline, Stopped
from scip_dras.inputs.values import Floats, Ints
from scip_dras.model.costs import Costs, rates_of
from scip_dras.model.queue import Rates
from scip_dras.model.rule_checks import tied_slots
from scip_dras.model.session import Session
from scip_dras.scheduling.open_times import OpenTimes
from scip_dras.simulation.descent import descended
from scip_dras.simulation.timetable import Timetable

SEED = 1
"""Seeds the clinic's draws in a search. The final score uses other draws."""

ROUNDS = 3000
LIGHTEST, HEAVIEST, HALVINGS = 0.01, 1000.0, 8
"""The range of weights that a bisection tries, and its number of steps."""


class LocalSearch:
    """Finds good arrival times by simulation, where the solver cannot.

    `sketch` gives a start, and `improved` shifts its bookings. Both judge times by their cost on
    `days`, and take and give them in the working time of `OpenTimes`.

    Attributes:
        open: the times that the session's grid, rules and breaks allow.
        at_most: each limit's bound on these days. A caller may move it, to make up for days that
            are kinder or harsher than fresh ones.
    """

    def __init__(self, session: Session, days: Floats) -> None:
        self.session, self.open = session, OpenTimes(session)
        self.at_most = np.array([limit.at_most for limit in session.problem.limits])
        self._days = np.array(days, order="C")
        self._conditions = Timetable.blank(session).conditions(days, SEED)
        self._known_values: dict[bytes, Floats] = {}

    def sketch(self, *weighted: tuple[float, Costs]) -> Floats:
        """Good times for a weighted sum of costs, or else the problem's own, by gradient descent.

        They keep the rules, and ignore the limits.
        """
        problem, n = self.session.problem, self.session.problem.n
        parts = [
            [weight * rate for rate in vars(rates_of(costs, n)).values()]
            for weight, costs in weighted or [(1.0, problem.costs)]
        ]
        rates = Rates(*(np.sum(rate, axis=0) for rate in zip(*parts, strict=True)))
        length, tail = self.open.length, problem.risk.tail
        return self.open.nearest(
            descended(self._days, self._conditions, rates, length, tail, ROUNDS)
        )

    def sketches(self) -> list[Floats]:
        """Sketches that close in on the limits, by making what they limit dearer."""
        problem, sketches = self.session.problem, [self.sketch()]

        def misses(weight: float) -> bool:
            """Add the sketch for this weight on the limited costs, and say if it misses a limit."""
            limited = ((weight, limit.costs) for limit in problem.limits)
            sketches.append(self.sketch((1.0, problem.costs), *limited))
            return self.score(sketches[-1])[0] > 0

        if self.score(sketches[0])[0] > 0:
            bisect_weight(misses)
        return sketches

    def values(self, times: Floats) -> Floats:
        """The objective and each limit's value, for these times on the search's days."""
        if (key := times.tobytes()) not in self._known_values:  # A search often comes back.
            timetable = self.open.timetable(times)
            self._known_values[key] = timetable.values(timetable.run(self._days, self._conditions))
        return self._known_values[key]

    def score(self, times: Floats) -> tuple[float, float]:
        """How far these times miss the limits, and their objective. Lower is better."""
        return ranked(self.values(times), self.at_most)

    def improved(self, times: Floats, deadline: Deadline | None = None) -> Floats:
        """Improve a timetable by shifting bookings, until no shift lowers its score.

        The shifts get ever smaller, and only times that the grid and the rules allow are tried.
        """
        best, deadline = self.score(times), deadline or Deadline()
        spacing = self.session.clinic.servers * self.open.length / len(times)
        finest = self.open.step or spacing / (16 if self.at_most.size else 8)
        misses_a_limit = best[0] > 0
        coarsest = spacing / (1 if misses_a_limit else 8)
        doublings = int(math.log2(max(coarsest / finest, 1)) + 1e-9) if finest else -1
        places = self.open.timetable(times).break_places
        moves = [sign * move for move in self._moves(places) for sign in (1, -1)]
        with contextlib.suppress(Stopped):
            for size in finest * 2.0 ** np.arange(doublings, -1, -1):
                k = failures = 0
                while failures < len(moves):
                    deadline.check()
                    moved = times + size * moves[k]
                    if self.open.allows(moved) and _better(score := self.score(moved), best):
                        times, best, failures = moved, score, 0
                    else:
                        k, failures = (k + 1) % len(moves), failures + 1
        return times

    def _moves(self, places: Ints) -> Iterator[Floats]:
        """The moves to try, each as the number of steps by which every booking shifts.

        They shift one booking, two in a row, all up to one, or all from one to a break or the end.
        Then come the changes of each slot length that the rules tie.
        """
        problem, slots = self.session.problem, np.arange(self.session.problem.n)
        n, stretch = problem.n, np.searchsorted(places, slots, "right")
        begins, ends = np.append(0, places)[stretch], np.append(places, n)[stretch]
        spans = (
            span
            for i in range(1, n)
            for span in ((i, i + 1), (i, min(i + 2, n)), (i, ends[i]), (i, n), (1, i + 1))
        )
        for first, end in dict.fromkeys(spans):
            yield ((slots >= first) & (slots < end)).astype(float)
        for tie in tied_slots(problem.rules, problem.names, n) if problem.rules else ():
            before = np.searchsorted(tie.equal, slots).astype(float)
            yield before - before[begins]


def bisect_weight(is_too_light: Callable[[float], bool]) -> None:
    """Call `is_too_light` with weights that close in on where its answer changes.

    Nothing is returned, as the caller keeps what each try finds.
    """
    low, high = LIGHTEST, HEAVIEST
    for _ in range(HALVINGS):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if is_too_light(middle) else (low, middle)


def ranked(values: Floats, at_most: Floats) -> tuple[float, float]:
    """A key that sorts first by how far the limits are missed, and then by the objective."""
    missed = np.maximum(values[1:] - at_most, 0) / np.maximum(np.abs(at_most), 1e-9)
    return float(missed.sum()), float(values[0])


def _better(new: tuple[float, float], old: tuple[float, float]) -> bool:
    """Whether a score improves by 0.01% or more. Less is the luck of the days."""
    (new_miss, new_cost), (old_miss, old_cost) = new, old
    misses_less = new_miss < old_miss * (1 - 1e-4)
    costs_less = new_cost < old_cost * (1 - 1e-4)
    return misses_less or (new_miss <= old_miss and costs_less)
