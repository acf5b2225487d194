"""A term whose cuts are the worst days that an oracle finds, scenario by scenario."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from scip_dras.certify.bounds import priced_bound
from scip_dras.engine.linear.rows import Rows
from scip_dras.engine.master.arc_search import STEPS, prefers_arcs
from scip_dras.engine.master.arcs import Arcs, idle_arcs, path_arcs
from scip_dras.engine.master.dual import Dual
from scip_dras.engine.master.network import Network
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.oracles.path import PathOracle
from scip_dras.engine.oracles.query import Oracle, Paths, abilities_of
from scip_dras.engine.oracles.separation import separate
from scip_dras.engine.plugin.link import Linked
from scip_dras.engine.plugin.terms import HandledTerm
from scip_dras.engine.scaling import Instance
from scip_dras.inputs.values import Floats, Ints


class LazyTerm(HandledTerm):
    """Keeps each scenario's excess at or above H(x, prices).

    SCIP takes no new columns during the search, so potentials are made up front for the nodes
    where the server has just idled. A worst day is cut into rows at the nodes that have one, which
    lets the pieces of different days recombine.
    """

    dual: Dual

    def __init__(self, instance: Instance, linked: Linked, oracle: Oracle) -> None:
        super().__init__(instance, linked)
        program, dual, self.oracle = self.program, self.dual, oracle
        self.fast = abilities_of(oracle).search is not None
        if not self.fast:
            self.separation_depths = 0
        self.network = Network(dual, pool=prefers_arcs(dual.term.support))
        if prefers_arcs(dual.term.support):
            self.network.add_nodes(idle_arcs(dual.term))
        self.checked_columns = int(dual.excesses.max()) + 1
        self._centre: tuple[float, Floats] | None = None
        if self.fast:
            # SCIP's clock cannot be stopped, so any kernels are compiled before it starts.
            origin = np.zeros((1, len(program.variables)))
            separate(
                oracle, dual.term, origin[:, dual.allowances], dual.prices_at(origin), Monitor()
            )

    def seed(self, seeds: Any) -> None:
        """Add arcs, or whole days where the term has no potentials, as ordinary rows."""
        if not isinstance(arcs := seeds, Arcs):
            return
        if prefers_arcs(self.dual.term.support):
            self.monitor.stats.cuts += self.network.add(arcs)
        elif len(arcs.slot):
            self.monitor.stats.cuts += len(self.program.add_rows(self.network.cuts(arcs)))

    def arguments(self) -> Ints:
        return np.append(self.dual.allowances, self.dual.prices)

    def raised_columns(self) -> Ints:
        return self.dual.excesses

    def coupled_columns(self) -> Ints:
        return np.append(self.arguments(), self.network.columns())

    def holds(self, point: Floats, feastol: float) -> bool:
        """Whether the excesses cover H."""
        return bool((self.worst(point).values[0] <= self._levels(point, feastol, 1.0)).all())

    def _levels(self, point: Floats, feastol: float, share: float) -> Floats:
        """The largest H that each scenario's excess covers: itself, plus a `share` of tolerance.

        The whole tolerance allows for that of all the rows of a day.
        """
        excesses = point[self.dual.excesses]
        return excesses + share * self._tolerance(excesses, 2 * self.instance.n, feastol)

    def worst(self, point: Floats) -> Paths:
        """The oracle's answer at `point`."""
        key, levels = point[self.arguments()].tobytes(), None
        if abilities_of(self.oracle).exceed:
            levels = self._levels(point, self.program.model.feastol(), 0.9)[None]
            if key in self._answers and (self._answers[key].values > levels).any():
                key += levels.tobytes()  # That answer's day may be below these levels.
        paths = self._remembered(key, lambda: self._separate(point[None], levels))
        if levels is not None:
            self._answers[key + levels.tobytes()] = paths
        return paths

    def cuts(self, point: Floats, feastol: float, at_root: bool) -> Rows:
        """Violated rows from the worst day at `point`, and at a steadier point in the root."""
        worst_days = [self.worst(point)]
        if self.fast and at_root:
            worst_days.append(self._separate_nearer(point, worst_days[0]))
        rows = Rows.stack(
            self.network.cuts(path_arcs(self.dual.term, paths)) for paths in worst_days
        )
        return self._violated(rows, point, feastol)

    def ray_cuts(self, ray: Floats) -> Rows:
        """The rows of the days that an unbounded direction would violate fastest."""
        term = self.dual.term
        ray = ray / (np.abs(ray[self.arguments()]).max() or 1.0)
        far = replace(term, support=term.support.without_work())
        x, prices = ray[None, self.dual.allowances], ray[None, self.dual.prices]
        rows = self.network.cuts(
            path_arcs(term, separate(PathOracle(), far, x, prices, self.monitor))
        )
        homogeneous = replace(rows, lower=np.zeros(len(rows)))
        return rows.take(np.flatnonzero(homogeneous.violations(ray) > 1e-9))

    def repaired(self, point: Floats) -> Floats:
        worst, point = self.worst(point), self.dual.exact(point)
        self.network.fill_potentials(point)
        self.dual.fill_excesses(point, worst.values[0])
        return self._with_value(point)

    def _separate(self, points: Floats, levels: Floats | None = None) -> Paths:
        x, prices = points[:, self.dual.allowances], self.dual.prices_at(points)
        return separate(self.oracle, self.dual.term, x, prices, self.monitor, levels)

    def _separate_nearer(self, point: Floats, worst: Paths) -> Paths:
        """Separate between `point` and the best point so far, which damps the LP's swings."""
        centre = self._centre[1] if self._centre and len(self._centre[1]) == len(point) else point
        nearer = centre + STEPS[0] * (point - centre)
        nearer_worst = self._separate(nearer[None])
        term = self.dual.term
        for candidate, paths in ((point, worst), (nearer, nearer_worst)):
            prices = self.dual.prices_at(candidate)
            value = float(priced_bound(term.support, prices, paths.values[0], term.tail))
            if self._centre is None or value < self._centre[0]:
                self._centre = value, candidate
        return nearer_worst
