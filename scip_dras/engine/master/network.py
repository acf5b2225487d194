"""Arcs as rows of the master: v_from - v_to + y x + charge >= q s y."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from scip_dras.engine.linear.rows import NO_COLUMN, Rows
from scip_dras.engine.master.arcs import Arcs, join, path_arcs, slope_keys
from scip_dras.engine.master.dual import Dual
from scip_dras.engine.master.flow import DUST, split_flow
from scip_dras.engine.master.witness import WeightedDays
from scip_dras.engine.oracles.query import Paths
from scip_dras.inputs.values import Bools, Floats, Ints

NodeKey: TypeAlias = tuple[int, int]


class Links(NamedTuple):
    """Where arcs sit in the program: the columns of their two potentials, and their rows."""

    source: Ints
    sink: Ints
    row: Ints


class Network:
    """The part of a term's network that a program holds.

    A slot's no-show outcomes differ only in their charge. With `pool`, one column stands for the
    least of these charges, so that one arc serves them all.
    """

    def __init__(self, dual: Dual, pool: bool = True) -> None:
        self.dual, self.support = dual, dual.term.support
        self._nodes: dict[NodeKey, int] = {}
        self._seen: set[tuple[int, int, int, int]] = set()
        none = np.zeros(0, dtype=np.int64)
        self.arcs = Arcs(none, none, none, np.zeros(0), np.zeros(0), none)
        self.links = Links(none, none, none)
        absent = ~self.support.shows
        self.pooled = bool(pool and absent.sum(axis=-1).min() > 1)
        if self.pooled:
            scenario, slot, outcome = np.nonzero(absent)
            shape = absent.shape[:2]
            self.least = dual.program.add_columns(shape[0] * shape[1]).reshape(shape)
            rows = Rows.of(dual.charge(scenario, slot, outcome), (self.least[scenario, slot], -1))
            self.least_rows = np.full(absent.shape, -1)
            self.least_rows[absent] = dual.program.add_rows(rows)

    def add(self, arcs: Arcs) -> int:
        """Add the arcs that are new, with the nodes that they need, and count them."""
        shows = self._shows(arcs)
        first_absent = (~self.support.shows).argmax(axis=-1)[arcs.scenario, arcs.slot]
        outcome = np.where(shows | (not self.pooled), arcs.outcome, first_absent)
        fields = self._place(arcs.scenario, arcs.slot, arcs.state), slope_keys(arcs.before)
        keys = zip(*(a.tolist() for a in (*fields, slope_keys(arcs.slope), outcome)), strict=True)
        fresh = {key: k for k, key in enumerate(keys) if key not in self._seen}
        if not fresh:
            return 0
        self._seen.update(fresh)
        arcs = arcs.take(np.fromiter(fresh.values(), dtype=np.int64))
        self.add_nodes(arcs)
        self.dual.prepare(arcs.slot, arcs.outcome, arcs.slope)
        source, sink = self.ends(arcs)
        row = self.dual.program.add_rows(self._rows(arcs, source, sink))
        self.arcs = join([self.arcs, arcs])
        self.links = Links(*map(np.concatenate, zip(self.links, (source, sink, row), strict=True)))
        return len(row)

    def add_paths(self, paths: Paths, point: Floats) -> int:
        """Add the arcs of `paths`, whether or not `point` violates them."""
        return self.add(path_arcs(self.dual.term, paths))

    def add_nodes(self, arcs: Arcs) -> None:
        """Give a potential to each inner node of `arcs` that has none."""
        sources = self._sources(arcs.take(arcs.slot > 0))
        sinks = self._sinks(arcs.take(arcs.slot < self.support.n - 1))
        new = [key for key in dict.fromkeys(sources + sinks) if key not in self._nodes]
        self._nodes.update(zip(new, self.dual.program.add_columns(len(new)).tolist(), strict=True))

    def columns(self) -> Ints:
        """The potentials, and the columns that stand for pooled no-shows."""
        potentials = np.array(list(self._nodes.values()), dtype=np.int64)
        return np.append(potentials, self.least) if self.pooled else potentials

    def ends(self, arcs: Arcs) -> tuple[Ints, Ints]:
        """The columns of each arc's two potentials; `NO_COLUMN` where a node has none."""
        source, sink = (
            np.array([self._nodes.get(key, NO_COLUMN) for key in keys], dtype=np.int64)
            for keys in (self._sources(arcs), self._sinks(arcs))
        )
        return np.where(arcs.slot == 0, self.dual.excesses[arcs.scenario], source), sink

    def _rows(self, arcs: Arcs, source: Ints, sink: Ints) -> Rows:
        """One row per arc, between these potentials."""
        shows = self._shows(arcs)
        columns, charges = self.dual.charge(arcs.scenario, arcs.slot, arcs.outcome, arcs.slope)
        terms: list[tuple[Ints, ArrayLike]] = [(source, 1.0), (sink, -1.0)]
        terms.append((self.dual.allowances[arcs.slot], arcs.slope))
        if self.pooled:
            charges = charges * shows[:, None]
            terms.append((np.where(shows, NO_COLUMN, self.least[arcs.scenario, arcs.slot]), 1.0))
        work = shows * self.support.durations[arcs.scenario, arcs.slot, arcs.outcome]
        return Rows.of(*terms, (columns, charges), lower=work * arcs.slope)

    def cuts(self, paths: Arcs) -> Rows:
        """Whole paths as rows on the existing columns: one row from each potential to the next."""
        source, sink = self.ends(paths)
        return self._rows(paths, source, sink).summed(np.cumsum(source != NO_COLUMN) - 1)

    def fill_potentials(self, point: Floats) -> Ints:
        """Write into `point` the least potentials and excesses that its x and prices allow.

        Returns the arcs of a longest-path tree, one per node.
        """
        arcs, (source, sink, _) = self.arcs, self.links
        shows = self._shows(arcs)
        columns, shares = self.dual.charge(arcs.scenario, arcs.slot, arcs.outcome, arcs.slope)
        charge = (np.append(point, 0.0)[columns] * shares).sum(axis=1)
        if self.pooled:
            charges = self.support.charges(point[self.dual.prices])
            point[self.least] = least = np.where(self.support.shows, np.inf, charges).min(axis=-1)
            charge = np.where(shows, charge, least[arcs.scenario, arcs.slot])
        work = shows * self.support.durations[arcs.scenario, arcs.slot, arcs.outcome]
        reward = (work - point[self.dual.allowances[arcs.slot]]) * arcs.slope - charge
        level = np.append(point, 0.0)  # The extra entry is the last node, which NO_COLUMN indexes.
        level[source] = -np.inf
        order = np.argsort(arcs.slot, kind="stable")
        edges = np.searchsorted(arcs.slot[order], np.arange(self.support.n + 1)).tolist()
        for start, end in reversed(list(pairwise(edges))):
            layer = order[start:end]
            np.maximum.at(level, source[layer], reward[layer] + level[sink[layer]])
        point[source] = level[source]
        tight = np.flatnonzero(reward + level[sink] == level[source])
        return tight[np.unique(source[tight], return_index=True)[1]]

    def used_arcs(self, flows: Floats) -> Arcs:
        """The arcs whose rows have a dual value above 0."""
        return self.arcs.take(flows[self.links.row] > DUST)

    def tail_days(self, flows: Floats) -> WeightedDays:
        """The days that the rows' dual values put in the tail."""
        original = self.dual.term.original
        used = np.flatnonzero(flows[self.links.row] > DUST)
        source, sink, row = (links[used] for links in self.links)
        arcs = self.arcs.take(used)
        weights, taken = split_flow(arcs.slot, source, sink, flows[row], original.n)
        origins, slopes = arcs.scenario[taken[:, 0]], arcs.slope[taken]
        days = WeightedDays.picked(original, weights, origins, arcs.outcome[taken], slopes)
        if not self.pooled:
            return days
        # All no-shows of a slot get the mean of the pooled durations; features are convex in it.
        shares = np.where(original.shows, 0, flows[self.least_rows] + DUST**2)
        pooled = (shares * original.durations).sum(axis=-1) / shares.sum(axis=-1)
        pooled = pooled.clip(original.durations.min(axis=-1), original.durations.max(axis=-1))
        return days._replace(durations=np.where(days.shows, days.durations, pooled[origins]))

    def _shows(self, arcs: Arcs) -> Bools:
        return self.support.shows[arcs.scenario, arcs.slot, arcs.outcome]

    def _place(self, scenario: Ints, slot: Ints, state: Ints) -> Ints:
        """Scenario, slot and state as one number. With a slope, that is a node's key."""
        return (scenario * (self.support.n + 1) + slot) * self.support.patterns.size + state

    def _sources(self, arcs: Arcs) -> list[NodeKey]:
        """The key of the node that each arc leaves."""
        place = self._place(arcs.scenario, arcs.slot, arcs.state)
        return list(zip(place.tolist(), slope_keys(arcs.before).tolist(), strict=True))

    def _sinks(self, arcs: Arcs) -> list[NodeKey]:
        """The key of the node that each arc enters."""
        patterns = self.support.patterns
        state = np.where(self._shows(arcs), patterns.shown[arcs.state], patterns.missed[arcs.state])
        place = self._place(arcs.scenario, arcs.slot + 1, state)
        return list(zip(place.tolist(), slope_keys(arcs.slope).tolist(), strict=True))
