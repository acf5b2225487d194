"""Timetables for a clinic that the solver's model does not cover, by search on shared days."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator, Sequence

import numpy as np

from scip_dras.engine.stopping import Deadline, Stopped
from scip_dras.inputs.values import Floats
from scip_dras.model.breaks import Break
from scip_dras.model.costs import rates_of
from scip_dras.model.problem import Problem
from scip_dras.model.rules import tied_slots
from scip_dras.planning.template import Template
from scip_dras.simulation.clinic.clinic import Clinic
from scip_dras.simulation.descent import descended
from scip_dras.simulation.statistics import Daily, risk_terms
from scip_dras.simulation.timetable import Timetable

SEED = 1
"""Of the clinic's draws in a search. Timetables are scored with others."""


class Search:
    """Times are the `template`'s. `at_most` holds the limits, which a caller may tighten."""

    def __init__(
        self, problem: Problem, clinic: Clinic, breaks: Sequence[Break], days: Floats
    ) -> None:
        self.problem, self.template = problem, Template.of(problem, breaks)
        self.at_most = np.array([limit.at_most for limit in problem.limits])
        self._clinic, self._breaks, self._days = clinic, breaks, np.array(days, order="C")
        self._conditions = self.timetable(np.zeros(problem.n)).conditions(days, SEED)

    def timetable(self, times: Floats) -> Timetable:
        order, clock = np.arange(len(times)), self.template.clock(times)
        return Timetable(self.problem, clock, order, self._clinic, self._breaks)

    def sketch(self, rounds: int) -> Floats:
        """By descent, which knows no limits, and then the nearest times that keep the rules."""
        n, tail = self.problem.n, self.problem.risk.tail
        rates, length = rates_of(self.problem.costs, n), self.template.length
        found = descended(self._days, np.arange(n), self._conditions, rates, length, tail, rounds)
        return self.template.nearest(found)

    def values(self, times: Floats) -> Floats:
        timetable = self.timetable(times)
        return values_of(timetable, timetable.run(self._days, self._conditions))

    def score(self, times: Floats) -> tuple[float, float]:
        return ranked(self.values(times), self.at_most)

    def improved(self, times: Floats, deadline: Deadline | None = None) -> Floats:
        """Shift bookings by ever smaller steps while that helps."""
        best, deadline = self.score(times), deadline or Deadline()
        spacing = self._clinic.servers * self.template.length / len(times)
        finest = self.template.step or spacing / (16 if self.at_most.size else 8)
        coarsest = spacing / (1 if best[0] else 8)
        doublings = int(math.log2(max(coarsest / finest, 1))) if finest else -1
        moves = [sign * move for move in self._moves() for sign in (1, -1)]
        with contextlib.suppress(Stopped):
            for size in finest * 2.0 ** np.arange(doublings, -1, -1):
                k = failures = 0
                while failures < len(moves):
                    deadline.check()
                    moved = times + size * moves[k]
                    if self.template.allows(moved) and _better(own := self.score(moved), best):
                        times, best, failures = moved, own, 0
                    else:
                        k, failures = (k + 1) % len(moves), failures + 1
        return times

    def _moves(self) -> Iterator[Floats]:
        """One booking, two, all from one on, all up to one, and all lengths that rules tie."""
        n, rules = self.problem.n, self.problem.rules
        ends = (((i, i + 1), (i, min(i + 2, n)), (i, n), (1, i + 1)) for i in range(1, n))
        for first, end in dict.fromkeys(span for spans in ends for span in spans):
            yield ((np.arange(n) >= first) & (np.arange(n) < end)).astype(float)
        for tied in tied_slots(rules, self.problem.names, n) if rules else ():
            yield np.searchsorted(tied, np.arange(n)).astype(float)


def values_of(timetable: Timetable, run: Daily) -> Floats:
    """The objective and each limit's value in this run of it."""
    problem = timetable.problem
    paid = [(problem.risk, run.cost)]
    paid += [(limit.risk, run.cost_at(timetable.rates(limit.costs))) for limit in problem.limits]
    return np.array([risk_terms(costs, risk.tail).mean() for risk, costs in paid])


def ranked(values: Floats, at_most: Floats) -> tuple[float, float]:
    """First by how far the limits are missed, and then by the objective."""
    missed = np.maximum(values[1:] - at_most, 0) / np.maximum(np.abs(at_most), 1e-9)
    return float(missed.sum()), float(values[0])


def _better(new: tuple[float, float], old: tuple[float, float]) -> bool:
    """A gain of under 0.01% is the luck of the days."""
    return new[0] < old[0] * (1 - 1e-4) or (new[0] <= old[0] and new[1] < old[1] * (1 - 1e-4))
