"""How long a session must be, and what other lengths would bring."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from scip_dras.engine.drafts import draft
from scip_dras.engine.stopping import Deadline, Stopped
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Floats
from scip_dras.model.problem import Problem
from scip_dras.model.result import Result
from scip_dras.model.stats import Progress
from scip_dras.planning.baselines import finished_schedule
from scip_dras.planning.simulation import Simulation, run_days
from scip_dras.solver import solve

ONE_IN_FIVE = 0.2
_DOUBLINGS = 12


class Lengths:
    """One problem at any horizon, judged on `days`. `advance` is called before each solve.

    `bounds` is called during the solves that end in a proof.
    """

    def __init__(
        self,
        problem: Problem,
        days: Floats,
        advance: Callable[[], object],
        time_limit: float | None = None,
        bounds: Callable[[Progress], object] | None = None,
    ) -> None:
        self._problem, self._days = problem, days
        self._advance, self._time_limit = advance, time_limit
        self._bounds = bounds
        self._results: dict[float, Result] = {}
        self._latest: Floats | None = None

    def solved(self, horizon: float) -> Result:
        if horizon not in self._results:
            self._advance()
            problem = replace(self._problem, horizon=horizon)
            self._results[horizon] = solve(
                problem, time_limit=self._time_limit, progress=self._bounds
            )
        return self._results[horizon]

    def exact(self, horizon: float) -> Simulation:
        """The record of the plan for this horizon, or a rough one if the limits rule it out."""
        result = self.solved(horizon)
        if result.allowances is None and result.status != "interrupted":
            return self.rough(horizon)
        problem = replace(self._problem, horizon=horizon)
        return run_days(problem, finished_schedule(result), self._days)

    def rough(self, horizon: float) -> Simulation:
        """The record of a quick plan, which ignores the limits."""
        self._advance()
        free = replace(self._problem, horizon=horizon, limits=())
        try:
            self._latest = draft(
                free, 1e-3, Deadline(self._time_limit), start=self._latest
            ).allowances
        except Stopped:
            self._latest = finished_schedule(solve(free, time_limit=0))
        assert self._latest is not None
        return run_days(free, self._latest, self._days)

    def shortest(self, share: float, exact: bool, near: float | None = None) -> float:
        """A length that overruns on at most `share` of the days, while one tick less does not."""
        work = self._days.sum(axis=1)
        tick = self._problem.step or tick_for(float(work.mean()))
        record = self.exact if exact else self.rough

        def suffices(ticks: int) -> bool:
            return record(round(ticks * tick, 12)).runs_over.mean <= share

        # No timetable finishes before its work is done, so shorter sessions need no solve.
        work.sort()
        least = float(work[max(math.ceil((1 - share) * len(work) - 1e-9), 1) - 1])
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
                    "the last patients are booked at its very end; raise --overtime, or give "
                    "--horizon"
                )
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if suffices(middle) else (middle, high)
        return round(high * tick, 12)


def tick_for(length: float) -> float:
    """Whole minutes, unless the session is so short that it must be in another unit."""
    return 1.0 if length >= 10 or length <= 0 else 10.0 ** (math.floor(math.log10(length)) - 1)
