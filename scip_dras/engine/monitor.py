"""Collects the statistics of a search, and passes on its progress."""

from __future__ import annotations

import math
import time
from collections.abc import Callable

from scip_dras.engine.stopping import Deadline
from scip_dras.model.stats import Progress, Stats


class Monitor:
    """Goes with a search wherever it works, and carries its `deadline` there.

    Attributes:
        unit: the user's value of a reported value of 1.
    """

    def __init__(
        self,
        deadline: Deadline | None = None,
        progress: Callable[[Progress], object] | None = None,
    ) -> None:
        self.deadline, self.stats, self.unit = deadline or Deadline(), Stats(), 1.0
        self._start, self._progress = time.perf_counter(), progress

    def aside(self) -> Monitor:
        """A monitor with the same deadline, for work whose bounds are not the problem's."""
        return Monitor(self.deadline)

    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    def report(self, bound: float, objective: float) -> None:
        """Note the current bounds, given in multiples of `unit`."""
        point = Progress(self.elapsed(), float(bound * self.unit), float(objective * self.unit))
        history = self.stats.history
        if not history or history[-1][1:] != point[1:]:
            history.append(point)
        if self._progress:
            self._progress(point)

    def pulse(self) -> None:
        """Repeat the last report, to show that a long step is still running."""
        if self._progress:
            last = self.stats.history[-1] if self.stats.history else Progress(0, 0, math.inf)
            self._progress(last._replace(seconds=self.elapsed()))

    def count(self, stats: Stats) -> None:
        """Add the statistics of a part of the work to this monitor's."""
        for name in ("rounds", "cuts", "nodes", "oracle_calls", "master_time", "oracle_time"):
            setattr(self.stats, name, getattr(self.stats, name) + getattr(stats, name))
