"""The grid on which arrivals lie, as the cuts for a grid need it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from scip_dras.inputs.values import Floats, Ints


@dataclass(frozen=True, eq=False)
class Lattice:
    """A grid of arrivals: the i-th allowance ends at `offsets[i]` plus a multiple of `step`."""

    step: float
    offsets: Floats

    def chain(self, allowances: Floats) -> tuple[Floats, Ints]:
        """The chain of grid schedules around these allowances.

        It is given by the grid times (n + 1) just below theirs, and the order in which to move each
        up a step.

        Ties go to the later slot, which keeps every schedule on the way in order.
        """
        ticks = (np.cumsum(allowances) - self.offsets) / self.step
        whole = np.floor(ticks)
        turns = len(ticks) - np.argsort((whole - ticks)[::-1], kind="stable")
        return np.append(0.0, self.offsets + self.step * whole), turns

    def schedules_around(self, allowances: Floats) -> Floats:
        """(m, n) the schedules on that chain of which these allowances are a mean."""
        corner, turns = self.chain(allowances)
        parts = (np.cumsum(allowances) - corner[1:])[turns - 1] / self.step
        shares = -np.diff(parts, prepend=1, append=0)
        moved = np.argsort(turns) < np.flatnonzero(shares > 1e-6)[:, None]
        return np.diff(corner[1:] + self.step * moved, prepend=0)
