"""Sparse linear rows, and what a formulation needs from a solver."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from scip_dras.engine.monitor import Monitor
from scip_dras.inputs.values import Floats, Ints

Entries: TypeAlias = list[tuple[int, float]]
NO_COLUMN = -1


@dataclass(frozen=True, eq=False)
class Rows:
    """Sparse rows lower <= A v <= upper, with A as triplets. Repeated entries add up."""

    row: Ints
    column: Ints
    value: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def of(
        cls, *terms: tuple[ArrayLike, ArrayLike], lower: ArrayLike = 0.0, upper: ArrayLike = np.inf
    ) -> Rows:
        """Rows from (columns, coefficients) pairs.

        Each pair broadcasts to (rows,) for one entry per row, or to (rows, k) for k entries.
        Entries in `NO_COLUMN` are left out.
        """
        shapes = [np.broadcast(columns, values).shape for columns, values in terms]
        counts = {shape[0] for shape in (*shapes, np.shape(lower)) if shape}
        count = min(counts - {1}, default=1)
        edges = [0, *accumulate(shape[1] if len(shape) == 2 else 1 for shape in shapes)]
        table, weights = np.empty((count, edges[-1]), dtype=np.int64), np.empty((count, edges[-1]))
        for (columns, values), shape, span in zip(terms, shapes, pairwise(edges), strict=True):
            place = slice(*span) if len(shape) == 2 else span[0]
            table[:, place], weights[:, place] = columns, values
        used = (table != NO_COLUMN) & (weights != 0)
        sides = np.full(count, lower, dtype=float), np.full(count, upper, dtype=float)
        return cls(used.nonzero()[0], table[used], weights[used], *sides)

    @classmethod
    def listed(cls, rows: Iterable[Entries], lower: float = 0.0, upper: float = np.inf) -> Rows:
        """Rows from lists of (column, coefficient), all with the same sides."""
        lists = list(rows)
        entries = np.array([entry for row in lists for entry in row]).reshape(-1, 2)
        row = np.repeat(np.arange(len(lists)), [len(row) for row in lists])
        sides = np.full(len(lists), float(lower)), np.full(len(lists), float(upper))
        return cls(row, entries[:, 0].astype(np.int64), entries[:, 1].astype(float), *sides)

    @classmethod
    def stack(cls, parts: Iterable[Rows]) -> Rows:
        """The rows of all parts, one part after another."""
        pieces = list(parts)
        starts = np.cumsum([0, *map(len, pieces)])
        row = np.concatenate([part.row + at for part, at in zip(pieces, starts, strict=False)])
        fields = ("column", "value", "lower", "upper")
        return cls(row, *(np.concatenate([getattr(part, f) for part in pieces]) for f in fields))

    def __len__(self) -> int:
        return len(self.lower)

    def times(self, factor: float) -> Rows:
        """The same rows, multiplied by a positive factor."""
        sides = self.lower * factor, self.upper * factor
        return Rows(self.row, self.column, self.value * factor, *sides)

    def summed(self, groups: Ints) -> Rows:
        """One row per group: the sum of the rows that `groups` puts in it."""
        sides = np.bincount(groups, self.lower), np.bincount(groups, self.upper)
        return Rows(groups[self.row], self.column, self.value, *sides)  # type: ignore[arg-type]

    def take(self, chosen: Ints) -> Rows:
        """Only the `chosen` rows, in that order."""
        position = np.full(len(self), -1)
        position[chosen] = np.arange(len(chosen))
        used = position[self.row] >= 0
        row = position[self.row[used]]
        return Rows(
            row, self.column[used], self.value[used], self.lower[chosen], self.upper[chosen]
        )

    def on(self, columns: Ints) -> Rows:
        """The same rows on renumbered `columns`. Those that become `NO_COLUMN` count as 0."""
        used = columns[self.column] != NO_COLUMN
        column = columns[self.column[used]]
        return Rows(self.row[used], column, self.value[used], self.lower, self.upper)

    def violations(self, point: Floats) -> Floats:
        """How far `point` is outside each row; at most 0 where it holds."""
        activity = np.bincount(self.row, self.value * point[self.column], minlength=len(self))
        return np.maximum(self.lower - activity, activity - self.upper)

    def entries(self) -> list[Entries]:
        """Each row as a list of (column, coefficient), with no column twice."""
        width = int(self.column.max(initial=0)) + 1
        keys, position = np.unique(self.row * width + self.column, return_inverse=True)
        values = np.bincount(position, self.value, minlength=len(keys))
        used = np.abs(values) > 1e-14
        row, column = np.divmod(keys[used], width)
        pairs = list(zip(column.tolist(), values[used].tolist(), strict=True))
        edges = np.searchsorted(row, np.arange(len(self) + 1)).tolist()
        return [pairs[start:end] for start, end in pairwise(edges)]


class Program(Protocol):
    """Receives a formulation. Columns and rows are numbered from 0 in the order they arrive."""

    def add_columns(
        self, count: int, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> Ints: ...

    def add_rows(self, rows: Rows) -> Ints: ...


class Solver(Program, Protocol):
    """A program that can be solved, extended and solved again."""

    def minimise(self, columns: Ints, values: Floats) -> None: ...

    def solve(self, monitor: Monitor) -> tuple[float, Floats] | None:
        """A lower bound and an optimal point, or None if there is no feasible point."""
