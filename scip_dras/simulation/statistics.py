"""Every figure about a timetable, from the records of its visits."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from scip_dras.inputs.values import Floats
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
        waiting: the total over the patients who came.
        idling, overtime: a day's time without work, and its work past the horizon.
        runs_over: 1 on a day with overtime, else 0, so that its mean is the chance of that.
        waiting_per_slot: the mean wait of each slot's patient, on the days that the patient came.
        waiting_per_patient: the mean wait of all who came.
        finish: when the last patient who came is done, counted from the session's start.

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


class Daily:
    """Each day's totals, in a session that ends at `horizon`."""

    def __init__(self, visits: Visits, rates: Rates, horizon: float) -> None:
        self.visits, self.horizon = visits, horizon
        self.waits = visits.wait * visits.came
        self.finish = (visits.end * visits.came).max(axis=1)
        self.overtime = np.maximum(self.finish - horizon, 0)
        self.idling = np.maximum(horizon + self.overtime - visits.work.sum(axis=1), 0)
        self.cost = visits.wait @ rates.wait + self.waits @ rates.patient_wait
        self.cost += rates.idle[-1] * self.idling + rates.overtime * self.overtime
        if (dearer := rates.idle[:-1] - rates.idle[-1]).any():
            self.cost += (visits.start[:, 1:] - visits.end[:, :-1]) @ dearer

    def summary(self) -> Simulation:
        came = self.visits.came
        return Simulation(
            days=len(came),
            cost=Measure.of(self.cost),
            waiting=Measure.of(self.waits.sum(axis=1)),
            idling=Measure.of(self.idling),
            overtime=Measure.of(self.overtime),
            runs_over=Measure.of(self.overtime > 1e-9 * self.horizon),
            waiting_per_slot=self.waits.sum(axis=0) / np.maximum(came.sum(axis=0), 1),
            waiting_per_patient=float(self.waits.sum() / max(came.sum(), 1)),
            finish=Measure.of(self.finish),
        )


def risk_terms(costs: Floats, tail: float) -> Floats:
    """A term per day, whose mean is the mean cost of the worst `tail` of the days."""
    threshold = np.quantile(costs, 1 - tail, method="inverted_cdf") if tail < 1 else 0.0
    return threshold + np.maximum(costs - threshold, 0) / tail
