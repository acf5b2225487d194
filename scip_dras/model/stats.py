"""The work that a solve took, and its bounds over time."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple


class Progress(NamedTuple):
    """The bounds on the optimum after `seconds`.

    Attributes:
        seconds: the time since the solve began.
        bound: the lower bound.
        objective: the upper bound; infinite until a feasible schedule is known.

    Examples:
        >>> import scip_dras as dras
        >>> visits = dras.Moments(mean=[30, 30], low=20, high=40)
        >>> problem = dras.Problem(60, dras.Costs(wait=1, overtime=1), visits)
        >>> round(dras.solve(problem).stats.history[-1].bound, 3)
        10.0
    """

    seconds: float
    bound: float
    objective: float


@dataclass
class Stats:
    """The work that a solve took. Times are wall-clock seconds.

    Attributes:
        method: the method that ran.
        rounds: how often the master's solution was separated.
        cuts: arcs and cuts added to the master, counting the arcs that it started with.
        nodes: branch-and-bound nodes of the master.
        oracle_calls: separation problems solved.
        master_time, oracle_time, certificate_time: the parts of `total_time`.
        total_time: the whole solve.
        inequalities: rows that the separation MILP got from each family, "20a" to "20f".
        history: the bounds each time that one of them moved.

    Examples:
        >>> import scip_dras as dras
        >>> visits = dras.Moments(mean=[30, 30], low=20, high=40)
        >>> problem = dras.Problem(60, dras.Costs(wait=1, overtime=1), visits)
        >>> dras.solve(problem).stats.method
        'newsvendors'
    """

    method: str = ""
    rounds: int = 0
    cuts: int = 0
    nodes: int = 0
    oracle_calls: int = 0
    master_time: float = 0.0
    oracle_time: float = 0.0
    certificate_time: float = 0.0
    total_time: float = 0.0
    inequalities: dict[str, int] = field(default_factory=dict)
    history: list[Progress] = field(default_factory=list)
