"""A timetable, and what it does on given days."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from scip_dras.ambiguity import sized
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Floats, Ints, spread, whole
from scip_dras.model.breaks import Break
from scip_dras.model.clinic import PUNCTUAL, Clinic, checked_clinic
from scip_dras.model.costs import Costs, rates_of
from scip_dras.model.problem import Limit, Problem, check_problem, checked_allowances
from scip_dras.model.queue import Rates, arrival_times
from scip_dras.model.result import Result
from scip_dras.model.session import Session
from scip_dras.simulation.conditions import Conditions, conditions_of
from scip_dras.simulation.days import checked_days
from scip_dras.simulation.queue import run_queue
from scip_dras.simulation.statistics import Daily, Simulation, risk_terms


@dataclass(frozen=True, eq=False)
class Timetable:
    """The patients' times in a session.

    They are not checked, so the last may lie past the horizon.

    Attributes:
        session: gives the horizon, the costs, the clinic and the breaks. Days have a column for
            each slot of its problem. If that has pauses, they are the breaks.
        arrivals: by position.
        order: the problem's slot in each position. Its pauses are not among them.
    """

    session: Session
    arrivals: Floats
    order: Ints

    @property
    def problem(self) -> Problem:
        return self.session.problem

    @property
    def clinic(self) -> Clinic:
        return self.session.clinic

    @property
    def breaks(self) -> tuple[Break, ...]:
        return self.session.breaks

    @classmethod
    def blank(cls, session: Session) -> Timetable:
        """A timetable with everyone at 0, which serves as a pattern for others."""
        problem = session.problem
        if (pauses := pauses_of(problem)) and problem.rules:
            starts = spread(problem.rules.earliest or 0.0, problem.n)[pauses]
            lengths = sized(problem.ambiguity, problem.n).profile().mean[pauses]
            session = replace(session, breaks=tuple(map(Break, starts, lengths)))
        order = np.delete(np.arange(problem.n), pauses)
        return cls(session, np.zeros(len(order)), order)

    @classmethod
    def by_allowances(
        cls,
        problem: Problem,
        allowances: Floats,
        order: Ints | None = None,
        clinic: Clinic = PUNCTUAL,
    ) -> Timetable:
        """The timetable of a schedule as the solver has it, with a slot for each pause."""
        slots = np.arange(len(allowances)) if order is None else np.asarray(order)
        session = cls.blank(Session(problem, clinic)).session
        times = arrival_times(np.asarray(allowances, dtype=float))
        paused = np.isin(slots, pauses_of(problem))
        lengths = (pause.length for pause in session.breaks)
        breaks = tuple(map(Break, times[paused].round(9), lengths))
        return cls(replace(session, breaks=breaks), times[~paused], slots[~paused])

    @classmethod
    def of(cls, problem: Problem, result: Result, clinic: Clinic = PUNCTUAL) -> Timetable | None:
        """A result's timetable; None if it has no schedule."""
        if result.allowances is None:
            return None
        return cls.by_allowances(problem, result.allowances, result.order, clinic)

    @property
    def times_by_slot(self) -> Floats:
        """The arrivals in the order given, and not by position."""
        return self.arrivals[np.argsort(self.order)]

    @cached_property
    def break_places(self) -> Ints:
        """How many patients come before each break."""
        return np.searchsorted(self.arrivals, [pause.start - 1e-9 for pause in self.breaks])

    def among(self, patients: np.ndarray, breaks: ArrayLike) -> np.ndarray:
        """The patients' values, with those of the breaks in their places."""
        return np.insert(patients, self.break_places, breaks, axis=-1) if self.breaks else patients

    @property
    def booked(self) -> Floats:
        """The arrivals, and the starts of the breaks."""
        return self.among(self.arrivals, [pause.start for pause in self.breaks])

    @property
    def allowances(self) -> Floats:
        """The time from each booking or break to the next, as the solver has it."""
        gaps = np.diff(self.booked, append=self.problem.horizon)
        return np.where(np.abs(gaps) > 1e-12 * self.problem.horizon, gaps, 0.0)

    def rates(self, costs: Costs) -> Rates:
        """The cost rates of each position, with the breaks in their places."""
        rates = rates_of(costs, self.problem.n)
        idle = rates.idle[self.order] if self.breaks else rates.idle[: len(self.order)]
        wait, patient_wait = (
            self.among(rate[self.order], 0) for rate in (rates.wait, rates.patient_wait)
        )
        idle = self.among(idle, idle[np.maximum(self.break_places - 1, 0)])
        return Rates(wait, patient_wait, idle, rates.overtime)

    def conditions(self, days: Floats, seed: int = 0) -> Conditions:
        """The clinic's draws for these days, the same for all of a problem's timetables."""
        return conditions_of(self.clinic, days[:, np.sort(self.order)], self.problem.horizon, seed)

    def run(self, days: Floats, conditions: Conditions | None = None) -> Daily:
        """Take these days through the queue, under the `conditions` given or the usual draws."""
        conditions = self.conditions(days) if conditions is None else conditions
        pause_slots = pauses_of(self.problem)
        lengths = days[:, pause_slots] if pause_slots else [pause.length for pause in self.breaks]
        work = self.among(np.take(days, self.order, axis=1), lengths)
        pauses = self.among(np.zeros(len(self.order), dtype=bool), True)
        if conditions.lateness is not None:
            conditions = conditions._replace(lateness=self.among(conditions.lateness, 0))
        visits = run_queue(self.booked[None], work, pauses[None], conditions)
        return Daily(visits, self.rates(self.problem.costs), self.problem.horizon)

    def values(self, run: Daily) -> Floats:
        """The problem's objective and each limit's value, in a run of this timetable."""
        problem = self.problem
        paid = [(problem.risk, run.cost)]
        paid += [(limit.risk, run.cost_at(self.rates(limit.costs))) for limit in problem.limits]
        return np.array([risk_terms(costs, risk.tail).mean() for risk, costs in paid])

    def missed_limits(self, run: Daily) -> list[Limit]:
        """The problem's limits that a run of this timetable exceeds."""
        pairs = zip(self.problem.limits, self.values(run)[1:], strict=True)
        noise = 1e-9 * self.problem.horizon
        return [limit for limit, value in pairs if value > limit.at_most * (1 + 2e-6) + noise]

    def summary(self, run: Daily) -> Simulation:
        """The figures of a run of this timetable, with a wait of 0 in the slot of each break."""
        figures = run.summary()
        return replace(figures, waiting_per_slot=self.among(figures.waiting_per_slot, 0))

    def simulate(self, days: Floats, seed: int = 0) -> Simulation:
        return self.summary(self.run(days, self.conditions(days, seed)))


def pauses_of(problem: Problem) -> list[int]:
    """The slots of the problem that are breaks."""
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
    """Refuse a problem whose order is free, as allowances go by position."""
    check_problem(problem)
    if problem.order == "free":
        raise InputError(
            "the problem's order is free, so it does not say whom the allowances are for; give "
            "problem.in_order(result.order)"
        )
