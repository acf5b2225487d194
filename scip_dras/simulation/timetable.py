"""A timetable, and what it does on given days."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from scip_dras.ambiguity import sized
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Floats, Ints, spread, whole
from scip_dras.model.breaks import Break
from scip_dras.model.costs import Costs, rates_of
from scip_dras.model.problem import Problem, check_problem, checked_allowances
from scip_dras.model.queue import Rates, arrival_times
from scip_dras.model.result import Result
from scip_dras.simulation.clinic.clinic import (
    PUNCTUAL,
    Clinic,
    Conditions,
    checked_clinic,
    conditions_of,
)
from scip_dras.simulation.days import checked_days
from scip_dras.simulation.queue import run_queue
from scip_dras.simulation.statistics import Daily, Simulation


@dataclass(frozen=True, eq=False)
class Timetable:
    """The patients' times, in a clinic. Unchecked, so the last may be booked past the horizon.

    Attributes:
        problem: gives the horizon and the costs. Days have a column for each of its slots.
        arrivals: by position.
        order: the problem's slot in each position. Its pauses are not among them.
        breaks: in the order of time. They are the problem's pauses, if it has any.
    """

    problem: Problem
    arrivals: Floats
    order: Ints
    clinic: Clinic = PUNCTUAL
    breaks: Sequence[Break] = ()

    @classmethod
    def blank(
        cls, problem: Problem, clinic: Clinic = PUNCTUAL, breaks: Sequence[Break] = ()
    ) -> Timetable:
        """Everyone at 0, as a pattern for others."""
        if (pauses := pauses_of(problem)) and problem.rules:
            starts = spread(problem.rules.earliest or 0.0, problem.n)[pauses]
            lengths = sized(problem.ambiguity, problem.n).profile().mean[pauses]
            breaks = [Break(*pair) for pair in zip(starts, lengths, strict=True)]
        order = np.delete(np.arange(problem.n), pauses)
        return cls(problem, np.zeros(len(order)), order, clinic, breaks)

    @classmethod
    def by_allowances(
        cls,
        problem: Problem,
        allowances: Floats,
        order: Ints | None = None,
        clinic: Clinic = PUNCTUAL,
    ) -> Timetable:
        """From a schedule as the solver has it, with a slot for each pause."""
        slots = np.arange(len(allowances)) if order is None else np.asarray(order)
        own, times = cls.blank(problem, clinic), arrival_times(np.asarray(allowances, dtype=float))
        paused = np.isin(slots, pauses_of(problem))
        starts = times[paused].round(9)
        breaks = [replace(b, start=at) for b, at in zip(own.breaks, starts, strict=True)]
        return replace(own, arrivals=times[~paused], order=slots[~paused], breaks=breaks)

    @classmethod
    def of(cls, problem: Problem, result: Result, clinic: Clinic = PUNCTUAL) -> Timetable | None:
        if result.allowances is None:
            return None
        return cls.by_allowances(problem, result.allowances, result.order, clinic)

    @cached_property
    def places(self) -> Ints:
        """How many patients come before each break."""
        return np.searchsorted(self.arrivals, [pause.start - 1e-9 for pause in self.breaks])

    def among(self, patients: np.ndarray, breaks: ArrayLike) -> np.ndarray:
        """The patients' values, with those of the breaks in their places."""
        return np.insert(patients, self.places, breaks, axis=-1) if self.breaks else patients

    @property
    def booked(self) -> Floats:
        """The arrivals, and the starts of the breaks."""
        return self.among(self.arrivals, [pause.start for pause in self.breaks])

    @property
    def allowances(self) -> Floats:
        gaps = np.diff(self.booked, append=self.problem.horizon)
        return np.where(np.abs(gaps) > 1e-12 * self.problem.horizon, gaps, 0.0)

    def rates(self, costs: Costs) -> Rates:
        """By position, with those of the breaks."""
        rates = rates_of(costs, self.problem.n)
        idle = rates.idle[self.order] if self.breaks else rates.idle[: len(self.order)]
        wait, own = (self.among(rate[self.order], 0) for rate in (rates.wait, rates.patient_wait))
        idle = self.among(idle, idle[np.maximum(self.places - 1, 0)])
        return Rates(wait, own, idle, rates.overtime)

    def conditions(self, days: Floats, seed: int = 0) -> Conditions:
        """Timetables of one problem meet the same ones."""
        return conditions_of(self.clinic, days[:, np.sort(self.order)], self.problem.horizon, seed)

    def run(self, days: Floats, conditions: Conditions | None = None) -> Daily:
        conditions = self.conditions(days) if conditions is None else conditions
        own = pauses_of(self.problem)
        lengths = days[:, own] if own else [pause.length for pause in self.breaks]
        work = self.among(np.take(days, self.order, axis=1), lengths)
        pauses = self.among(np.zeros(len(self.order), dtype=bool), True)
        if conditions.lateness is not None:
            conditions = conditions._replace(lateness=self.among(conditions.lateness, 0))
        visits = run_queue(self.booked[None], work, pauses[None], conditions)
        return Daily(visits, self.rates(self.problem.costs), self.problem.horizon)

    def simulate(self, days: Floats, seed: int = 0) -> Simulation:
        """With a wait of 0 in the slot of each break."""
        run = self.run(days, self.conditions(days, seed)).summary()
        return replace(run, waiting_per_slot=self.among(run.waiting_per_slot, 0))


def pauses_of(problem: Problem) -> list[int]:
    return sorted(problem.rules.pauses) if problem.rules else []


def simulate(
    problem: Problem,
    allowances: ArrayLike,
    days: ArrayLike | None = None,
    *,
    clinic: Clinic | None = None,
    seed: int = 0,
) -> Simulation:
    """Run a schedule through many days.

    Args:
        problem: gives the costs and the horizon.
        allowances: the schedule.
        days: one row per day and one duration per slot, with 0 for a no-show. By default a
            Wasserstein set's own samples, or else `sample_days(problem)`.
        clinic: how the sessions run; by default as one punctual queue.
        seed: of the clinic's late starts, lateness and walk-ins.

    Returns:
        The cost, waiting, idling, overtime and finishing time over those days.

    Raises:
        InputError: if the schedule or the days do not fit the problem, or its order is free.

    Examples:
        >>> import scip_dras as dras
        >>> problem = dras.Problem(60, dras.Costs(wait=1), dras.Moments([30, 30], 20, 40))
        >>> dras.simulate(problem, [30, 30], days=[[40, 30], [20, 20]]).overtime.mean
        5.0
    """
    check_placed(problem)
    x, clinic = checked_allowances(problem, allowances), checked_clinic(clinic)
    timetable = Timetable.by_allowances(problem, x, clinic=clinic)
    return timetable.simulate(checked_days(problem, days), whole("seed", seed))


def check_placed(problem: Problem) -> None:
    """Allowances go by position, so they mean nothing while the order is open."""
    check_problem(problem)
    if problem.order == "free":
        raise InputError(
            "the problem's order is free, so it does not say whom the allowances are for; give "
            "problem.in_order(result.order)"
        )
