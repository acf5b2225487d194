"""The best timetable for a session of one size, and whether it keeps a question's limits."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from scip_dras.inputs.values import Floats
from scip_dras.model.session import Session
from scip_dras.planning.questions.question import Question
from scip_dras.planning.questions.trade_off import OVERTIME, WAITING, TradeOff, limited
from scip_dras.scheduling.local_search import bisect_weight
from scip_dras.scheduling.open_times import OpenTimes
from scip_dras.scheduling.scheduler import Scheduler, Solved
from scip_dras.scheduling.search_result import as_result
from scip_dras.simulation.statistics import Daily, Simulation
from scip_dras.simulation.timetable import Timetable

DRAFT_GAP, TABLE_GAP, TIGHTENINGS = 1e-3, 1e-4, 3

NEAR_MISS = 0.15
"""A solve seldom improves on a sketch by more than this share."""


class Attempt(NamedTuple):
    """A timetable and its `run` on the question's days.

    Attributes:
        fits: whether it keeps all rules and limits.
        solved: the solve that it comes from, or that found none; None for a rough attempt.
    """

    timetable: Timetable
    run: Daily
    fits: bool
    solved: Solved | None = None

    @property
    def figures(self) -> Simulation:
        return self.timetable.summary(self.run)


@dataclass
class Goal(ABC):
    """Makes the timetables of a question. `advance` is called before each."""

    question: Question
    scheduler: Scheduler
    advance: Callable[[], object] = lambda: None

    @abstractmethod
    def rough(self, session: Session, days: Floats) -> Attempt:
        """A quick attempt, which shows about where the answer lies."""

    @abstractmethod
    def exact(self, session: Session, days: Floats) -> Attempt:
        """The timetable to print. If there is none, a rough one shows how far off the size is."""

    def sketch(self, session: Session, days: Floats) -> Attempt:
        """The quickest attempt, for a walk through many sizes."""
        return self.rough(session, days)

    def for_table(self, session: Session, days: Floats) -> Attempt:
        """The attempt that a side table shows.

        A rough one agrees with the timetable to print, unless rules, limits or breaks get in its
        way. Then it is that timetable, without all of its proof.
        """
        if not session.is_restricted:
            return self.rough(session, days)
        quicker = replace(self.scheduler, gap=TABLE_GAP, all_places=False, progress=None)
        return replace(self, scheduler=quicker).exact(session, days)

    def keeps_question_limits(self, run: Daily) -> bool:
        """Whether a run is within the question's overrun and mean wait."""
        return self._seldom_overruns(run) and self._waits_little(run)

    def nearly_fits(self, sketch: Attempt) -> bool:
        """Whether a sketch misses the limits by so little that a solve might keep them."""
        timetable, run = sketch.timetable, sketch.run
        limits = [limit.at_most for limit in timetable.problem.limits]
        values = [*timetable.values(run)[1:], run.mean_wait, float(run.runs_over.mean())]
        allowed = [*limits, self.question.mean_wait, self.question.overrun]
        pairs = zip(values, allowed, strict=True)
        return all(most is None or value <= (1 + NEAR_MISS) * most for value, most in pairs)

    def _judged(self, timetable: Timetable, run: Daily, solved: Solved | None = None) -> Attempt:
        """The attempt with this timetable, which fits if it keeps all rules and limits.

        Of a timetable that was `solved`, the solver has already checked the problem's own.
        """
        fits = self.keeps_question_limits(run)
        if fits and solved is None:
            fits = not timetable.missed_limits(run) and OpenTimes(timetable.session).keeps(
                timetable
            )
        return Attempt(timetable, run, bool(fits), solved)

    def _seldom_overruns(self, run: Daily) -> bool:
        return self.question.overrun is None or run.runs_over.mean() <= self.question.overrun

    def _waits_little(self, run: Daily) -> bool:
        return self.question.mean_wait is None or run.mean_wait <= self.question.mean_wait


@dataclass
class LeastCost(Goal):
    """Each size gets its cheapest timetable."""

    _latest: Timetable | None = None

    def rough(self, session: Session, days: Floats) -> Attempt:
        self.advance()
        is_alike = self._latest and len(self._latest.order) == session.problem.n
        self._latest = self.scheduler.draft(session, DRAFT_GAP, self._latest if is_alike else None)
        return self._judged(self._latest, self._latest.run(days))

    def sketch(self, session: Session, days: Floats) -> Attempt:
        self.advance()
        timetable = self.scheduler.sketch(session)
        return self._judged(timetable, timetable.run(days))

    def exact(self, session: Session, days: Floats) -> Attempt:
        self.advance()
        solved = self.scheduler.solve(session, days)
        if solved.timetable is None:
            return self.rough(session, days)._replace(fits=False, solved=solved)
        return self._judged(solved.timetable, solved.timetable.run(days), solved)


class WithinWait(Goal):
    """Each size gets its least waiting that seldom overruns.

    If that waits too long, it gets the least overtime within the mean wait.
    """

    def rough(self, session: Session, days: Floats) -> Attempt:
        """The best of some sketches between much waiting and much overtime."""
        self.advance()
        trade_off, tried = TradeOff(session, days), []

        def wants_less_overtime(weight: float) -> bool:
            tried.append(attempt := self._judged(*trade_off.at(weight)))
            missed = attempt.timetable.missed_limits(attempt.run)
            if not self._waits_little(attempt.run) or any(k.costs == WAITING for k in missed):
                return False
            return self.question.overrun is None or not attempt.fits

        def rank(attempt: Attempt) -> tuple[bool, float, float]:
            wait, overtime = attempt.run.mean_wait, float(attempt.run.overtime.mean())
            excess = max(wait - (self.question.mean_wait or 0), 0)
            seeks_waiting = attempt.fits and self.question.overrun is not None
            return not attempt.fits, excess, wait if seeks_waiting else overtime

        bisect_weight(wants_less_overtime)
        return min(tried, key=rank)

    def exact(self, session: Session, days: Floats) -> Attempt:
        sketch, overrun = self.rough(session, days), self.question.overrun

        def solved_for(asked: Session) -> Attempt:
            solved = self.scheduler.solve(asked, days, [sketch.timetable.arrivals])
            if solved.timetable is None:
                return sketch._replace(fits=False, solved=solved)
            timetable = replace(solved.timetable, session=session)
            return self._judged(timetable, timetable.run(days), solved)

        # The solver cannot limit a chance, so it gets the mean overtime that goes with it.
        overtime = float(sketch.run.overtime.mean())
        for _ in range(TIGHTENINGS if sketch.fits and overrun else 0):
            attempt = solved_for(limited(session, days, WAITING, OVERTIME, overtime))
            if attempt.fits or _was_stopped(attempt):
                return attempt
            if self._seldom_overruns(attempt.run) or not self._waits_little(attempt.run):
                break
            overtime *= 0.99 * (overrun or 0) / attempt.run.runs_over.mean()
        attempt = solved_for(limited(session, days, OVERTIME, WAITING, self._most_waiting(sketch)))
        if sketch.fits and not attempt.fits and not _was_stopped(attempt):
            return sketch._replace(solved=Solved.of(session, *as_result(sketch.timetable, days)))
        return attempt

    def _most_waiting(self, sketch: Attempt) -> float:
        """The total waiting of a day at the mean wait allowed.

        Walk-ins add the share that the sketch shows.
        """
        run, timetable = sketch.run, sketch.timetable
        patients = float(run.came.sum(axis=1).mean())
        if timetable.clinic.walk_ins and run.mean_wait:
            patients = float(np.mean(run.cost_at(timetable.rates(WAITING)))) / run.mean_wait
        return (self.question.mean_wait or 0) * patients * (1 - 3e-6)


def _was_stopped(attempt: Attempt) -> bool:
    return attempt.solved is not None and attempt.solved.result.status == "interrupted"


def goal_of(
    question: Question, scheduler: Scheduler, advance: Callable[[], object] = lambda: None
) -> Goal:
    """The goal that makes timetables for this question."""
    return (WithinWait if question.mean_wait is not None else LeastCost)(
        question, scheduler, advance
    )
