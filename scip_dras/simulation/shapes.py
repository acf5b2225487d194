"""The distributions that durations can be drawn from, each fitted to a slot's figures."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from scip_dras.ambiguity.base import Profile
from scip_dras.inputs.values import Floats

FAR, CELLS = 15.0, 2000


def _beta(profile: Profile, size: tuple[int, int], rng: Generator) -> Floats:
    width = profile.high - profile.low
    share = np.divide(profile.mean - profile.low, width, out=np.zeros(size[1]), where=width > 0)
    most = share * (1 - share) * width**2
    varies = (most > 0) & (profile.sd > 0)
    strength = np.divide(most, profile.sd**2, out=np.full(size[1], 2.0), where=varies)
    strength, share = np.maximum(strength - 1, 0.01), np.where(varies, share, 0.5)
    drawn = rng.beta(share * strength, (1 - share) * strength, size)
    return np.where(varies, profile.low + width * drawn, profile.mean)


def _lognormal(profile: Profile, size: tuple[int, int], rng: Generator) -> Floats:
    sigma = np.sqrt(np.log1p(_squared_cv(profile)))
    return profile.mean * rng.lognormal(-(sigma**2) / 2, sigma, size)


def _gamma(profile: Profile, size: tuple[int, int], rng: Generator) -> Floats:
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
    """Draws from a normal distribution that is cut to the range, and keeps the mean.

    Where no such distribution has the spread, it takes the widest one.
    """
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
    "lognormal": _lognormal,
    "gamma": _gamma,
    "two_point": _two_point,
    "truncated_normal": _truncated_normal,
}
