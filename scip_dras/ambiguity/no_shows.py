"""Runs of no-shows, and the rule that every `window` slots in a row hold a show."""

from __future__ import annotations

import math

import numpy as np

from scip_dras.inputs.values import Bools, Floats, Ints

LEAST_SUM = 1 - 1e-12
"""What the show rates of a window must sum to, less rounding."""


def may_fit(rates: Floats, window: int) -> Bools:
    """Per row of `rates`, false if no order can give every window a sum of at least 1.

    The lowest rate sits in some window, and there are n // window that do not overlap.
    """
    ranked, apart = -np.sort(-rates, axis=1), rates.shape[1] // window
    lowest = ranked[:, -1] + ranked[:, : window - 1].sum(axis=1)
    return (lowest >= LEAST_SUM) & (ranked[:, : apart * window].sum(axis=1) >= apart * LEAST_SUM)


def no_show_runs(shows: Bools) -> Ints:
    """The length of the run of no-shows that ends at each slot."""
    position = np.arange(1, shows.shape[-1] + 1)
    return position - np.maximum.accumulate(np.where(shows, position, 0), axis=-1)


def run_states(window: int, n: int) -> int:
    """The lengths 0 .. window - 1 of a run of no-shows, or a single state if there is no rule."""
    return window if window <= n else 1


def forced_rests(show: Floats, window: int) -> Ints:
    """How many no-shows must follow a show in each slot; n where the show rate is 0.

    A window whose rates sum to 1 never holds a second show.
    """
    n = len(show)
    rests = np.zeros(n, dtype=np.int64)
    for start in range(n - window + 1):
        if math.fsum(show[start : start + window]) <= 1 + 1e-15:
            rests[start : start + window] = np.arange(window)[::-1]
    return np.where(show > 0, rests, n)
