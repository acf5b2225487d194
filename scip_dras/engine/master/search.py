"""Arc generation: solve the master on the arcs so far, and add the arcs of the worst days."""

from __future__ import annotations

import numpy as np

from scip_dras.ambiguity.support import Support
from scip_dras.engine.linear.lp import LinearProgram
from scip_dras.engine.master.arcs import Arcs, all_arcs, seed_arcs, seeded_states
from scip_dras.engine.master.gains import emphasis_for
from scip_dras.engine.master.master import Incumbent, Master
from scip_dras.engine.master.network import Network
from scip_dras.engine.master.pool import CutPool
from scip_dras.engine.master.witness import read_witness
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.oracles.path import PathOracle
from scip_dras.engine.oracles.query import Paths
from scip_dras.engine.scaling import Instance
from scip_dras.inputs.values import Floats
from scip_dras.model.certificate import Witness

STEPS = np.array([[0.3], [1.0]])
"""Where to separate, on the way from the best point so far to the master's point."""


def prefers_arcs(support: Support) -> bool:
    """Whether days share enough nodes to repay them. Many scenarios are faster with whole paths."""
    return support.scenarios <= max(1, support.n // 10)


class ArcSearch:
    """Solves an instance without its grid, or evaluates the schedule `fixed`.

    With `complete`, the master starts with every arc, which makes it the compact LP.
    """

    def __init__(
        self, instance: Instance, fixed: Floats | None = None, complete: bool = False
    ) -> None:
        support = instance.terms[0].support
        arcs = complete or prefers_arcs(support)
        # Seed arcs that can carry every distribution in the set bound the master by themselves.
        bounded = complete or (arcs and seeded_states(instance.terms[0]).all())
        self._lp = LinearProgram(emphasis_for(instance.terms[0]))
        self.master = Master(self._lp, instance, floor=not bounded, fixed=fixed)
        self.stores = [Network(dual) if arcs else CutPool(dual) for dual in self.master.duals]
        for store in self.stores:
            if isinstance(store, Network):
                term = store.dual.term
                store.add(all_arcs(term) if complete else seed_arcs(term))
        self._centre = np.zeros(self._lp.size[1])
        self._centre[self.master.allowances] = instance.guess if fixed is None else fixed
        self._values = np.zeros((0, len(instance.terms)))
        self._flows = np.zeros(0)
        self._start_from_longest_paths()

    @property
    def bound(self) -> float:
        return self.master.bound

    @property
    def best(self) -> Incumbent | None:
        return self.master.best

    def run(self, gap: float, monitor: Monitor) -> None:
        """Search until the bounds meet, nothing is left to add, or the limits prove impossible."""
        master = self.master
        monitor.stats.cuts += sum(len(s.links.row) for s in self.stores if isinstance(s, Network))
        while (point := master.solve(monitor)) is not None:
            self._flows = np.maximum(self._lp.duals(), 0)
            if master.within(gap):
                break
            self._centre = np.append(self._centre, point[len(self._centre) :])
            points = self._centre + STEPS * (point - self._centre)
            found, values = master.separate(PathOracle(), points, monitor)
            self._recentre(points, values)
            if master.within(gap):
                break
            added = sum(self._add(*pair, point) for pair in zip(self.stores, found, strict=True))
            monitor.stats.cuts += added
            if not added:
                break
        monitor.report(master.bound, master.objective)

    def used_arcs(self) -> list[Arcs]:
        """For each term, the arcs that carry its worst case."""
        flows = self._all_flows()
        return [store.used_arcs(flows) for store in self.stores]

    def useful_arcs(self) -> list[Arcs]:
        """For each term, the arcs to start a branch-and-cut with: all of them, if they are few."""
        pairs = zip(self.stores, self.used_arcs(), strict=True)
        return [store.arcs if isinstance(store, Network) else used for store, used in pairs]

    def witnesses(self) -> tuple[Witness, ...]:
        """The worst cases behind the bound of the last master that was solved."""
        if not len(self._flows):
            return ()
        flows = self._all_flows()
        unit = self.master.instance.terms[0].units.value
        found = []
        for k, multiplier in enumerate([1.0, *flows[self.master.limit_rows]]):
            if multiplier > 1e-9:
                store, own = self.stores[k], flows / multiplier
                in_units = float(multiplier * unit / store.dual.term.units.value)
                found.append(read_witness(store.dual, store.tail_days(own), own, k, in_units))
        return tuple(found)

    def _all_flows(self) -> Floats:
        return np.append(self._flows, np.zeros(self._lp.size[0] - len(self._flows)))

    def _start_from_longest_paths(self) -> None:
        for store in self.stores:
            if isinstance(store, Network):
                tree = store.fill_potentials(self._centre.copy())
                self._lp.advise(store.links.source[tree], store.links.row[tree])
                if store.pooled:
                    self._lp.advise(store.least.ravel(), store.least_rows.max(axis=-1).ravel())

    def _recentre(self, points: Floats, values: Floats) -> None:
        """Move the centre to the point that is best when broken limits are penalised."""
        points = np.vstack([self._centre[None][: len(self._values)], points])
        values = np.vstack([self._values, values])
        caps = np.array([term.at_most for term in self.master.instance.terms[1:]])
        penalties = 1 + 2 * self._flows[self.master.limit_rows]
        s = (values[:, 0] + np.maximum(values[:, 1:] - caps, 0) @ penalties).argmin()
        self._centre, self._values = points[s], values[s : s + 1]

    def _add(self, store: Network | CutPool, paths: Paths, point: Floats) -> int:
        columns = self._lp.size[1]
        added = store.add_paths(paths, point)
        if isinstance(store, Network):
            sources, first = np.unique(store.links.source, return_index=True)
            self._lp.advise(sources[sources >= columns], store.links.row[first[sources >= columns]])
        return added + store.dual.refine(point)
