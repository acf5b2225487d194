"""Keeps the best solution so far and the bound on all solutions."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Generic, TypeVar

from scip_dras.engine.monitor import Monitor
from scip_dras.engine.stopping import Deadline, LenientDeadline
from scip_dras.inputs.errors import SolverError

Solution = TypeVar("Solution")

PATIENCE = 5.0
"""Seconds after a stop that may go into solving the candidates which the answer must not lose
to."""


class Tracker(Generic[Solution]):
    """The best solution of a search and its bound, which it reports to a monitor.

    Only solutions that it holds are reported, so a stop returns the last one reported.

    Attributes:
        best, value: the best solution so far, and its objective.
        bound: no solution does better; infinite once there is shown to be none.
        gap, rounding: the relative and the absolute distance at which the two have met.
    """

    def __init__(self, monitor: Monitor, bound: float, gap: float, rounding: float) -> None:
        self.monitor, self.bound, self.gap, self.rounding = monitor, bound, gap, rounding
        self.best: Solution | None = None
        self.value = math.inf

    @cached_property
    def patient(self) -> Deadline:
        """A deadline that a time limit or one Ctrl-C does not end at once."""
        return LenientDeadline(self.monitor.deadline, PATIENCE)

    @property
    def closed(self) -> bool:
        """Whether the bound has met the best value."""
        return self.meets(self.value, self.gap)

    def meets(self, value: float, gap: float) -> bool:
        """Whether the bound is within `gap` of a value."""
        return self.bound >= value * (1 - gap) - self.rounding

    @property
    def cutoff(self) -> float:
        """What a solution must cost less than, to be of interest beside the best."""
        return self.cutoff_beside(self.value)

    def cutoff_beside(self, value: float) -> float:
        """What a solution must cost less than, to be of interest beside one of this value."""
        return value * (1 - self.gap / 2) - self.rounding / 2

    def hold(self, solution: Solution, value: float) -> bool:
        """Take a solution if it is the best so far, and say whether it was."""
        if better := value < self.value:
            self.best, self.value = solution, value
        return better

    def offer(self, solution: Solution, value: float) -> None:
        """Take a solution and report it, if it is the best so far."""
        if self.hold(solution, value):
            self.report()

    def prove(self, bound: float) -> None:
        """Raise the bound to this one, and report it."""
        self.bound = max(self.bound, bound)
        self.report()

    def report(self) -> None:
        self.monitor.report(min(self.bound, self.value), self.value)

    def aside(self, deadline: Deadline | None = None) -> Monitor:
        """A monitor for a part of the work, which shows that the search goes on."""
        return Monitor(deadline or self.monitor.deadline, lambda _: self.pulse())

    def pulse(self) -> None:
        """Show that the search goes on."""
        self.monitor.pulse()

    def check(self) -> None:
        """Show progress, and raise `Stopped` if the search must stop. Long loops call it often."""
        self.pulse()
        self.monitor.deadline.check()

    def final_bound(self, what: str) -> float:
        """The bound to publish. One that is above the best value shows a fault of a solver."""
        if self.bound > self.value * (1 + 1e-5) + 100 * self.rounding:
            raise SolverError(
                f"the search of {what} ended without a proof: the bound {self.bound:.9g} is above "
                f"the value {self.value:.9g}"
            )
        self.report()
        return min(self.bound, self.value)
