"""What the constraint handler asks of a worst-case term."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

from scip_dras.engine.linear.rows import Rows
from scip_dras.engine.linear.scip import ScipProgram
from scip_dras.engine.monitor import Monitor
from scip_dras.inputs.values import Floats, Ints

UNBOUNDED = 1e15
"""SCIP reports the point of an unbounded LP with entries near 1e20."""


class HandledTerm(ABC):
    """A term whose rows are added as they are violated. A point holds a value per column.

    Attributes:
        value: the column that the user sees.
        fast: whether fractional points are worth separating.
        checked_columns: how many of the first columns `holds` looks at.
    """

    fast = True
    checked_columns: int | None = None

    def __init__(self, program: ScipProgram, value: int, monitor: Monitor) -> None:
        self.program, self.value, self.monitor = program, value, monitor

    def is_finite(self, point: Floats) -> bool:
        return bool(abs(point[self.arguments()]).max() < UNBOUNDED)

    @abstractmethod
    def arguments(self) -> Ints:
        """The columns that the worst day depends on."""

    @abstractmethod
    def raised_columns(self) -> Ints:
        """The columns that a cut can only ask to raise."""

    @abstractmethod
    def coupled_columns(self) -> Ints:
        """The columns that a cut can hold with either sign."""

    @abstractmethod
    def seed(self, seeds: Any) -> None:
        """Add ordinary rows, from what a search of the term's kind found useful."""

    @abstractmethod
    def holds(self, point: Floats, feastol: float) -> bool:
        """Whether the point's value covers the worst case.

        Checking and enforcing share this one threshold. It is wide enough that one of the `cuts`
        exceeds the LP's tolerance. Otherwise the same cut would come back forever.
        """

    @abstractmethod
    def cuts(self, point: Floats, feastol: float) -> Rows:
        """Rows that `point` violates."""

    @abstractmethod
    def ray_cuts(self, ray: Floats) -> Rows:
        """Rows that an unbounded direction would violate."""

    @abstractmethod
    def repaired(self, point: Floats) -> Floats:
        """`point` with the same schedule and prices, and its value raised as far as they need."""
