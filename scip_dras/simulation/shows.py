"""Draws who comes, where a day may have only so many no-shows."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from scip_dras.ambiguity.no_shows import Patterns
from scip_dras.inputs.values import Bools, Floats

FITTING_ROUNDS = 400


def capped_shows(show: Floats, patterns: Patterns, count: int, rng: Generator) -> Bools:
    """Who comes on each of `count` days that keep the rules on no-shows.

    Shows are independent but for the rules. Their odds are fitted so that each slot keeps its rate.
    """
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
