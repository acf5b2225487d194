"""Separation when durations form a continuum: each slope has one best duration."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scip_dras.ambiguity.continuum import Continuum
from scip_dras.engine.oracles.labels import Label, pooled, worst_day
from scip_dras.engine.oracles.query import Paths, Query, patterns_of
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Floats
from scip_dras.model.queue import Rates, run_queue

ABSENT, PRESENT = 0, 1
"""The two outcomes of a support with a continuum."""

MAX_OUTCOMES = 2000


def steepest_slopes(rates: Rates, continuum: Continuum, window: int) -> Floats:
    """(n) the largest slope y of a show in each slot; 0 where there is none."""
    n, slopes = len(rates.idle), []
    by_streak = [rates.overtime]
    columns = rates.wait.tolist(), rates.patient_wait.tolist(), _rests(rates, continuum)
    for wait, patient_wait, rest in reversed(list(zip(*columns, strict=True))):
        slopes.append(max(by_streak[rest:], default=-math.inf))
        shown, missed = (
            slopes[-1] + wait + patient_wait,
            [y + wait for y in by_streak[: window - 1]],
        )
        by_streak = [max(shown, *missed)] if window > n else [shown, *missed]
    return np.maximum(slopes[::-1], 0)


def continuum_path(query: Query, continuum: Continuum, prices: Floats) -> Paths:
    """The worst day, by the label search of `labels.py` with each label's best duration."""
    rates, slots, n = query.costs, np.arange(query.n), query.n
    mean = query.durations[:, PRESENT]
    steepest = steepest_slopes(rates, continuum, patterns_of(query).window)
    longest, rests = mean + continuum.best(prices, slots, steepest)[0], _rests(rates, continuum)
    backlogs = run_queue(query.allowances, longest).wait
    absent = _no_show_charges(query, continuum, prices)
    per_slot = np.column_stack(
        [rates.wait, rates.idle, query.allowances, backlogs, absent]
    ).tolist()
    shows = np.column_stack(
        [
            rates.wait + rates.patient_wait,
            mean - query.allowances,
            query.charges[:, PRESENT],
            prices[continuum.rho],
            np.zeros(n) if continuum.delta is None else prices[continuum.delta],
            prices[continuum.kappa] / continuum.sd,
            continuum.below,
            continuum.above,
        ]
    ).tolist()

    def shown(i: int, by_streak: list[list[Label]]) -> list[Label]:
        show_wait, net_work, present, *shape = shows[i]
        return [
            (y + show_wait, value + net_work * y + _bonus(y, *shape) - present, (PRESENT, y, trail))
            for y, value, trail in pooled(by_streak[rests[i] :])
        ]

    day = worst_day(
        [(*slot, ABSENT) for slot in per_slot], shown, rates.overtime, patterns_of(query)
    )
    return Paths(*map(np.array, day))


def finite_query(query: Query, continuum: Continuum, prices: Floats) -> Query:
    """A query with the same worst day: a no-show, then the best duration for every slope."""
    slopes = list(_all_slopes(query.costs))[::-1]
    width, slot = max(map(len, slopes)), np.arange(query.n)[:, None]
    table = np.array(
        [np.pad(slot_slopes, (0, width - len(slot_slopes)), "edge") for slot_slopes in slopes]
    )
    offsets, bonuses = continuum.best(prices, slot, table)
    mean, charge = query.durations[:, PRESENT:], query.charges[:, PRESENT:]
    absent = _no_show_charges(query, continuum, prices)
    return replace(
        query,
        shows=np.tile(np.arange(width + 1) > 0, (query.n, 1)),
        durations=np.column_stack([mean, np.maximum(mean + offsets, 0)]),
        charges=np.column_stack([absent, charge + table * offsets - bonuses]),
    )


def check_listable(rates: Rates, continuum: Continuum) -> None:
    """Refuse a term that `finite_query` cannot describe."""
    if any(_rests(rates, continuum)):
        raise InputError(
            "with sd and patient_wait, a query cannot say that a show rate is 0, or that those of "
            "a window sum to just 1; use oracle 'path'"
        )
    if any(len(slopes) > MAX_OUTCOMES for slopes in _all_slopes(rates)):
        raise InputError(
            f"with sd and this patient_wait, a query would list more than {MAX_OUTCOMES} "
            "durations for one slot; use oracle 'path'"
        )


def _all_slopes(rates: Rates) -> Iterator[Floats]:
    """The slopes that each slot can have, from the last slot to the first."""
    slopes = np.array([rates.overtime])
    for i in reversed(range(len(rates.idle))):
        slopes = np.append(slopes, -rates.idle[i])
        slopes = slopes[np.unique(slopes.round(12), return_index=True)[1]]
        yield slopes
        slopes = np.append(slopes, slopes + rates.patient_wait[i]) + rates.wait[i]


def _no_show_charges(query: Query, continuum: Continuum, prices: Floats) -> Floats:
    """(n) what a no-show is charged, less the bonus of its duration if that can move."""
    _, bonuses = continuum.best(prices, np.arange(query.n), np.zeros(query.n))
    return query.charges[:, ABSENT] - continuum.when_absent * bonuses


def _bonus(y: float, rho: float, delta: float, curve: float, below: float, above: float) -> float:
    """The bonus of `Continuum.best` for one slot and slope, in plain floats for speed."""
    pull = math.fabs(y - rho) - delta
    if pull <= 0:
        return 0.0
    size = min(pull / (2 * curve), above if y > rho else below)
    return size * (pull - curve * size)


def _rests(rates: Rates, continuum: Continuum) -> list[int]:
    """The `rests` that the search must keep to, which are all 0 without `patient_wait`.

    The days that they rule out are then no steeper than the others, so they do no harm.
    """
    return (continuum.rests * rates.patient_wait[1:].any()).tolist()
