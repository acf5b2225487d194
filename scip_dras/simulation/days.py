"""Makes days. A day is a row of durations, one per slot, with 0 for a no-show."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from scip_dras.ambiguity import sized
from scip_dras.ambiguity.base import Profile
from scip_dras.ambiguity.no_shows import Patterns
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import (
    LARGEST,
    SMALLEST,
    Floats,
    choice,
    floats,
    number,
    positive,
    whole,
)
from scip_dras.model.problem import Problem, check_problem
from scip_dras.simulation.shapes import SHAPES
from scip_dras.simulation.shows import capped_shows

MAX_DRAWS = 50_000_000
SHORTEST_VISIT = 1000 * SMALLEST
"""Checked input counts less than `SMALLEST` as 0, and a `stretch` may shrink a visit."""

STEADY, DRAWN = 200, 4000
"""Fewer sample days than the first say too little about each slot's wait, so days are drawn."""


@dataclass(frozen=True, eq=False)
class Shaped:
    """Durations from a named distribution, with the figures of a problem."""

    profile: Profile
    patterns: Patterns
    shape: str
    show_correlation: float = 0.0

    @classmethod
    def of(cls, problem: Problem, shape: str) -> Shaped:
        known = sized(problem.ambiguity, problem.n)
        if choice("shape", shape, SHAPES) == "two_point" and np.isinf(known.high).any():
            raise InputError(
                "shape 'two_point' takes the ends of the range; give every slot a high"
            )
        return cls(known.profile(), known.patterns, shape)

    def draw(self, count: int, rng: Generator, correlation: float = 0.0) -> Floats:
        show = self.profile.show
        size = count, len(show)
        # A duration of 0 would pass for a no-show.
        durations = np.maximum(SHAPES[self.shape](self.profile, size, rng), SHORTEST_VISIT)
        durations = correlated(durations, correlation, rng) if correlation else durations
        if self.patterns.cap < len(show):
            if self.show_correlation:
                raise InputError(
                    "shows cannot be correlated under max_no_shows; leave out one of them"
                )
            shows = capped_shows(show, self.patterns, count, rng)
        elif self.show_correlation:
            limits = [NormalDist().inv_cdf(rate) for rate in show.clip(1e-300, 1 - 1e-16)]
            shows = _scores(self.show_correlation, size, rng) < limits
        else:
            shows = rng.random(size) < show
        return durations * shows


def pooled_days(pools: Sequence[tuple[Floats, float]], count: int, rng: Generator) -> Floats:
    """Days on which each slot draws from its pool of durations, at its show rate, in strata."""
    days = np.zeros((count, len(pools)))
    for i, (times, show) in enumerate(pools):
        level = (rng.permutation(count) + rng.random(count)) / count
        came = level < show
        days[came, i] = times[
            np.minimum(level[came] / show * len(times), len(times) - 1).astype(int)
        ]
    return days


def correlated(days: Floats, correlation: float, rng: Generator) -> Floats:
    """The same durations in each slot, combined into days through a Gaussian copula."""
    days, scores = days.copy(), _scores(correlation, days.shape, rng)
    for slot, slot_scores in zip(days.T, scores.T, strict=True):
        came = np.flatnonzero(slot)
        slot[came[np.argsort(slot_scores[came])]] = np.sort(slot[came])
    return days


def _scores(correlation: float, size: tuple[int, ...], rng: Generator) -> Floats:
    """Standard normal scores, of which any two in a row have this correlation."""
    shared, separate = rng.standard_normal((size[0], 1)), rng.standard_normal(size)
    if correlation >= 0:
        return np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * separate
    centred = separate - separate.mean(axis=1, keepdims=True)
    return (
        np.sqrt(max(1 / size[1] + correlation * (1 - 1 / size[1]), 0)) * shared
        + np.sqrt(1 - correlation) * centred
    )


def sample_days(
    problem: Problem,
    count: int = 10_000,
    *,
    shape: str = "beta",
    correlation: float = 0.0,
    stretch: float = 1.0,
    seed: int = 0,
    show_correlation: float = 0.0,
) -> Floats:
    """`count` days of n durations, with 0 for a no-show, that have the problem's means.

    Patients come independently at their show rates, whatever `max_consecutive_no_shows` says. With
    `max_no_shows`, days keep to both rules, and are as independent as that and the rates allow.

    Args:
        problem: whose ambiguity set gives the means, spreads, ranges and show rates.
        count: how many days.
        shape: "beta" stays within the range, "lognormal" and "gamma" have the same spread but a
            long tail, "two_point" takes only the ends of the range, and "truncated_normal" is a
            normal distribution within the range, with as much of the spread as such a one can have.
        correlation: between the durations of one day, through a Gaussian copula; from 0 to 1.
        stretch: multiplies every duration, as if the means had been misjudged.
        seed: of the random draws.
        show_correlation: between the shows of one day, through a Gaussian copula of their own.

    Returns:
        An array with a row per day and a column per slot.

    Raises:
        InputError: for bad arguments, or more than 50 million durations.

    Examples:
        >>> import scip_dras as dras
        >>> problem = dras.Problem(60, dras.Costs(wait=1), dras.Moments([30, 25], 20, 40))
        >>> dras.sample_days(problem).mean(axis=0).round().tolist()
        [30.0, 25.0]
    """
    check_problem(problem)
    if (count := whole("count", count, least=1)) * problem.n > MAX_DRAWS:
        raise InputError(f"count is {count}; give at most {MAX_DRAWS // problem.n}", field="count")
    for name, value in (("correlation", correlation), ("show_correlation", show_correlation)):
        if number(name, value) > 1:
            raise InputError(f"{name} is {value}; give a number from 0 to 1", field=name)
    source = replace(Shaped.of(problem, shape), show_correlation=show_correlation)
    days = source.draw(count, np.random.default_rng(whole("seed", seed)), correlation)
    return positive("stretch", stretch) * days


def days_of(problem: Problem) -> Floats:
    """The problem's samples if it has enough, or else days drawn from it."""
    samples = sized(problem.ambiguity, problem.n).past_days
    return (
        samples if samples is not None and len(samples) >= STEADY else sample_days(problem, DRAWN)
    )


def checked_days(problem: Problem, days: ArrayLike | None) -> Floats:
    """The user's days, checked. By default the problem's samples, or days drawn from it."""
    if days is None:
        samples = sized(problem.ambiguity, problem.n).past_days
        return sample_days(problem) if samples is None else samples
    work = floats("days", days)
    if work.ndim != 2 or not len(work) or work.shape[1] != problem.n:
        raise InputError(f"days has the shape {work.shape}; give rows of {problem.n} durations")
    for day, slot in np.argwhere(~((work >= 0) & (work <= LARGEST)))[:1]:
        raise InputError(
            f"day {day + 1}, slot {slot + 1} is {work[day, slot]}; "
            "give a duration, or 0 for a no-show"
        )
    return work
