"""Puts a term's separation problems to an oracle, and keeps count."""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np

from scip_dras.ambiguity.continuum import Continuum
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.oracles.continuum import PRESENT, continuum_path, finite_query
from scip_dras.engine.oracles.query import (
    Oracle,
    Paths,
    Query,
    abilities_of,
    part,
    path_of,
    patterns_of,
)
from scip_dras.engine.scaling import Term
from scip_dras.engine.stopping import Stopped
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Floats, Ints, shown


def queries(term: Term, allowances: Floats, prices: Floats) -> Query:
    """The stack of queries for S points (S, n) and (S, P): one per point and scenario."""
    support = term.support
    return Query(
        allowances=np.repeat(allowances, support.scenarios, axis=0),
        costs=term.rates,
        shows=np.tile(support.shows, (len(prices), 1, 1)),
        durations=np.tile(support.durations, (len(prices), 1, 1)),
        charges=support.charges(prices).reshape(-1, *support.shows.shape[1:]),
        window=support.patterns.window,
        max_no_shows=support.patterns.cap if support.patterns.cap < support.n else None,
    )


def separate(
    oracle: Oracle,
    term: Term,
    allowances: Floats,
    prices: Floats,
    monitor: Monitor,
    levels: Floats | None = None,
) -> Paths:
    """The worst days at S points, as arrays of (S, B, ...).

    Values and slopes come from the queue itself, so cuts are valid whatever an oracle answers.
    With `levels` (S, B), an oracle that can `exceed` them does so, and the values are its bounds.
    """
    stack = queries(term, allowances, prices)
    started = time.perf_counter()
    try:
        if continuum := term.support.continuum:
            days = [
                _in_continuum(oracle, part(stack, k), continuum, at, monitor)
                for k, at in enumerate(prices)
            ]
            worst = Paths(*map(np.array, zip(*days, strict=True)))
        elif search := abilities_of(oracle).search:
            worst = search(stack)
        else:
            each = [None] * len(stack.allowances) if levels is None else levels.ravel().tolist()
            days = [_ask(oracle, part(stack, k), monitor, level) for k, level in enumerate(each)]
            worst = Paths(*map(np.array, zip(*days, strict=True)))
    finally:
        monitor.stats.oracle_time += time.perf_counter() - started
    monitor.stats.oracle_calls += len(stack.allowances)
    shape = len(prices), term.support.scenarios
    return Paths._make(a.reshape(*shape, *a.shape[1:]) for a in worst)


def _in_continuum(
    oracle: Oracle, query: Query, continuum: Continuum, prices: Floats, monitor: Monitor
) -> Paths:
    """The worst day of a query whose durations can also move within the `continuum`."""
    if abilities_of(oracle).search:
        return continuum_path(query, continuum, prices)
    worst = _ask(oracle, finite_query(query, continuum, prices), monitor)
    return worst._replace(outcomes=np.minimum(worst.outcomes, PRESENT))


def _ask(oracle: Oracle, query: Query, monitor: Monitor, level: float | None = None) -> Paths:
    """Put one query to the oracle under the deadline, and check and value its answer."""
    monitor.deadline.check()
    query = replace(
        query, time_left=lambda: 0.0 if monitor.deadline.reason() else monitor.deadline.time_left()
    )
    for array in (query.allowances, query.shows, query.durations, query.charges):
        array.flags.writeable = False
    counter = getattr(oracle, "inequality_counts", dict)
    before: dict[str, int] = counter()
    answer: object
    try:
        if level is not None and (exceed := abilities_of(oracle).exceed):
            answer, bound = exceed(oracle, query, level)
        else:
            answer, bound = oracle.worst_outcomes(query), -np.inf
    except TimeoutError:
        if monitor.deadline.reason() is None and monitor.deadline.time_left() == np.inf:
            raise
        raise Stopped(monitor.deadline.reason() or "time_limit") from None
    finally:
        counts = monitor.stats.inequalities
        for family, count in counter().items():
            counts[family] = counts.get(family, 0) + count - before.get(family, 0)
    worst = path_of(query, checked_answer(query, answer))
    return worst._replace(values=np.maximum(worst.values, bound))


def checked_answer(query: Query, answer: object) -> Ints:
    """An oracle's answer as outcome indices. Refuses one that is not an allowed day."""
    outcomes = np.asarray(answer)
    width = query.shows.shape[1]
    well_formed = outcomes.shape == (query.n,) and outcomes.dtype.kind in "iu"
    if not well_formed or outcomes.min() < 0 or outcomes.max() >= width:
        raise InputError(
            f"the oracle returned {shown(answer)}; return {query.n} whole numbers from 0 to "
            f"{width - 1}, one outcome per slot"
        )
    too_many_in_a_row, too_many_in_all = patterns_of(query).broken(
        query.shows[np.arange(query.n), outcomes]
    )
    if too_many_in_a_row:
        raise InputError(
            f"the oracle returned a day with {query.window} no-shows in a row; respect query.window"
        )
    if too_many_in_all:
        raise InputError(
            f"the oracle returned a day with more than {query.max_no_shows} no-shows; respect "
            "query.max_no_shows, or use oracle 'path', 'milp' or 'enumerate'"
        )
    return outcomes.astype(np.int64)
