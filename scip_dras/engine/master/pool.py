"""Whole days as rows of the master: θ + y·x + charges >= Σ q s y, the paper's cut."""

from __future__ import annotations

import numpy as np

from scip_dras.engine.linear.rows import Rows
from scip_dras.engine.master.arcs import Arcs, day_arcs
from scip_dras.engine.master.dual import Dual
from scip_dras.engine.master.flow import DUST
from scip_dras.engine.master.witness import WeightedDays
from scip_dras.engine.oracles.query import Paths
from scip_dras.inputs.values import Floats, Ints


class CutPool:
    """The dense cuts of one term that a program holds."""

    def __init__(self, dual: Dual) -> None:
        self.dual = dual
        self._seen: set[tuple[int, bytes, bytes]] = set()
        self._added: list[tuple[Ints, Ints, Ints, Floats]] = []

    def add_paths(self, paths: Paths, point: Floats) -> int:
        """For each scenario, add the first of its `paths` (S, B, n) that `point` violates."""
        support = self.dual.term.support
        scenario, outcomes, slopes = paths.days()
        picked = scenario[:, None], np.arange(support.n), outcomes
        self.dual.prepare(np.broadcast_to(picked[1], outcomes.shape), outcomes, slopes)
        columns, charges = self.dual.charge(*picked, slopes)
        columns = np.broadcast_to(columns, charges.shape)
        rows = Rows.of(
            (self.dual.excesses[scenario], 1.0),
            (self.dual.allowances[None], slopes),
            (columns.reshape(len(scenario), -1), charges.reshape(len(scenario), -1)),
            lower=(support.shows[picked] * support.durations[picked] * slopes).sum(axis=1),
        )
        chosen: dict[int, int] = {}
        for k in np.flatnonzero(rows.violations(self.dual.exact(point)) > 1e-10).tolist():
            key = int(scenario[k]), outcomes[k].tobytes(), slopes[k].tobytes()
            if key[0] not in chosen and key not in self._seen:
                chosen[key[0]] = k
                self._seen.add(key)
        new = np.array(list(chosen.values()), dtype=np.int64)
        row = self.dual.program.add_rows(rows.take(new))
        self._added.append((row, scenario[new], outcomes[new], slopes[new]))
        return len(new)

    def used_arcs(self, flows: Floats) -> Arcs:
        """The arcs of the days in the tail, day by day."""
        _, scenario, outcomes, slopes = self._used(flows)
        return day_arcs(self.dual.term, scenario, outcomes, slopes)

    def tail_days(self, flows: Floats) -> WeightedDays:
        """The days that the rows' dual values put in the tail."""
        return WeightedDays.picked(self.dual.term.original, *self._used(flows))

    def _used(self, flows: Floats) -> tuple[Floats, Ints, Ints, Floats]:
        """The dual values, scenarios, outcomes and slopes of the cuts whose value is above 0."""
        none = np.zeros((0, self.dual.term.support.n), dtype=np.int64)
        parts = [(none[:, 0], none[:, 0], none, np.zeros(none.shape)), *self._added]
        row, scenario, outcomes, slopes = map(np.concatenate, zip(*parts, strict=True))
        used = flows[row] > DUST
        return flows[row[used]], scenario[used], outcomes[used], slopes[used]
