"""The session that a plan is for: the user's settings, with defaults from the log."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import phrase, setting
from scip_dras.model.costs import DEFAULT_COSTS, Costs
from scip_dras.model.problem import Problem
from scip_dras.model.rules import Rules
from scip_dras.model.session import Session
from scip_dras.model.units import minute_in
from scip_dras.planning.fitting.estimators import Estimator
from scip_dras.planning.history import checks, today
from scip_dras.planning.history.history import Slots
from scip_dras.planning.history.past import Past
from scip_dras.planning.history.template import Gap
from scip_dras.planning.questions.question import USUAL_OVERRUN, USUAL_WAIT, Question
from scip_dras.planning.questions.trade_off import WAITING
from scip_dras.planning.settings import PlanSettings
from scip_dras.reductions.breaks import check_breaks


class Brief:
    """The session and the question of a plan. Making it refuses bad arguments before any work.

    Attributes:
        session: with its slots in the order given, and a set of moments that stands in for the one
            to be chosen. If the question has no costs, they count the minutes of waiting.
        has_length: whether the horizon was given or is today's, and not just the sum of the means.
        today: each slot's time in today's timetable, if that is known.
        rules_of_gaps: those of the session's rules that only keep today's gaps.
        notes: what was assumed, and what looks wrong.
    """

    def __init__(self, past: Past, slots: Slots | None, settings: PlanSettings) -> None:
        self.past, self.settings, self.notes = past, settings, list[str]()
        self.history = history = past.history(self._slots(slots), settings.show)
        self.means, self.today = history.means(history.everything), past.todays_times(history)
        self.has_todays_size = bool(past.template and len(past.template.times) == history.n)
        horizon = self._horizon()
        self.question = self._question(horizon)
        given_costs = Costs(**DEFAULT_COSTS) if settings.costs is None else settings.costs
        rng = np.random.default_rng(settings.seed)
        problem = Problem(
            horizon,
            given_costs if self.question.by_cost else WAITING,
            Estimator("moments").apply(history, history.everything, 0, rng),
            settings.risk,
            settings.limits,
            settings.step,
            names=history.names,
            order=settings.order,
            rules=settings.rules,
        )
        check_breaks(problem, settings.breaks)
        self.session = Session(problem, past.clinic, settings.breaks)
        self._stop_walk_ins()
        self.rules_of_gaps: Rules | None = None
        self._mind_gaps()
        if not past.log.unit_stated:
            has_room_stated = settings.horizon and not settings.fill
            room = past.clinic.servers * horizon if has_room_stated else None
            checks.check_unit(self.means - past.turnover, room)
        if not settings.fill:
            checks.check_booked(past.log, history.n)
        if settings.show is None and past.log.attended is None:
            self.notes.append(
                f"no attendance column and no {setting('show')}, so everyone is taken to come"
            )
        if settings.match_overtime and settings.costs is not None:
            self.notes.append(
                f"{setting('match_overtime', True)} needs no costs, so those given are not used"
            )

    def closing_notes(self, horizon: float, reordered: bool) -> Iterator[str]:
        """What looks wrong in a plan of this length, and what it leaves out of the log."""
        past, servers = self.past, self.past.clinic.servers
        if reordered:
            yield from checks.order_notes(self.history)
        yield from checks.scale_notes(self.means, horizon, servers)
        if self.settings.turnover is None and servers == 1:
            yield from checks.gap_notes(past.log, self.means)
        times = past.template.times if past.template else past.log.booked_arrivals
        if times is not None and past.has_one_timetable:
            yield from checks.booked_notes(len(times), self.today, horizon)
        yield from past.habits.notes(past.clinic)

    def _slots(self, slots: Slots | None) -> Slots:
        """The slots as given, or else those of today's template."""
        if slots is not None:
            return slots
        if template := self.past.template:
            self.notes.append(today.default_slots_note(template))
            return template.slots
        why = "the log's sessions share no template"
        if self.past.log.booked is None:
            why = f"only booked times, named with {setting('booked')}, show today's"
        raise InputError(f"{setting('slots')} is missing, and {why}; give a count, or visit types")

    def _horizon(self) -> float:
        """The session's length: as given, or today's for today's slots, or else their work."""
        settings, template = self.settings, self.past.template
        self.has_length = True
        if settings.horizon is not None:
            return settings.horizon
        if template and (settings.fill or self.has_todays_size):
            if settings.fill or settings.overrun is None:
                self.notes.append(today.default_horizon_note(template))
            return max([template.horizon, *(pause.end for pause in settings.breaks)])
        if settings.fill:
            raise InputError(
                f"give {setting('horizon')}, the length that {setting('fill', True)} fills"
            )
        self.has_length, breaks = False, settings.breaks
        work = float(self.means.sum()) / self.past.clinic.servers + sum(b.length for b in breaks)
        minute = minute_in(work)
        return max([minute * round(work / minute) or work, *(pause.end for pause in breaks)])

    def _question(self, horizon: float) -> Question:
        """The question, with each open limit set to the usual one, or to today's if looser."""
        question, past = self.settings.question, self.past
        if question.by_cost or question.asks == "waiting":
            return question
        wait, overrun = USUAL_WAIT * past.minute, USUAL_OVERRUN
        if past.template:
            run = today.todays_run(past, past.horizon or horizon)
            wait, overrun = max(wait, run.mean_wait), max(overrun, float(run.runs_over.mean()))
        if question.mean_wait is None:
            question = replace(question, mean_wait=wait)
        if question.overrun is None and not self.settings.limits:
            question = replace(question, overrun=min(overrun, 0.99))
        return question

    def _stop_walk_ins(self) -> None:
        """Give walk-ins a time to stop coming, if the session's length is open.

        Otherwise a longer session would bring more of them, and need to be longer still.
        """
        clinic, until = self.session.clinic, self.session.problem.horizon
        is_open = self.question.asks == "length" or not self.has_length
        if clinic.walk_ins and clinic.walk_ins_until is None and is_open:
            self.session = replace(self.session, clinic=replace(clinic, walk_ins_until=until))
            self.notes.append(
                f"no {setting('walk_ins_until')}, so walk-ins come until "
                f"{phrase(f'minute {until:g}', '{}', until)}"
            )

    def _mind_gaps(self) -> None:
        """Keep today's gaps where the slots are today's, and name them in any case."""
        template, problem = self.past.template, self.session.problem
        if template is None:
            return
        gaps: list[Gap] = [
            gap
            for gap in template.gaps
            if gap.start < problem.horizon and not gap.holds_any(self.session.breaks)
        ]
        latest = np.min(getattr(problem.rules, "latest", None) or np.inf)
        can_keep = self.has_todays_size and problem.order == "fixed" and not self.settings.fill
        kept = can_keep and all(gap.end <= min(latest, problem.horizon) for gap in gaps)
        if kept:
            self.rules_of_gaps = today.keeping_gaps(None, template, gaps)
            self.session = self.session.changed(
                rules=today.keeping_gaps(problem.rules, template, gaps)
            )
        self.notes += today.gap_notes(gaps, kept)
