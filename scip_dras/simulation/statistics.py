"""Every figure about a timetable, from the records of its visits."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Bools, Floats
from scip_dras.model.queue import Rates
from scip_dras.simulation.queue import Visits


@dataclass(frozen=True)
class Measure:
    """A quantity over many days. Standard errors treat the days as independent.

    Attributes:
        mean, standard_error: the mean over the days, and its standard error.
        p95: the 95th percentile.
        tail: the mean over the worst 5% of days.

    Examples:
        >>> import scip_dras as dras
        >>> dras.Measure.of([10, 30])
        Measure(mean=20.0, standard_error=10.0, p95=29.0, tail=30.0)
    """

    mean: float
    standard_error: float
    p95: float
    tail: float

    @classmethod
    def of(cls, values: ArrayLike) -> Measure:
        """Sum up a quantity.

        Args:
            values: its value on each day.

        Returns:
            Their mean and their upper tail.
        """
        values = np.asarray(values, dtype=float)
        count = len(values)
        error = values.std(ddof=1) / np.sqrt(count) if count > 1 else np.inf
        tail = risk_terms(values, 0.05).mean()
        return cls(
            float(values.mean()), float(error), float(np.quantile(values, 0.95)), float(tail)
        )


@dataclass(frozen=True, eq=False)
class Simulation:
    """A schedule's record over `days` days. All but `cost` and `runs_over` are times.

    Attributes:
        days: how many days were simulated.
        cost: a day's cost.
        waiting: the total over the booked patients who came.
        idling, overtime: a day's time without work, and its work past the horizon, summed over
            the servers.
        runs_over: 1 on a day with overtime, else 0, so that its mean is the chance of that.
        waiting_per_slot: the mean wait of each slot's patient, on the days that the patient came.
        waiting_per_patient: the mean wait of all booked patients who came.
        finish: when the last patient who came is done, counted from the session's start.
        waiting_per_walk_in: the mean wait of the patients who have no booking.

    Examples:
        >>> import scip_dras as dras
        >>> problem = dras.Problem(60, dras.Costs(wait=1), dras.Moments([30, 30], 20, 40))
        >>> run = dras.simulate(problem, [30, 30], days=[[40, 30], [20, 20]])
        >>> run.waiting_per_patient, run.finish.mean, run.runs_over.mean
        (2.5, 60.0, 0.5)
    """

    days: int
    cost: Measure
    waiting: Measure
    idling: Measure
    overtime: Measure
    runs_over: Measure
    waiting_per_slot: Floats
    waiting_per_patient: float
    finish: Measure
    waiting_per_walk_in: float = 0.0


class Daily:
    """Each day's waiting, idling, overtime and cost, in a session that ends at `horizon`.

    `rates` has an entry for each booked slot.
    """

    def __init__(self, visits: Visits, rates: Rates, horizon: float | Floats) -> None:
        self.visits, self.rates, self.horizon = visits, rates, horizon
        self._slots = slots = visits.pauses.shape[1]
        servers = visits.closes.shape[1]
        self.came = visits.came[:, :slots] & ~visits.pauses
        self.waits = visits.wait[:, :slots] * self.came
        self.finish = visits.closes.max(axis=1)
        self.overtime = np.maximum(visits.closes.T - horizon, 0).sum(axis=0)
        work = visits.work.sum(axis=1)
        if servers > 1 and visits.pauses.any():
            work += (servers - 1) * (visits.work[:, :slots] * visits.pauses).sum(axis=1)
        self.idling = np.maximum(servers * horizon + self.overtime - work, 0)

    @cached_property
    def cost(self) -> Floats:
        return self.cost_at(self.rates)

    @property
    def runs_over(self) -> Bools:
        return self.overtime > 1e-9 * self.horizon

    @property
    def mean_wait(self) -> float:
        """The mean wait of the booked patients who came."""
        return float(self.waits.sum() / max(self.came.sum(), 1))

    def cost_at(self, rates: Rates) -> Floats:
        """Each day's cost at these rates. A walk-in waits at the patients' mean rate."""
        visits, slots = self.visits, self._slots
        backlog = visits.wait[:, :slots] * ~visits.pauses if visits.pauses.any() else visits.wait
        cost = backlog[:, :slots] @ rates.wait + self.waits @ rates.patient_wait
        if visits.work.shape[1] > slots:
            rate = (rates.wait + rates.patient_wait)[~visits.pauses.all(axis=0)].mean()
            cost += rate * visits.wait[:, slots:].sum(axis=1)
        cost += rates.idle[-1] * self.idling + rates.overtime * self.overtime
        if (dearer := rates.idle[:-1] - rates.idle[-1]).any():
            if visits.server is not None:
                raise InputError(
                    "idle differs by slot, but in this clinic idle time belongs to no slot; give "
                    "one number",
                    field="idle",
                )
            cost += (visits.start[:, 1:] - visits.end[:, :-1]) @ dearer
            cost += visits.start[:, 0] * dearer[0]
        return cost

    def summary(self) -> Simulation:
        """The figures over all days. Its slots are the patients', without the breaks."""
        came, patients = self.came, ~self.visits.pauses.all(axis=0)
        walked_in = self.visits.came[:, self._slots :].sum()
        return Simulation(
            days=len(came),
            cost=Measure.of(self.cost),
            waiting=Measure.of(self.waits.sum(axis=1)),
            idling=Measure.of(self.idling),
            overtime=Measure.of(self.overtime),
            runs_over=Measure.of(self.runs_over),
            waiting_per_slot=(self.waits.sum(axis=0) / np.maximum(came.sum(axis=0), 1))[patients],
            waiting_per_patient=self.mean_wait,
            finish=Measure.of(self.finish),
            waiting_per_walk_in=float(self.visits.wait[:, self._slots :].sum() / max(walked_in, 1)),
        )


def risk_terms(costs: Floats, tail: float) -> Floats:
    """A term per day, whose mean is the mean cost of the worst `tail` of the days."""
    threshold = np.quantile(costs, 1 - tail, method="inverted_cdf") if tail < 1 else 0.0
    return threshold + np.maximum(costs - threshold, 0) / tail
