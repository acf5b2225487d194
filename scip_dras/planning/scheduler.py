"""Makes the timetable of a problem, quickly or with a proof."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from scip_dras.engine.allowed import nearest_allowed
from scip_dras.engine.breaks import draft_with_breaks, solve_with_breaks
from scip_dras.engine.drafts import draft
from scip_dras.engine.solving import Settings
from scip_dras.engine.stopping import Deadline, Stopped
from scip_dras.inputs.values import Floats
from scip_dras.model.breaks import Break
from scip_dras.model.problem import Problem, without_limits
from scip_dras.model.result import Result
from scip_dras.model.rules import without_rules
from scip_dras.model.stats import Progress
from scip_dras.planning.late_start import solver_covers, with_late_start
from scip_dras.planning.search import Search
from scip_dras.planning.searched import searched
from scip_dras.simulation.clinic.clinic import PUNCTUAL, Clinic
from scip_dras.simulation.days import days_of
from scip_dras.simulation.timetable import Timetable
from scip_dras.solver import solve

SKETCH_DAYS, SKETCH_ROUNDS = 2000, 1500


class Solved(NamedTuple):
    """`problem` has the late start and the breaks in it. `timetable` is for the one `given`."""

    problem: Problem
    result: Result
    timetable: Timetable | None
    given: Problem


@dataclass(frozen=True)
class Scheduler:
    """The arguments of `solve`, the clinic and the breaks, for each of many problems."""

    method: str = "auto"
    oracle: str = "auto"
    gap: float = 1e-6
    time_limit: float | None = None
    progress: Callable[[Progress], object] | None = None
    clinic: Clinic = PUNCTUAL
    breaks: Sequence[Break] = ()

    def __post_init__(self) -> None:
        Settings.of(self.method, self.oracle, self.gap, self.time_limit)

    def covers(self, problem: Problem) -> bool:
        """Whether `solve` gives a proof, rather than the outcome of a search."""
        return solver_covers(problem, self.clinic, self.breaks)

    def solve(self, problem: Problem, fresh: Floats | None = None) -> Solved:
        """A search is scored on `fresh` days."""
        deadline = Deadline(self.time_limit)
        with deadline.in_force():
            if self.covers(problem):
                own, result = self._proven(with_late_start(problem, self.clinic), deadline)
            elif start := self._drafted(without_limits(problem), 1e-3):
                assert fresh is not None
                own, result = searched(self._for(problem, start), fresh, deadline)
            else:  # The rules conflict in any clinic, and the solver names the one at fault.
                own, result = self._proven(problem, deadline)
        timetable = Timetable.of(own, result)
        return Solved(own, result, timetable and self._for(problem, timetable), problem)

    def draft(self, problem: Problem, gap: float, near: Timetable | None = None) -> Timetable:
        """A good timetable in the order given, without the limits or rules that conflict."""
        free = without_limits(problem) if problem.limits else problem
        if not self.covers(free):
            return self.sketch(problem)
        free = with_late_start(free, self.clinic)
        found = self._drafted(free, gap, near) or self._drafted(without_rules(free), gap)
        return self._for(problem, found) if found else self.sketch(problem)

    def sketch(self, problem: Problem) -> Timetable:
        """A draft without the solver. Where rounding loses much, a search makes up for it."""
        free = without_limits(problem) if problem.limits else problem
        search = Search(free, self.clinic, self.breaks, days_of(problem)[:SKETCH_DAYS])
        coarse = 2 * problem.n * (problem.step or 0) > self.clinic.servers * problem.horizon
        with (deadline := Deadline(self.time_limit)).in_force():
            times = search.sketch(SKETCH_ROUNDS)
            times = search.improved(times, deadline) if coarse or problem.rules else times
        return self._for(problem, search.timetable(times))

    def _for(self, problem: Problem, timetable: Timetable) -> Timetable:
        order = np.arange(problem.n) if self.breaks else timetable.order
        return replace(timetable, problem=problem, order=order, clinic=self.clinic)

    def _proven(self, problem: Problem, deadline: Deadline) -> tuple[Problem, Result]:
        def one(own: Problem) -> Result:
            left = deadline.time_left() if self.time_limit and self.breaks else self.time_limit
            return solve(
                own, self.method, self.oracle, gap=self.gap, time_limit=left, progress=self.progress
            )

        if not self.breaks:
            return problem, one(problem)
        return solve_with_breaks(problem, self.breaks, one, gap=self.gap, deadline=deadline)[1:]

    def _drafted(
        self, problem: Problem, gap: float, near: Timetable | None = None
    ) -> Timetable | None:
        """None if the rules conflict."""
        deadline, equal = Deadline(self.time_limit), np.full(problem.n, problem.horizon / problem.n)
        with deadline.in_force():
            if self.breaks:
                places = near.places.tolist() if near else None
                _, problem, x = draft_with_breaks(problem, self.breaks, gap, deadline, places)
            elif (x := nearest_allowed(problem, equal)) is not None:
                try:
                    start = near.allowances if near else None
                    x = draft(problem, gap, deadline, start=start).allowances
                except Stopped:
                    x = finished(solve(problem, time_limit=0)).allowances
        return None if x is None else Timetable.by_allowances(problem, x)


def finished(result: Result) -> Result:
    """A Ctrl-C in one solve is meant for the whole job."""
    if result.status == "interrupted":
        raise KeyboardInterrupt
    return result
