"""Linear programs on SCIP's LP solver, kept warm between rounds."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from pyscipopt import LP, SCIP_LPPARAM

from scip_dras.engine.linear.rows import Rows
from scip_dras.engine.monitor import Monitor
from scip_dras.inputs.errors import SolverError
from scip_dras.inputs.values import Bools, Floats, Ints

AT_LOWER, BASIC, AT_UPPER, AT_ZERO = range(4)
PARTIAL, DEVEX = 3, 6
"""SCIP's pricing rules. The first is faster from afar, the second after a few more rows."""

PIVOTS_BETWEEN_CHECKS = 1000
"""The solver holds Python's lock, so it pauses this often for the clock and Ctrl-C."""

ATTEMPTS = ((True, 0, 1e-9), (False, 1, 1e-9), (True, 2, 1e-9), (True, 1, 1e-7))
"""The ways to try an LP, in turn: (the preferred simplex method or the other, scaling level,
tolerance). All but the first start afresh, after trouble or to confirm infeasibility. A loose
tolerance cannot mislead, as every answer is certified."""


class LinearProgram:
    """A `Solver` that also gives dual values and takes advice on its basis.

    The solver sees the objective times `emphasis`, which divides its tolerance on dual values.
    """

    def __init__(self, emphasis: float = 1.0) -> None:
        self._lp, self._emphasis = LP(), emphasis
        self._lp.setIntParam(SCIP_LPPARAM.PRESOLVING, 0)
        self._lp.setIntParam(SCIP_LPPARAM.TIMING, 0)  # Reading the clock is a system call.
        self._lp.setIntParam(SCIP_LPPARAM.PRICING, PARTIAL)
        self._lp.setRealParam(SCIP_LPPARAM.ROWREPSWITCH, 1.2)  # Rows outnumber columns.
        self._lp.setIntParam(SCIP_LPPARAM.LPITLIM, PIVOTS_BETWEEN_CHECKS)
        self._configure(*ATTEMPTS[0][1:])
        self._resting: list[int] = []
        self._advice: list[tuple[Ints, Ints]] = []
        self._basis: tuple[list[int], list[int]] = [], []

    @property
    def size(self) -> tuple[int, int]:
        """The numbers of rows and columns."""
        return self._lp.nrows(), self._lp.ncols()

    def add_columns(
        self, count: int, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> Ints:
        start = self._lp.ncols()
        if count:
            low, high = np.full(count, lower), np.full(count, upper)
            self._lp.addCols([[]] * count, None, self._finite(low), self._finite(high))
            self._resting += np.where(np.isfinite(low), AT_LOWER, AT_ZERO).tolist()
        return np.arange(start, start + count)

    def extend(self, columns: Rows) -> None:
        """Add columns with entries in the rows so far, given as the rows of the transpose."""
        bounds = self._finite(columns.lower), self._finite(columns.upper)
        self._lp.addCols(columns.entries(), None, *bounds)
        self._resting += [AT_LOWER] * len(columns)

    def add_rows(self, rows: Rows) -> Ints:
        start = self._lp.nrows()
        if len(rows):
            self._lp.addRows(rows.entries(), self._finite(rows.lower), self._finite(rows.upper))
        return np.arange(start, start + len(rows))

    def add_table(self, columns: Ints, values: Floats, lower: Floats) -> None:
        """A faster `add_rows`, for rows with only a lower side and no column twice."""
        pairs = map(zip, columns.tolist(), values.tolist())
        entries = [[entry for entry in row if abs(entry[1]) > 1e-14] for row in pairs]
        self._lp.addRows(entries, lower.tolist(), [self._lp.infinity()] * len(lower))

    def drop_rows(self, rows: Ints) -> None:
        """Remove these rows, given in rising order. Later ones move up."""
        firsts, lasts = np.diff(rows, prepend=-2) > 1, np.diff(rows, append=rows[-1] + 2) > 1
        for first, last in zip(
            rows[firsts][::-1].tolist(), rows[lasts][::-1].tolist(), strict=True
        ):
            self._lp.delRows(first, last)

    def slack_rows(self) -> Bools:
        """Which rows the last solution does not rest on."""
        return np.array(self._basis[1]) == BASIC

    def minimise(self, columns: Ints, values: Floats) -> None:
        for column, value in zip(columns.tolist(), values.tolist(), strict=True):
            self._lp.chgObj(column, self._emphasis * value)

    def advise(self, columns: Ints, rows: Ints) -> None:
        """Start the next solve with these new `columns` determined by these new, tight `rows`.

        Left alone, the solver spends a degenerate pivot on every new free column.
        """
        if len(columns):
            self._advice.append((columns, rows))

    def solve(self, monitor: Monitor, by_dual: bool = True) -> tuple[float, Floats] | None:
        """The optimum and its point, or None if the LP is infeasible.

        `by_dual` prefers the dual simplex method, which suits new rows. The primal one suits new
        columns or costs.
        """
        self._apply_advice()
        for attempt, (preferred, scaling, tolerance) in enumerate(ATTEMPTS):
            if attempt:
                self._configure(scaling, tolerance)
                self._lp.setBase(self._resting, [BASIC] * self._lp.nrows())
            solved = self._pivot(monitor, preferred == by_dual)
            self._lp.setIntParam(SCIP_LPPARAM.PRICING, DEVEX)
            if solved:
                self._basis = self._lp.getBase()
                return self._lp.getObjVal() / self._emphasis, np.array(self._lp.getPrimal())
            if attempt and self._lp.getDualRay() is not None:
                return None
        raise SolverError("the LP solver failed; the durations or costs differ too much in size")

    def duals(self) -> Floats:
        """The dual value of each row in the last solution."""
        return np.array(self._lp.getDual()) / self._emphasis

    def _configure(self, scaling: int, tolerance: float) -> None:
        self._lp.setIntParam(SCIP_LPPARAM.SCALING, scaling)
        self._lp.setRealParam(SCIP_LPPARAM.FEASTOL, tolerance)
        self._lp.setRealParam(SCIP_LPPARAM.DUALFEASTOL, tolerance)

    def _pivot(self, monitor: Monitor, dual: bool) -> bool:
        """Run the simplex method to its end, and say whether that is an optimum."""
        budget = 200 * (self._lp.nrows() + self._lp.ncols()) // PIVOTS_BETWEEN_CHECKS + 5
        for _ in range(budget):
            monitor.deadline.check()
            try:
                self._lp.solve(dual)
            except Exception as error:  # PySCIPOpt raises plain exceptions for LP errors.
                if "SCIP" not in str(error):
                    raise
                return False
            if self._lp.isOptimal():
                return True
            if self._lp.getNIterations() < PIVOTS_BETWEEN_CHECKS:
                return False
            monitor.pulse()
        return False

    def _apply_advice(self) -> None:
        """Extend the last basis to the new rows and columns, as `advise` asked."""
        if not self._advice:
            return
        old_columns, old_rows = self._basis
        columns = np.array(old_columns + self._resting[len(old_columns) :])
        rows = np.array(old_rows + [BASIC] * (self._lp.nrows() - len(old_rows)))
        for basic, tight in self._advice:
            columns[basic], rows[tight] = BASIC, AT_LOWER
        self._advice.clear()
        self._lp.setBase(columns.tolist(), rows.tolist())

    def _finite(self, values: ArrayLike) -> list[float]:
        """Bounds with infinity replaced by the solver's own."""
        return np.maximum(np.minimum(values, self._lp.infinity()), -self._lp.infinity()).tolist()
