"""The separation MILP's relaxation, in one LP that stays warm while its objective changes."""

from __future__ import annotations

from collections import Counter

import numpy as np

from scip_dras.engine.linear.lp import LinearProgram
from scip_dras.engine.linear.rows import Rows
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.oracles.formulation import Formulation
from scip_dras.inputs.errors import SolverError
from scip_dras.inputs.values import Bools, Floats, Ints

VIOLATION, LEAST_PROFIT = 1e-8, 1e-9


class Relaxation:
    """The MILP's LP relaxation, solved by generating both columns and rows.

    It holds only the intervals [k, j] that its duals have asked for, and the rows it has needed.

    There are about n³/3 columns, of which a solve meets a small part.

    Attributes:
        rows: all rows of the MILP, and then those of each family of inequalities.
    """

    def __init__(
        self, form: Formulation, families: dict[str, Rows], static: bool, counts: Counter[str]
    ) -> None:
        self.form, self.counts = form, counts
        parts = [form.within_intervals(), form.partition(), form.days(), form.products()]
        self.rows = rows = Rows.stack([*parts, *families.values()])
        sizes = [*map(len, parts), *map(len, families.values())]
        self._family = np.repeat([""] * len(parts) + [*families], sizes)
        # Those that are in the LP once their intervals are.
        self._wanted = np.repeat([True, True, True, False] + [static] * len(families), sizes)
        starts = np.cumsum([0, *sizes])
        self._products = np.arange(starts[3], starts[4])
        # The row of (20a)-(20c), if any, that makes each of them needless.
        self._implied_by = np.full(len(self._products), -1)
        for k, name in enumerate(("20a", "20a", "20c", "20b")):
            if name in families:
                first = starts[len(parts) + list(families).index(name)]
                self._implied_by[k * len(form.slot) :][: len(form.slot)] = first + form.slot
        if static:
            counts.update({name: len(family) for name, family in families.items()})
        self._inner = sizes[0]
        # A row that holds one interval's columns alone is met while they are 0.
        least, most = np.full(len(rows), form.size), np.full(len(rows), -1)
        np.minimum.at(least, rows.row, form.interval[rows.column])
        np.maximum.at(most, rows.row, form.interval[rows.column])
        self._owner = np.where(least == most, most, -1)
        self._lp = LinearProgram()
        self._columns, self._rows = np.zeros((2, 0), dtype=np.int64)
        self._row_at, self._column_at = np.full(len(rows), -1), np.full(form.size, -1)
        self._upper = np.where(np.arange(form.size) < form.binaries, 1.0, form.high.max())
        first = [t for (k, j), t in form.t_at.items() if j == k]
        self._add_intervals(np.array([-1, *first]))

    def solve(self, objective: Floats, monitor: Monitor) -> tuple[float, Floats]:
        """The maximum of `objective`, whose largest coefficient is about 1, and its point."""
        form, lp = self.form, self._lp
        priced, dual = 0, False
        while True:
            new = np.arange(priced, priced := len(self._columns))
            lp.minimise(new, -objective[self._columns[new]])
            if (solved := lp.solve(monitor, dual)) is None:
                raise SolverError("the LP solver failed on the separation MILP")
            point = np.zeros(form.size)
            point[self._columns] = solved[1]
            violated = np.flatnonzero((self.rows.violations(point) > VIOLATION) & ~self._wanted)
            if dual := bool(len(violated)):
                self.want(violated)
                continue
            profits = self._profits(objective)
            entering = np.flatnonzero(
                (profits > LEAST_PROFIT) & (self._column_at[: len(profits)] < 0)
            )
            if not len(entering):
                return -solved[0], point
            self._add_intervals(entering[np.argsort(-profits[entering])[: form.n]])

    def want(self, rows: Ints) -> None:
        """Add these violated rows. If any valid inequalities are among them, add only those."""
        if (self._family[rows] != "").any():
            rows = rows[self._family[rows] != ""]
            self.counts.update(self._family[rows].tolist())
        self._wanted[rows] = True
        self._add_rows()

    def milp_rows(self) -> tuple[Ints, Ints]:
        """The rows that make the MILP exact, and the inequalities that are not among them yet."""
        stated = self._wanted.copy()
        stated[self._products] = ~np.append(self._wanted, False)[self._implied_by]
        return np.flatnonzero(stated), np.flatnonzero(~stated & (self._family != ""))

    def _profits(self, objective: Floats) -> Floats:
        """What each interval could earn at the LP's dual values, with its own columns at best."""
        form, rows = self.form, self.rows
        duals = np.zeros(len(rows))
        duals[self._rows] = self._lp.duals()
        duals[: self._inner] = 0.0
        net = objective + np.bincount(rows.column, rows.value * duals[rows.row], form.size)
        worked = net[form.o] + np.bincount(form.r_triple, np.maximum(net[form.r], 0), len(form.o))
        ends = np.where(worked > 0, form.high[form.slot], form.low[form.slot])
        shown = np.maximum(net[form.p] + worked * ends, 0)
        return net[: len(form.t_at)] + np.bincount(form.t, shown)

    def _add_intervals(self, intervals: Ints) -> None:
        """Add the columns of these intervals, and the wanted rows that they bring in."""
        new = np.flatnonzero(np.isin(self.form.interval, intervals))
        self._column_at[new] = len(self._columns) + np.arange(len(new))
        self._columns = np.append(self._columns, new)
        rows = self.rows
        in_lp = np.isin(rows.column, new) & (self._row_at[rows.row] >= 0)
        entries = self._column_at[rows.column[in_lp]] - self._column_at[new[0]]
        sides = np.zeros(len(new)), np.where(self.form.interval[new] < 0, self._upper[new], np.inf)
        self._lp.extend(Rows(entries, self._row_at[rows.row[in_lp]], rows.value[in_lp], *sides))
        self._add_rows()

    def _add_rows(self) -> None:
        """Add each wanted row that is not yet in the LP, once its interval is."""
        present: Bools = (self._owner < 0) | (self._column_at[self._owner] >= 0)
        new = np.flatnonzero(self._wanted & present & (self._row_at < 0))
        self._row_at[new] = self._lp.add_rows(self.rows.take(new).on(self._column_at))
        self._rows = np.append(self._rows, new)
