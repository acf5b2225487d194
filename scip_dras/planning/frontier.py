"""The least waiting for a given overtime, found by changing what overtime costs."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from scip_dras.engine.stopping import Deadline
from scip_dras.inputs.values import Floats
from scip_dras.model.breaks import with_breaks
from scip_dras.model.costs import Costs
from scip_dras.model.problem import Limit, Problem
from scip_dras.model.risks import Expectation
from scip_dras.planning.scheduler import Scheduler, Solved, finished
from scip_dras.planning.searched import searched
from scip_dras.simulation.statistics import Simulation
from scip_dras.simulation.timetable import Timetable

CHEAPEST, DEAREST = 0.01, 10_000.0
_SPREAD, _HALVINGS, _SOLVES = (0.1, 0.5, 2.0, 8.0, 30.0, 120.0, 1000.0), 5, 4


@dataclass(frozen=True)
class Frontier:
    """`points` are by the cost of a minute of overtime, in minutes of waiting."""

    points: dict[float, Simulation]
    rival_name: str
    rival: Simulation


def costs_at(ratio: float) -> Costs:
    return Costs(patient_wait=1, overtime=float(f"{ratio:.3g}"))


class Matching:
    """Looks for the timetable that has no more overtime on `days` than its `rival`."""

    def __init__(
        self,
        problem: Problem,
        days: Floats,
        scheduler: Scheduler,
        rival: Timetable,
        advance: Callable[[], object],
    ) -> None:
        self._problem, self._days, self._scheduler = problem, days, scheduler
        self._rival, self._advance = rival, advance
        self._target = rival.simulate(days).overtime.mean * (1 + 1e-9) + 1e-9
        self._points: dict[float, Simulation] = {}

    def solved(self) -> Solved:
        """No worse than the rival on either count, if that keeps the grid and the rules."""
        own = self._weighted()
        if own.timetable is None or self._score(own.timetable) <= self._score(self._rival):
            return own
        # No cost of overtime leads to some of a grid's timetables, but a search can.
        limit = Limit(Expectation(), Costs(overtime=1), self._target)
        costs, limits = Costs(patient_wait=1), [*self._problem.limits, limit]
        start = replace(self._rival, problem=replace(self._problem, costs=costs, limits=limits))
        placed, result = searched(start, self._days, Deadline(self._scheduler.time_limit))
        found = Timetable.of(placed, result)
        if found is None:
            return own
        timetable = replace(own.timetable, arrivals=found.arrivals)
        if self._score(timetable) >= self._score(own.timetable):
            return own
        cost = timetable.simulate(self._days).cost.mean
        placed = with_breaks(timetable.problem, timetable.breaks, found.places.tolist(), True)
        result = replace(result, objective=cost, limits=result.limits[:-1])
        return Solved(placed, result, timetable, own.given)

    def _score(self, timetable: Timetable) -> tuple[float, float]:
        run = timetable.simulate(self._days)
        return max(run.overtime.mean - self._target, 0), round(run.waiting_per_patient, 6)

    def _weighted(self) -> Solved:
        """The best of a few solves; if none will do, that with the least overtime."""
        tried: list[tuple[tuple[float, float], Solved]] = []
        ratio, low, high, stride = self._ratio(), 0.0, math.inf, 1.15
        while True:
            self._advance()
            own = self._scheduler.solve(replace(self._problem, costs=costs_at(ratio)), self._days)
            if own.timetable is None:
                return own
            finished(own.result)
            run = own.timetable.simulate(self._days)
            excess = max(run.overtime.mean - self._target, 0)
            tried.append(((round(excess, 6), run.waiting_per_patient), own))
            low, high = (ratio, high) if excess else (low, ratio)
            close = not excess and run.overtime.mean >= 0.97 * self._target
            enough = high < 1.1 * low or (len(tried) >= _SOLVES and high < math.inf)
            if close or enough or not CHEAPEST < ratio < DEAREST:
                return min(tried, key=lambda entry: entry[0])[1]
            ratio, stride = ratio * stride if excess else ratio / stride, stride**2
            if low and high < math.inf:
                ratio = math.sqrt(low * high)
            ratio = min(max(ratio, CHEAPEST), DEAREST)

    def _ratio(self) -> float:
        """About the cheapest overtime that will do."""
        high = min(filter(self._fits, _SPREAD), default=DEAREST)
        low = max((ratio for ratio in _SPREAD if ratio < high), default=CHEAPEST)
        for _ in range(_HALVINGS):
            middle = math.sqrt(low * high)
            low, high = (low, middle) if self._fits(middle) else (middle, high)
        return high

    def _fits(self, ratio: float) -> bool:
        self._advance()
        timetable = self._scheduler.sketch(replace(self._problem, costs=costs_at(ratio)))
        run = timetable.simulate(self._days)
        if ratio in _SPREAD:
            self._points[ratio] = run
        return run.overtime.mean <= self._target

    def points(self, own: float, run: Simulation) -> dict[float, Simulation]:
        """The plan's, and the sketches that no other point beats on both counts."""
        points, kept = self._points | {own: run}, dict[float, Simulation]()

        def pair(run: Simulation) -> tuple[float, float]:
            return round(run.waiting_per_patient, 1), round(run.overtime.mean, 1)

        for ratio in sorted(points, key=lambda ratio: (pair(points[ratio]), ratio != own)):
            if ratio == own or all(pair(points[ratio])[1] < pair(k)[1] for k in kept.values()):
                kept[ratio] = points[ratio]
        return kept
