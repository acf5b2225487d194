"""The separation problem, and the protocol for solving it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from scip_dras.ambiguity.no_shows import Patterns
from scip_dras.inputs.values import Bools, Floats, Ints
from scip_dras.model.queue import Rates, day_costs, day_slopes


def _no_deadline() -> float:
    return math.inf


@dataclass(frozen=True, eq=False)
class Query:
    """Pick one outcome per slot so that the day's cost, less the outcomes' charges, is largest.

    That maximum is the paper's H(x, ρ, γ). Times and costs are in the solver's internal units.

    Attributes:
        allowances: (n) the schedule x. Entries may be negative inside a user's model.
        costs: arrays `wait`, `patient_wait` and `idle` of n, and the number `overtime`.
        shows, durations, charges: (n, M) the M outcomes that each slot can have.
        window: every so many consecutive slots must hold a show; n + 1 for no rule.
        time_left: returns the seconds that remain; 0 once the solve has to stop.
        max_no_shows: the most no-shows that the day may have; None for no cap.

    Examples:
        >>> import scip_dras as dras
        >>> import numpy as np
        >>> from types import SimpleNamespace
        >>> zero = np.zeros(1)
        >>> costs = SimpleNamespace(wait=zero, patient_wait=zero, idle=zero, overtime=2.0)
        >>> query = dras.Query(
        ...     allowances=np.array([30.0]),
        ...     costs=costs,
        ...     shows=np.array([[False, True, True]]),
        ...     durations=np.array([[30.0, 20.0, 40.0]]),
        ...     charges=np.array([[0.0, -1.0, 5.0]]),
        ...     window=2,
        ... )
        >>> query.value([[0], [1], [2]]).tolist()
        [0.0, 1.0, 15.0]
    """

    allowances: Floats
    costs: Rates
    shows: Bools
    durations: Floats
    charges: Floats
    window: int
    time_left: Callable[[], float] = _no_deadline
    max_no_shows: int | None = None

    @property
    def n(self) -> int:
        """The number of slots."""
        return self.allowances.shape[-1]

    def value(self, outcomes: ArrayLike) -> Floats:
        """Cost less charges of the days `outcomes` (..., n); -inf where they break a rule.

        Args:
            outcomes: for each day, the index of each slot's outcome.

        Returns:
            One value per day.
        """
        picked = np.arange(self.n), np.asarray(outcomes)
        shows = self.shows[picked]
        cost = day_costs(self.costs, self.allowances, shows, self.durations[picked])
        allowed = patterns_of(self).allows(shows)
        return np.where(allowed, cost - self.charges[picked].sum(axis=-1), -np.inf)


@runtime_checkable
class Oracle(Protocol):
    """Solves the separation problem. `scip_dras.testing.check_oracle` tests an implementation.

    Examples:
        >>> import scip_dras as dras
        >>> from itertools import product
        >>> class BruteForce:
        ...     def worst_outcomes(self, query):
        ...         days = list(product(range(query.shows.shape[1]), repeat=query.n))
        ...         return days[query.value(days).argmax()]
        >>> visits = dras.Moments(mean=[30, 30], low=20, high=40)
        >>> problem = dras.Problem(60, dras.Costs(wait=1, overtime=1), visits)
        >>> round(dras.solve(problem, oracle=BruteForce()).objective, 3)
        10.0
    """

    def worst_outcomes(self, query: Query) -> ArrayLike:
        """For each slot, the index of its outcome in a day of the largest `query.value`.

        Args:
            query: the separation problem. Its arrays are read-only.

        Returns:
            n whole numbers, each from 0 to M - 1.

        Raises:
            TimeoutError: to give up when `query.time_left()` runs out.
        """


class Paths(NamedTuple):
    """Worst days: their values H, and per slot their outcomes and dual slopes y."""

    values: Floats
    outcomes: Ints
    slopes: Floats

    def days(self) -> tuple[Ints, Ints, Floats]:
        """The scenarios (m), outcomes (m, n) and slopes (m, n) of paths held as (S, B, n)."""
        points, scenarios, n = self.outcomes.shape
        scenario = np.tile(np.arange(scenarios), points)
        return scenario, self.outcomes.reshape(-1, n), self.slopes.reshape(-1, n)


@dataclass(frozen=True)
class Abilities:
    """What an oracle can do besides `worst_outcomes`. It says so in its attribute `abilities`.

    Attributes:
        search: finds the worst days of a whole stack of queries at once. Such an oracle is fast
            enough for fractional points, and methods with a search of their own stand in for it.
        seeds: whether `lazy` may start from rows that no separation has asked for.
        check: refuses, before any work, a query of a kind that the oracle cannot answer.
        exceed: given the oracle, a query and a level, returns a day and a bound on all days. The
            day need not be the worst if it is above the level, or if the bound is not.
    """

    search: Callable[[Query], Paths] | None = None
    seeds: bool = False
    check: Callable[[Query], None] | None = None
    exceed: Callable[[Any, Query, float], tuple[Ints, float]] | None = None


def abilities_of(oracle: Oracle) -> Abilities:
    """The abilities that an oracle states, or none beyond `worst_outcomes`."""
    stated = getattr(oracle, "abilities", None)
    return stated if isinstance(stated, Abilities) else Abilities()


def patterns_of(query: Query) -> Patterns:
    """The patterns of shows that the query allows."""
    return Patterns.of(query.n, query.window, query.max_no_shows)


def part(stack: Query, index: int | slice | None) -> Query:
    """Some queries of a stack, which is a query whose arrays have a leading axis.

    An `index` of None turns a single query into a stack of one.
    """
    fields = ("allowances", "shows", "durations", "charges")
    return replace(stack, **{name: getattr(stack, name)[index] for name in fields})


def path_of(query: Query, outcomes: Ints) -> Paths:
    """The value and slopes of one day, from the queue recursion."""
    picked = np.arange(query.n), outcomes
    slopes = day_slopes(query.costs, query.allowances, query.shows[picked], query.durations[picked])
    return Paths(query.value(outcomes), outcomes, slopes)


def best_outcomes(query: Query, shows: Bools, slopes: Floats) -> Ints:
    """The best outcome of each slot, once its show and its slope are chosen."""
    rewards = query.shows * query.durations * slopes[..., None] - query.charges
    return np.where(query.shows == shows[..., None], rewards, -np.inf).argmax(axis=-1)
