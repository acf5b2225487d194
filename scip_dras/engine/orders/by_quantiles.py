"""Orders from the closed form: the best one where that is exact, and else a start and a bound."""

from __future__ import annotations

from scip_dras.engine.linear.scip import OwnModel
from scip_dras.engine.orders.contest import Contest
from scip_dras.engine.orders.placement import MAX_BINARIES, Placement
from scip_dras.engine.orders.quantiles import Quantiles
from scip_dras.model.orders import smallest_variance_first

ROUGH_GAP = 2e-3


def search_by_quantiles(contest: Contest) -> None:
    problem, types = contest.problem, contest.types
    quantiles = Quantiles.of(problem, types)
    if quantiles is None or problem.n * len(types.members) > MAX_BINARIES:
        return
    gap = contest.gap / 4 if quantiles.exact else max(ROUGH_GAP, contest.gap)
    kinds = [types.of[a] for a in reversed(smallest_variance_first(problem)[0])]
    least, level = quantiles.cost(kinds, problem.horizon)
    monitor = contest.aside()

    def cutoff() -> float:
        return min(contest.cutoff, least * (1 - 2 * gap))

    with OwnModel(gap) as own:
        placement = Placement(own, quantiles, types.counts, [(problem.horizon, 0.0)])
        try:
            for placed in placement.rounds([level], cutoff, monitor):
                contest.prove(placed.bound)
                if placed.value < least:
                    least, kinds = placed.value, list(placed.sequences[0])
        finally:
            contest.count(monitor.stats)
            contest.enter(types.filled(reversed(kinds)), patiently=True)
