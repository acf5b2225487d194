"""A term whose cuts are sums over groups of samples."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from scip_dras.engine.linear.rows import Rows
from scip_dras.engine.linear.scip import ScipProgram
from scip_dras.engine.master.group_search import STEP, GroupSearch
from scip_dras.engine.master.group_witness import GroupCut
from scip_dras.engine.master.groups import GroupedDual, Probe
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.oracles.samples import Lattice
from scip_dras.engine.plugin.lattice import Ticks
from scip_dras.engine.plugin.terms import HandledTerm
from scip_dras.engine.scaling import Instance
from scip_dras.inputs.values import Floats, Ints

FAR = 1e9
"""So far along a ray, the worst days are those of the ray itself."""


class SampleTerm(HandledTerm):
    """Keeps each group's θ at or above its samples' mean excess over z.

    Where the user's integers put the arrivals on a grid, the cuts are those of that grid.
    """

    def __init__(
        self,
        instance: Instance,
        program: ScipProgram,
        dual: GroupedDual,
        value: int,
        monitor: Monitor,
        ticks: Ticks | None,
    ) -> None:
        super().__init__(program, value, monitor)
        self.instance, self.dual, self._ticks = instance, dual, ticks
        self._answers: dict[bytes, Probe] = {}
        self._centre: Probe | None = None
        # SCIP's clock cannot be stopped, so the kernels are compiled before it starts.
        dual.probe(np.append(instance.guess, [0.0, 0.0]), Monitor(), ticks.grid if ticks else None)

    def arguments(self) -> Ints:
        return self.dual.arguments

    def raised_columns(self) -> Ints:
        return self.dual.thetas

    def coupled_columns(self) -> Ints:
        return self.dual.arguments

    def seed(self, seeds: Sequence[GroupCut]) -> None:
        for _, same_point in itertools.groupby(seeds, lambda cut: id(cut.arguments)):
            cuts = list(same_point)
            lattice = cuts[0].lattice and self._lattice()
            probe = self.dual.probe(cuts[0].arguments, self.monitor.aside(), lattice)
            self.program.add_rows(self.dual.rows(probe, np.array([cut.group for cut in cuts])))
        self.monitor.stats.cuts += len(seeds)

    def holds(self, point: Floats, feastol: float) -> bool:
        # At a fractional point, the grid's cuts can be violated although the plain ones hold.
        levels = self._probe(point, self._lattice()).levels(point[self.dual.arguments])
        floor = 4 / self.program.row_scale
        tolerance = feastol * np.maximum(self.dual.term.tail * np.abs(levels) / 10, floor)
        return bool((levels - point[self.dual.thetas] <= tolerance).all())

    def cuts(self, point: Floats, feastol: float) -> Rows:
        """Those at `point`, and at a steadier point in the root."""
        lattice = self._lattice()
        probes = [self._probe(point, lattice)]
        if self.program.model.getDepth() == 0:
            centre = self._centre or probes[0]
            nearer = centre.arguments + STEP * (probes[0].arguments - centre.arguments)
            probes.append(self.dual.probe(nearer, self.monitor, lattice))
            self._centre = min(centre, *probes, key=lambda probe: probe.value)
        rows = Rows.stack(self._rows(probe) for probe in probes)
        return rows.take(np.flatnonzero(rows.violations(point) > feastol / self.program.row_scale))

    def ray_cuts(self, ray: Floats) -> Rows:
        ray = ray / (np.abs(ray[self.arguments()]).max() or 1.0)
        rows = self._rows(self.dual.probe(FAR * self.dual.arguments_at(ray), self.monitor))
        return rows.take(np.flatnonzero(rows.violations(ray) - rows.lower > 1e-9))

    def repaired(self, point: Floats) -> Floats:
        dual, point = self.dual, point.copy()
        point[dual.arguments] = dual.arguments_at(point)
        point[dual.threshold] = self._probe(point, self._lattice()).threshold
        levels = self._probe(point, self._lattice()).levels(point[dual.arguments])
        point[dual.thetas] = np.maximum(levels, 0)
        value = point[dual.value_columns] @ dual.value_weights * dual.term.units.value
        point[self.value] = max(value, point[self.value])
        return point

    def completed(self, allowances: Floats) -> Floats:
        """A feasible point with these allowances, in the user's units, and the least value."""
        point = np.zeros(len(self.program.variables))
        point[self.dual.allowances] = x = allowances / self.dual.term.units.time
        search = GroupSearch(self.instance, fixed=x)
        search.run(1e-9, Monitor())
        assert search.best is not None
        point[self.dual.prices] = search.best.prices[0]
        return self.repaired(point)

    def _lattice(self) -> Lattice | None:
        return self._ticks.lattice() if self._ticks else None

    def _rows(self, probe: Probe) -> Rows:
        return self.dual.rows(probe, np.arange(len(self.dual.thetas)))

    def _probe(self, point: Floats, lattice: Lattice | None) -> Probe:
        """SCIP asks about the same point several times."""
        arguments = self.dual.arguments_at(point)
        key = arguments.tobytes() + bytes(lattice is None)
        if key not in self._answers:
            if len(self._answers) > 8:
                del self._answers[next(iter(self._answers))]
            self._answers[key] = self.dual.probe(arguments, self.monitor, lattice)
            self.monitor.stats.rounds += 1
        return self._answers[key]
