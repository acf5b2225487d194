"""The stages of planning: choose a set, choose an order, solve, and check."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import Worded, setting
from scip_dras.inputs.values import Floats
from scip_dras.model.breaks import check_breaks
from scip_dras.model.costs import DEFAULT_COSTS, Costs
from scip_dras.model.problem import Problem, of_slots, without_limits
from scip_dras.model.rules import without_rules
from scip_dras.planning import checks
from scip_dras.planning.baselines import AVERAGE_DAYS, EQUAL, TODAY, rules_of_thumb
from scip_dras.planning.counter import Counter
from scip_dras.planning.days import DAYS, likely_days
from scip_dras.planning.evidence import causes_of, from_the_log, keeps_a_template
from scip_dras.planning.findings import late_start_of, with_durations
from scip_dras.planning.fitting import Estimator
from scip_dras.planning.frontier import Frontier, Matching
from scip_dras.planning.held_out import HeldOut
from scip_dras.planning.history import History, Slots
from scip_dras.planning.lengths import ONE_IN_FIVE, Lengths
from scip_dras.planning.log import VisitLog, turnover_of
from scip_dras.planning.ordering import chosen_order
from scip_dras.planning.outcome import GIVEN_ORDER, Plan
from scip_dras.planning.retiming import Retiming
from scip_dras.planning.scheduler import Solved
from scip_dras.planning.selection import Trial, Validation, best, candidates, cross_validate
from scip_dras.planning.settings import PlanSettings
from scip_dras.simulation.clinic.clinic import causes_in
from scip_dras.simulation.statistics import Simulation
from scip_dras.simulation.timetable import Timetable, pauses_of

_SEARCH_SOLVES, _MOST_JUDGED = 8, 1_200_000
POOLED = Estimator("pooled")

FINAL_DAYS, FINAL_DURATIONS = 2000, 100_000
"""The last solve gets so many days, or fewer for long sessions, but no fewer than the baselines."""

LONG_GRID = 25
"""With more slots on a grid, or half as many with `patient_wait`, a radius can stall the proof."""


class Choice(NamedTuple):
    """The outcome of one cross-validation, with the slot in each position."""

    validation: Validation
    estimator: Estimator
    order: list[int]

    @property
    def trial(self) -> Trial:
        return self.validation.trials[str(self.estimator)]

    @property
    def timetables(self) -> list[Timetable]:
        return self.validation.timetables[str(self.estimator)]


class Planner:
    """Bad arguments are refused when it is made, before the work starts."""

    def __init__(
        self,
        log: VisitLog,
        slots: Slots,
        settings: PlanSettings,
        progress: Callable[[int, int], object] | None,
    ) -> None:
        self.log, self.settings, self.notes = log, settings, list[str]()
        self.turnover = turnover_of(log, settings.turnover)
        clinic = with_durations(settings.scheduler.clinic, log, self.turnover)
        self.scheduler, breaks = (
            replace(settings.scheduler, clinic=clinic),
            settings.scheduler.breaks,
        )
        self.history = history = History(
            log, slots, settings.show, self.turnover, clinic.walk_ins > 0
        )
        self.means, self.listed = history.means(history.everything), list(range(history.n))
        work = float(self.means.sum()) / clinic.servers + sum(pause.length for pause in breaks)
        given, usual = settings.horizon, max([round(work) or work, *(b.end for b in breaks)])
        self.problem = Problem(
            usual if given is None else given,
            Costs(**DEFAULT_COSTS) if settings.costs is None else settings.costs,
            Estimator("moments").apply(history, history.everything, 0, self._rng()),
            settings.risk,
            settings.limits,
            settings.step,
            names=history.names,
            order=settings.order,
            rules=settings.rules,
        )
        check_breaks(self.problem, breaks)
        if not log.unit_stated:
            stated = None if settings.fill or not given else clinic.servers * self.problem.horizon
            checks.check_unit(self.means - self.turnover, stated)
        if not settings.fill:
            checks.check_booked(log, history.n)
        if settings.show is None and log.attended is None:
            self.notes.append(
                f"no attendance column and no {setting('show')}, so everyone is taken to come"
            )
        self.counter = Counter(progress, later=1 + _SEARCH_SOLVES if given is None else 1)

    def plan(self) -> Plan:
        if self.settings.match_overtime:
            return self._matched()
        if (overrun := self.settings.overrun) is not None:
            # The candidates must meet at about the final length, which is not known before one
            # wins.
            length = self.fitted(POOLED, self.listed).shortest(overrun, exact=False)
            self.problem = replace(self.problem, horizon=length)
        choice = fixed = self._validated("fixed", self._candidates())
        if (free := self._with_free_order()) and free.trial.score < fixed.trial.score:
            choice = free
        elif free:
            self.notes.append(
                "no other order did better on held-out visits, so the order given is kept"
            )
        lengths, solved = self._solved(choice)
        if solved.result.status in ("infeasible", "unknown") and choice.order != self.listed:
            self.notes.append(
                "the order that did better cannot meet the limits, so the order given is kept"
            )
            lengths, solved = self._solved(choice := fixed)
        advised = self._advised(lengths, solved)
        return self._outcome(solved, lengths.days, choice, fixed, free, advised_horizon=advised)

    def around(self, solved: Solved, days: Floats) -> Plan:
        """The plan for a timetable that was made from the pooled visits."""
        self.problem = replace(self.problem, costs=solved.given.costs)
        choice = self._validated("fixed", [POOLED])
        return self._outcome(solved, days, choice, choice, None)

    def fitted(self, estimator: Estimator, order: list[int], scale: int = 1) -> Lengths:
        """The problem from the whole log, and days to judge it on. `scale` gives more of both."""
        history, rng = self.history, self._rng()
        count = max(min(FINAL_DAYS, FINAL_DURATIONS // history.n), AVERAGE_DAYS)
        ambiguity = estimator.apply(history, history.everything, scale * count, rng)
        problem = of_slots(replace(self.problem, ambiguity=ambiguity), order)
        days = max(min(scale**2 * DAYS, _MOST_JUDGED // history.n), DAYS)
        made = likely_days(history, estimator.kind == "sessions", rng, days)[:, order]
        return Lengths(problem, made, self.scheduler, self.counter.advance)

    def _rng(self) -> np.random.Generator:
        return np.random.default_rng(self.settings.seed)

    def _candidates(self) -> list[Estimator]:
        """A late start joins a set's days, and a search has no use for a worst case."""
        if not self.scheduler.covers(self.problem):
            return [POOLED]
        late, longest = causes_in(self.scheduler.clinic), LONG_GRID
        longest //= 2 if np.any(self.problem.costs.patient_wait) else 1
        long_grid = self.problem.step and self.history.n > longest
        usable = [own for own in candidates(self.history) if own.keeps_days or not late]
        return [own for own in usable if not (long_grid and own.radius)]

    def _validated(self, order: str, estimators: list[Estimator]) -> Choice:
        history, problem = self.history, replace(without_limits(self.problem), order=order)
        stage = self.counter.stage(stages_after=int(order != self.problem.order))
        unhurried = replace(self.scheduler, time_limit=None)
        tested = cross_validate(history, estimators, problem, self.settings.seed, stage, unhurried)
        trials, visits = tested.trials, len(history.everything)
        winner = estimators[best(estimators, list(trials.values()), trials[EQUAL], visits)]
        return Choice(
            tested, winner, chosen_order(history, history.everything, problem, self._rng())
        )

    def _with_free_order(self) -> Choice | None:
        if self.problem.order == "fixed":
            return None
        if len(set(self.history.names or ())) < 2:
            self.notes.append("the slots are all of one type, so there is no order to choose")
            return None
        return self._validated("free", self._candidates())

    def _solved(self, choice: Choice) -> tuple[Lengths, Solved]:
        lengths, length = self.fitted(choice.estimator, choice.order), self.problem.horizon
        if self.settings.overrun is not None:
            length = lengths.shortest(self.settings.overrun, exact=True, near=length)
        return lengths, lengths.solved(length)

    def _matched(self) -> Plan:
        if self.settings.costs is not None:
            self.notes.append(
                f"{setting('match_overtime', True)} finds its own costs, so those given are not "
                f"used"
            )
        lengths, scheduler = self.fitted(POOLED, self.listed, scale=2), self.scheduler
        like, days = (
            Timetable.blank(lengths.problem, scheduler.clinic, scheduler.breaks),
            lengths.days,
        )
        today = self.history.booked_arrivals if keeps_a_template(self.log) else None
        name, timetable = next(iter(rules_of_thumb(like, self.means, today).items()))
        matching = Matching(lengths.problem, days, scheduler, timetable, self.counter.advance)
        made = self.around(solved := matching.solved(), days)
        if solved.timetable is None:
            return made
        points = matching.points(solved.problem.costs.overtime, solved.timetable.simulate(days))
        return replace(made, frontier=Frontier(points, name, timetable.simulate(days)))

    def _advised(self, lengths: Lengths, solved: Solved) -> float | None:
        """The length that seldom overruns, for a plan that was given none."""
        if self.settings.horizon is not None or self.settings.overrun is not None:
            return None
        length, advised = self.problem.horizon, None
        note = f"no {setting('horizon')}, so the session lasts {length:g} minutes"
        # The plan stands without the advice, so neither Ctrl-C nor a vain search may lose it.
        with contextlib.suppress(InputError, KeyboardInterrupt):
            if solved.timetable:
                note += f" and overruns on {lengths.exact(length).runs_over.mean:.0%} of days"
            if solved.result.status in ("optimal", "feasible"):
                advised = lengths.shortest(ONE_IN_FIVE, exact=False)
                note += (
                    f"; {advised:g} minutes would make that one day in five "
                    f"({setting('overrun', 0.2)})"
                )
        self.notes.append(note)
        return advised

    def _without_rules(self, solved: Solved, days: Floats) -> Simulation | None:
        if not (solved.timetable and self.problem.rules) or solved.result.status == "interrupted":
            return None
        self.counter.advance()
        free = self.scheduler.solve(without_rules(solved.given), days)
        done = free.timetable and free.result.status in ("optimal", "feasible")
        return free.timetable.simulate(days) if done and free.timetable else None

    def _outcome(
        self,
        solved: Solved,
        days: Floats,
        choice: Choice,
        fixed: Choice,
        free: Choice | None,
        **more: Any,
    ) -> Plan:
        log, history, settings = self.log, self.history, self.settings
        (problem, result, timetable, given), (trials, rivals, folds) = solved, choice.validation
        clinic, breaks = self.scheduler.clinic, self.scheduler.breaks
        rates = history.rates_by_type(settings.show)
        like = Timetable.blank(replace(self.problem, horizon=problem.horizon), clinic, breaks)
        retiming, stated = Retiming(log, like, rates, self.turnover), settings.horizon is not None
        evidence = from_the_log(retiming, history, folds, choice.timetables, stated)
        held_out = HeldOut(history, folds, settings.seed)
        gains = {EQUAL: held_out.gain(choice.timetables, rivals[EQUAL])}
        if evidence.gain or TODAY in rivals:
            gains[TODAY] = evidence.gain or held_out.gain(choice.timetables, rivals[TODAY])
        if free:
            gains[GIVEN_ORDER] = held_out.gain(free.timetables, fixed.timetables)
        places = np.subtract(pauses_of(problem), np.arange(len(breaks))).astype(int)
        notes = [*self.notes, *self._checks(choice, problem.horizon), *evidence.notes]
        return Plan(
            problem=problem,
            result=result,
            chosen=choice.trial,
            equal=trials[EQUAL],
            trials=tuple(trials.values()),
            days=np.insert(days, places, [pause.length for pause in breaks], axis=1),
            notes=tuple(map(Worded, notes)),
            summary=tuple(log.summary(history.names is not None, rates)),
            sessions=log.session_count,
            turnover=self.turnover,
            booked_arrivals=history.booked_arrivals,
            today=trials.get(TODAY),
            remarks=tuple(log.remarks),
            order=tuple(choice.order),
            fixed_order=fixed.trial if self.problem.order == "free" else None,
            free_order=free.trial if free else None,
            gains=gains,
            backtest=evidence.backtest,
            warnings=tuple(evidence.warnings),
            void=evidence.void,
            one_template=keeps_a_template(log),
            late_start=late_start_of(log),
            clinic=clinic,
            causes=(*evidence.causes, *(causes_of(timetable, days) if timetable else ())),
            breaks=tuple(breaks),
            base=given if breaks or causes_in(clinic) else None,
            without_rules=self._without_rules(solved, days),
            **more,
        )

    def _checks(self, choice: Choice, length: float) -> Iterator[str]:
        servers = self.scheduler.clinic.servers
        if choice.order != self.listed:
            yield from checks.order_notes(self.history)
        yield from checks.scale_notes(self.means, length, servers)
        if self.settings.turnover is None and servers == 1:
            yield from checks.gap_notes(self.log, self.means)
        if self.history.booked_arrivals is not None:
            yield from checks.booked_notes(self.log, self.history.n, length)
