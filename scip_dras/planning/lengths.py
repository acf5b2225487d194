"""How long a session must be, and what other lengths would bring."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import Floats, number, shown
from scip_dras.model.problem import Problem
from scip_dras.planning.scheduler import Scheduler, Solved, finished
from scip_dras.simulation.statistics import Simulation
from scip_dras.simulation.timetable import Timetable

ONE_IN_FIVE = 0.2
_DOUBLINGS = 12


class Lengths:
    """One problem at any horizon, judged on `days`. `advance` is called before each solve."""

    def __init__(
        self,
        problem: Problem,
        days: Floats,
        scheduler: Scheduler,
        advance: Callable[[], object] = lambda: None,
    ) -> None:
        self.problem, self.days = problem, days
        self._scheduler, self._advance = scheduler, advance
        self._solved: dict[float, Solved] = {}
        self._latest: Timetable | None = None

    def solved(self, horizon: float) -> Solved:
        if horizon not in self._solved:
            self._advance()
            problem = replace(self.problem, horizon=horizon)
            self._solved[horizon] = self._scheduler.solve(problem, self.days)
        return self._solved[horizon]

    def exact(self, horizon: float) -> Simulation:
        """The record of the plan for this horizon, or a rough one if the limits rule it out."""
        _, result, timetable, _ = self.solved(horizon)
        finished(result)
        return timetable.simulate(self.days) if timetable else self.rough(horizon)

    def rough(self, horizon: float) -> Simulation:
        """The record of a quick plan, which ignores the limits."""
        self._advance()
        problem = replace(self.problem, horizon=horizon)
        self._latest = self._scheduler.draft(problem, 1e-3, self._latest)
        return self._latest.simulate(self.days)

    def shortest(self, share: float, exact: bool, near: float | None = None) -> float:
        """A length that overruns on at most `share` of the days, while one tick less does not."""
        work = daily_work(self.days, self._scheduler)
        tick = self.problem.step or tick_for(float(work.mean()))
        record = self.exact if exact else self.rough

        def suffices(ticks: int) -> bool:
            return record(round(ticks * tick, 12)).runs_over.mean <= share

        # No timetable finishes before its work is done, so shorter sessions need no solve.
        work.sort()
        least = float(work[max(math.ceil((1 - share) * len(work) - 1e-9), 1) - 1])
        least = max([least, *(pause.end for pause in self._scheduler.breaks)])
        low = max(math.ceil(least / tick - 1e-9) - 1, 0)
        stride = max(round(work.std() / tick / (2 if near is None else 16)), 1)
        high = low + stride if near is None else max(round(near / tick), low + 1)
        if suffices(high):
            while near is not None and high - stride > low:
                if suffices(high - stride):
                    high, stride = high - stride, 2 * stride
                else:
                    low = high - stride
        else:
            for _ in range(_DOUBLINGS):
                low, high, stride = high, high + stride, 2 * stride
                if suffices(high):
                    break
            else:
                raise InputError(
                    f"no session overruns on as few as {share:.0%} of days, since at these costs "
                    f"the last patients are booked at its very end; raise {setting('overtime')}, "
                    f"or give {setting('horizon')}"
                )
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if suffices(middle) else (middle, high)
        return round(high * tick, 12)


def daily_work(days: Floats, scheduler: Scheduler) -> Floats:
    """The least time that each day takes."""
    paused = sum(pause.length for pause in scheduler.breaks)
    return days.sum(axis=1) / scheduler.clinic.servers + paused


def tick_for(length: float) -> float:
    """Whole minutes, unless the session is so short that it must be in another unit."""
    return 1.0 if length >= 10 or length <= 0 else 10.0 ** (math.floor(math.log10(length)) - 1)


def check_overrun(overrun: float | None, horizon: float | None) -> None:
    if overrun is not None and horizon is not None:
        raise InputError(
            f"both {setting('overrun')} and {setting('horizon')} set the session's length; give "
            "only one"
        )
    if overrun is not None and not 0 < number("overrun", overrun) < 1:
        raise InputError(
            f"{setting('overrun')} is {shown(overrun)}; give a share between 0 and 1, such as 0.2"
        )
