"""Reads the dual values of the groups' cuts as a worst-case distribution."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from scip_dras.ambiguity.distribution import Distribution
from scip_dras.ambiguity.sample_support import SampleSupport
from scip_dras.engine.master.flow import DUST
from scip_dras.engine.master.groups import GroupedDual
from scip_dras.engine.oracles.lattice import Lattice
from scip_dras.inputs.values import Bytes, Floats, Ints
from scip_dras.model.certificate import Witness


class GroupCut(NamedTuple):
    """All that is needed to compute one of the master's cuts again."""

    term: int
    group: int
    arguments: Floats
    lattice: Lattice | None


class _Layer(NamedTuple):
    """Up to one day per sample, with its dual value and its slopes times that value."""

    outcomes: Bytes
    flows: Floats
    slopes: Floats


def group_witness(
    dual: GroupedDual, used: Sequence[tuple[GroupCut, float]], term: int, multiplier: float
) -> Witness:
    """The worst case of a term in the user's units, from its cuts and their dual values."""
    support, tail = dual.term.original, dual.term.tail
    assert isinstance(support, SampleSupport)
    parts = [part for g in range(len(dual.thetas)) for part in _days(dual, g, used)]
    origins, outcomes, shares, flows, slopes = map(np.concatenate, zip(*parts, strict=True))
    del parts
    slopes *= (dual.term.units.rate / np.where(flows > 0, flows, 1))[:, None]
    shows, durations = support.picked(origins, outcomes)
    probabilities = shares * support.weights[origins]
    probabilities /= probabilities.sum()
    weights = np.minimum(flows * support.weights[origins], probabilities / tail)
    days = Distribution(probabilities, shows.astype(int), durations, origins)
    return Witness(term, multiplier, days, weights / max(weights.sum(), 1.0), slopes)


def _days(
    dual: GroupedDual, group: int, used: Sequence[tuple[GroupCut, float]]
) -> Iterator[tuple[Ints, Bytes, Floats, Floats, Floats]]:
    """The days of a group's worst case, a layer at a time.

    Each layer has origins, outcomes, shares of their samples, flows and summed slopes.

    Equal days are merged. That loses nothing, as the slopes that are feasible for a day are convex.
    """
    origins = np.arange(*dual.edges[group : group + 2])
    shape = len(origins), len(dual.allowances)

    def layer_of(outcomes: Bytes) -> _Layer:
        return _Layer(outcomes, np.zeros(shape[0]), np.zeros(shape))

    layers = [layer_of(np.zeros(shape, np.int8))]  # The samples themselves.
    for cut, flow in used:
        if cut.group != group:
            continue
        days, left = dual.days_of(group, cut.arguments, cut.lattice)
        depth = 0
        while left.any():
            if depth == len(layers):
                layers.append(layer_of(days.outcomes))
            layer = layers[depth]
            if depth:
                vacant = left & (layer.flows == 0)
                layer.outcomes[vacant] = days.outcomes[vacant]
            same = left & (layer.outcomes == days.outcomes).all(axis=1)
            layer.flows[same] += flow
            np.add(layer.slopes, (flow * same)[:, None] * days.slopes, out=layer.slopes)
            left, depth = left & ~same, depth + 1
    moved = [dual.term.tail * layer.flows for layer in layers[1:]]
    for layer, shares in zip(layers, [1 - sum(moved, np.zeros(shape[0])), *moved], strict=True):
        likely = shares > DUST
        yield (
            origins[likely],
            layer.outcomes[likely],
            shares[likely],
            layer.flows[likely],
            layer.slopes[likely],
        )
