"""Orders from the closed form: the best one where that is exact, and else a start and a bound."""

from __future__ import annotations

from scip_dras.engine.linear.scip import ManagedModel
from scip_dras.engine.newsvendors import Newsvendors
from scip_dras.engine.orders.placement import MAX_BINARIES, Placement
from scip_dras.engine.orders.search import OrderSearch
from scip_dras.model.orders import smallest_variance_first

ROUGH_GAP = 2e-3
"""The gap to aim for where the closed form is only a lower bound."""


def search_by_placement(search: OrderSearch) -> None:
    """Enter the order that is best by the closed form, and take that form's bound."""
    problem, types = search.problem, search.types
    newsvendors = Newsvendors.of(problem, types)
    if newsvendors is None or problem.n * len(types.members) > MAX_BINARIES:
        return
    gap = search.gap / 4 if newsvendors.exact else max(ROUGH_GAP, search.gap)
    kinds = [types.of[a] for a in reversed(smallest_variance_first(problem)[0])]
    least, level = newsvendors.cost(kinds, problem.horizon)
    monitor = search.aside()

    def cutoff() -> float:
        return min(search.cutoff, least * (1 - 2 * gap))

    with ManagedModel(gap) as scip:
        placement = Placement(scip, newsvendors, types.counts, [(problem.horizon, 0.0)])
        try:
            for placed in placement.rounds([level], cutoff, monitor):
                search.prove(placed.bound)
                if placed.value < least:
                    least, kinds = placed.value, list(placed.sequences[0])
        finally:
            search.monitor.count(monitor.stats)
            search.enter(types.filled(reversed(kinds)), patiently=True)
