"""Finds values for all of a term's own variables, given the schedule."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from scip_dras.engine.linear.lp import LinearProgram
from scip_dras.engine.linear.rows import Rows
from scip_dras.engine.linear.scip import ScipProgram
from scip_dras.engine.master.dual import Dual
from scip_dras.engine.master.searches import open_search
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.oracles.path import PathOracle
from scip_dras.engine.oracles.separation import separate
from scip_dras.engine.scaling import Instance
from scip_dras.inputs.errors import SolverError
from scip_dras.inputs.values import Floats

GAP = 1e-9


class Completable(Protocol):
    """A term that can fill in its own variables."""

    @property
    def program(self) -> ScipProgram: ...

    def completed(self, allowances: Floats) -> Floats:
        """A feasible point with these allowances, in the user's units, and the least value."""


@dataclass(frozen=True, eq=False)
class EmbeddedTerm:
    """A term's columns and rows in a user's model. `value` is the column that the user sees."""

    instance: Instance
    program: ScipProgram
    dual: Dual
    value: int

    def completed(self, allowances: Floats) -> Floats:
        """A feasible point with these allowances, in the user's units, and the least value.

        The best prices and their H come from a search. The term's own rows then give the rest.
        """
        dual, monitor = self.dual, Monitor()
        x = allowances / dual.term.units.time
        search = open_search(self.instance, fixed=x)
        search.run(GAP, monitor)
        assert search.best is not None
        prices = search.best.prices[0]
        lower, upper = np.array(self.program.lower), np.array(self.program.upper)
        lower[dual.allowances] = upper[dual.allowances] = x
        lower[dual.prices] = upper[dual.prices] = prices
        columns, least = dual.least_values(prices)
        lower[columns] = least
        lower[dual.excesses] = separate(PathOracle(), dual.term, x[None], prices[None], monitor)[0][
            0
        ]
        lp = LinearProgram()
        lp.add_columns(len(lower), lower, upper)
        lp.add_rows(Rows.stack(self.program.rows))
        lp.minimise(np.array([self.value]), np.array([1 / dual.term.units.value]))
        if (solved := lp.solve(monitor)) is None:
            raise SolverError("the LP solver found no values for the term's own variables")
        return solved[1]
