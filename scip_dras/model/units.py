"""The sizes of time and cost that are typical of a problem, and what counts as rounding in it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from scip_dras.ambiguity import sized
from scip_dras.model.costs import rates_of
from scip_dras.model.problem import Problem, measures
from scip_dras.model.queue import Rates


@dataclass(frozen=True)
class Units:
    """The internal units of one measure, which is the objective or a limit.

    Attributes:
        time, rate: the user's time and cost rate that count as 1.
        noise: the value, in multiples of `value`, below which a difference is rounding.
    """

    time: float
    rate: float
    noise: float

    @property
    def value(self) -> float:
        """The user's cost that counts as 1."""
        return self.time * self.rate

    @property
    def rounding(self) -> float:
        """The largest difference between two of the user's costs that is put down to rounding."""
        return 10 * self.noise * self.value


def units_of(problem: Problem) -> list[Units]:
    """The units of the objective, then of each limit.

    They change in step with the user's units, so the solvers see the same numbers in any of them.
    """
    n, ambiguity = problem.n, sized(problem.ambiguity, problem.n)
    longest = float(ambiguity.longest().mean())
    usual = min(longest, 10 * float(ambiguity.profile().mean.mean())) or longest
    time = max(usual, 1e-4 * longest, 1e-2 * problem.horizon / n) or 1.0
    return [_units(time, rates_of(costs, n)) for _, costs in measures(problem)]


def keeps_limit(problem: Problem, value: float, at_most: float, units: Units) -> bool:
    """Whether a worst-case `value` counts as within a limit of `problem`."""
    return value <= at_most * limit_leeway(problem) * (1 + 8e-7) + units.rounding


def limit_leeway(problem: Problem) -> float:
    """The factor by which the solvers raise each limit.

    A grid schedule can sit exactly on a limit, where SCIP's tolerances might cut it off.
    """
    return 1.0 if problem.step is None else 1 + 2e-7


def minute_in(length: float) -> float:
    """One minute, in the unit that a session of this `length` is likely to be in.

    Python takes times in any unit, and a session of under ten is in hours or days.
    """
    if not 0 < length < 10:
        return 1.0
    return 1 / 60 if length >= 10 / 60 else 1 / 1440


def _units(time: float, rates: Rates) -> Units:
    """The units of a measure, chosen so that its rates spread evenly around 1 on a log scale."""
    values = np.concatenate([rates.wait, rates.patient_wait, rates.idle, [rates.overtime]])
    least, largest = float(values[values > 0].min()), float(values.max())
    rate = max(math.sqrt(largest * least), 1e-3 * largest)
    # One huge rate must not make all that the small rates cost count as rounding.
    return Units(time, rate, 1e-9 * len(rates.idle) * min(1.0, 100 * least / rate))
