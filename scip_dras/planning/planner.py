"""From a log to a timetable in one call."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from scip_dras.inputs.values import Floats, PerSlot, whole
from scip_dras.model.costs import DEFAULT_COSTS, Costs
from scip_dras.model.problem import Limit, Problem
from scip_dras.model.result import Result
from scip_dras.model.risks import Expectation, Risk
from scip_dras.planning.baselines import AVERAGE_DAYS, EQUAL
from scip_dras.planning.fitting import Recipe
from scip_dras.planning.history import History, Slots
from scip_dras.planning.log import VisitLog
from scip_dras.planning.selection import HELD_OUT_DAYS, Trial, best, candidates, cross_validate
from scip_dras.solver import Settings, solve


@dataclass(frozen=True, eq=False)
class Plan:
    """A timetable, and the evidence for it.

    Attributes:
        problem, result: the problem that was fitted to the whole log, and its solution.
        chosen, equal: the cross-validation of the chosen set, and of equal slots.
        trials: that of every candidate and rule of thumb.
        days: days made from the whole log, for `simulate` and `compare`.
        notes: what was assumed, and what looks wrong in the input.
    """

    problem: Problem = field(repr=False)
    result: Result
    chosen: Trial
    equal: Trial
    trials: tuple[Trial, ...] = field(repr=False)
    days: Floats = field(repr=False)
    notes: tuple[str, ...] = ()

    @property
    def beats_equal_slots(self) -> bool:
        """Whether the chosen set did better than equal slots on visits that it had not seen."""
        return self.chosen.score < self.equal.score * (1 - 1e-3)


def plan(
    log: VisitLog,
    slots: Slots,
    horizon: float | None = None,
    costs: Costs | None = None,
    *,
    show: PerSlot | None = None,
    risk: Risk = Expectation(),
    limits: Sequence[Limit] = (),
    step: float | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Plan:
    """Choose a set by cross-validation, fit it to the whole log, and solve.

    The horizon defaults to the sum of the slots' mean durations, and the costs to wait 1, idle 0.5
    and overtime 10.

    `slots` and `show` are as for `fit`. `limits`, `step` and `time_limit` apply to the last solve
    only. `progress` is called with the number of solves done and the number planned.
    """
    history = History(log, slots, show)
    rng = np.random.default_rng(seed := whole("seed", seed))
    # Built first, so that bad arguments are refused before the work starts.
    Settings.of("auto", "auto", 0, time_limit)
    moments = Recipe("moments").apply(history, history.everything, 0, rng)
    means = history.means(history.everything)
    length = (round(means.sum()) or means.sum()) if horizon is None else horizon
    costs = Costs(**DEFAULT_COSTS) if costs is None else costs
    problem = Problem(length, costs, moments, risk, limits, step, names=history.names)
    notes = _notes(means, problem.horizon, horizon is None, show is None and log.attended is None)

    recipes = candidates(history)
    report = progress or (lambda done, total: None)
    trials = cross_validate(history, recipes, problem.horizon, costs, risk, seed, report)
    equal = next(trial for trial in trials if trial.name == EQUAL)
    winner = best(recipes, trials, equal, len(history.everything))
    fitted = recipes[winner].apply(history, history.everything, AVERAGE_DAYS, rng)
    problem = replace(problem, ambiguity=fitted)
    days = history.days(history.everything, HELD_OUT_DAYS, rng)
    result = solve(problem, time_limit=time_limit)
    return Plan(problem, result, trials[winner], equal, tuple(trials), days, tuple(notes))


def _notes(means: Floats, horizon: float, by_default: bool, all_come: bool) -> Iterator[str]:
    if all_come:
        yield "no attendance column and no --show, so everyone is taken to come"
    if by_default:
        yield f"no --horizon, so the session lasts {horizon:g} minutes"
    if not 5 * means.sum() >= horizon >= means.sum() / 5 or means.max() > 240:
        yield (
            f"the visits take {means.sum():.4g} minutes in all and the session lasts {horizon:g}; "
            "check --unit and --horizon"
        )
