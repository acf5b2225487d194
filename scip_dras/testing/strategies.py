"""Hypothesis strategies for problems and their parts, which reach the model's corners."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

from scip_dras.ambiguity import sized
from scip_dras.ambiguity.moments import Moments
from scip_dras.ambiguity.wasserstein import Wasserstein
from scip_dras.engine.oracles.query import Query
from scip_dras.inputs.values import Floats
from scip_dras.model.costs import Costs, rates_of
from scip_dras.model.problem import Problem
from scip_dras.model.risks import CVaR, Expectation, Risk
from scip_dras.model.rules import Rules

_SCALES = st.sampled_from([1.0, 1e-3, 1 / 60, 60.0, 1e5])
_STREAKS = st.sampled_from([None, 1, 2, 0, 3])
# A few round values make ties and zeros common; the fine grid covers what lies between.
_SHARES = st.sampled_from([0.5, 0.0, 1.0, 0.25]) | st.integers(0, 1000).map(lambda k: k / 1000)
_TIMES = st.sampled_from([10.0, 0.0, 20.0]) | st.integers(1, 6000).map(lambda k: k / 100)
_RATES = st.sampled_from([1.0, 0.0, 0.5, 0.01, 100.0]) | st.integers(1, 1000).map(lambda k: k / 100)
_PRICES = st.sampled_from([0.0, 1.0, -0.5]) | st.integers(-2000, 2000).map(lambda k: k / 100)


def _vectors(values: st.SearchStrategy[float], n: int) -> st.SearchStrategy[Floats]:
    """Arrays of n values, which are often all the same."""
    return (st.lists(values, min_size=n, max_size=n) | values.map(lambda v: [v] * n)).map(np.array)


def _caps(shows: Floats) -> st.SearchStrategy[int | None]:
    """Values of `max_no_shows`: the least that these show rates allow, one more, or none."""
    least = math.ceil((1 - shows).sum(axis=1).max() - 1e-13)
    return st.sampled_from([least, None, least + 1])


@st.composite
def costs(draw: st.DrawFn, n: int, *, patient_wait: bool = True, scale: float = 1.0) -> Costs:
    """Costs for n slots: uneven, partly zero, and often at the limit on idle costs.

    Args:
        n: the number of slots.
        patient_wait: whether that cost may occur.
        scale: a factor on every cost.

    Returns:
        A strategy for `Costs`.

    Examples:
        >>> from hypothesis import find
        >>> from scip_dras.testing import costs
        >>> len(find(costs(3), lambda drawn: True).wait)
        3
    """
    wait, idle = draw(_vectors(_RATES, n)), draw(_vectors(_RATES, n))
    patients_wait = (
        draw(_vectors(_RATES, n)) if patient_wait and draw(st.booleans()) else np.zeros(n)
    )
    for i in range(1, n):
        idle[i] = min(idle[i], idle[i - 1] + wait[i])
    overtime = draw(_RATES) or float(not (wait.any() or idle.any() or patients_wait.any()))
    return Costs(
        wait=scale * wait,
        patient_wait=scale * patients_wait,
        idle=scale * idle,
        overtime=scale * overtime,
    )


@st.composite
def moments(
    draw: st.DrawFn, n: int, *, refined: bool = True, scale: float = 1.0, caps: bool = False
) -> Moments:
    """Moments with zero widths, means at the ends, and windows of show rates that sum to 1.

    Args:
        n: the number of slots.
        refined: whether a deviation and `mean_given_show` may occur, or only the paper's set.
        scale: a factor on every time.
        caps: whether `max_no_shows` may occur.

    Returns:
        A strategy for `Moments`.

    Examples:
        >>> from hypothesis import find
        >>> from scip_dras.testing import moments
        >>> print(find(moments(2, refined=False), lambda drawn: True).deviation)
        None
    """
    low, width = scale * draw(_vectors(_TIMES, n)), scale * draw(_vectors(_TIMES, n))
    mean, show, streak = (
        low + width * draw(_vectors(_SHARES, n)),
        draw(_vectors(_SHARES, n)),
        draw(_STREAKS),
    )
    for i in range(n if streak is None else streak, n):
        show[i] = max(show[i], 1 - show[i - (streak or 0) : i].sum())
    deviation = width * draw(_vectors(_SHARES, n)) / 2 if refined and draw(st.booleans()) else None
    given_show, cap = refined and draw(st.booleans()), draw(_caps(show[None])) if caps else None
    return Moments(mean, low, low + width, show, streak, given_show, deviation, max_no_shows=cap)


@st.composite
def sd_moments(draw: st.DrawFn, n: int, *, scale: float = 1.0, caps: bool = False) -> Moments:
    """Like `moments`, with an `sd` from 0 to past what the range allows, and often no range.

    Args:
        n: the number of slots.
        scale: a factor on every time.
        caps: whether `max_no_shows` may occur.

    Returns:
        A strategy for `Moments`.

    Examples:
        >>> from hypothesis import find
        >>> from scip_dras.testing import sd_moments
        >>> len(find(sd_moments(2), lambda drawn: True).sd)
        2
    """
    drawn = draw(moments(n, scale=scale, caps=caps))
    sd = scale * draw(_vectors(_TIMES, n)) * draw(st.sampled_from([0.3, 1.0, 0.01]))
    low = np.where(draw(_vectors(st.booleans(), n)), drawn.low, 0.0)
    high = np.where(draw(_vectors(st.booleans(), n)), drawn.high, np.inf)
    return replace(drawn, low=low, high=high, sd=sd)


@st.composite
def wassersteins(draw: st.DrawFn, n: int, *, scale: float = 1.0, caps: bool = False) -> Wasserstein:
    """Up to three samples, with no-shows, and a radius from 0 to more than the whole range.

    Args:
        n: the number of slots.
        scale: a factor on every time.
        caps: whether `max_no_shows` may occur.

    Returns:
        A strategy for `Wasserstein` sets.

    Examples:
        >>> from hypothesis import find
        >>> from scip_dras.testing import wassersteins
        >>> len(find(wassersteins(2), lambda drawn: True).samples[0])
        2
    """
    low, width = scale * (draw(_vectors(_TIMES, n)) + 1), scale * draw(_vectors(_TIMES, n))
    streak, samples = draw(_STREAKS), []
    for _ in range(draw(st.integers(1, 3))):
        shows = draw(_vectors(_SHARES, n)) > 0.25
        for i in range(n if streak is None else streak, n):
            shows[i] |= not shows[i - (streak or 0) : i].any()
        samples.append(shows * (low + width * draw(_vectors(_SHARES, n))))
    radius = scale * draw(_TIMES) * draw(st.sampled_from([0.1, 1.0, 10.0]))
    cap = draw(_caps(np.sign(samples))) if caps else None
    return Wasserstein(samples, radius, low, low + width, streak, cap)


def risks() -> st.SearchStrategy[Risk]:
    """The expectation, or a CVaR at a level from 0 to 0.99.

    Returns:
        A strategy for risk measures.

    Examples:
        >>> from hypothesis import find
        >>> from scip_dras.testing import risks
        >>> print(find(risks(), lambda drawn: True))
        expectation
    """
    return st.just(Expectation()) | st.sampled_from([0.9, 0.5, 0.0, 0.2, 0.75, 0.99]).map(CVaR)


@st.composite
def problems(
    draw: st.DrawFn,
    *,
    max_slots: int = 4,
    paper_only: bool = False,
    patient_wait: bool = True,
    scaled: bool = True,
    caps: bool = False,
) -> Problem:
    """Problems without limits or a grid.

    Args:
        max_slots: the most slots that a case has.
        paper_only: only the paper's ambiguity set.
        patient_wait: whether that cost may occur.
        scaled: use units of time and of money from 1e-3 to 1e5.
        caps: whether `max_no_shows` may occur.

    Returns:
        A strategy for `Problem`s.

    Examples:
        >>> from hypothesis import find
        >>> from scip_dras.testing import problems
        >>> find(problems(max_slots=3), lambda drawn: True).limits
        ()
    """
    n = draw(st.integers(1, max_slots))
    time, money = (draw(_SCALES), draw(_SCALES)) if scaled else (1.0, 1.0)
    paper = moments(n, refined=False, scale=time, caps=caps)
    others = moments(n, scale=time, caps=caps) | wassersteins(n, scale=time, caps=caps)
    ambiguity = draw(paper if paper_only else others)
    horizon = (np.sum(ambiguity.high) or time) * 1.5 * draw(_SHARES)
    return Problem(
        horizon, draw(costs(n, patient_wait=patient_wait, scale=money)), ambiguity, draw(risks())
    )


@st.composite
def with_rules(draw: st.DrawFn, problem: Problem) -> Problem:
    """The problem with names and rules, which often bind and sometimes conflict.

    Args:
        problem: one with a fixed order. If it has a step, `most_at_once` may occur.

    Returns:
        A strategy for `Problem`s.

    Examples:
        >>> from hypothesis import find
        >>> from scip_dras.testing import problems, with_rules
        >>> find(problems().flatmap(with_rules), lambda drawn: drawn.rules).order
        'fixed'
    """
    n, horizon = problem.n, problem.horizon
    times = np.sort(np.append(0, draw(_vectors(_SHARES, n))[1:])) * horizon
    earliest, latest = (draw(_vectors(_SHARES, n)) * horizon / 2 for _ in range(2))
    rules = Rules(
        draw(st.sampled_from([np.maximum(times - earliest, 0).tolist(), None])),
        draw(st.sampled_from([(times + latest).tolist(), None, horizon * draw(_SHARES)])),
        draw(st.sampled_from([None, 1, 2])) if problem.step else None,
        draw(st.booleans()),
        pauses=draw(st.just([]) | st.lists(st.integers(0, n - 1), max_size=1)),
        no_shorter=draw(st.none() | st.lists(st.integers(0, n - 1), max_size=2)),
    )
    names = draw(st.none() | st.lists(st.sampled_from("ab"), min_size=n, max_size=n))
    return replace(problem, names=names, rules=rules, slots=n)


@st.composite
def queries(
    draw: st.DrawFn,
    *,
    max_slots: int = 5,
    paper_only: bool = False,
    patient_wait: bool = True,
    caps: bool = False,
) -> Query:
    """Separation problems at arbitrary allowances and prices, such as (x, ρ, γ).

    Args:
        max_slots: the most slots that a case has.
        paper_only: only the paper's ambiguity set.
        patient_wait: whether that cost may occur.
        caps: whether `max_no_shows` may occur.

    Returns:
        A strategy for `Query` objects.

    Examples:
        >>> from hypothesis import find
        >>> from scip_dras.testing import queries
        >>> find(queries(max_slots=1), lambda drawn: True).n
        1
    """
    problem = draw(
        problems(
            max_slots=max_slots,
            paper_only=paper_only,
            patient_wait=patient_wait,
            scaled=False,
            caps=caps,
        )
    )
    n = problem.n
    support = sized(problem.ambiguity, n).support()
    prices = draw(_vectors(_PRICES, len(support.targets))) * np.where(support.timed, 1, 20)
    charges = support.charges(np.where(support.capped, np.abs(prices), prices))[0]
    x = draw(_vectors(_TIMES, n)) - draw(st.sampled_from([0.0, 0.0, 0.0, 5.0]))
    return Query(
        x,
        rates_of(problem.costs, n),
        support.shows[0],
        support.durations[0],
        charges,
        support.patterns.window,
        max_no_shows=problem.ambiguity.max_no_shows,
    )
