"""A lazy term whose durations form a continuum, so that its bonuses need enforcing too."""

from __future__ import annotations

import numpy as np

from scip_dras.engine.linear.rows import NO_COLUMN, Rows
from scip_dras.engine.master.arcs import Arcs, path_arcs
from scip_dras.engine.master.continuum_dual import ContinuumDual
from scip_dras.engine.oracles.query import Oracle
from scip_dras.engine.plugin.lazy_term import LazyTerm
from scip_dras.engine.plugin.link import Linked
from scip_dras.engine.scaling import Instance
from scip_dras.inputs.values import Floats, Ints


class ContinuumTerm(LazyTerm):
    """Keeps the excess at or above H, and each bonus at or above its value.

    A point is judged at the prices of `ContinuumDual.prices_at`, where H is finite, and is accepted
    only if their higher κ would add no more than a tolerance to the value.
    """

    dual: ContinuumDual

    def __init__(self, instance: Instance, linked: Linked, oracle: Oracle) -> None:
        super().__init__(instance, linked, oracle)
        self.checked_columns = None

    def arguments(self) -> Ints:
        return np.append(super().arguments(), self.dual.bonuses)

    def holds(self, point: Floats, feastol: float) -> bool:
        """Whether the excess, the κ and the bonuses at `point` are all high enough.

        Each threshold is wide enough that some row of `cuts` exceeds the LP's tolerance.
        """
        dual, term = self.dual, self.dual.term
        excess, exact = float(self.worst(point).values[0, 0]), dual.exact(point)
        tolerance = self._tolerance(np.array(excess), 3 * term.support.n, feastol)
        lacking = exact - point[: len(exact)]
        kappa = dual.continuum.kappa
        priced = np.maximum(lacking[dual.prices[kappa]], 0) @ term.support.targets[kappa]
        floors = np.maximum(lacking[dual.bonuses[dual.slope == 0]], 0).sum() * (1 - term.tail)
        shortfall = max(excess - point[dual.excesses[0]], (priced + floors) / term.tail)
        return bool(shortfall <= tolerance)

    def cuts(self, point: Floats, feastol: float, at_root: bool) -> Rows:
        """The violated tangents of all bonuses, and the violated rows of the worst day."""
        dual, prices = self.dual, self.dual.prices_at(point)
        violation = feastol / self.program.row_scale
        day = self._violated(
            self._day(path_arcs(dual.term, self.worst(point)), prices), point, feastol
        )
        return Rows.stack([dual.tangents(*dual.violated(point, violation)), day])

    def _day(self, arcs: Arcs, prices: Floats) -> Rows:
        """The rows of a day. A bonus that has no column is replaced by its tangent at `prices`."""
        dual, rows = self.dual, self.network.cuts(arcs)
        shows, varies = dual.movable(arcs.slot, arcs.outcome)
        slopes, lacking = shows * arcs.slope, dual.find(arcs.slot, arcs.outcome, arcs.slope) < 0
        offsets = dual.continuum.best(prices, arcs.slot, slopes)[0] * (varies & lacking)
        positions, features = dual.continuum.features(arcs.slot, offsets)
        moved = Rows.of((dual.prices[positions], features), lower=slopes * offsets)
        piece = np.cumsum(self.network.ends(arcs)[0] != NO_COLUMN) - 1
        return Rows.stack([rows, moved]).summed(np.append(np.arange(len(rows)), piece))
