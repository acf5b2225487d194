"""Draws days from a named distribution, which need not be the one that was fitted."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from scip_dras.ambiguity import sized
from scip_dras.ambiguity.base import Profile
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Floats, choice, number, positive, whole
from scip_dras.model.problem import Problem, check_problem

MAX_DRAWS = 50_000_000
Generator = np.random.Generator


def _beta(profile: Profile, size: tuple[int, int], rng: Generator) -> Floats:
    width = profile.high - profile.low
    share = np.divide(profile.mean - profile.low, width, out=np.zeros(size[1]), where=width > 0)
    most = share * (1 - share) * width**2
    varies = (most > 0) & (profile.sd > 0)
    strength = np.divide(most, profile.sd**2, out=np.full(size[1], 2.0), where=varies)
    strength, share = np.maximum(strength - 1, 0.01), np.where(varies, share, 0.5)
    drawn = rng.beta(share * strength, (1 - share) * strength, size)
    return np.where(varies, profile.low + width * drawn, profile.mean)


def lognormal(profile: Profile, size: tuple[int, int], rng: Generator) -> Floats:
    sigma = np.sqrt(np.log1p(_squared_cv(profile)))
    return profile.mean * rng.lognormal(-(sigma**2) / 2, sigma, size)


def gamma(profile: Profile, size: tuple[int, int], rng: Generator) -> Floats:
    squared = _squared_cv(profile)
    variance = np.where(squared > 0, squared, 1.0)
    return profile.mean * np.where(squared > 0, rng.gamma(1 / variance, variance, size), 1.0)


def _squared_cv(profile: Profile) -> Floats:
    mean = profile.mean
    return np.divide(profile.sd, mean, out=np.zeros(len(mean)), where=mean > 0) ** 2


def _two_point(profile: Profile, size: tuple[int, int], rng: Generator) -> Floats:
    long = rng.random(size) * (profile.high - profile.low) < profile.mean - profile.low
    return np.where(long, profile.high, profile.low)


SHAPES: dict[str, Callable[[Profile, tuple[int, int], Generator], Floats]] = {
    "beta": _beta,
    "lognormal": lognormal,
    "two_point": _two_point,
}


def sample_days(
    problem: Problem,
    count: int = 10_000,
    *,
    shape: str = "beta",
    correlation: float = 0.0,
    stretch: float = 1.0,
    seed: int = 0,
) -> Floats:
    """`count` days of n durations, with 0 for a no-show, that have the problem's means.

    Patients come independently at their show rates, whatever `max_consecutive_no_shows` says.

    Args:
        problem: whose ambiguity set gives the means, spreads, ranges and show rates.
        count: how many days.
        shape: "beta" stays within the range, "lognormal" has the same spread but a long tail,
            and "two_point" takes only the ends of the range.
        correlation: between the durations of one day, through a Gaussian copula; from 0 to 1.
        stretch: multiplies every duration, as if the means had been misjudged.
        seed: of the random draws.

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
    size = whole("count", count, least=1), problem.n
    if size[0] * size[1] > MAX_DRAWS:
        raise InputError(f"count is {count}; give at most {MAX_DRAWS // problem.n}")
    if number("correlation", correlation) > 1:
        raise InputError(f"correlation is {correlation}; give a number from 0 to 1")
    rng = np.random.default_rng(whole("seed", seed))
    known = sized(problem.ambiguity, problem.n)
    if shape == "two_point" and np.isinf(known.high).any():
        raise InputError("shape 'two_point' takes the ends of the range; give every slot a high")
    profile = known.profile()
    durations = SHAPES[choice("shape", shape, SHAPES)](profile, size, rng)
    if correlation:
        shared = np.sqrt(correlation) * rng.standard_normal((size[0], 1))
        scores = shared + np.sqrt(1 - correlation) * rng.standard_normal(size)
        ranks = scores.argsort(axis=0).argsort(axis=0)
        durations = np.take_along_axis(np.sort(durations, axis=0), ranks, axis=0)
    return positive("stretch", stretch) * durations * (rng.random(size) < profile.show)
