"""Runs of no-shows, and the rule that every `window` slots in a row hold a show."""

from __future__ import annotations

import numpy as np

from scip_dras.inputs.values import Bools, Ints


def no_show_runs(shows: Bools) -> Ints:
    """The length of the run of no-shows that ends at each slot."""
    position = np.arange(1, shows.shape[-1] + 1)
    return position - np.maximum.accumulate(np.where(shows, position, 0), axis=-1)


def run_states(window: int, n: int) -> int:
    """The lengths 0 .. window - 1 of a run of no-shows, or a single state if there is no rule."""
    return window if window <= n else 1
