"""A session's time with its breaks cut out, in which every time may be booked."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from scip_dras.inputs.values import Floats
from scip_dras.model.breaks import Break


class WorkingTime:
    """Converts between the clock and the time that is worked.

    On a grid, a break takes whole steps, since nobody can be booked sooner after it.
    """

    def __init__(self, breaks: Sequence[Break], step: float | None) -> None:
        lengths = [math.ceil(b.length / step - 1e-9) * step if step else b.length for b in breaks]
        self._starts, self._lengths = np.array([b.start for b in breaks]), np.array(lengths)
        self._cuts = self._starts - (np.cumsum(self._lengths) - self._lengths)

    def of(self, times: Floats | float) -> Floats:
        """The time worked by these times. One within a break counts as its end."""
        passed = np.subtract.outer(times, self._starts).clip(0, self._lengths)
        return times - passed.sum(axis=-1)

    def on_the_clock(self, times: Floats) -> Floats:
        if not len(self._cuts):
            return times
        return times + (np.subtract.outer(times, self._cuts) >= -1e-9) @ self._lengths
