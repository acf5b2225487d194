"""Separation by trying every interval partition against every pattern of shows.

This is the slow, plain check on the other oracles, so it shares no code with them.
"""

from __future__ import annotations

from itertools import combinations, pairwise, product

import numpy as np

from scip_dras.engine.oracles.query import Abilities, Query
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Ints

MAX_SLOTS = 10


def _check(query: Query) -> None:
    """Refuse a query with too many slots to enumerate."""
    if query.n > MAX_SLOTS:
        raise InputError(
            f"the enumeration oracle takes at most {MAX_SLOTS} slots, not {query.n}; "
            "use oracle 'path'"
        )


class EnumerationOracle:
    """Lists the partitions of 1..n+1 into intervals as the paths of a DAG, with networkx."""

    abilities = Abilities(check=_check)

    def worst_outcomes(self, query: Query) -> Ints:
        import networkx as nx  # Late: it takes as long to import as the rest of the package.

        _check(query)
        n, costs = query.n, query.costs
        banned = (0,) * query.window
        patterns = np.array(
            [
                q
                for q in product((0, 1), repeat=n)
                if all(q[i : i + query.window] != banned for i in range(n))
                and (query.max_no_shows is None or q.count(0) <= query.max_no_shows)
            ]
        )
        waiting = costs.wait + costs.patient_wait * patterns
        matches = query.shows == patterns[:, :, None]
        net_work = query.shows * query.durations - query.allowances[:, None]

        # The edge (k, j + 1) is the interval [k, j]. It holds its reward under each pattern.
        graph = nx.DiGraph()
        for k, after in combinations(range(n + 2), 2):
            j = after - 1
            last = costs.overtime if j == n else -costs.idle[j]
            reward, picks = np.zeros(len(patterns)), []
            for i in range(k, min(after, n)):
                y = last + waiting[:, i + 1 : after].sum(axis=1)  # (EC.3)
                rewards = np.where(
                    matches[:, i], np.outer(y, net_work[i]) - query.charges[i], -np.inf
                )
                reward += rewards.max(axis=1)
                picks.append(rewards.argmax(axis=1))
            graph.add_edge(k, after, reward=reward, picks=picks)

        best, outcomes = -np.inf, []
        for path in nx.all_simple_paths(graph, 0, n + 1):
            edges = [graph[k][after] for k, after in pairwise(path)]
            totals = np.sum([edge["reward"] for edge in edges], axis=0)
            pattern = totals.argmax()
            if totals[pattern] > best:
                best = totals[pattern]
                outcomes = [pick[pattern] for edge in edges for pick in edge["picks"]]
        return np.array(outcomes)
