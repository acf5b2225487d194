"""Splits a flow through a layered network into paths."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from scip_dras.linear.rows import NO_COLUMN
from scip_dras.model.values import Floats, Ints

DUST = 1e-13
"""Flows below this are rounding."""


def split_flow(slot: Ints, tail: Ints, head: Ints, flow: Floats, n: int) -> tuple[Floats, Ints]:
    """The weights (m) and arcs (m, n) of paths that add up to `flow`.

    The paths advance together, a slot at a time. Each node shares its paths among its arcs in
    proportion to their flow, so an imbalance from rounding neither grows nor strands a path.
    """
    order = np.argsort(slot, kind="stable")
    edges = np.searchsorted(slot[order], np.arange(n + 1)).tolist()
    leaving: dict[int, list[int]] = {}
    tails, heads, flows = tail.tolist(), head.tolist(), flow.tolist()
    for arc in reversed(order.tolist()):
        if heads[arc] == NO_COLUMN or heads[arc] in leaving:
            leaving.setdefault(tails[arc], []).append(arc)

    starts = np.array([a for a in order[: edges[1]] if a in leaving.get(tails[a], ())], dtype=int)
    weights = flow[starts]
    steps = [(np.arange(len(starts)), starts)]
    for _ in pairwise(edges[1:]):
        at = head[steps[-1][1]]
        parents, arcs, shares = [np.zeros(0, dtype=int)], [np.zeros(0, dtype=int)], [np.zeros(0)]
        by_node = np.argsort(at, kind="stable")
        nodes, first = np.unique(at[by_node], return_index=True)
        spans = pairwise([*first.tolist(), len(at)])
        for node, (start, end) in zip(nodes.tolist(), spans, strict=True):
            paths, options = by_node[start:end], leaving[node]
            path, option, share = _share(weights[paths], [flows[arc] for arc in options])
            parents.append(paths[path])
            arcs.append(np.take(options, option))
            shares.append(share)
        steps.append((np.concatenate(parents), np.concatenate(arcs)))
        weights = np.concatenate(shares)

    taken, path = np.empty((len(weights), n), dtype=np.int64), np.arange(len(weights))
    for i in reversed(range(n)):
        parent, arc_of = steps[i]
        taken[:, i], path = arc_of[path], parent[path]
    return weights, taken


def _share(weights: Floats, flows: list[float]) -> tuple[Ints, Ints, Floats]:
    """Lay the paths and the arcs of a node side by side; each overlap is a (path, arc, weight)."""
    if len(flows) == 1:
        return np.arange(len(weights)), np.zeros(len(weights), dtype=np.int64), weights
    paths, arcs = weights.cumsum(), np.cumsum(flows)
    arcs *= paths[-1] / arcs[-1]
    cuts = np.sort(np.concatenate([[0.0], paths, arcs[:-1]]))
    widths = cuts[1:] - cuts[:-1]
    middles = (cuts[1:] - widths / 2)[widths > DUST]
    return paths[:-1].searchsorted(middles), arcs[:-1].searchsorted(middles), widths[widths > DUST]
