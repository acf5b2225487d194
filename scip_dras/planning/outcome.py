"""What planning returns."""

from __future__ import annotations

from dataclasses import dataclass, field

from scip_dras.inputs.values import Floats
from scip_dras.model.problem import Problem
from scip_dras.model.result import Result
from scip_dras.planning.log import TypeSummary
from scip_dras.planning.selection import Trial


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
