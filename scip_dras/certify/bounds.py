"""The bounds that a certificate proves: prices from above, and witnesses from below."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from scip_dras.ambiguity.support import Support
from scip_dras.inputs.values import Floats
from scip_dras.model.certificate import Witness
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


def witnessed_bound(witnesses: Sequence[Witness], horizon: float, caps: Sequence[float]) -> float:
    """The least that the witnesses allow over all x >= 0 that sum to `horizon`.

    `caps` holds each limit's `at_most`.
    """
    constant, savings = 0.0, np.zeros(1)
    for witness in witnesses:
        weights = witness.multiplier * witness.weights
        work = witness.days.shows * witness.days.durations
        constant += weights @ (work * witness.slopes).sum(axis=1)
        savings = savings + weights @ witness.slopes
        if witness.term > 0:
            constant -= witness.multiplier * caps[witness.term - 1]
    return max(float(constant - horizon * savings.max()), 0.0)
