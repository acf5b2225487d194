"""Risk measures: how the costs of many possible days become one number."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from scip_dras.ambiguity.distribution import Distribution, blocks
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Floats, number, shown, store
from scip_dras.model.queue import Rates, cost_parts, run_queue

MAX_LEVEL = 0.9999


class Risk(ABC):
    """The mean cost over the costliest share of days."""

    kind: ClassVar[str]

    @property
    @abstractmethod
    def tail(self) -> float:
        """That share, the paper's ε."""


@dataclass(frozen=True)
class Expectation(Risk):
    """The mean cost over all days.

    Examples:
        >>> import scip_dras as dras
        >>> visits = dras.Moments(mean=30, low=20, high=40)
        >>> problem = dras.Problem(30, dras.Costs(overtime=1), visits, dras.Expectation())
        >>> round(dras.solve(problem).objective, 3)  # Half of all days run over by 10.
        5.0
    """

    kind: ClassVar[str] = "expectation"

    @property
    def tail(self) -> float:
        return 1.0

    def __str__(self) -> str:
        return "expectation"


@dataclass(frozen=True)
class CVaR(Risk):
    """Conditional value at risk: `CVaR(0.9)` is the mean cost of the worst 10% of days.

    Attributes:
        level: the share of days, the cheapest, that is left out; from 0 to 0.9999.

    Raises:
        InputError: for a level outside that range.

    Examples:
        >>> import scip_dras as dras
        >>> visits = dras.Moments(mean=30, low=20, high=40)
        >>> problem = dras.Problem(30, dras.Costs(overtime=1), visits, dras.CVaR(0.9))
        >>> round(dras.solve(problem).objective, 3)  # Half of all days run over by 10.
        10.0
    """

    kind: ClassVar[str] = "cvar"
    level: float = 0.95

    def __post_init__(self) -> None:
        store(self, level=number("CVaR level", self.level))
        if self.level > MAX_LEVEL:
            raise InputError(
                f"CVaR level is {shown(self.level)}; give a number from 0 to {MAX_LEVEL}, "
                "such as 0.9 for the worst 10% of days"
            )

    @property
    def tail(self) -> float:
        return 1.0 - self.level

    def __str__(self) -> str:
        return f"CVaR({self.level:g})"


RISKS: dict[str, type[Risk]] = {kind.kind: kind for kind in (Expectation, CVaR)}


def tail_weights(costs: Floats, probabilities: Floats, tail: float) -> Floats:
    """Weights under which the mean of `costs` (last axis) is their mean over the worst `tail`."""
    order = np.argsort(-costs, axis=-1, kind="stable")
    taken = np.minimum(np.cumsum(probabilities[order], axis=-1), tail)
    weights = np.empty(costs.shape)
    np.put_along_axis(weights, order, np.diff(taken, axis=-1, prepend=0) / tail, axis=-1)
    return weights


def tail_mean(costs: Floats, probabilities: Floats, tail: float) -> Floats:
    """The mean of `costs` (last axis) over the worst `tail` of the probability."""
    return (tail_weights(costs, probabilities, tail) * costs).sum(axis=-1)


def risk_parts(days: Distribution, rates: Rates, tail: float, allowances: Floats) -> Floats:
    """A schedule's risk under `days`, split into waiting, idling and overtime."""
    parts = np.empty((3, len(days.probabilities)))
    for block in blocks(days):
        shows = days.shows[block].astype(np.bool_)
        parts[:, block] = cost_parts(
            rates, shows, run_queue(allowances, shows * days.durations[block])
        )
    return parts @ tail_weights(parts.sum(axis=0), days.probabilities, tail)
