"""A plan: the timetable that `plan` returns, with the evidence for it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from scip_dras.inputs.values import Floats
from scip_dras.model.breaks import Break
from scip_dras.model.clinic import PUNCTUAL, Clinic
from scip_dras.model.problem import Problem
from scip_dras.model.result import Result
from scip_dras.planning.evidence.backtest import BackTest, Cause
from scip_dras.planning.evidence.gains import Gain
from scip_dras.planning.evidence.verdict import Grounds, Verdict
from scip_dras.planning.fitting.cross_validation import Trial
from scip_dras.planning.history.log import TypeSummary
from scip_dras.planning.questions.capacity import CapacityRow
from scip_dras.planning.questions.question import Question
from scip_dras.planning.questions.waiting import Frontier
from scip_dras.planning.rivals.baselines import EQUAL, TODAY
from scip_dras.simulation.statistics import Simulation

GIVEN_ORDER = "the order given"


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
        gains: what it saves against "equal slots", and where they apply against "today's timetable"
            and "the order given". That against today is the back-test's, if there is one. Without
            costs, their `cost` is the minutes of waiting per session.
        backtest: the log's sessions as observed, replayed and retimed; None without booked times,
            or if they held other visits than the plan.
        warnings, void: where the model and the log disagree, and whether the replay then has
            waiting that never was.
        one_template: False if sessions were booked so differently that `booked_arrivals` and
            `today` describe a timetable that nobody used.
        late_start: the log's mean time from a session's first booking to its first start, where
            the first patient was there on time.
        clinic: the one that was planned for, with its walk-ins' durations. Pass it to `simulate`.
        causes: for each of its rules, and for those that the log shows besides, the `name`, and the
            simulation `now` and `without` it.
        breaks, base: the breaks, and the problem before they, the clinic and the question's own
            limit were put into it; None if it is `problem`.
        without_rules: how the best timetable without the rules does on `days`.
        capacity: with `fill`, for each number tried how many are `booked` and `seen`, its `score`
            and simulated `run`, and whether it is `allowed`.
        frontier: with `match_overtime`, the simulations of other timetables as `points`, with the
            plan's own at 0, and that of the `rival`.
        question: what it `asks`, whether `by_cost`, and the `overrun`, `mean_wait` and
            `extra_overtime` that it allows.
        grounds: the `reason` for the verdict, and the `rival` that it is about.
        booked_by_slot: `booked_arrivals` for each slot in the order given.
        start: today's first booking, in minutes after midnight, if the log shows it.
        matches_log: whether the model reproduces the log, as far as that can be checked.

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
    gains: Mapping[str, Gain] = field(default_factory=dict, repr=False)
    backtest: BackTest | None = field(default=None, repr=False)
    warnings: tuple[str, ...] = ()
    void: bool = False
    one_template: bool = True
    late_start: float | None = None
    clinic: Clinic = field(default=PUNCTUAL, repr=False)
    causes: tuple[Cause, ...] = field(default=(), repr=False)
    breaks: tuple[Break, ...] = ()
    base: Problem | None = field(default=None, repr=False)
    without_rules: Simulation | None = field(default=None, repr=False)
    capacity: tuple[CapacityRow, ...] = field(default=(), repr=False)
    frontier: Frontier | None = field(default=None, repr=False)
    question: Question = field(default_factory=Question)
    grounds: Grounds = field(default=Grounds(), repr=False)
    booked_by_slot: Floats | None = field(default=None, repr=False)
    start: float | None = None
    matches_log: bool = True

    @property
    def verdict(self) -> Verdict:
        """Whether to use it: "switch", "keep", "unclear", or "unchecked" if the model is off."""
        return self.grounds.verdict

    @property
    def beats_equal_slots(self) -> bool:
        """Whether it does clearly better than equal slots, in a model that matches the log."""
        if self.grounds.rival == EQUAL or self.verdict == "unchecked":
            return self.verdict == "switch"
        gain = self.gains[EQUAL]
        return gain.clear and (self.question.by_cost or gain.overtime.high >= 0)

    @property
    def beats_today(self) -> bool | None:
        """Whether the verdict against today's timetable is "switch"; None if that is not known."""
        if self.grounds.rival != TODAY and self.booked_arrivals is None:
            return None
        return self.verdict == "switch"
