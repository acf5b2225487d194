"""One session's timetable, in the order that was chosen, beside baselines in the order given."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from scip_dras.ambiguity import sized
from scip_dras.inputs.values import Floats
from scip_dras.model.problem import Problem, checked_allowances, of_slots
from scip_dras.model.result import Result
from scip_dras.planning.assumption import Assumption, sampler
from scip_dras.planning.baselines import EQUAL, rule_schedules
from scip_dras.planning.sampling import sample_days
from scip_dras.planning.simulation import Simulation, run_days
from scip_dras.reports.answer import OURS, sentences
from scip_dras.reports.assumed import trade_off
from scip_dras.reports.summary import caveat, summarise, verdict
from scip_dras.reports.timetable import timetable

if TYPE_CHECKING:
    from scip_dras.planning.planner import Plan

STEADY, DRAWN = 200, 4000
"""Fewer sample days than the first say too little about each slot's wait, so days are drawn."""


def days_of(problem: Problem) -> Floats:
    """The problem's samples if it has enough, or else days drawn from it."""
    own = sized(problem.ambiguity, problem.n).past_days
    return own if own is not None and len(own) >= STEADY else sample_days(problem, DRAWN)


class Session:
    """What a report says about a `Result`, which may be that of a `Plan` or an `Assumption`.

    Attributes:
        order: the appointment in each position.
        reordered: whether that was chosen, or differs from the order given.
        placed, given: the problem with its appointments fixed in that order, and as given.
    """

    def __init__(
        self,
        problem: Problem,
        result: Result,
        start: float,
        plan: Plan | None,
        assumption: Assumption | None,
    ) -> None:
        if result.allowances is not None:
            checked_allowances(problem, result.allowances)
        self.result, self.start, self.plan = result, start, plan
        self.assumption = assumption
        self.placed = self.given = problem
        order = plan.order if plan and plan.order else result.order
        self.order = np.arange(problem.n) if order is None else np.asarray(order)
        self.reordered = result.free_order or bool((self.order != np.arange(problem.n)).any())
        if plan and self.reordered:  # Its problem is already in the order chosen.
            self.given = of_slots(problem, np.argsort(self.order).tolist())
        elif self.reordered or problem.order == "free":
            self.placed, self.given = problem.in_order(self.order), replace(problem, order="fixed")
        self.entries = timetable(self.placed, result, start, self.order)
        drawn = f"{assumption.days:,} days of {assumption.shape} durations" if assumption else ""
        self.method = summarise(problem, result, drawn) + (verdict(plan) if plan else [])

    @cached_property
    def given_days(self) -> Floats:
        """A column per appointment."""
        if self.assumption:
            return sampler(self.given, self.assumption.shape, 0)(DRAWN)
        return self.plan.days[:, np.argsort(self.order)] if self.plan else days_of(self.given)

    @cached_property
    def days(self) -> Floats:
        """The same days with a column per position."""
        return self.plan.days if self.plan else self.given_days[:, self.order]

    @cached_property
    def today(self) -> dict[str, Floats]:
        """The allowances of today's timetable under its name, if it is known."""
        if not self.plan or not self.plan.today or self.plan.booked_arrivals is None:
            return {}
        return {self.plan.today.name: np.diff(self.plan.booked_arrivals, append=self.given.horizon)}

    @cached_property
    def outcomes(self) -> dict[str, Simulation]:
        if self.result.allowances is None:
            return {}
        given = self.given
        equal = rule_schedules(np.ones(given.n), given.horizon, given.step)[EQUAL]
        return {OURS: run_days(self.placed, self.result.allowances, self.days)} | {
            name: run_days(given, x, self.given_days)
            for name, x in (self.today | {EQUAL: equal}).items()
        }

    @property
    def answer(self) -> list[str]:
        if not self.outcomes:
            return []
        said = sentences(self.outcomes, self.start, self.given.horizon, self.plan, self.reordered)
        cost = "cost" if self.assumption else "worst-case cost"
        doubt = caveat(self.result, cost) if self.result.free_order else ()
        return [*said, *(trade_off(self.assumption) if self.assumption else ()), *doubt]
