"""By how much one timetable does better than another, with an interval over sessions."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scip_dras.inputs.values import Floats, Ints
from scip_dras.simulation.statistics import Daily, risk_terms
from scip_dras.simulation.timetable import Timetable

FEWEST_SESSIONS = 4


class Estimate(NamedTuple):
    """A mean and its 95% interval, which is infinite if there are too few sessions."""

    mean: float
    low: float
    high: float


@dataclass(frozen=True)
class Gain:
    """What a plan's timetable saves against a rival, less what fitting to the log flatters it.

    Each saving has a `mean`, and a 95% interval from `low` to `high`, which is infinite with fewer
    than four sessions. A negative saving is a loss.

    Attributes:
        sessions: how many there were. A log without sessions is cut into groups of a day's visits.
        waiting: minutes per patient.
        overtime: minutes per session.
        cost: per session.
        rival_cost: what the rival costs per session.

    Examples:
        >>> import scip_dras as dras
        >>> plan = dras.plan(dras.VisitLog([10] * 12, booked_arrivals=[0, 0, 0]), 3, 30)
        >>> gain = plan.gains["today's timetable"]
        >>> gain.clear, round(gain.waiting.mean, 3)
        (True, 10.0)
    """

    sessions: int
    waiting: Estimate
    overtime: Estimate
    cost: Estimate
    rival_cost: float

    @property
    def clear(self) -> bool:
        """Whether the whole interval of the cost is above 0."""
        return self.cost.low > 1e-6 * self.rival_cost


@dataclass(frozen=True)
class Contest:
    """Sets timetables against each other, on days from the log.

    Attributes:
        run: gives a timetable's run on all of the days.
        sessions: for each day, the session that it comes from.
        folds: for each day, the fold that held its visits back; None if they were in several.
        enough: False if the days come from too few sessions for an interval.
    """

    run: Callable[[Timetable], Daily]
    sessions: Ints
    folds: Ints | None = None
    enough: bool = True

    def gain(self, printed: Timetable, rival: Timetable, fitted: Sequence[Timetable] = ()) -> Gain:
        """What the printed timetable saves against the rival, less what fitting flatters it.

        Each timetable `fitted` in a fold does better on the days that it saw than on the others.
        The printed one saw all days, and is flattered about as much: its log is longer, but it is
        fitted more closely.
        """
        before = self._figures(rival)
        saved = before - self._figures(printed)
        if np.abs(saved).max() <= 1e-9 * np.abs(before).max():
            return self._summed_up(np.zeros_like(saved), before)
        if self.folds is not None and len(fitted) > 1:
            figures = np.array([self._figures(timetable) for timetable in fitted])
            unseen = self._held_back(figures)
            seen = (figures.sum(axis=0) - unseen) / (len(fitted) - 1)
            flattery = unseen - seen
            saved -= flattery * (flattery.mean(axis=1, keepdims=True) > 0)
        return self._summed_up(saved, before)

    def cross_validated(self, fitted: Sequence[Timetable], rivals: Sequence[Timetable]) -> Gain:
        """What one way of fitting saves against another. Each has a timetable per fold."""
        after, before = (
            self._held_back(np.array([self._figures(timetable) for timetable in timetables]))
            for timetables in (fitted, rivals)
        )
        return self._summed_up(before - after, before)

    def _figures(self, timetable: Timetable) -> Floats:
        """A timetable's waiting, overtime and objective, in three rows with a column per day."""
        run = self.run(timetable)
        waiting = run.waits.sum(axis=1) / (run.came.sum(axis=1).mean() or 1)
        return np.array([waiting, run.overtime, risk_terms(run.cost, timetable.problem.risk.tail)])

    def _held_back(self, figures: Floats) -> Floats:
        """Each day's figures under the timetable of the fold that did not see that day."""
        return figures[self.folds, :, np.arange(len(self.sessions))].T

    def _summed_up(self, saved: Floats, before: Floats) -> Gain:
        """The gain, from the daily figures that were `saved` and those of the rival `before`."""
        codes = np.unique(self.sessions, return_inverse=True)[1]
        weights, savings = np.bincount(codes), []
        for row, most in zip(saved, before.mean(axis=1).tolist(), strict=True):
            mean, low, high = estimate(np.bincount(codes, row) / weights, weights, self.enough)
            # No timetable can save more than all.
            savings.append(Estimate(mean, low, min(high, most) if math.isfinite(high) else high))
        waiting, overtime, cost = savings
        return Gain(len(weights), waiting, overtime, cost, float(before[2].mean()))


def estimate(values: Floats, weights: Ints, enough: bool = True) -> Estimate:
    """The weighted mean of the sessions' values, with its 95% interval.

    That is Student's interval, stretched towards the long tail by a term for the skewness.
    """
    count, mean = len(values), float(np.average(values, weights=weights))
    if count < FEWEST_SESSIONS or not enough:
        return Estimate(mean, -math.inf, math.inf)
    centred = (values - mean) * weights / weights.mean()
    if (sd := float(centred.std(ddof=1))) <= 1e-12 * abs(mean):
        return Estimate(mean, mean, mean)
    t, error = _student(count - 1), sd / math.sqrt(count)
    lean = float(np.mean((centred / sd) ** 3)) * (2 * t * t + 1) / (6 * math.sqrt(count))
    return Estimate(mean, mean - error * (t - min(lean, 0)), mean + error * (t + max(lean, 0)))


def _student(freedom: int) -> float:
    """Student's 97.5% quantile, by Fisher's expansion. It is within 0.2% from 3 degrees up."""
    z = 1.959964
    terms = (
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    )
    return z + sum(term / freedom**power for power, term in enumerate(terms, 1))
