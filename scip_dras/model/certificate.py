"""The evidence that comes with a result."""

from __future__ import annotations

from dataclasses import dataclass, field

from scip_dras.ambiguity.distribution import Distribution
from scip_dras.inputs.records import OMIT_NONE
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
        rule_prices: under `Rules`, what they add to that bound, or the proof that they conflict.

    Examples:
        >>> import scip_dras as dras
        >>> visits = dras.Moments(mean=[30, 30], low=20, high=40)
        >>> problem = dras.Problem(60, dras.Costs(wait=1, overtime=1), visits)
        >>> [witness.term for witness in dras.solve(problem).certificate.witnesses]
        [0]
    """

    prices: tuple[Floats, ...]
    witnesses: tuple[Witness, ...]
    rule_prices: Floats | None = field(default=None, metadata=OMIT_NONE)
