"""The dual of a Wasserstein set with one θ per group of samples, and the groups' cuts."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from scip_dras.engine.linear.rows import Program, Rows
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.oracles.lattice import Lattice
from scip_dras.engine.oracles.samples import SampleOracle, WorstDays
from scip_dras.engine.scaling import Term
from scip_dras.inputs.values import Floats, Ints

GROUPS = 16


class Separated(NamedTuple):
    """What separating a term at the `arguments` (x, price, z) found.

    Attributes:
        cuts: (G, n + 3) per group, the coefficients of the arguments and the intercept.
        value, threshold: the term's value at the best z for this x and price, and that z.
    """

    arguments: Floats
    cuts: Floats
    value: float
    threshold: float

    def levels(self, arguments: Floats) -> Floats:
        """(G) the least θ that the cuts allow at `arguments`."""
        return self.cuts[:, -1] - self.cuts[:, :-1] @ arguments


class GroupedDual:
    """One term's columns in a master, with a θ per group of samples.

    As in `Dual`, the term's value is z + (radius * price + weights · θ) / ε.

    It is at least the worst-case risk once each group's θ is at least the mean of max(H - z, 0)
    over its samples. For an expectation z is 0, and at radius 0 so is the price.

    Attributes:
        arguments: the columns of x, the price and z.
        edges: (G + 1) where each group's samples start, and the last one's end.
        weights: (G) the groups' probabilities.
    """

    least_gap = 0.0

    def __init__(self, program: Program, term: Term, allowances: Ints) -> None:
        self.program, self.term, self.allowances = program, term, allowances
        self.oracle = SampleOracle(term)
        support = self.oracle.support
        groups = min(GROUPS, support.scenarios)
        self.edges = support.scenarios * np.arange(groups + 1) // groups
        self.weights = np.add.reduceat(support.weights, self.edges[:-1])
        self._shares = support.weights / np.repeat(self.weights, np.diff(self.edges))
        self.prices = program.add_columns(1, 0.0, np.inf if support.moves else 0.0)
        self.threshold = program.add_columns(1, 0.0, np.inf if term.tail < 1 else 0.0)
        self.thetas = program.add_columns(groups, lower=0.0)
        self.arguments = np.concatenate([allowances, self.prices, self.threshold])
        self.value_columns = np.concatenate([self.prices, self.thetas, self.threshold])
        self.value_weights = np.append(np.append(support.targets, self.weights) / term.tail, 1.0)

    def arguments_at(self, point: Floats) -> Floats:
        """The arguments in `point`, with any that a solver left just below 0 put back."""
        arguments = point[self.arguments]
        arguments[-2:] = np.maximum(arguments[-2:], 0)
        return arguments

    def separate(
        self, arguments: Floats, monitor: Monitor, lattice: Lattice | None = None
    ) -> Separated:
        """Find each sample's worst day at these arguments, and sum the cuts by group.

        With a `lattice`, the cuts hold on it alone, and so does the value as an upper bound.
        """
        days = self.oracle.worst_days(arguments[:-2], arguments[-2], monitor, lattice)
        cuts = self.oracle.group_cuts(days, self._shares, self.edges, self._cutoff(arguments))
        tail, excesses, z = self.term.tail, days.excesses, 0.0
        if tail < 1:
            rank = max(len(excesses) - math.ceil(tail * len(excesses)), 0)
            z = max(float(np.partition(excesses, rank)[rank]), 0.0)
            excesses = np.maximum(excesses - z, 0)
        support = self.term.support
        paid = support.targets[0] * arguments[-2] + (excesses * support.weights).sum()
        return Separated(arguments, cuts, float(z + paid / tail), z)

    def rows(self, answer: Separated, groups: Ints) -> Rows:
        """The cuts of these groups."""
        columns, values, sides = self.table(answer, groups)
        return Rows.of((columns, values), lower=sides)

    def table(self, answer: Separated, groups: Ints) -> tuple[Ints, Floats, Floats]:
        """The cuts of these groups as columns and coefficients (groups, n + 3), and lower sides."""
        values, columns = answer.cuts[groups], np.empty((len(groups), len(self.arguments) + 1), int)
        columns[:, :-1], columns[:, -1] = self.arguments, self.thetas[groups]
        sides, values[:, -1] = values[:, -1].copy(), 1.0
        return columns, values, sides

    def days_of(
        self, group: int, arguments: Floats, lattice: Lattice | None
    ) -> tuple[WorstDays, np.ndarray]:
        """The days behind a group's cut at `arguments`, and which of them the cut counts."""
        among = slice(*self.edges[group : group + 2])
        days = self.oracle.worst_days(arguments[:-2], arguments[-2], Monitor(), lattice, among)
        return days, days.excesses > self._cutoff(arguments)

    def _cutoff(self, arguments: Floats) -> float:
        """The excess above which a sample counts in its group's cut."""
        return float(arguments[-1]) if self.term.tail < 1 else -math.inf
