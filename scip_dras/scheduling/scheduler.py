"""Makes the timetable of a session, quickly or with a proof."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from scip_dras.engine.allowed import nearest_allowed
from scip_dras.engine.drafts import draft
from scip_dras.engine.solving import Settings
from scip_dras.engine.stopping import Deadline, Stopped
from scip_dras.inputs.values import Floats
from scip_dras.model.problem import Problem
from scip_dras.model.result import Result
from scip_dras.model.session import Session
from scip_dras.model.stats import Progress
from scip_dras.reductions import breaks
from scip_dras.reductions.break_places import draft_with_breaks, solve_with_breaks
from scip_dras.scheduling.handling import is_provable, reduced
from scip_dras.scheduling.local_search import LocalSearch
from scip_dras.scheduling.search_result import SEARCH_DAYS, searched
from scip_dras.simulation.days import days_of
from scip_dras.simulation.timetable import Timetable
from scip_dras.solver import solve


class Solved(NamedTuple):
    """What came of solving a session.

    Attributes:
        problem, result: what the solver got after the reductions, and what it gave back.
        timetable: the result as a timetable of the session itself, if it has one.
    """

    problem: Problem
    result: Result
    timetable: Timetable | None
    session: Session

    @classmethod
    def of(cls, session: Session, problem: Problem, result: Result) -> Solved:
        if timetable := Timetable.of(problem, result):
            order = np.arange(session.problem.n) if session.breaks else timetable.order
            timetable = Timetable(session, timetable.arrivals, order)
        return cls(problem, result, timetable, session)


@dataclass(frozen=True)
class Scheduler:
    """Makes timetables for sessions, each with the same arguments of `solve`.

    Attributes:
        all_places: whether to prove that no other places of the breaks do better. That takes far
            longer than finding them, and a side table can do without.
    """

    method: str = "auto"
    oracle: str = "auto"
    gap: float = 1e-6
    time_limit: float | None = None
    progress: Callable[[Progress], object] | None = None
    all_places: bool = True

    def __post_init__(self) -> None:
        Settings.of(self.method, self.oracle, self.gap, self.time_limit)

    def solve(
        self, session: Session, fresh: Floats | None = None, starts: Sequence[Floats] = ()
    ) -> Solved:
        """The proven best timetable, or else the best that a search finds.

        A search also tries the arrivals in `starts`, and is scored on `fresh` days.
        """
        deadline = Deadline(self.time_limit)
        with deadline.in_force():
            if is_provable(session):
                problem, result = self._proven(reduced(session), deadline)
            elif start := self._drafted(session.changed(limits=()), 1e-3):
                assert fresh is not None
                problem, result = searched(session, [start.arrivals, *starts], fresh, deadline)
            else:  # The rules conflict in any clinic, and the solver names the one at fault.
                problem, result = self._proven(session, deadline)
        return Solved.of(session, problem, result)

    def draft(self, session: Session, gap: float, near: Timetable | None = None) -> Timetable:
        """A good timetable in the order given, quickly and without a proof.

        It ignores the limits, and also the rules if they conflict.
        """
        unlimited = session.changed(limits=()) if session.problem.limits else session
        if not is_provable(unlimited):
            return self.sketch(session)
        unlimited = reduced(unlimited)
        timetable = self._drafted(unlimited, gap, near)
        timetable = timetable or self._drafted(unlimited.changed(rules=None), gap)
        return replace(timetable, session=session) if timetable else self.sketch(session)

    def sketch(self, session: Session) -> Timetable:
        """A good timetable from a gradient descent on simulated days, without the solver.

        Where rounding to the grid or the rules loses much, a local search makes up for it.
        """
        problem = session.problem
        unlimited = session.changed(limits=()) if problem.limits else session
        search = LocalSearch(unlimited, days_of(problem)[:SEARCH_DAYS])
        coarse = 2 * problem.n * (problem.step or 0) > session.clinic.servers * problem.horizon
        with (deadline := Deadline(self.time_limit)).in_force():
            times = search.sketch()
            times = search.improved(times, deadline) if coarse or problem.rules else times
        return replace(search.open.timetable(times), session=session)

    def _proven(self, session: Session, deadline: Deadline) -> tuple[Problem, Result]:
        """Solve one punctual queue exactly, over all places of its breaks."""

        def solve_one(problem: Problem) -> Result:
            left = deadline.time_left() if self.time_limit and session.breaks else self.time_limit
            arguments = self.method, self.oracle, self.gap, left
            return solve(problem, *arguments, progress=self.progress)

        if not session.breaks:
            return session.problem, solve_one(session.problem)
        problem, pauses, everywhere = session.problem, session.breaks, self.all_places
        return solve_with_breaks(
            problem, pauses, solve_one, gap=self.gap, deadline=deadline, all_places=everywhere
        )[1:]

    def _drafted(
        self, session: Session, gap: float, near: Timetable | None = None
    ) -> Timetable | None:
        """The solver's draft for one punctual queue; None if the rules conflict."""
        problem, deadline = session.problem, Deadline(self.time_limit)
        equal = np.full(problem.n, problem.horizon / problem.n)
        with deadline.in_force():
            if session.breaks:
                places = near.break_places.tolist() if near else None
                _, problem, allowances = draft_with_breaks(
                    problem, session.breaks, gap, deadline, places
                )
            elif (allowances := nearest_allowed(problem, equal)) is not None:
                try:
                    start = near.allowances if near else None
                    allowances = draft(problem, gap, deadline, start=start).allowances
                except Stopped:
                    allowances = finished(solve(problem, time_limit=0)).allowances
        return None if allowances is None else breaks.invert(session, problem, allowances)


def finished(result: Result) -> Result:
    """Passes a result on, unless Ctrl-C ended its solve. That is meant for the whole job."""
    if result.status == "interrupted":
        raise KeyboardInterrupt
    return result
