"""What a schedule does on given days."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from scip_dras.ambiguity import sized
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import LARGEST, Floats, floats
from scip_dras.model.costs import rates_of
from scip_dras.model.problem import Problem, check_problem, checked_allowances
from scip_dras.model.queue import arrival_times, cost_parts, run_queue
from scip_dras.model.risks import tail_mean
from scip_dras.planning.sampling import sample_days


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
        tail = tail_mean(values, np.full(count, 1 / count), 0.05)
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


def simulate(problem: Problem, allowances: ArrayLike, days: ArrayLike | None = None) -> Simulation:
    """Run a schedule through many days.

    Args:
        problem: gives the costs and the horizon.
        allowances: the schedule.
        days: one row per day and one duration per slot, with 0 for a no-show. By default a
            Wasserstein set's own samples, or else `sample_days(problem)`.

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
    return run_days(problem, checked_allowances(problem, allowances), checked_days(problem, days))


def check_placed(problem: Problem) -> None:
    """Allowances go by position, so they mean nothing while the order is open."""
    check_problem(problem)
    if problem.order == "free":
        raise InputError(
            "the problem's order is free, so it does not say whom the allowances are for; give "
            "problem.in_order(result.order)"
        )


def run_days(problem: Problem, x: Floats, work: Floats) -> Simulation:
    """The same without checks, so the last patient may be booked past the horizon."""
    shows, queue = work > 0, run_queue(x, work)
    waits = queue.wait * shows
    return Simulation(
        days=len(work),
        cost=Measure.of(cost_parts(rates_of(problem.costs, problem.n), shows, queue).sum(axis=0)),
        waiting=Measure.of(waits.sum(axis=1)),
        idling=Measure.of(queue.idle.sum(axis=1)),
        overtime=Measure.of(queue.overtime),
        runs_over=Measure.of((queue.overtime > 1e-9 * problem.horizon).astype(float)),
        waiting_per_slot=waits.sum(axis=0) / np.maximum(shows.sum(axis=0), 1),
        waiting_per_patient=float(waits.sum() / max(shows.sum(), 1)),
        finish=Measure.of(((arrival_times(x) + queue.wait + work) * shows).max(axis=1)),
    )


def checked_days(problem: Problem, days: ArrayLike | None) -> Floats:
    if days is None:
        own = sized(problem.ambiguity, problem.n).past_days
        return sample_days(problem) if own is None else own
    work = floats("days", days)
    if work.ndim != 2 or not len(work) or work.shape[1] != problem.n:
        raise InputError(f"days has the shape {work.shape}; give rows of {problem.n} durations")
    for day, slot in np.argwhere(~((work >= 0) & (work <= LARGEST)))[:1]:
        raise InputError(
            f"day {day + 1}, slot {slot + 1} is {work[day, slot]}; "
            "give a duration, or 0 for a no-show"
        )
    return work
