"""From a log to a timetable in one call."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from scip_dras.engine.solving import Settings
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Floats, number, shown, whole
from scip_dras.model.costs import DEFAULT_COSTS, Costs
from scip_dras.model.problem import Limit, Problem, of_slots
from scip_dras.model.result import Result
from scip_dras.model.risks import Expectation, Risk
from scip_dras.model.stats import Progress
from scip_dras.planning import doubts
from scip_dras.planning.baselines import AVERAGE_DAYS, EQUAL
from scip_dras.planning.days import likely_days
from scip_dras.planning.fitting import Recipe
from scip_dras.planning.history import TODAY, History, Shows, Slots
from scip_dras.planning.lengths import ONE_IN_FIVE, Lengths
from scip_dras.planning.log import TypeSummary, VisitLog, turnover_of
from scip_dras.planning.ordering import chosen_order
from scip_dras.planning.selection import Trial, best, candidates, cross_validate
from scip_dras.planning.simulation import run_days

_SEARCH_SOLVES = 8

FINAL_DAYS, FINAL_DURATIONS = 2000, 100_000
"""The last solve gets so many days, or fewer for long sessions, but no fewer than the baselines."""


@dataclass(frozen=True, eq=False)
class Plan:
    """A timetable, and the evidence for it. `Report` puts it into words and files.

    Attributes:
        problem, result: the problem that was fitted to the whole log, and its solution.
        chosen, equal: the cross-validation of the chosen set, and of equal slots.
        trials: that of every candidate and rule of thumb.
        days: thousands of days made from the whole log, for `simulate` and `compare`.
        notes: what was assumed, and what looks wrong in the input.
        summary: the log's visits by type, without turnover, and with the show rates that were used.
        sessions: how many sessions the log holds, if it knows them.
        turnover: the time that was added to each visit.
        booked_arrivals, today: today's timetable and its cross-validation, if the log has one.
        advised_horizon: for a plan with the default horizon, about the shortest session that
            overruns on at most one day in five.
        remarks: how the log was read, if it came from `read_log`.
        order: for each position, its index into the slots. `problem`, `result` and `days` go by
            position. The rules of thumb in `trials` keep the order given.
        fixed_order: if the order was free, the cross-validation of the best set in the order given.
        free_order: the same with an order that each fold chose for itself, even if it did worse;
            None also if the slots are all of one type.

    Examples:
        >>> import scip_dras as dras
        >>> plan = dras.plan(dras.VisitLog([10, 14, 12, 20]), slots=3, turnover=2)
        >>> plan.problem.horizon, plan.summary[0].mean, plan.result.status
        (48.0, 14.0, 'optimal')
    """

    problem: Problem = field(repr=False)
    result: Result
    chosen: Trial
    equal: Trial
    trials: tuple[Trial, ...] = field(repr=False)
    days: Floats = field(repr=False)
    notes: tuple[str, ...] = ()
    summary: tuple[TypeSummary, ...] = ()
    sessions: int | None = None
    turnover: float = 0.0
    booked_arrivals: Floats | None = None
    today: Trial | None = None
    advised_horizon: float | None = None
    remarks: tuple[str, ...] = field(default=(), repr=False)
    order: tuple[int, ...] = ()
    fixed_order: Trial | None = None
    free_order: Trial | None = None

    @property
    def beats_equal_slots(self) -> bool:
        """Whether the chosen set did better than equal slots on visits that it had not seen."""
        return self.chosen.score < self.equal.score * (1 - 1e-3)

    @property
    def beats_today(self) -> bool | None:
        """The same against today's timetable; None if that is not known."""
        return None if self.today is None else self.chosen.score < self.today.score * (1 - 1e-3)


def plan(
    log: VisitLog,
    slots: Slots,
    horizon: float | None = None,
    costs: Costs | None = None,
    *,
    show: Shows | None = None,
    risk: Risk = Expectation(),
    limits: Sequence[Limit] = (),
    step: float | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    progress: Callable[[int, int], object] | None = None,
    overrun: float | None = None,
    turnover: float | str | None = None,
    order: str = "fixed",
    bounds: Callable[[Progress], object] | None = None,
) -> Plan:
    """Choose a set by cross-validation, fit it to the whole log, and solve.

    Args:
        log: past visits. If it has `booked_arrivals`, today's timetable is a baseline.
        slots, show, turnover: as for `fit`.
        horizon: the session's length; by default the sum of the slots' mean durations.
        costs: by default wait 1, idle 0.5 and overtime 10.
        risk: the measure of the cost that is minimised, and that candidates are judged by.
        limits, step: as for `Problem`. Cross-validation leaves the limits out.
        seed: of the folds, and of the days that are drawn.
        time_limit: seconds for each solve after the cross-validation.
        progress: called with the number of solves done and the number expected. An exception
            that it raises ends the planning.
        overrun: in place of `horizon`, asks for the shortest session, in whole minutes or steps,
            that the plan overruns on at most this share of days.
        order: "free" also searches for a better order of the slots. It is taken if it does better
            on held-out visits and can meet the limits.
        bounds: called during the last solve, as `progress` is by `solve`.

    Returns:
        The timetable, with what was read from the log and how the candidates did.

    Raises:
        InputError: for bad arguments, a type with fewer than two timed visits, or durations of no
            stated unit that are out of all proportion to the session.
        SolverError: if a solve ends without a proof.

    Examples:
        >>> import scip_dras as dras
        >>> log = dras.VisitLog([10, 14, 12, 20, 9, 16, 11, 13])
        >>> plan = dras.plan(log, slots=4, overrun=0.2)
        >>> dras.simulate(plan.problem, plan.result.allowances, plan.days).runs_over.mean <= 0.2
        True
    """
    added = turnover_of(log, turnover)
    history = History(log, slots, show, added)
    means, seed = history.means(history.everything), whole("seed", seed)
    # Built first, so that bad arguments are refused before the work starts.
    Settings.of("auto", "auto", 0, time_limit)
    _check_overrun(overrun, horizon)
    length = (round(means.sum()) or means.sum()) if horizon is None else horizon
    costs = Costs(**DEFAULT_COSTS) if costs is None else costs
    moments = Recipe("moments").apply(history, history.everything, 0, np.random.default_rng(seed))
    problem = Problem(length, costs, moments, risk, limits, step, names=history.names, order=order)
    if not log.unit_stated:
        doubts.check_unit(means - added, None if horizon is None else problem.horizon)
    doubts.check_booked(log, history.n)
    counter = _Counter(progress, later=1 + _SEARCH_SOLVES * (horizon is None))

    def fitted(recipe: Recipe, positions: list[int]) -> tuple[Problem, Floats, Lengths]:
        rng = np.random.default_rng(seed)
        count = max(min(FINAL_DAYS, FINAL_DURATIONS // history.n), AVERAGE_DAYS)
        whole_log = recipe.apply(history, history.everything, count, rng)
        refitted = of_slots(replace(problem, ambiguity=whole_log), positions)
        days = likely_days(history, recipe.kind == "sessions", rng)[:, positions]
        return refitted, days, Lengths(refitted, days, counter.advance, time_limit, bounds)

    length, positions = problem.horizon, list(range(history.n))
    if overrun is not None:
        # The candidates must meet at about the final length, which is not known before one wins.
        length = fitted(Recipe("pooled"), positions)[2].shortest(overrun, exact=False)
    recipes, notes = candidates(history), []
    tried = replace(problem, horizon=length, limits=(), slots=history.n)

    def validated(order: str) -> tuple[list[Trial], int]:
        stage = counter.stage(stages_after=int(order != problem.order))
        trials = cross_validate(history, recipes, replace(tried, order=order), seed, stage)
        equal = next(trial for trial in trials if trial.name == EQUAL)
        return trials, best(recipes, trials, equal, len(history.everything))

    def solved(recipe: Recipe, positions: list[int]) -> tuple[Problem, Result, Floats, Lengths]:
        own, days, lengths = fitted(recipe, positions)
        horizon = length if overrun is None else lengths.shortest(overrun, exact=True, near=length)
        return replace(own, horizon=horizon), lengths.solved(horizon), days, lengths

    trials, winner = as_given = validated("fixed")
    fixed_order = trials[winner] if problem.order == "free" else None
    free_order = None
    if fixed_order and len(set(history.names or ())) < 2:
        notes.append("the slots are all of one type, so there is no order to choose")
    elif fixed_order:
        moved, leader = validated("free")
        if (free_order := moved[leader]).score < fixed_order.score:
            trials, winner = moved, leader
            positions = chosen_order(
                history, history.everything, tried, np.random.default_rng(seed)
            )
        else:
            notes.append("no other order did better on held-out visits, so the order given is kept")
    final = solved(recipes[winner], positions)
    if final[1].status == "infeasible" and positions != sorted(positions):
        notes.append("the order that did better cannot meet the limits, so the order given is kept")
        (trials, winner), positions = as_given, sorted(positions)
        final = solved(recipes[winner], positions)
    problem, result, days, lengths = final
    length, by_name = problem.horizon, {trial.name: trial for trial in trials}

    advised = None
    if show is None and log.attended is None:
        notes.append("no attendance column and no --show, so everyone is taken to come")
    if horizon is None and overrun is None:
        # The plan stands without the advice, so neither Ctrl-C nor a vain search may lose it.
        with contextlib.suppress(InputError, KeyboardInterrupt):
            if result.status == "optimal":
                advised = lengths.shortest(ONE_IN_FIVE, exact=False)
        notes.append(_default_note(problem, result, days, advised))
    notes += doubts.order_notes(history) if positions != sorted(positions) else ()
    notes += doubts.scale_notes(means, length)
    notes += doubts.gap_notes(log, means) if turnover is None else ()
    notes += doubts.booked_notes(log, history.n, length)
    return Plan(
        problem,
        result,
        trials[winner],
        by_name[EQUAL],
        tuple(trials),
        days,
        tuple(notes),
        tuple(log.summary(history.names is not None, _rates_by_type(history, show))),
        log.session_count,
        added,
        history.booked_arrivals,
        by_name.get(TODAY),
        advised,
        tuple(log.remarks),
        tuple(positions),
        fixed_order,
        free_order,
    )


def _check_overrun(overrun: float | None, horizon: float | None) -> None:
    if overrun is not None and horizon is not None:
        raise InputError("both --overrun and --horizon set the session's length; give only one")
    if overrun is not None and not 0 < number("overrun", overrun) < 1:
        raise InputError(
            f"--overrun is {shown(overrun)}; give a share between 0 and 1, such as 0.2"
        )


def _rates_by_type(history: History, show: Shows | None) -> float | Mapping[str, float] | None:
    if show is None or isinstance(show, Mapping):
        return show
    rates = np.array([rate for _, rate in history.pools(history.everything)])
    if history.names is None or np.ptp(rates) == 0:
        return float(rates[0] + (rates - rates[0]).mean())
    return {name: float(rates[np.equal(history.names, name)].mean()) for name in history.names}


def _default_note(problem: Problem, result: Result, days: Floats, advised: float | None) -> str:
    note = f"no --horizon, so the session lasts {problem.horizon:g} minutes"
    if result.allowances is not None:
        chance = run_days(problem, result.allowances, days).runs_over.mean
        note += f" and overruns on {chance:.0%} of days"
    if advised is not None:
        note += f"; {advised:g} minutes would make that one day in five (--overrun 20%)"
    return note


class _Counter:
    """One count of solves across the stages of planning. `later` of them follow the last stage."""

    def __init__(self, progress: Callable[[int, int], object] | None, later: int) -> None:
        self._progress = progress or (lambda done, total: None)
        self._later, self._done, self._total = later, 0, 0

    def advance(self) -> None:
        self._progress(self._done, max(self._total or self._done + 4 * self._later, self._done + 1))
        self._done += 1

    def stage(self, stages_after: int) -> Callable[[int, int], None]:
        """A callback for a stage that keeps a count of its own."""
        before = self._done

        def report(done: int, total: int) -> None:
            self._done, self._total = (
                before + done,
                before + total * (1 + stages_after) + self._later,
            )
            self.advance()

        return report
