"""The bound that prices prove over a continuum of durations. It shares no code with the oracles."""

from __future__ import annotations

import math
from typing import TypeAlias

import numpy as np

from scip_dras.ambiguity.continuum import Continuum
from scip_dras.ambiguity.support import Support
from scip_dras.inputs.values import Floats
from scip_dras.model.queue import Rates

Line: TypeAlias = tuple[float, float]
"""A function of the backlog: its slope, and its value at 0."""


def continuum_bound(
    support: Support, prices: Floats, rates: Rates, tail: float, x: Floats
) -> float:
    """The upper bound (EC.10a) on the worst-case risk of `x`. It may be infinite."""
    zero = np.zeros(support.n)
    free = Rates(zero, zero, zero, 0.0)
    # Without costs, the excess is minus the least charge of a day.
    excess, floor = (_largest_excess(support, prices, each, x) for each in (rates, free))
    if tail == 1 or math.isinf(excess):
        return float(prices @ support.targets + excess)
    return float((prices @ support.targets + (1 - tail) * floor) / tail + excess)


def _largest_excess(support: Support, prices: Floats, rates: Rates, x: Floats) -> float:
    """The most that a day's cost exceeds its charges, over all durations.

    From any slot on, that is a maximum of lines in the backlog, given the state of the rules on
    no-shows. Along one line the duration's part is a concave function of one variable.
    """
    continuum = support.continuum
    assert continuum is not None
    charges, rests = support.charges(prices)[0].tolist(), continuum.rests.tolist()
    patterns = support.patterns
    onward: list[list[Line]] = [[(rates.overtime, 0.0)]] * patterns.size
    for i in reversed(range(support.n)):
        # Idling is one more line, which the rule on idle costs keeps lowest for a positive backlog.
        onward = [[*lines, (-rates.idle[i], lines[0][1])] if lines else [] for lines in onward]
        reached: list[list[Line]] = [[] for _ in onward]
        for outcome, show in enumerate(support.shows[0, i].tolist()):
            waiting = float(rates.wait[i] + rates.patient_wait[i] * show)
            net_work = float(show * support.durations[0, i, outcome] - x[i])
            for state in np.flatnonzero(patterns.earliest <= i).tolist():
                after = (patterns.shown if show else patterns.missed)[state]
                streak = state % patterns.streaks
                too_soon = streak < i and streak < rests[i - streak - 1] < support.n
                cannot_show = too_soon or rests[i] == support.n
                if after == patterns.size or (show and cannot_show):
                    continue
                for slope, value in onward[after]:
                    moves = show or continuum.when_absent
                    bonus = _bonus(continuum, prices, i, show * slope) if moves else 0.0
                    if math.isinf(bonus):
                        return math.inf
                    value += slope * net_work + bonus - charges[i][outcome]
                    reached[state].append((slope + waiting, value))
        onward = [_highest(lines) for lines in reached]
    return onward[0][0][1]


def _highest(lines: list[Line]) -> list[Line]:
    """The lines that are highest at some backlog, in order from a backlog of 0."""
    hull: list[Line] = []
    for slope, value in dict(sorted(lines)).items():
        while len(hull) > 1:
            (y0, v0), (y1, v1) = hull[-2:]
            if (v1 - v0) * (slope - y0) > (value - v0) * (y1 - y0):
                break
            hull.pop()
        hull.append((slope, value))
    return hull[max(range(len(hull)), key=lambda k: hull[k][1], default=0) :]


def _bonus(continuum: Continuum, prices: Floats, i: int, slope: float) -> float:
    """The most that moving slot i's duration earns beyond its charge, at this slope.

    That is the supremum of (slope - ρ) d - δ |d| - κ d² / sd over the offsets d of slot i.
    """
    net = float(slope - prices[continuum.rho[i]])
    delta = 0.0 if continuum.delta is None else float(prices[continuum.delta[i]])
    bend = float(prices[continuum.kappa[i]] / continuum.sd[i])
    best = 0.0
    for rise, reach in ((net - delta, continuum.above[i]), (-net - delta, continuum.below[i])):
        if rise <= 0:
            continue
        if bend == 0:
            best = rise * reach
        elif rise < 2 * bend * reach:
            best = rise * rise / (4 * bend)
        else:
            best = rise * reach - bend * reach * reach
    return float(best)
