"""The work that a solve took, and its bounds over time."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple


class Progress(NamedTuple):
    """The bounds on the optimum after `seconds`."""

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
        inequalities: rows that the separation MILP got from each family, "20a" to "20f".
        history: the bounds each time that one of them moved.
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
