"""The stages of planning: choose a set and an order, answer the question, and gather evidence."""

from __future__ import annotations

import contextlib
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import Worded, setting
from scip_dras.inputs.values import Floats
from scip_dras.model.clinic import PUNCTUAL
from scip_dras.model.costs import Costs
from scip_dras.model.session import Session
from scip_dras.planning.brief import Brief
from scip_dras.planning.evidence.evidence import Evidence
from scip_dras.planning.fitting.cross_validation import (
    Trial,
    Validation,
    best,
    candidates,
    chosen_order,
    cross_validate,
)
from scip_dras.planning.fitting.estimators import Estimator
from scip_dras.planning.history.days import DAYS, likely_days
from scip_dras.planning.plan import GIVEN_ORDER, Plan
from scip_dras.planning.questions.goals import LeastCost, goal_of
from scip_dras.planning.questions.length import Lengths
from scip_dras.planning.questions.question import USUAL_OVERRUN, Question
from scip_dras.planning.questions.trade_off import TradeOff
from scip_dras.planning.questions.waiting import LeastWaiting
from scip_dras.planning.rivals.baselines import AVERAGE_DAYS, EQUAL, TODAY, rules_of_thumb
from scip_dras.planning.solve_counter import SolveCounter
from scip_dras.reductions import order as reordering
from scip_dras.scheduling.handling import is_provable
from scip_dras.scheduling.scheduler import Solved
from scip_dras.simulation.statistics import Simulation
from scip_dras.simulation.timetable import Timetable, pauses_of

_SEARCH_SOLVES, _MOST_JUDGED = 8, 1_200_000
POOLED = Estimator("pooled")

FINAL_DAYS, FINAL_DURATIONS = 2000, 100_000
"""The last solve gets so many days, or fewer for long sessions, but no fewer than the baselines."""

LONG_GRID = 25
"""With more slots on a grid, or half as many with `patient_wait`, a radius can stall the proof."""


class Choice(NamedTuple):
    """The winner of one cross-validation. `order` has the slot in each position."""

    validation: Validation
    estimator: Estimator
    order: list[int]

    @property
    def trial(self) -> Trial:
        return self.validation.trials[str(self.estimator)]

    @property
    def timetables(self) -> list[Timetable]:
        return self.validation.timetables[str(self.estimator)]

    @property
    def unselected(self) -> list[Timetable]:
        """The folds' timetables of its kind at radius 0, to measure what fitting flatters.

        The winner's own would understate that, since it won by doing well on held-out visits.
        """
        plain = Estimator(self.estimator.kind) if self.estimator.keeps_days else POOLED
        return self.validation.timetables[str(plain)]


class Planner:
    """Takes a brief to its plan. `plan` runs the stages, and the other methods are its steps."""

    def __init__(self, brief: Brief, counter: SolveCounter) -> None:
        self.brief, self.counter, self.notes = brief, counter, list(brief.notes)
        self.session, self.question = brief.session, brief.question
        self.scheduler, self._listed = brief.settings.scheduler, list(range(brief.history.n))
        self.goal = goal_of(self.question, self.scheduler, counter.advance)
        if self.question.asks == "length" or not brief.has_length:
            counter.later = 1 + _SEARCH_SOLVES

    def plan(self) -> Plan:
        """Choose the set and the order, answer the brief's question, and gather the evidence."""
        if self.question.asks == "waiting":
            return self._least_waiting()
        stand_in = None
        if self.question.asks == "length":
            # The candidates must meet at about the final length, unknown until one of them wins.
            lengths = Lengths(*self.fitted(POOLED, self._listed), self.goal)
            length = lengths.shortest(exact=False)
            self.session = self.session.changed(horizon=length)
            stand_in = self._stand_in(lengths.rough(length).timetable, lengths.days)
        choice = fixed = self._validated("fixed", stand_in)
        free = self._with_free_order(stand_in)
        if free and free.trial.score < fixed.trial.score:
            choice = free
        elif free:
            self.notes.append(
                "no other order did better on held-out visits, so the order given is kept"
            )
        lengths, solved = self._solved(choice)
        if solved.result.status in ("infeasible", "unknown") and choice.order != self._listed:
            self.notes.append(
                "the order that did better cannot meet the limits, so the order given is kept"
            )
            lengths, solved = self._solved(choice := fixed)
        advised = self._advised(lengths, solved)
        return self._assembled(
            lengths.session, lengths.days, solved, choice, fixed, free, advised_horizon=advised
        )

    def around(self, session: Session, days: Floats, solved: Solved, **more: Any) -> Plan:
        """The plan for a timetable that was already made from the pooled visits.

        `more` holds further fields of the `Plan`.
        """
        stand_in = None
        if solved.timetable:
            stand_in = self._stand_in(replace(solved.timetable, session=session), days)
        choice = self._validated("fixed", stand_in, [POOLED])
        return self._assembled(session, days, solved, choice, choice, None, **more)

    def fitted(
        self, estimator: Estimator, order: list[int], scale: int = 1
    ) -> tuple[Session, Floats]:
        """The session with its set fitted to the whole log, and days to judge timetables on.

        `scale` gives more samples and more days.
        """
        history, rng = self.brief.history, self._rng()
        count = max(min(FINAL_DAYS, FINAL_DURATIONS // history.n), AVERAGE_DAYS)
        ambiguity = estimator.apply(history, history.everything, scale * count, rng)
        session = reordering.apply(self.session.changed(ambiguity=ambiguity), order)
        judged = max(min(scale**2 * DAYS, _MOST_JUDGED // history.n), DAYS)
        if not self.question.by_cost:  # The solver then gets these very days.
            judged = 2 * count
        return session, likely_days(history, estimator.kind == "sessions", rng, judged)[:, order]

    def _rng(self) -> np.random.Generator:
        return np.random.default_rng(self.brief.settings.seed)

    def _stand_in(self, timetable: Timetable, days: Floats) -> Costs | None:
        """Costs that lead to a timetable like this one, for the folds of a question without any."""
        if self.question.by_cost:
            return None
        return TradeOff(timetable.session, days).costs_for(timetable.run(days).overtime.mean())

    def _candidates(self) -> list[Estimator]:
        """The kinds of set that are worth cross-validating for this session.

        Reductions need samples, and only a question with costs can have a worst case.
        """
        history, problem = self.brief.history, self.session.problem
        pooled = POOLED.apply(history, history.everything, 1, self._rng())
        if not self.question.by_cost or not is_provable(self.session.changed(ambiguity=pooled)):
            return [POOLED]
        longest = LONG_GRID // (2 if np.any(problem.costs.patient_wait) else 1)
        takes_radius = not (problem.step and history.n > longest)
        is_tied = bool(self.session.breaks and problem.rules and problem.rules.same_length)
        takes_moments = is_provable(self.session) and not is_tied  # They would take minutes.
        return [
            estimator
            for estimator in candidates(history)
            if (estimator.keeps_days or takes_moments) and (takes_radius or not estimator.radius)
        ]

    def _validated(
        self, order: str, stand_in: Costs | None, estimators: list[Estimator] | None = None
    ) -> Choice:
        """Cross-validate the candidates, with the `order` "fixed" or "free", and pick the best."""
        brief, estimators = self.brief, estimators or self._candidates()
        history, session = brief.history, self.session.changed(limits=(), order=order)
        if stand_in and self.session.problem.order == "free":  # An order can buy either.
            session = session.changed(costs=stand_in)
        stage = self.counter.stage(stages_after=int(order != self.session.problem.order))
        seed = brief.settings.seed
        tested = cross_validate(history, estimators, session, seed, stage, brief.today, stand_in)
        trials, visits = tested.trials, len(history.everything)
        winner = estimators[best(estimators, list(trials.values()), trials[EQUAL], visits)]
        return Choice(
            tested, winner, chosen_order(history, history.everything, session.problem, self._rng())
        )

    def _with_free_order(self, stand_in: Costs | None) -> Choice | None:
        """The cross-validation with a chosen order; None if there is no order to choose."""
        if self.session.problem.order == "fixed":
            return None
        if len(set(self.brief.history.names or ())) < 2:
            self.notes.append("the slots are all of one type, so there is no order to choose")
            return None
        return self._validated("free", stand_in)

    def _solved(self, choice: Choice) -> tuple[Lengths, Solved]:
        """The timetable to print, and the session's other lengths with the same set."""
        lengths = Lengths(*self.fitted(choice.estimator, choice.order), self.goal)
        length = self.session.problem.horizon
        if self.question.asks == "length":
            length = lengths.shortest(exact=True, near=length)
        solved = lengths.exact(length).solved
        assert solved
        return lengths, solved

    def _least_waiting(self) -> Plan:
        """The plan with the least waiting, and no more overtime than the rival's."""
        brief, extra = self.brief, self.question.extra_overtime
        session, days = self.fitted(POOLED, self._listed)
        today = brief.today if brief.past.has_one_timetable else None
        rivals = rules_of_thumb(Timetable.blank(session), brief.means, today)
        name = TODAY if TODAY in rivals else EQUAL
        waiting = LeastWaiting(session, days, rivals[name], self.scheduler, self.counter.advance)
        solved = waiting.solved(extra)
        frontier = waiting.frontier(solved, name, extra) if solved.timetable else None
        return self.around(session, days, solved, frontier=frontier)

    def _advised(self, lengths: Lengths, solved: Solved) -> float | None:
        """The length that seldom overruns, for a plan that was given none."""
        if self.brief.has_length or self.question.asks == "length":
            return None
        length, advised = self.session.problem.horizon, None
        note = f"no {setting('horizon')}, so the session lasts {length:g} minutes"
        if solved.timetable:
            note += f" and overruns on {lengths.exact(length).run.runs_over.mean():.0%} of days"
        if solved.result.status in ("optimal", "feasible"):
            goal = LeastCost(Question(overrun=USUAL_OVERRUN), self.scheduler, self.counter.advance)
            # The plan stands without the advice, so neither Ctrl-C nor a vain search may lose it.
            with contextlib.suppress(InputError, KeyboardInterrupt):
                others = Lengths(lengths.session, lengths.days, goal)
                advised = others.shortest(exact=False)
                if lengths.session.is_restricted:
                    advised = others.shortest(exact=True, near=advised)
                note += f"; {advised:g} minutes would make that one day in five"
        self.notes.append(note)
        return advised

    def _without_rules(self, solved: Solved, days: Floats) -> Simulation | None:
        """How the best timetable would do without the user's rules, to show what they cost."""
        brief = self.brief
        was_stopped = solved.result.status == "interrupted"
        if solved.timetable is None or not brief.settings.rules or was_stopped:
            return None
        self.counter.advance()
        unruled = solved.session.changed(rules=brief.rules_of_gaps)
        quicker = replace(self.scheduler, all_places=False)
        free = quicker.solve(unruled, days, [solved.timetable.arrivals])
        done = free.result.status in ("optimal", "feasible")
        return free.timetable.simulate(days) if done and free.timetable else None

    def _assembled(
        self,
        session: Session,
        days: Floats,
        solved: Solved,
        choice: Choice,
        fixed: Choice,
        free: Choice | None,
        **more: Any,
    ) -> Plan:
        """Put the `Plan` together, with the evidence for its timetable.

        `session` and `days` have their slots in the order chosen.
        """
        brief, past, trials = self.brief, self.brief.past, choice.validation.trials
        log, history, horizon = past.log, brief.history, solved.problem.horizon
        notes = [*self.notes, *brief.closing_notes(horizon, choice.order != self._listed)]
        if solved.timetable:
            evidence = self._evidence(solved.timetable, days, choice)
            if free:
                folds = free.timetables, fixed.timetables
                evidence.gains[GIVEN_ORDER] = evidence.contest.cross_validated(*folds)
            notes += evidence.notes()
            more |= {
                "gains": evidence.gains,
                "backtest": evidence.backtest,
                "warnings": tuple(map(Worded, evidence.warnings())),
                "void": evidence.check.void,
                "matches_log": evidence.check.matches,
                "causes": tuple(evidence.causes()),
                "grounds": evidence.grounds(self.question),
            }
        places = np.subtract(pauses_of(solved.problem), np.arange(len(session.breaks))).astype(int)
        is_plain = self.question.by_cost and session.clinic == PUNCTUAL and not session.breaks
        late_starts = past.habits.late_starts
        return Plan(
            problem=solved.problem,
            result=solved.result,
            chosen=choice.trial,
            equal=trials[EQUAL],
            trials=tuple(trials.values()),
            days=np.insert(days, places, [pause.length for pause in session.breaks], axis=1),
            notes=tuple(map(Worded, notes)),
            summary=tuple(
                log.summary(history.names is not None, history.rates_by_type(brief.settings.show))
            ),
            sessions=log.session_count,
            turnover=past.turnover,
            booked_arrivals=None if brief.today is None else np.sort(brief.today),
            booked_by_slot=brief.today,
            today=trials.get(TODAY),
            remarks=tuple(log.remarks),
            order=tuple(choice.order),
            fixed_order=fixed.trial if self.session.problem.order == "free" else None,
            free_order=free.trial if free else None,
            one_template=past.has_one_timetable,
            late_start=round(float(late_starts.mean()), 6) if len(late_starts) else None,
            clinic=session.clinic,
            breaks=session.breaks,
            base=None if is_plain else session.changed(horizon=horizon).problem,
            without_rules=self._without_rules(solved, days),
            question=self.question,
            start=past.template.start if past.template else None,
            **more,
        )

    def _evidence(self, timetable: Timetable, days: Floats, choice: Choice) -> Evidence:
        """The evidence about the timetable to print.

        Rivals keep the order given, so the timetable is first put in terms of that.
        """
        brief, session = self.brief, self.session.changed(horizon=timetable.problem.horizon)
        printed = reordering.invert(session, choice.order, timetable)
        given_days, folds = days[:, np.argsort(choice.order)], choice.validation.folds
        seed = brief.settings.seed
        return Evidence(
            brief.past, brief.history, printed, given_days, folds, choice.unselected, seed
        )
