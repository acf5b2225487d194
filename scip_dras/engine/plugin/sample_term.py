"""A term whose cuts are sums over groups of samples."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np

from scip_dras.engine.linear.rows import Rows
from scip_dras.engine.master.group_search import STEP
from scip_dras.engine.master.groups import GroupedDual, Separated
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.oracles.lattice import Lattice
from scip_dras.engine.plugin.link import Linked
from scip_dras.engine.plugin.terms import HandledTerm
from scip_dras.engine.plugin.ticks import Ticks
from scip_dras.engine.scaling import Instance
from scip_dras.inputs.values import Floats, Ints

FAR = 1e9
"""A point so far along a ray has the same worst days as the ray itself."""

FEW_DURATIONS_IN_A_TREE = 150
"""Only terms this small do without numba, since a search tree separates so often."""


class SampleTerm(HandledTerm):
    """Keeps each group's θ at or above its samples' mean excess over z.

    Where the user's integers put the arrivals on a grid, the cuts are those of that grid.
    """

    dual: GroupedDual

    def __init__(self, instance: Instance, linked: Linked, ticks: Ticks | None) -> None:
        super().__init__(instance, linked)
        dual, self._ticks = self.dual, ticks
        self._centre: Separated | None = None
        self._grid_rows: set[int] = set()
        dual.oracle.by_numpy &= dual.oracle.support.days.size <= FEW_DURATIONS_IN_A_TREE
        # SCIP's clock cannot be stopped, so the kernels are compiled before it starts.
        dual.separate(
            np.append(instance.guess, [0.0, 0.0]), Monitor(), ticks.grid if ticks else None
        )

    def arguments(self) -> Ints:
        return self.dual.arguments

    def raised_columns(self) -> Ints:
        return self.dual.thetas

    def coupled_columns(self) -> Ints:
        return self.dual.arguments

    def seed(self, seeds: Any) -> None:
        if not isinstance(seeds, list):
            return
        for _, same_point in itertools.groupby(seeds, lambda cut: id(cut.arguments)):
            cuts = list(same_point)
            lattice = cuts[0].lattice and self._lattice()
            answer = self.dual.separate(cuts[0].arguments, self.monitor.aside(), lattice)
            self.program.add_rows(self.dual.rows(answer, np.array([cut.group for cut in cuts])))
        self.monitor.stats.cuts += len(seeds)

    def keep_cuts(self, rows: Rows) -> None:
        added = self.program.add_rows(rows)
        if self._lattice():
            self._grid_rows.update(self.program.addresses[row] for row in added.tolist())

    def drop_outdated_rows(self) -> None:
        """Remove the grid's cuts, if the user has made the arrivals continuous."""
        model = self.program.model
        if self._grid_rows and not self._lattice():
            for row in model.getConss(transformed=False):
                if row.ptr() in self._grid_rows:
                    model.delCons(model.getTransformedCons(row))

    def holds(self, point: Floats, feastol: float) -> bool:
        # At a fractional point, the grid's cuts can be violated although the plain ones hold.
        levels = self._separate(point, self._lattice()).levels(point[self.dual.arguments])
        return bool((levels - point[self.dual.thetas] <= self._tolerance(levels, 4, feastol)).all())

    def cuts(self, point: Floats, feastol: float, at_root: bool) -> Rows:
        """The violated cuts from `point`, and in the root also from a steadier point."""
        lattice = self._lattice()
        answers = [self._separate(point, lattice)]
        if at_root:
            centre = self._centre or answers[0]
            nearer = centre.arguments + STEP * (answers[0].arguments - centre.arguments)
            answers.append(self.dual.separate(nearer, self.monitor, lattice))
            self._centre = min(centre, *answers, key=lambda answer: answer.value)
        rows = Rows.stack(self._rows(answer) for answer in answers)
        return self._violated(rows, point, feastol)

    def ray_cuts(self, ray: Floats) -> Rows:
        ray = ray / (np.abs(ray[self.arguments()]).max() or 1.0)
        rows = self._rows(self.dual.separate(FAR * self.dual.arguments_at(ray), self.monitor))
        return rows.take(np.flatnonzero(rows.violations(ray) - rows.lower > 1e-9))

    def repaired(self, point: Floats) -> Floats:
        dual, point = self.dual, point.copy()
        point[dual.arguments] = dual.arguments_at(point)
        point[dual.threshold] = self._separate(point, self._lattice()).threshold
        levels = self._separate(point, self._lattice()).levels(point[dual.arguments])
        point[dual.thetas] = np.maximum(levels, 0)
        return self._with_value(point)

    def _completed(self, point: Floats) -> Floats:
        if self.dual.oracle.support.moves:
            point[self.dual.prices] = self._best_prices(point[self.dual.allowances])
        return self.repaired(point)

    def _lattice(self) -> Lattice | None:
        """The grid that the arrivals lie on, if they do."""
        return self._ticks.lattice() if self._ticks else None

    def _rows(self, answer: Separated) -> Rows:
        return self.dual.rows(answer, np.arange(len(self.dual.thetas)))

    def _separate(self, point: Floats, lattice: Lattice | None) -> Separated:
        """Separate at `point`, or recall the answer."""
        arguments = self.dual.arguments_at(point)
        key = arguments.tobytes() + bytes(lattice is None)
        return self._remembered(key, lambda: self.dual.separate(arguments, self.monitor, lattice))
