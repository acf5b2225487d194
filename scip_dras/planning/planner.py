"""The stages of planning: choose a set, choose an order, solve, and check."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import Worded, setting
from scip_dras.inputs.values import store, whole
from scip_dras.model.costs import Costs
from scip_dras.model.problem import Limit, Problem, of_slots, without_limits
from scip_dras.model.result import Result
from scip_dras.model.risks import Risk
from scip_dras.planning import checks
from scip_dras.planning.baselines import AVERAGE_DAYS, EQUAL, TODAY
from scip_dras.planning.counter import Counter
from scip_dras.planning.days import likely_days
from scip_dras.planning.fitting import Estimator
from scip_dras.planning.history import History, Shows, Slots
from scip_dras.planning.lengths import ONE_IN_FIVE, Lengths, check_overrun
from scip_dras.planning.log import VisitLog, turnover_of
from scip_dras.planning.ordering import chosen_order
from scip_dras.planning.outcome import Plan
from scip_dras.planning.scheduler import Scheduler
from scip_dras.planning.selection import Trial, best, candidates, cross_validate

_SEARCH_SOLVES = 8

FINAL_DAYS, FINAL_DURATIONS = 2000, 100_000
"""The last solve gets so many days, or fewer for long sessions, but no fewer than the baselines."""


@dataclass(frozen=True, kw_only=True)
class PlanSettings:
    """The arguments of `plan`."""

    horizon: float | None
    costs: Costs
    show: Shows | None
    risk: Risk
    limits: Sequence[Limit]
    step: float | None
    seed: int
    overrun: float | None
    turnover: float | str | None
    order: str
    scheduler: Scheduler

    def __post_init__(self) -> None:
        store(self, seed=whole("seed", self.seed))
        check_overrun(self.overrun, self.horizon)


class Choice(NamedTuple):
    """The outcome of one cross-validation, with the slot in each position."""

    trials: dict[str, Trial]
    estimator: Estimator
    order: list[int]

    @property
    def trial(self) -> Trial:
        return self.trials[str(self.estimator)]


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
        self.history = history = History(log, slots, settings.show, self.turnover)
        self.means, self.listed = history.means(history.everything), list(range(history.n))
        given, work = settings.horizon, float(self.means.sum())
        self.problem = Problem(
            (round(work) or work) if given is None else given,
            settings.costs,
            Estimator("moments").apply(history, history.everything, 0, self._rng()),
            settings.risk,
            settings.limits,
            settings.step,
            names=history.names,
            order=settings.order,
        )
        if not log.unit_stated:
            checks.check_unit(self.means - self.turnover, given and self.problem.horizon)
        checks.check_booked(log, history.n)
        self.counter = Counter(progress, later=1 + _SEARCH_SOLVES if given is None else 1)

    def plan(self) -> Plan:
        if (overrun := self.settings.overrun) is not None:
            # The candidates must meet at about the final length, which is not known before one
            # wins.
            length = self._fitted(Estimator("pooled"), self.listed).shortest(overrun, exact=False)
            self.problem = replace(self.problem, horizon=length)
        choice = fixed = self._validated("fixed")
        if (free := self._with_free_order()) and free.trial.score < fixed.trial.score:
            choice = free
        elif free:
            self.notes.append(
                "no other order did better on held-out visits, so the order given is kept"
            )
        lengths, problem, result = self._solved(choice)
        if result.status == "infeasible" and choice.order != self.listed:
            self.notes.append(
                "the order that did better cannot meet the limits, so the order given is kept"
            )
            lengths, problem, result = self._solved(choice := fixed)
        if self.settings.show is None and self.log.attended is None:
            self.notes.append(
                f"no attendance column and no {setting('show')}, so everyone is taken to come"
            )
        advised = self._advised(lengths, result)
        rates = self.history.rates_by_type(self.settings.show)
        return Plan(
            problem=problem,
            result=result,
            chosen=choice.trial,
            equal=choice.trials[EQUAL],
            trials=tuple(choice.trials.values()),
            days=lengths.days,
            notes=tuple(map(Worded, [*self.notes, *self._checks(choice, problem.horizon)])),
            summary=tuple(self.log.summary(self.history.names is not None, rates)),
            sessions=self.log.session_count,
            turnover=self.turnover,
            booked_arrivals=self.history.booked_arrivals,
            today=choice.trials.get(TODAY),
            advised_horizon=advised,
            remarks=tuple(self.log.remarks),
            order=tuple(choice.order),
            fixed_order=fixed.trial if self.problem.order == "free" else None,
            free_order=free.trial if free else None,
        )

    def _rng(self) -> np.random.Generator:
        return np.random.default_rng(self.settings.seed)

    def _fitted(self, estimator: Estimator, order: list[int]) -> Lengths:
        """The problem from the whole log, with the days to judge it on."""
        history, rng = self.history, self._rng()
        count = max(min(FINAL_DAYS, FINAL_DURATIONS // history.n), AVERAGE_DAYS)
        ambiguity = estimator.apply(history, history.everything, count, rng)
        problem = of_slots(replace(self.problem, ambiguity=ambiguity), order)
        days = likely_days(history, estimator.kind == "sessions", rng)[:, order]
        return Lengths(problem, days, self.settings.scheduler, self.counter.advance)

    def _validated(self, order: str) -> Choice:
        history, estimators = self.history, candidates(self.history)
        problem = replace(without_limits(self.problem), order=order)
        stage = self.counter.stage(stages_after=int(order != self.problem.order))
        trials = cross_validate(history, estimators, problem, self.settings.seed, stage)
        by_name = {trial.name: trial for trial in trials}
        winner = estimators[best(estimators, trials, by_name[EQUAL], len(history.everything))]
        return Choice(
            by_name, winner, chosen_order(history, history.everything, problem, self._rng())
        )

    def _with_free_order(self) -> Choice | None:
        if self.problem.order == "fixed":
            return None
        if len(set(self.history.names or ())) < 2:
            self.notes.append("the slots are all of one type, so there is no order to choose")
            return None
        return self._validated("free")

    def _solved(self, choice: Choice) -> tuple[Lengths, Problem, Result]:
        lengths, length = self._fitted(choice.estimator, choice.order), self.problem.horizon
        if self.settings.overrun is not None:
            length = lengths.shortest(self.settings.overrun, exact=True, near=length)
        return lengths, *lengths.solved(length)

    def _advised(self, lengths: Lengths, result: Result) -> float | None:
        """The length that seldom overruns, for a plan that was given none."""
        if self.settings.horizon is not None or self.settings.overrun is not None:
            return None
        length, advised = self.problem.horizon, None
        note = f"no {setting('horizon')}, so the session lasts {length:g} minutes"
        # The plan stands without the advice, so neither Ctrl-C nor a vain search may lose it.
        with contextlib.suppress(InputError, KeyboardInterrupt):
            if result.allowances is not None:
                note += f" and overruns on {lengths.exact(length).runs_over.mean:.0%} of days"
            if result.status == "optimal":
                advised = lengths.shortest(ONE_IN_FIVE, exact=False)
                note += (
                    f"; {advised:g} minutes would make that one day in five "
                    f"({setting('overrun', 0.2)})"
                )
        self.notes.append(note)
        return advised

    def _checks(self, choice: Choice, length: float) -> Iterator[str]:
        if choice.order != self.listed:
            yield from checks.order_notes(self.history)
        yield from checks.scale_notes(self.means, length)
        if self.settings.turnover is None:
            yield from checks.gap_notes(self.log, self.means)
        yield from checks.booked_notes(self.log, self.history.n, length)
