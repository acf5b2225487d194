"""Sets of arcs of the longest-path network.

A node is (scenario, slot, slope y of the slot before, state of the rules on no-shows). An arc
leaves it with an outcome and a slope for that slot. Arcs that meet at a node join into a feasible
(q, s, y).
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scip_dras.engine.oracles.path import interval_slopes
from scip_dras.engine.oracles.query import Paths
from scip_dras.engine.scaling import Term
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Bools, Floats, Ints

MAX_COMPACT_ARCS = 600_000

SEED_STREAKS, SEED_STATES = 6, 12
"""The seed arcs tell apart so many lengths of a streak of no-shows, and about so many states."""


class Arcs(NamedTuple):
    """Many arcs, with an array per field. `before` is the slope of the previous slot."""

    scenario: Ints
    slot: Ints
    state: Ints
    before: Floats
    slope: Floats
    outcome: Ints

    def take(self, chosen: np.ndarray) -> Arcs:
        return Arcs(*(field[chosen] for field in self))


def join(parts: Iterable[Arcs]) -> Arcs:
    """All these arcs as one set."""
    return Arcs(*map(np.concatenate, zip(*parts, strict=True)))


def path_arcs(term: Term, paths: Paths) -> Arcs:
    """The arcs of an oracle's paths (S, B, n)."""
    return day_arcs(term, *paths.days())


def day_arcs(term: Term, scenarios: Ints, outcomes: Ints, slopes: Floats) -> Arcs:
    """The arcs of m days (m, n), day by day and slot by slot."""
    support = term.support
    day, slot = np.indices(outcomes.shape)
    state, before = np.zeros_like(slot), np.zeros(slot.shape)
    if not support.patterns.free:
        shows = support.shows[scenarios[day], slot, outcomes]
        state[:, 1:] = support.patterns.states(shows)[:, :-1]
    before[:, 1:] = slopes[:, :-1]
    return Arcs._make(a.ravel() for a in (scenarios[day], slot, state, before, slopes, outcomes))


def idle_arcs(term: Term) -> Arcs:
    """The arcs of days on which the server idles after every slot."""
    idle = term.rates.idle
    return _expand(
        term, np.arange(len(idle)), np.append(0.0, -idle[:-1]), -idle, seeded_states(term)
    )


def seed_arcs(term: Term) -> Arcs:
    """The arcs of days on which the server idles after each slot up to some point, and never again.

    Such days carry most of a worst case. Only the `seeded_states` are covered.
    """
    rates, states = term.rates, seeded_states(term)
    busy = interval_slopes(replace(rates, wait=rates.wait + rates.patient_wait))[:, -1]
    slot = np.arange(term.support.n)
    ended = np.append(0.0, -rates.idle[:-1])
    staying = _expand(term, slot[1:], busy[:-1], busy[1:], states)
    shows = term.support.shows[staying.scenario, staying.slot, staying.outcome]
    return join(
        [
            idle_arcs(term),
            _expand(term, slot, ended, busy, states),
            staying.take(shows | (rates.patient_wait[staying.slot] == 0)),
        ]
    )


def all_arcs(term: Term) -> Arcs:
    """The whole network. With `patient_wait` its size depends on how many slopes coincide."""
    support, rates = term.support, term.rates
    if support.continuum is not None:
        raise InputError(
            "method 'compact' does not handle sd, which no finite LP describes; use method 'auto'"
        )
    states = support.patterns.earliest <= support.n
    per_move = support.scenarios * states.sum() * support.shows.shape[2]
    parts, size = [], 0
    slopes = np.array([-rates.idle[-1], rates.overtime])
    for i in reversed(range(support.n)):
        size += 2 * len(slopes) * per_move
        if size > MAX_COMPACT_ARCS:
            raise InputError(
                f"method 'compact' would need more than {MAX_COMPACT_ARCS} rows for this problem; "
                "use method 'auto'"
            )
        ended = np.full(len(slopes), -rates.idle[i - 1] if i else 0.0)
        parts.append(_expand(term, np.full(len(slopes), i), ended, slopes, states))
        if i == 0:
            break
        for show in (False, True):
            before = slopes + rates.wait[i] + rates.patient_wait[i] * show
            arcs = _expand(term, np.full(len(slopes), i), before, slopes, states)
            parts.append(arcs.take(support.shows[arcs.scenario, arcs.slot, arcs.outcome] == show))
        reached = np.concatenate([ended[:1], parts[-1].before, parts[-2].before])
        slopes = reached[np.unique(slope_keys(reached), return_index=True)[1]]
    return join(parts)


def slope_keys(slopes: Floats) -> Ints:
    """Slopes as integers, so that sums which differ only by rounding name the same node."""
    return np.round(slopes * 2.0**32).astype(np.int64)


def seeded_states(term: Term) -> Bools:
    """The states of the rules on no-shows that the seed arcs tell apart."""
    patterns = term.support.patterns
    count, streak = np.divmod(np.arange(patterns.size), patterns.streaks)
    return (streak < SEED_STREAKS) & (count * min(patterns.streaks, SEED_STREAKS) < SEED_STATES)


def _expand(term: Term, slot: Ints, before: Floats, slope: Floats, states: Bools) -> Arcs:
    """The arcs of each move (slot, before, slope), for all scenarios, outcomes and `states`."""
    support, patterns, chosen = term.support, term.support.patterns, np.flatnonzero(states)
    shape = (support.scenarios, len(slot), len(chosen), support.shows.shape[2])
    scenario, move, k, outcome = np.indices(shape).reshape(4, -1)
    arcs = Arcs(scenario, slot[move], chosen[k], before[move], slope[move], outcome)
    may_miss = np.append(states, False)[patterns.missed[arcs.state]]
    reached = patterns.earliest[arcs.state] <= arcs.slot
    return arcs.take(reached & (support.shows[scenario, arcs.slot, outcome] | may_miss))
