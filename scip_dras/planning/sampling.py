"""Draws days from a named distribution, which need not be the one that was fitted."""

from __future__ import annotations

from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from scip_dras.ambiguity import sized
from scip_dras.ambiguity.base import Profile
from scip_dras.ambiguity.no_shows import Patterns
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Bools, Floats, choice, number, positive, whole
from scip_dras.model.problem import Problem, check_problem

MAX_DRAWS = 50_000_000
FAR, CELLS, FITTING_ROUNDS = 15.0, 2000, 400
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


def _truncated_normal(profile: Profile, size: tuple[int, int], rng: Generator) -> Floats:
    """It keeps the mean. Where no such distribution has the spread, it takes the widest one."""
    mean = profile.mean
    sd = np.minimum(profile.sd, np.minimum(mean - profile.low, profile.high - mean))
    drawn, uniform = np.tile(mean, (size[0], 1)), rng.random(size)
    for i in np.flatnonzero(sd > 0):
        low, high = ((end[i] - mean[i]) / sd[i] for end in (profile.low, profile.high))
        edges = np.linspace(max(low, -FAR), min(high, FAR), CELLS + 1)
        middles = (edges[1:] + edges[:-1]) / 2
        masses = _least_informative(middles[None])
        if masses @ middles**2 > 1:
            masses = _least_informative(np.stack([middles, middles**2 - 1]), np.array([0, -0.5]))
        drawn[:, i] += sd[i] * np.interp(uniform[:, i], np.append(0, masses.cumsum()), edges)
    return drawn


def _least_informative(features: Floats, start: Floats | float = 0.0) -> Floats:
    """The masses exp(weights · features) that average each feature to 0, by Newton's method."""
    weights = np.zeros(len(features)) + start
    for _ in range(100):
        masses = np.exp((logs := weights @ features) - logs.max())
        masses /= masses.sum()
        means = features @ masses
        if np.abs(means).max() < 1e-9:
            break
        step = np.linalg.solve((features * masses) @ features.T - np.outer(means, means), means)
        weights -= step / (1 + np.sqrt(max(step @ means, 0)))
    return masses


SHAPES: dict[str, Callable[[Profile, tuple[int, int], Generator], Floats]] = {
    "beta": _beta,
    "lognormal": lognormal,
    "two_point": _two_point,
    "truncated_normal": _truncated_normal,
}


def _copula_scores(correlation: float, size: tuple[int, int], rng: Generator) -> Floats:
    shared = np.sqrt(correlation) * rng.standard_normal((size[0], 1))
    return shared + np.sqrt(1 - correlation) * rng.standard_normal(size)


def _capped_shows(show: Floats, patterns: Patterns, count: int, rng: Generator) -> Bools:
    """Independent shows, given that the rules hold, at odds that give these rates even so."""
    n, size, shown, missed = len(show), patterns.size, patterns.shown, patterns.missed
    chances, onward = show.copy(), np.zeros((n + 1, size + 1))
    onward[n, :size] = 1
    for _ in range(FITTING_ROUNDS):
        for i in reversed(range(n)):
            ways = chances[i] * onward[i + 1, shown] + (1 - chances[i]) * onward[i + 1, missed]
            onward[i, :size] = ways / ways.max()
        reached, error = np.eye(1, size)[0], 0.0
        for i in range(n):
            come, stay = reached @ onward[i + 1, shown], reached @ onward[i + 1, missed]
            rate = chances[i] * come / (chances[i] * come + (1 - chances[i]) * stay)
            if 0 < show[i] < 1 and come > 0 and stay > 0:
                error = max(error, abs(rate - show[i]))
                chances[i] = show[i] * stay / (show[i] * stay + (1 - show[i]) * come)
            after = np.bincount(shown, chances[i] * reached, size + 1)
            reached = (after + np.bincount(missed, (1 - chances[i]) * reached, size + 1))[:size]
            reached = reached / reached.sum()
        if error < 1e-5:
            break
    shows, state = np.empty((count, n), dtype=bool), np.zeros(count, dtype=np.int64)
    for i in range(n):
        come = chances[i] * onward[i + 1, shown[state]]
        stay = (1 - chances[i]) * onward[i + 1, missed[state]]
        shows[:, i] = rng.random(count) * (come + stay) < come
        state = np.where(shows[:, i], shown[state], missed[state])
    return shows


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
        shape: "beta" stays within the range, "lognormal" has the same spread but a long tail,
            "two_point" takes only the ends of the range, and "truncated_normal" is a normal
            distribution within the range, with as much of the spread as such a one can have.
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
    size = whole("count", count, least=1), problem.n
    if size[0] * size[1] > MAX_DRAWS:
        raise InputError(f"count is {count}; give at most {MAX_DRAWS // problem.n}")
    for name, value in (("correlation", correlation), ("show_correlation", show_correlation)):
        if number(name, value) > 1:
            raise InputError(f"{name} is {value}; give a number from 0 to 1")
    rng = np.random.default_rng(whole("seed", seed))
    known = sized(problem.ambiguity, problem.n)
    if shape == "two_point" and np.isinf(known.high).any():
        raise InputError("shape 'two_point' takes the ends of the range; give every slot a high")
    profile = known.profile()
    durations = SHAPES[choice("shape", shape, SHAPES)](profile, size, rng)
    if correlation:
        ranks = _copula_scores(correlation, size, rng).argsort(axis=0).argsort(axis=0)
        durations = np.take_along_axis(np.sort(durations, axis=0), ranks, axis=0)
    if known.patterns.cap < problem.n:
        if show_correlation:
            raise InputError("shows cannot be correlated under max_no_shows; leave out one of them")
        shows = _capped_shows(profile.show, known.patterns, size[0], rng)
    elif show_correlation:
        limits = [NormalDist().inv_cdf(rate) for rate in profile.show.clip(1e-300, 1 - 1e-16)]
        shows = _copula_scores(show_correlation, size, rng) < limits
    else:
        shows = rng.random(size) < profile.show
    return positive("stretch", stretch) * durations * shows
