"""Makes the timetable of a problem, quickly or with a proof."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from scip_dras.engine.drafts import draft
from scip_dras.engine.solving import Settings
from scip_dras.engine.stopping import Deadline, Stopped
from scip_dras.model.problem import Problem, without_limits
from scip_dras.model.result import Result
from scip_dras.model.stats import Progress
from scip_dras.simulation.timetable import Timetable
from scip_dras.solver import solve


@dataclass(frozen=True)
class Scheduler:
    """The arguments of `solve`, for each of many problems."""

    method: str = "auto"
    oracle: str = "auto"
    gap: float = 1e-6
    time_limit: float | None = None
    progress: Callable[[Progress], object] | None = None

    def __post_init__(self) -> None:
        Settings.of(self.method, self.oracle, self.gap, self.time_limit)

    def solve(self, problem: Problem) -> Result:
        return solve(
            problem,
            self.method,
            self.oracle,
            gap=self.gap,
            time_limit=self.time_limit,
            progress=self.progress,
        )

    def draft(self, problem: Problem, gap: float, near: Timetable | None = None) -> Timetable:
        """A good timetable in the order given, without the limits and with no proof."""
        free, start = without_limits(problem), near.allowances if near else None
        try:
            found = draft(free, gap, Deadline(self.time_limit), start=start).allowances
        except Stopped:
            found = finished(solve(free, time_limit=0)).allowances
        assert found is not None
        return Timetable.as_listed(problem, found)


def finished(result: Result) -> Result:
    """A Ctrl-C in one solve is meant for the whole job."""
    if result.status == "interrupted":
        raise KeyboardInterrupt
    return result
