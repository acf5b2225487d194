"""Splits a flow through a layered network into paths."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from scip_dras.engine.linear.rows import NO_COLUMN
from scip_dras.inputs.values import Floats, Ints

DUST = 1e-13
"""Flows below this are rounding."""


def split_flow(slot: Ints, source: Ints, sink: Ints, flow: Floats, n: int) -> tuple[Floats, Ints]:
    """The weights (m) and arcs (m, n) of paths that add up to `flow`.

    The paths advance together, a slot at a time. Paths and arcs are laid side by side on a line,
    node by node, and each overlap becomes a path. A node's arcs are first stretched to the weight
    that reaches it, so an imbalance from rounding neither grows nor strands a path.
    """
    order = np.lexsort((source, slot))
    order = order[_reach_the_end(source[order].tolist(), sink[order].tolist())]
    edges = np.searchsorted(slot[order], np.arange(n + 1)).tolist()
    size = int(source.max(initial=0)) + 1
    dust = DUST * max(1.0, flow[order[: edges[1]]].sum())
    leaving = np.bincount(source[order], flow[order], size)

    arcs = order[: edges[1]]
    weights, steps = flow[arcs], [(np.arange(len(arcs)), arcs)]
    for start, end in pairwise(edges[1:]):
        at, layer = sink[arcs], order[start:end]
        by_node, nodes = at.argsort(kind="stable"), source[layer]
        path_ends = weights[by_node].cumsum()
        arc_ends = (flow[layer] * np.bincount(at, weights, size)[nodes] / leaving[nodes]).cumsum()
        breakpoints = np.concatenate([[0.0], path_ends, arc_ends])
        breakpoints.sort()
        widths = breakpoints[1:] - breakpoints[:-1]
        real = widths > dust
        weights = widths[real]
        middles = breakpoints[1:][real] - weights / 2
        arcs = layer[arc_ends.searchsorted(middles)]
        steps.append((by_node[path_ends.searchsorted(middles)], arcs))

    taken, path = np.empty((len(weights), n), dtype=np.int64), np.arange(len(weights))
    for i in reversed(range(n)):
        parent, arc_of = steps[i]
        taken[:, i], path = arc_of[path], parent[path]
    return weights, taken


def _reach_the_end(sources: list[int], sinks: list[int]) -> list[int]:
    """The indices of the arcs that are not dead ends. The arcs are given slot by slot."""
    alive, useful = {NO_COLUMN}, []
    for position in reversed(range(len(sources))):
        if sinks[position] in alive:
            alive.add(sources[position])
            useful.append(position)
    return useful[::-1]
