"""The bounds that a certificate proves: prices from above, and witnesses from below."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from scip_dras.ambiguity.support import Support
from scip_dras.certify.grid import grid_premiums
from scip_dras.inputs.values import Floats
from scip_dras.model.certificate import Witness
from scip_dras.model.costs import rates_of
from scip_dras.model.problem import Problem, last_grid_point, measures
from scip_dras.model.risks import tail_mean


def priced_bound(support: Support, prices: Floats, excesses: Floats, tail: float) -> Floats:
    """The upper bound (EC.10a) on the worst-case risk, at the best z and θ for these prices.

    `excesses` (..., B) is the paper's H: the most that a day's cost exceeds its charge.
    """
    if tail == 1:
        return prices @ support.targets + excesses @ support.weights
    least = support.least_charges(prices)
    paid = prices @ support.targets - least @ support.weights
    return paid / tail + tail_mean(excesses + least, support.weights, tail)


def witnessed_bound(problem: Problem, witnesses: Sequence[Witness], on_grid: bool = True) -> float:
    """The least that the witnesses allow over all schedules, or over those on the grid."""
    constant, savings, last = 0.0, np.zeros(problem.n), 0.0
    step = problem.step if on_grid else None
    for witness in witnesses:
        weights, days = witness.multiplier * witness.weights, witness.days
        work = days.shows * days.durations
        constant += weights @ np.einsum("ki,ki->k", work, witness.slopes)
        savings += weights @ witness.slopes
        if witness.term > 0:
            constant -= witness.multiplier * problem.limits[witness.term - 1].at_most
        if step is not None:
            rates = rates_of(measures(problem)[witness.term][1], problem.n)
            constant += weights @ grid_premiums(witness, rates, problem.horizon, step)
    if step is not None:  # What lies past the last grid point belongs to the last slot.
        last = max(problem.horizon - step * last_grid_point(problem.horizon, step), 0.0)
    saved = (problem.horizon - last) * savings.max() + last * savings[-1]
    return max(float(constant - saved), 0.0)
