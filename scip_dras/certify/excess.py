"""The largest excess of a day, the paper's H, by a pass that shares no code with the oracles."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from scip_dras.ambiguity.support import Support
from scip_dras.inputs.values import Floats, Ints
from scip_dras.model.queue import Rates, day_costs


class _States(NamedTuple):
    """Ways to have got through the slots so far. `kind` is scenario * size + state of the rules."""

    kind: Ints
    backlog: Floats
    value: Floats

    def take(self, chosen: np.ndarray) -> _States:
        return _States(self.kind[chosen], self.backlog[chosen], self.value[chosen])


def largest_excesses(support: Support, prices: Floats, rates: Rates, x: Floats) -> Floats:
    """Per scenario, the most that a day's cost exceeds its charges."""
    pieces = support.pieces()
    return np.concatenate(
        [_forward_pass(piece, piece.charges(prices), rates, x) for piece in pieces]
    )


def _forward_pass(support: Support, charges: Floats, rates: Rates, x: Floats) -> Floats:
    """The largest excess of each scenario, by running the queue through every outcome.

    The value to come is convex in the backlog, so only the upper concave hull of the states
    matters, for each scenario and state of the rules on no-shows.
    """
    shows, count, patterns = support.shows, support.scenarios, support.patterns
    if shows.shape[2] == 1:
        cost = day_costs(rates, x, shows[..., 0], support.durations[..., 0])
        return cost - charges.sum(axis=(1, 2))
    net_work = shows * support.durations - x[:, None]
    waiting = rates.wait + rates.patient_wait
    steepest = rates.overtime + waiting.sum() - np.cumsum(waiting)
    size = patterns.size
    states = _States(size * np.arange(count), np.zeros(count), np.zeros(count))
    for i in range(support.n):
        scenario, state = np.divmod(states.kind, size)
        show, before = shows[scenario, i], states.backlog[:, None]
        after = before + net_work[scenario, i]
        value = states.value[:, None] + (rates.wait[i] + rates.patient_wait[i] * show) * before
        value += rates.idle[i] * np.maximum(-after, 0) - charges[scenario, i]
        onward = np.where(show, patterns.shown[state, None], patterns.missed[state, None])
        reached = _States(size * scenario[:, None] + onward, np.maximum(after, 0), value)
        states = _upper_hulls(reached.take(onward < size), -rates.idle[i], steepest[i])
    excesses = np.full(count, -np.inf)
    np.maximum.at(excesses, states.kind // size, states.value + rates.overtime * states.backlog)
    return excesses


def _upper_hulls(states: _States, flattest: float, steepest: float) -> _States:
    """Prune the states to those that can still lead to the largest excess.

    Those are the best of their kind when a unit of backlog is worth some amount from `flattest` to
    `steepest`.
    """
    order = np.argsort(states.backlog)
    kinds = states.kind[order].astype(np.min_scalar_type(states.kind.max()))
    states = states.take(order[np.argsort(kinds, kind="stable")])
    apart = (np.diff(states.kind) != 0) | (np.diff(states.backlog) != 0)
    firsts = np.flatnonzero(np.append(True, apart))
    states = states.take(firsts)._replace(value=np.maximum.reduceat(states.value, firsts))
    while True:
        # A state gives way to its right neighbour from this worth of backlog on.
        joined = states.kind[1:] == states.kind[:-1]
        with np.errstate(over="ignore"):
            turns = -np.diff(states.value) / np.where(joined, np.diff(states.backlog), 1)
        since = np.append(-np.inf, np.where(joined, turns, -np.inf))
        until = np.append(np.where(joined, turns, np.inf), np.inf)
        on_hull = (since < until) & (since <= steepest) & (until >= flattest)
        if on_hull.all():
            return states
        states = states.take(on_hull)
