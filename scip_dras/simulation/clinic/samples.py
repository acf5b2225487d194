"""A quantity that is one number, or a sample to draw from."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from scip_dras.inputs.values import LARGEST, Floats, as_list, first, floats, native, number, refusal

Sample: TypeAlias = float | Sequence[float] | Floats


def checked_sample(name: str, value: object, signed: bool = False) -> Sample:
    if (items := as_list(value)) is None:
        value = native(value)
        if signed and isinstance(value, int | float) and value < 0:
            return -number(name, -value)
        return number(name, value)
    values = floats(name, items)
    if values.ndim != 1 or not len(values):
        raise refusal(name, "is empty or nested; give one number, or a list to draw from")
    if (i := first(~(np.abs(values) <= LARGEST))) is not None:
        raise refusal(name, f"holds {values[i]:g}; give finite numbers")
    if not signed and values.min() < 0:
        raise refusal(name, f"holds {values.min():g}, which is negative; give 0 or more")
    return tuple(values.tolist())


def quantiles(sample: Sample, levels: Floats) -> Floats:
    """Uniform levels make these draws from the sample."""
    values = np.sort(np.atleast_1d(np.asarray(sample, dtype=float)))
    return values[np.minimum(levels * len(values), len(values) - 1).astype(np.int64)]
