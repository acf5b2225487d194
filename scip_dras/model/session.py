"""A session: everything that a timetable is chosen for."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from scip_dras.model.breaks import Break
from scip_dras.model.clinic import PUNCTUAL, Clinic
from scip_dras.model.problem import Problem


@dataclass(frozen=True)
class Session:
    """A problem with its rules and order, the clinic that it runs in, and its breaks.

    The solver knows only the problem. `scheduling/handling.py` says what becomes of the rest.

    Attributes:
        breaks: in the order of time.
    """

    problem: Problem
    clinic: Clinic = PUNCTUAL
    breaks: tuple[Break, ...] = ()

    def changed(self, **fields: Any) -> Session:
        """The session with these fields of its problem replaced."""
        return replace(self, problem=replace(self.problem, slots=self.problem.n, **fields))

    @property
    def paused(self) -> float:
        """The length of all breaks."""
        return sum(pause.length for pause in self.breaks)

    @property
    def is_restricted(self) -> bool:
        """Whether rules, limits or breaks narrow the choice of times."""
        return bool(self.problem.rules or self.problem.limits or self.breaks)
