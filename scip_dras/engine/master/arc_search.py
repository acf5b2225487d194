"""Arc generation: solve the master on the arcs so far, and add the arcs of the worst days."""

from __future__ import annotations

import numpy as np

from scip_dras.ambiguity.support import Support
from scip_dras.engine.allowed import allowed_start
from scip_dras.engine.linear.lp import LinearProgram
from scip_dras.engine.master.arcs import Arcs, all_arcs, seed_arcs, seeded_states
from scip_dras.engine.master.continuum_dual import dual_for, emphasis_for
from scip_dras.engine.master.dual import Dual
from scip_dras.engine.master.master import Master, separate_all
from scip_dras.engine.master.network import Network
from scip_dras.engine.master.pool import CutPool
from scip_dras.engine.master.schedule import add_schedule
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
    """Whether to store days as arcs. With many scenarios, whole days as cuts are faster."""
    return support.scenarios <= max(1, support.n // 10)


class ArcSearch(Master[Dual]):
    """Solves an instance without its grid, or evaluates the schedule `fixed`.

    With `complete`, the master starts with every arc, which makes it the compact LP.
    """

    name = "arcs"

    def __init__(
        self,
        instance: Instance,
        fixed: Floats | None = None,
        start: Floats | None = None,
        complete: bool = False,
    ) -> None:
        arcs = complete or prefers_arcs(instance.terms[0].support)
        # Seed arcs that can carry every distribution in the set bound the master by themselves.
        bounded = complete or (arcs and seeded_states(instance.terms[0]).all())
        self._lp = lp = LinearProgram(emphasis_for(instance.terms[0]))
        x = add_schedule(lp, instance, fixed)
        super().__init__(lp, instance, x, lambda term: dual_for(lp, term, x, not bounded))
        self.stores = [Network(dual) if arcs else CutPool(dual) for dual in self.duals]
        self._flows, self._values = np.zeros(0), np.zeros((0, len(instance.terms)))
        for store in self.stores:
            if isinstance(store, Network):
                store.add((all_arcs if complete else seed_arcs)(store.dual.term))
        self._centre = np.zeros(lp.size[1])
        self._centre[x] = allowed_start(instance, start) if fixed is None else fixed
        self._start_from_longest_paths()

    def run(self, gap: float, monitor: Monitor) -> None:
        """Search until the bounds meet, nothing is left to add, or the limits prove impossible."""
        monitor.stats.cuts += sum(len(s.links.row) for s in self.stores if isinstance(s, Network))
        self.search(gap, monitor, self._cut)

    run_and_round = run  # This search ignores the grid, so it has nothing to round.

    def _cut(self, point: Floats) -> int:
        """Separate near the master's `point`, add the worst days' rows, and count them."""
        self._flows = np.maximum(self._lp.duals(), 0)
        if self.closed:
            return 0
        self._centre = np.append(self._centre, point[len(self._centre) :])
        points = self._centre + STEPS * (point - self._centre)
        worst_days, values = separate_all(self, PathOracle(), points)
        self._recentre(points, values)
        if self.closed:
            return 0
        return sum(self._add(*pair, point) for pair in zip(self.stores, worst_days, strict=True))

    def used_arcs(self) -> list[Arcs]:
        """For each term, the arcs that carry its worst case."""
        flows = self._all_flows()
        return [store.used_arcs(flows) for store in self.stores]

    def seeds(self) -> list[Arcs]:
        """For each term, the arcs to start a branch-and-cut with: all of them, if they are few."""
        pairs = zip(self.stores, self.used_arcs(), strict=True)
        return [store.arcs if isinstance(store, Network) else used for store, used in pairs]

    def witnesses(self) -> tuple[Witness, ...]:
        """The worst cases behind the bound of the last master that was solved."""
        flows, witnesses = self._all_flows(), []
        for k, multiplier, in_units in self.multipliers(self._flows):
            store, term_flows = self.stores[k], flows / multiplier
            witnesses.append(
                read_witness(store.dual, store.tail_days(term_flows), term_flows, k, in_units)
            )
        return tuple(witnesses)

    def _all_flows(self) -> Floats:
        """The last dual values, with 0 for the rows that were added since."""
        return np.append(self._flows, np.zeros(self._lp.size[0] - len(self._flows)))

    def _start_from_longest_paths(self) -> None:
        """Give the LP a first basis: the tree of longest paths at the starting point."""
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
        s = self.merit(values, self._flows).argmin()
        self._centre, self._values = points[s], values[s : s + 1]

    def _add(self, store: Network | CutPool, paths: Paths, point: Floats) -> int:
        """Add one term's worst days to its store, and count the new rows."""
        columns = self._lp.size[1]
        added = store.add_paths(paths, point)
        if isinstance(store, Network):
            sources, first = np.unique(store.links.source, return_index=True)
            self._lp.advise(sources[sources >= columns], store.links.row[first[sources >= columns]])
        return added + store.dual.refine(point)
