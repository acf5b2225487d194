"""The shortest session that keeps a question's limits."""

from __future__ import annotations

import math

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import Floats
from scip_dras.model.clinic import MOST_HURRYING
from scip_dras.model.session import Session
from scip_dras.model.units import minute_in
from scip_dras.planning.questions.goals import Attempt, Goal
from scip_dras.scheduling.scheduler import finished

_DOUBLINGS = 12


class Lengths:
    """One session at any horizon, judged on `days`."""

    def __init__(self, session: Session, days: Floats, goal: Goal) -> None:
        self.session, self.days, self._goal = session, days, goal
        self._exact: dict[float, Attempt] = {}

    def exact(self, horizon: float) -> Attempt:
        """The timetable to print at this length."""
        if horizon not in self._exact:
            session = self.session.changed(horizon=horizon)
            self._exact[horizon] = self._goal.exact(session, self.days)
        return self._exact[horizon]

    def rough(self, horizon: float) -> Attempt:
        return self._goal.rough(self.session.changed(horizon=horizon), self.days)

    def shortest(self, exact: bool, near: float | None = None) -> float:
        """The shortest length that keeps the limits, in whole steps or minutes.

        It is found by doubling and then bisection, from `near` if that is given. `exact` solves
        each length, where otherwise a rough attempt stands in.
        """
        work, question = daily_work(self.days, self.session), self._goal.question
        tick = self.session.problem.step or minute_in(float(work.mean()))

        def suffices(ticks: int) -> bool:
            if not exact:
                return self._goal.keeps_question_limits(self.rough(round(ticks * tick, 12)).run)
            attempt = self.exact(round(ticks * tick, 12))
            assert attempt.solved
            is_too_late = finished(attempt.solved.result).status == "time_limit"
            return self._goal.keeps_question_limits(attempt.run) if is_too_late else attempt.fits

        low = max(math.ceil(self._least(work) / tick - 1e-9) - 1, 0)
        stride = max(round(work.std() / tick / (2 if near is None else 16)), 1)
        high = low + stride if near is None else max(round(near / tick), low + 1)
        if suffices(high):
            while near is not None and high - stride > low:
                if suffices(high - stride):
                    high, stride = high - stride, 2 * stride
                else:
                    low = high - stride
        else:
            first = round(high * tick, 12)
            for _ in range(_DOUBLINGS):
                low, high, stride = high, high + stride, 2 * stride
                if suffices(high):
                    break
            else:
                # If rules or limits refuse every length, the solver's message says which.
                last = self._exact.get(round(high * tick, 12))
                if last and last.solved and last.solved.timetable is None:
                    return first
                raise _never_fits(question.overrun or 0, question.mean_wait)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if suffices(middle) else (middle, high)
        return round(high * tick, 12)

    def _least(self, work: Floats) -> float:
        """A length that no shorter one can beat, as no timetable ends before its work is done."""
        session, clinic = self.session, self.session.clinic
        share = 1 - (self._goal.question.overrun or 0)
        usual = float(np.sort(work)[max(math.ceil(share * len(work) - 1e-9), 1) - 1])
        quickest = usual * (1 - MOST_HURRYING * clinic.speed_up) - clinic.turnover_included
        rules = session.problem.rules
        windows = np.ravel(rules.earliest or 0.0) if rules else ()
        return max([quickest, *windows, *(pause.end for pause in session.breaks)])


def daily_work(days: Floats, session: Session) -> Floats:
    """How long each day's booked visits and breaks take, without idling."""
    return days.sum(axis=1) / session.clinic.servers + session.paused


def _never_fits(overrun: float, mean_wait: float | None) -> InputError:
    lead = f"no session overruns on as few as {overrun:.0%} of days"
    if mean_wait is None:
        return InputError(
            f"{lead}, since at these costs the last patients are booked at its very end; raise "
            f"{setting('overtime')}, or give {setting('horizon')}"
        )
    return InputError(
        f"{lead} with a mean wait within {mean_wait:g} minutes; raise {setting('mean_wait')}, or "
        "ease the rules"
    )
