"""The worst day of each of a stack of `tables` (Q, n, 7), which are as in `intervals`."""

from __future__ import annotations

import numpy as np

from scip_dras.compiled.kernel import kernel
from scip_dras.engine.kernels.intervals import interval_day
from scip_dras.engine.kernels.labels import label_day
from scip_dras.inputs.values import Bytes, Floats, Ints


@kernel
def interval_paths(
    tables: Floats, x: Floats, pi: Floats, runs: int, missed: Ints, choices: Bytes, slopes: Floats
) -> None:
    n = x.shape[1]
    states = len(missed)
    onward, starts = np.empty((states + 1, n + 1)), np.empty((states, n + 1))
    ends = np.empty((states, n + 1), np.int64)
    for k in range(len(x)):
        interval_day(tables[k], x[k], pi, runs, missed, onward, starts, ends, choices[k], slopes[k])


@kernel
def label_paths(
    tables: Floats,
    x: Floats,
    rates: Floats,
    runs: int,
    missed: Ints,
    choices: Bytes,
    slopes: Floats,
) -> None:
    n = x.shape[1]
    pool, lists = np.empty((8 * n, 6)), np.empty((2, len(missed), 2), np.int64)
    for k in range(len(x)):
        while not label_day(
            tables[k], x[k], rates, runs, missed, pool, lists, choices[k], slopes[k]
        ):
            pool = np.empty((2 * len(pool), 6))
