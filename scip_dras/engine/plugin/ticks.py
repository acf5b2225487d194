"""Recognises allowances whose sums can only take values on a grid."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from scip_dras.engine.oracles.lattice import Lattice
from scip_dras.engine.plugin.decisions import variables_of


@dataclass(frozen=True, eq=False)
class Ticks:
    """The grid that the user's integer `variables` put the arrivals on."""

    grid: Lattice
    variables: list[Any]

    def lattice(self) -> Lattice | None:
        """The grid, or None if the user has since made one of the variables continuous."""
        integral = all(variable.vtype() in ("INTEGER", "BINARY") for variable in self.variables)
        return self.grid if integral else None


def ticks_of(allowances: list[Any], unit: float) -> Ticks | None:
    """The grid that these allowances end on, in multiples of `unit`.

    None unless all their coefficients are multiples of the smallest.
    """
    sums: dict[int, float] = defaultdict(float)
    offsets, coefficients = [], set()
    for allowance in allowances:
        for term, value in allowance.terms.items():
            sums[term[0].ptr() if term.vartuple else 0] += value
        offsets.append(sums[0])
        coefficients |= {abs(value) for address, value in sums.items() if address and value}
    if not coefficients:
        return None
    multiples = np.array(list(coefficients)) / (step := min(coefficients))
    if multiples.max() > 1e6 or np.abs(multiples - multiples.round()).max() > 1e-12:
        return None
    return Ticks(Lattice(step / unit, np.array(offsets) / unit), variables_of(allowances))
