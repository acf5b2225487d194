"""Gathers the evidence about a printed timetable, from the check of the model to the verdict."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import Bools, Floats, Ints, counted
from scip_dras.model.clinic import PUNCTUAL, causes_in
from scip_dras.planning.evidence.backtest import BackTest, Cause, Replays
from scip_dras.planning.evidence.gains import FEWEST_SESSIONS, Gain
from scip_dras.planning.evidence.held_out import held_out_contest
from scip_dras.planning.evidence.model_check import ModelCheck, check_model
from scip_dras.planning.evidence.verdict import Grounds, Reason, reason_from
from scip_dras.planning.fitting.cross_validation import FOLDS
from scip_dras.planning.history.history import History
from scip_dras.planning.history.layouts import Bookings
from scip_dras.planning.history.past import Past
from scip_dras.planning.history.sessions import PastSessions
from scip_dras.planning.history.template import Gap
from scip_dras.planning.history.today import change_warnings, todays_run
from scip_dras.planning.questions.question import Question
from scip_dras.planning.rivals.baselines import EQUAL, TODAY, rules_of_thumb
from scip_dras.simulation.statistics import Daily
from scip_dras.simulation.timetable import Timetable

_AVOIDABLE = "late_start", "lateness", "walk_ins"
"""The causes whose cost is worth telling, since a clinic could do without them."""


class Evidence:
    """What the log says about a `printed` timetable, whose session has its slots as given.

    Attributes:
        rivals: today's timetable if known, and equal slots.
        contest: days for these slots, with the fold that held each back.
        gains: what the printed timetable saves against each rival that it can be set against.
        backtest: None unless past sessions held the same visits as the plan.
    """

    def __init__(
        self,
        past: Past,
        history: History,
        printed: Timetable,
        days: Floats,
        folds: Ints,
        fitted: Sequence[Timetable],
        seed: int,
    ) -> None:
        """Measure the gains of the `printed` timetable.

        `days` are the forecast's. `folds` has the fold of each of the history's visits, and
        `fitted` a timetable for each fold.
        """
        self._past, self._history, self._printed, self._days = past, history, printed, days
        session, template = printed.session, past.template
        self._today = past.todays_times(history)
        self._places = template.places_of(history.names, history.n) if template else None
        rivals = rules_of_thumb(printed, np.ones(history.n), self._today)
        self.rivals = {name: rivals[name] for name in (TODAY, EQUAL) if name in rivals}
        fitted = [
            Timetable(session, np.minimum(fold.arrivals, session.problem.horizon), fold.order)
            for fold in fitted
        ]
        self.contest = held_out_contest(history, folds, session, seed)
        self.gains = {EQUAL: self.contest.gain(printed, rivals[EQUAL], fitted)}
        self.backtest: BackTest | None = None
        is_comparable = past.log.booked is None or self._patients_today == history.n
        if tested := self._backtested(folds, fitted):
            self.backtest, self.gains[TODAY] = tested
        elif TODAY in rivals and is_comparable:
            self.gains[TODAY] = self.contest.gain(printed, rivals[TODAY], fitted)

    @cached_property
    def check(self) -> ModelCheck:
        """Whether the model reproduces the log."""
        if (replays := self._replays) is None:
            return ModelCheck()
        forecasts = self._forecasts() if replays.observed else []
        return check_model(self._past, replays, forecasts, self._past_causes)

    def grounds(self, question: Question) -> Grounds:
        """The reason for the verdict, against today's timetable or else equal slots."""
        past = self._past
        rival = TODAY if past.log.booked_arrivals is not None else EQUAL
        return Grounds(self._reason(question, rival), rival, self._patients_today)

    def causes(self) -> Iterator[Cause]:
        """What a late start, lateness and walk-ins each cost.

        That is in the past sessions if the plan leaves the cause out, and otherwise in its
        forecast.
        """
        yield from self._past_causes
        printed, session = self._printed, self._printed.session
        for name in causes_in(session.clinic):
            if name in _AVOIDABLE:
                clinic = replace(session.clinic, **{name: getattr(PUNCTUAL, name)})
                without = replace(printed, session=replace(session, clinic=clinic))
                yield Cause(name, printed.simulate(self._days), without.simulate(self._days), False)

    def warnings(self) -> Iterator[str]:
        """What the reader must know before trusting the timetable."""
        yield from self.check.warnings
        yield from change_warnings(self._past)
        for gap in self._booked_gaps():
            yield f"Today nobody is booked from {gap.when}, and this timetable books patients then."

    def notes(self) -> Iterator[str]:
        """Which sessions and bookings the evidence leaves out."""
        past, replays = self._past, self._replays
        if past.log.booked is None or replays is None:
            return
        if past.template is None:
            yield "each list was booked to fit its own cases, so the log has no template"
        if day := self._past.day_of_change:
            yield f"the template changed on {day}; {setting('where')} can leave out earlier dates"
        if self.backtest is None:
            yield "there is no back-test, as past sessions held other visits than these slots"
        elif lost := (past.log.session_count or 0) - self.backtest.sessions:
            yield f"the back-test leaves out {counted(lost, 'session')} with other bookings"
        if outside := int((~past.in_session).sum()):
            yield (
                f"the plan leaves out {counted(outside, 'booking')} before or after the session, "
                "which no template can move"
            )

    def _reason(self, question: Question, rival: str) -> Reason:
        """The first thing that rules out a gain, or else what the gain shows."""
        past, printed, n = self._past, self._printed, self._history.n
        if TODAY in self.gains and past.has_one_timetable and self._today is not None:
            moved = np.abs(printed.times_by_slot - self._today).max()
            if moved <= 1e-6 * printed.problem.horizon:
                return Reason.TODAYS_OWN
        if not self.check.matches:
            return Reason.MISMATCH
        if rival == TODAY and not past.has_one_timetable:
            return Reason.NO_TEMPLATE
        if self._booked_gaps():
            return Reason.BOOKS_GAP
        today = self._patients_today or n
        if today != n and question.asks == "capacity" and not question.by_cost:
            if n < today:
                return Reason.FEWER_PATIENTS
            if self._history.session_count < FEWEST_SESSIONS:
                return Reason.FEW_SESSIONS
            return Reason.MORE_PATIENTS if self._holds_more_work() else Reason.OTHER_SIZE
        if rival not in self.gains:
            return Reason.OTHER_SIZE
        timetables = printed, self.rivals[rival]
        return reason_from(self.gains[rival], question, *timetables, self._days, past.minute)

    @property
    def _patients_today(self) -> int | None:
        return len(self._past.template.times) if self._past.template else None

    def _holds_more_work(self) -> bool:
        """Whether the plan books more than today, by more than the error of the mean visit."""
        durations = np.nan_to_num(self._past.log.durations)
        error = 2 * durations.std() / durations.mean() / math.sqrt(len(durations))
        today = todays_run(self._past, self._printed.problem.horizon).visits.work
        planned = self._printed.run(self._days)
        work = planned.visits.work.sum(axis=1).mean() - self._printed.session.paused
        return bool(work > (1 + error) * today.sum(axis=1).mean())

    def _booked_gaps(self) -> list[Gap]:
        """Today's gaps that the printed timetable books in, unless a break takes their place."""
        times, breaks = self._printed.arrivals + 1e-9, self._printed.breaks
        return [
            gap
            for gap in (self._past.template.gaps if self._past.template else ())
            if ((times >= gap.start) & (times < gap.end)).any() and not gap.holds_any(breaks)
        ]

    @cached_property
    def _replays(self) -> Replays | None:
        """The replays of the sessions that followed today's template, or of all without one."""
        past = self._past
        if past.log.booked is None:
            return None
        everyone = np.ones(past.log.session_count or 0, dtype=bool)
        return self._replayed(past.template.followed if past.template else everyone)

    def _replayed(self, chosen: Bools) -> Replays | None:
        past, session = self._past, self._printed.session
        if not chosen.any() or not (sessions := PastSessions(past, chosen)).work.any():
            return None
        horizons = sessions.horizons(self._horizon_today, stated=past.horizon is not None)
        return Replays(sessions, session, horizons)

    @property
    def _horizon_today(self) -> float:
        """The length to judge past sessions by.

        It is the plan's, unless the plan has another number of patients than today.
        """
        past, planned = self._past, self._printed.problem.horizon
        if self._patients_today == self._history.n:
            return planned
        return past.horizon or planned

    @cached_property
    def _past_causes(self) -> list[Cause]:
        """What the causes that the plan leaves out have cost in the past sessions."""
        if (replays := self._replays) is None:
            return []
        left_out = self._past.habits.left_out_of(self._past.clinic)
        return [replays.cause(name) for name in left_out if name in _AVOIDABLE]

    def _forecasts(self) -> list[Daily]:
        """Today's timetable on days like the log's, without the plan's breaks and with them."""
        past, session = self._past, self._printed.session
        if past.template is None:
            return []
        variants = dict.fromkeys([(), session.breaks])
        if self._places is None or self._history.has_given_shows:
            return [todays_run(past, self._horizon_today, breaks) for breaks in variants]
        patterns = (Timetable.blank(replace(session, breaks=breaks)) for breaks in variants)
        means = np.ones(self._history.n)
        return [rules_of_thumb(p, means, self._today)[TODAY].run(self._days) for p in patterns]

    def _backtested(self, folds: Ints, fitted: Sequence[Timetable]) -> tuple[BackTest, Gain] | None:
        """The back-test and its gain; None if past sessions held other visits than the plan."""
        past, history, places, replays = self._past, self._history, self._places, self._replays
        if replays and past.template is None:  # Lists as long as the plan are retimed by position.
            live = Bookings.of(past.log)
            empty = np.bincount(past.log.empty_places.sessions, minlength=live.session_count)
            replays = self._replayed(live.per_session(live.live) + empty == history.n)
            places = np.arange(history.n)
        if replays is None or places is None:
            return None
        by_session = None
        if history.session_count >= FOLDS:  # Otherwise the folds cut across sessions.
            by_session = np.arange(past.log.session_count or 0) % FOLDS
            by_session[history.labels[history.sessions]] = folds
            by_session = by_session[replays.sessions.labels]
        return replays.backtest(self._printed, places, fitted, by_session)
