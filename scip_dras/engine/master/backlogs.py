"""The cost of known days whose work depends on variables: on who goes where, or on setups.

On day d, position i brings its net work N_di, which is its visit and setup less its allowance. That
is linear in the variables. The backlog b_di = max(b_d,i-1 + N_di, 0) is convex in them, and the
day costs Σ_i (c_i b_di - idle_i N_di), with c_i >= 0 by the limit on idle costs.

A fractional z would let long and short visits cancel within a position. Where the allowance is
fixed, b_di >= Σ_a z_ia max(N_di if a is there, 0) prevents that. Those are the position's hinges.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from scip_dras.engine.known_days import KnownDays
from scip_dras.engine.linear.rows import NO_COLUMN, Program, Rows
from scip_dras.engine.scaling import Term
from scip_dras.inputs.values import Bools, Floats, Ints
from scip_dras.model.queue import rate_table
from scip_dras.model.risks import tail_weights

TAIL_GROUPS = 8


class DecisionColumns(NamedTuple):
    """The columns that the work depends on: (n) allowances, (n, A) z and (n) setups that vary."""

    allowances: Ints
    assignment: Ints | None = None
    setups: Ints | None = None


class NetWorkTable:
    """The net work of each day and position, as a linear function of the columns.

    In internal units, N_di = `table[d, i]` · the values of `columns[i]`.

    Attributes:
        columns: (n, K) each position's z or the constant 1, its setup if any, and its allowance.
        table, hinges: (D, n, K). `hinges` is 0 at a position that has none.
        prices, idle: (n) the c_i, and the idle costs.
    """

    def __init__(
        self, program: Program, term: Term, days: KnownDays, inputs: DecisionColumns
    ) -> None:
        work, n = days.work / term.units.time, len(inputs.allowances)
        self.weights, self.tail, self._assigned = days.weights, term.tail, inputs.assignment
        self.one = program.add_columns(int(inputs.assignment is None), 1.0, 1.0)
        if inputs.assignment is None:
            parts = [(np.tile(self.one, (n, 1)), work[:, :, None])]
        else:
            parts = [(inputs.assignment, work[:, None, :])]
        if inputs.setups is not None:
            parts.append((inputs.setups[:, None], days.setup_factors[:, None, None]))
        parts.append((inputs.allowances[:, None], -np.ones((1, 1, 1))))
        self.columns = np.hstack([columns for columns, _ in parts])
        tables = [np.broadcast_to(table, (len(work), *columns.shape)) for columns, table in parts]
        self.table = np.concatenate(tables, axis=2)
        self.hinges = np.zeros(self.table.shape)
        wait, patient_wait, idle = rate_table(term.rates)
        self.idle = idle[:-1]
        self.prices = np.maximum((wait + patient_wait)[1:] - np.diff(idle), 0)

    def set_hinges(self, lower: Floats, upper: Floats) -> None:
        """Give hinges to the positions whose allowance and setup these bounds fix."""
        if self._assigned is None:
            return
        kinds = self._assigned.shape[1]
        times = self.columns[:, kinds:]
        fixed = (lower[times] == upper[times]).all(axis=1)
        rest = (self.table[..., kinds:] * np.where(fixed[:, None], lower[times], 0)).sum(axis=2)
        net = self.table[..., :kinds] + rest[..., None]
        self.hinges[..., :kinds] = np.maximum(net, 0) * fixed[:, None]

    def mean_idle_terms(self, weights: Floats) -> Floats:
        """(n, K) the coefficients of the days' -Σ idle_i N_di, summed with these `weights`."""
        return -self.idle[:, None] * np.tensordot(weights, self.table, 1)

    def at(self, point: Floats, with_hinges: bool = False) -> DaysAtPoint:
        """The days' backlogs at `point`. Hinges raise them only where z is fractional."""
        values = point[self.columns]
        net = np.einsum("dik,ik->di", self.table, values)
        hinged = np.einsum("dik,ik->di", self.hinges, values) * with_hinges
        done = np.cumsum(net, axis=1)
        # A backlog is greatest over the position that starts its busy period.
        starting = np.maximum(net, hinged.clip(0)) - done
        best = np.maximum.accumulate(starting, axis=1)
        starts = np.maximum.accumulate((starting >= best) * np.arange(net.shape[1]), axis=1)
        backlogs = best + done
        costs = backlogs @ self.prices - net @ self.idle
        return DaysAtPoint(backlogs, costs, starts, by_hinge=hinged >= net)

    def backlog_slopes(self, queue: DaysAtPoint, weights: Floats, slots: Ints) -> Floats:
        """(len(slots), n, K) the coefficients of the backlogs after `slots`, summed over days."""
        position, start = np.arange(len(self.columns)), queue.starts[:, slots, None]
        hinge = (position == start) & queue.by_hinge[:, None]
        plain = (position >= start) & (position <= slots[:, None]) & ~hinge
        by_position = [
            (weights[:, None, None] * counted).transpose(2, 1, 0) @ table.transpose(1, 0, 2)
            for counted, table in ((plain, self.table), (hinge, self.hinges))
        ]
        return (by_position[0] + by_position[1]).transpose(1, 0, 2)

    def threshold(self, costs: Floats) -> float:
        """The least cost within the tail; 0 for an expectation."""
        in_tail = tail_weights(costs, self.weights, self.tail) > 0
        return max(float(costs[in_tail].min()), 0.0) if self.tail < 1 else 0.0


class DaysAtPoint(NamedTuple):
    """How the days go at one point.

    Attributes:
        backlogs, starts: (D, n) each backlog, and the position that starts its busy period.
        costs: (D).
        by_hinge: (D, n) whether a busy period that starts there counts the hinge, or the net work.
    """

    backlogs: Floats
    costs: Floats
    starts: Ints
    by_hinge: Bools


class BacklogDual:
    """The value of known days, as columns `thetas` that rows or cuts must hold up.

    For an expectation, θ_i is the mean backlog after position i. For a CVaR with threshold z, each
    θ is a group of days' share of the mean of max(cost - z, 0).
    """

    def __init__(
        self, program: Program, term: Term, days: KnownDays, inputs: DecisionColumns
    ) -> None:
        self.program, self.term, self.allowances = program, term, inputs.allowances
        self.work = work = NetWorkTable(program, term, days, inputs)
        self.threshold = program.add_columns(int(term.tail < 1), lower=0.0)
        count = len(days.weights)
        if term.tail < 1:
            self._groups = (
                np.arange(count) % TAIL_GROUPS == np.arange(min(count, TAIL_GROUPS))[:, None]
            )
            self.thetas = program.add_columns(len(self._groups), lower=0.0)
            self.value_columns = np.append(self.threshold, self.thetas)
            self.value_weights = np.append(1.0, np.full(len(self.thetas), 1 / term.tail))
        else:
            self.thetas = program.add_columns(len(work.prices), lower=0.0)
            self.value_columns = np.append(self.thetas, work.columns)
            self.value_weights = np.append(work.prices, work.mean_idle_terms(work.weights))
        self._backlogs: Ints = np.zeros(0, dtype=np.int64)
        self._excesses: Ints = np.zeros(0, dtype=np.int64)

    def add_queues(self) -> int:
        """Write out the queue, with a backlog per day and position. Returns the count of rows."""
        work, add_columns = self.work, self.program.add_columns
        count, n, width = work.table.shape
        self._backlogs = backlogs = add_columns(count * n, lower=0.0).reshape(count, n)
        before = np.column_stack([np.full(count, NO_COLUMN), backlogs[:, :-1]])
        columns = np.tile(work.columns, (count, 1))
        table, hinges = work.table.reshape(-1, width), work.hinges.reshape(-1, width)
        # A hinge says nothing new where all appointments overrun the allowance, or none does.
        useful = (hinges > 0).any(axis=1) & ((hinges == 0) & (table >= 0))[:, :-1].any(axis=1)
        parts = [
            Rows.of((backlogs.ravel(), 1), (before.ravel(), -1), (columns, -table)),
            Rows.of((backlogs.ravel()[useful], 1), (columns[useful], -hinges[useful])),
        ]
        if self.term.tail < 1:
            self._excesses = excesses = add_columns(count, lower=0.0)
            idling = (work.idle[:, None] * work.table).reshape(count, -1)
            costs = (backlogs, -work.prices[None]), (work.columns.reshape(1, -1), idling)
            parts.append(Rows.of((excesses, 1), (self.threshold, 1), *costs))
            parts.append(Rows.of((self.thetas, 1), (excesses[None], -work.weights * self._groups)))
        else:
            parts.append(Rows.of((self.thetas, 1), (backlogs.T, -work.weights[None]), upper=0))
        return len(self.program.add_rows(Rows.stack(parts)))

    def levels(self, queue: DaysAtPoint, point: Floats) -> Floats:
        """The least that the thetas may be."""
        if self.term.tail == 1:
            return self.work.weights @ queue.backlogs
        excesses = np.maximum(queue.costs - point[self.threshold], 0)
        return self._groups @ (self.work.weights * excesses)

    def cuts(self, queue: DaysAtPoint, point: Floats, chosen: Ints) -> Rows:
        """The rows that hold the `chosen` thetas at their levels."""
        work = self.work
        columns, slots = work.columns.reshape(1, -1), np.arange(len(work.prices))
        if self.term.tail == 1:
            slopes = work.backlog_slopes(queue, work.weights, chosen)
            return Rows.of((self.thetas[chosen], 1), (columns, -slopes.reshape(-1, columns.size)))
        counted = self._groups[chosen] * work.weights * (queue.costs > point[self.threshold])
        slopes = np.array([
            np.tensordot(work.prices, work.backlog_slopes(queue, weights, slots), 1)
            + work.mean_idle_terms(weights)
            for weights in counted
        ])  # fmt: skip
        threshold = np.repeat(self.threshold, len(chosen)), counted.sum(axis=1)
        return Rows.of(
            (self.thetas[chosen], 1), threshold, (columns, -slopes.reshape(-1, columns.size))
        )

    def fill(self, point: Floats) -> None:
        """Write into `point` the least values that its allowances, z and setups allow."""
        point[self.work.one] = 1.0
        queue = self.work.at(point)
        point[self.threshold] = threshold = self.work.threshold(queue.costs)
        point[self.thetas] = self.levels(queue, point)
        if self._backlogs.size:
            point[self._backlogs] = queue.backlogs
        if self._excesses.size:
            point[self._excesses] = np.maximum(queue.costs - threshold, 0)
