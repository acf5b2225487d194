"""Puts appointments into the positions of one or more rooms, as a MILP on the closed form."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from pyscipopt import SCIP_PARAMSETTING

from scip_dras.engine.linear.rows import Rows
from scip_dras.engine.linear.scip import OBJECTIVE_SCALE, IntegerProgram, ManagedModel
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.newsvendors import Newsvendors
from scip_dras.engine.stopping import Stopped, until_stopped
from scip_dras.inputs.values import Floats, Ints
from scip_dras.model.orders import Order

MAX_BINARIES = 40_000
FIRST_CUTS = 12


class Placed(NamedTuple):
    """A solution: each room's types from last to first, their cost, and a bound on the least."""

    sequences: list[Order]
    value: float
    bound: float


class Placement:
    """The MILP that places types of appointment, by the closed form.

    It has binaries z[room, position, type], and a cost θ per room that cuts at single values of t
    hold up. Each round solves it, and adds the cuts that are exact at its solution. `rooms` holds
    each room's horizon and opening cost.
    """

    def __init__(
        self,
        scip: ManagedModel,
        newsvendors: Newsvendors,
        counts: Ints,
        rooms: Sequence[tuple[float, float]],
    ) -> None:
        self._scip, self._newsvendors, self._rooms = scip, newsvendors, rooms
        # SCIP's own cuts on these dense rows take far longer than the nodes that they save.
        scip.model.setSeparating(SCIP_PARAMSETTING.OFF)
        scip.model.setHeuristics(SCIP_PARAMSETTING.FAST)
        scip.model.setPresolve(SCIP_PARAMSETTING.FAST)
        self._program = program = IntegerProgram(scip)
        shape = len(rooms), int(counts.sum()), len(counts)
        self._z = z = program.add_columns(math.prod(shape), 0, 1, "B").reshape(shape)
        self._open = program.add_columns(len(rooms), float(len(rooms) == 1), 1, "B")
        self._thetas = program.add_columns(len(rooms), lower=0.0)
        program.add_rows(Rows.of((z.reshape(-1, len(counts)).T, 1), lower=counts, upper=counts))
        program.add_rows(Rows.of((z[:, 0], 1), (self._open, -1), upper=0))
        later, earlier = (part.reshape(-1, len(counts)) for part in (z[:, :-1], z[:, 1:]))
        if len(rooms) == 1:
            program.add_rows(Rows.of((z[0], 1), lower=1, upper=1))
        elif len(later):
            program.add_rows(Rows.of((later, 1), (earlier, -1)))
        for r, room in enumerate(rooms):
            if room in rooms[r + 1 :]:  # Of equal rooms, the earlier ones open first.
                program.add_rows(
                    Rows.of((self._open[[r]], 1), (self._open[[rooms.index(room, r + 1)]], -1))
                )
        opening = np.array([cost for _, cost in rooms]) / newsvendors.unit
        program.minimise(
            np.append(self._thetas, self._open), np.append(np.ones(len(rooms)), opening)
        )
        self._cut_at: set[float] = set()

    def rounds(
        self,
        starts: Iterable[float],
        cutoff: Callable[[], float],
        monitor: Monitor,
        pause: Callable[[], bool] = bool,
    ) -> Iterator[Placed]:
        """Yield a solution and a bound after each round, until the bound reaches `cutoff()`.

        If it is stopped, it yields once more.

        `starts` are values of t near which the optimum is expected. When `pause` says so, it
        yields in the middle of a round.
        """
        unit, model = self._newsvendors.unit, self._scip.model
        self._add_cuts(
            t * factor for t in starts for factor in np.geomspace(0.6, 1 / 0.6, FIRST_CUTS + 1)
        )
        self._add_cuts([0.0, float(self._newsvendors.heights(1)[0])])
        limit = math.inf
        while True:
            if not self._scip.paused:
                model.freeTransform()
                monitor.stats.rounds += 1
                if (limit := cutoff()) < math.inf:
                    model.setObjlimit(OBJECTIVE_SCALE * limit / unit)
            stopped = until_stopped(lambda: self._scip.minimise(monitor, pause=pause))
            bound, point = min(self._scip.bounds()[0] * unit, limit), self._program.incumbent()
            sequences, value, levels = ([], math.inf, []) if point is None else self._read(point)
            yield Placed(sequences, value, bound)
            if stopped:
                raise Stopped(stopped)
            if bound >= cutoff() or not (self._scip.paused or self._add_cuts(levels)):
                return

    def _read(self, point: Floats) -> tuple[list[Order], float, list[float]]:
        """A solution's sequences, their exact cost, and the value of t of each open room."""
        sequences = [tuple(np.nonzero(z > 0.5)[1].tolist()) for z in point[self._z]]
        value, levels = 0.0, []
        for kinds, (horizon, opening) in zip(sequences, self._rooms, strict=True):
            if kinds:
                cost, t = self._newsvendors.cost(kinds, horizon)
                value += opening + cost
                levels.append(t)
        return sequences, value, levels

    def _add_cuts(self, levels: Iterable[float]) -> int:
        """Add the cuts at those values of t that are new, and count them.

        Every room gets every cut, which keeps equal rooms symmetric for SCIP.
        """
        t = np.array(sorted(set(map(float, levels)) - self._cut_at))
        self._cut_at.update(t.tolist())
        newsvendors = self._newsvendors
        if len(t):
            contributions = (
                newsvendors.contributions(self._z.shape[1], t).reshape(len(t), -1)
                / newsvendors.unit
            )
            for r, (horizon, _) in enumerate(self._rooms):
                saved = horizon * (t - newsvendors.idle) / newsvendors.unit
                terms = (self._thetas[r], np.ones(len(t))), (self._open[r], saved)
                self._program.add_rows(Rows.of(*terms, (self._z[r].reshape(1, -1), -contributions)))
        return len(t)
