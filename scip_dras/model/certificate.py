"""The evidence that comes with a result, and the lower bound that it proves."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scip_dras.ambiguity.distribution import Distribution
from scip_dras.inputs.values import Floats


@dataclass(frozen=True, eq=False)
class Witness:
    """A linear lower bound on one worst-case measure that holds for every schedule x.

    If `days` is in the ambiguity set, each row of `slopes` satisfies (EC.2b)-(EC.2d), and the
    `weights` sum to at most 1 and stay within probability / ε, then the measure is at least
    sum over days of weight * sum((q s - x) y).

    Attributes:
        term: 0 for the objective, k for the k-th limit.
        multiplier: the term's Lagrange multiplier; 1 for the objective.
    """

    term: int
    multiplier: float
    days: Distribution
    weights: Floats
    slopes: Floats


@dataclass(frozen=True, eq=False)
class Certificate:
    """What `verify` needs beside the worst-case distributions.

    Attributes:
        prices: dual prices for the objective, then for each limit. They bound each from above.
        witnesses: together they bound the objective of every feasible schedule from below.
    """

    prices: tuple[Floats, ...]
    witnesses: tuple[Witness, ...]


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
