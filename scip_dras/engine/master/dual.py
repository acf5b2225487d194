"""The dual variables of one worst-case term, and the rows that do not involve the queue."""

from __future__ import annotations

import numpy as np

from scip_dras.engine.linear.rows import NO_COLUMN, Program, Rows
from scip_dras.engine.scaling import Term
from scip_dras.inputs.values import Bools, Floats, Ints
from scip_dras.model.risks import tail_weights


class Dual:
    """One term's columns in a master: its prices, and an excess per scenario.

    The term's value is z + (targets · prices + weights · θ) / ε of (EC.10a), with θ + z =
    `excesses`.

    That is at least the worst-case risk once each scenario's excess is at least H, which is
    left to the method. For an expectation, z is 0.

    The floor rows (EC.11) say that θ + min(charges) >= 0. A CVaR needs them. They also hold for an
    expectation, since no day costs less than 0, and there they bound a master that has no cuts.
    """

    least_gap = 0.0
    """A search should not aim for a smaller gap than this."""

    def __init__(self, program: Program, term: Term, allowances: Ints, floor: bool = True) -> None:
        support = term.support
        self.program, self.term, self.allowances = program, term, allowances
        self.prices = program.add_columns(
            len(support.targets), np.where(support.capped, 0, -np.inf)
        )
        self.excesses = self.thetas = program.add_columns(support.scenarios)
        none: Ints = np.zeros(0, dtype=np.int64)
        self.threshold = self.floor_rows = self.outcome_rows = self.chi = none
        self._floor_terms: Ints | None = None
        self._floor_weights = np.zeros(0)
        if term.tail < 1:
            self.thetas = program.add_columns(support.scenarios)
            self.threshold = program.add_columns(1, lower=0.0)
            program.add_rows(Rows.of((self.thetas, 1), (self.threshold, 1), (self.excesses, -1)))
        if floor or term.tail < 1:
            self._add_floor()
        self.value_columns = np.concatenate([self.prices, self.thetas, self.threshold])
        shares = np.concatenate([support.targets, support.weights]) / term.tail
        self.value_weights = np.append(shares, np.ones(len(self.threshold)))

    def prices_at(self, points: Floats) -> Floats:
        """The prices in `points`, with any that a solver left just below 0 put back."""
        prices = points[..., self.prices]
        return np.where(self.term.support.capped, np.maximum(prices, 0), prices)

    def prepare(self, slot: Ints, outcome: Ints, slopes: Floats) -> None:
        """Add any columns that `charge` needs for these outcomes at these slopes."""

    def charge(
        self, scenario: Ints, slot: Ints, outcome: Ints, slopes: Floats | float = 0.0
    ) -> tuple[Ints, Floats]:
        """The columns and coefficients of what the prices charge for these outcomes."""
        support = self.term.support
        return self.prices[support.priced_by[slot]], support.features[scenario, slot, outcome]

    def refine(self, point: Floats) -> int:
        """Add any rows that `charge` lacks to be exact at `point`, and count them."""
        return 0

    def exact(self, point: Floats) -> Floats:
        """A copy of `point`, with the columns of `charge` set so that it is exact there."""
        return point.copy()

    def least_values(self, prices: Floats) -> tuple[Ints, Floats]:
        """The columns of `charge` besides the prices, and the least that `prices` let them be."""
        return self.prices[:0], prices[:0]

    def offsets(self, masses: Floats, shows: Bools, slopes: Floats, flows: Floats) -> Floats:
        """(m, n) what the rows' dual values `flows` add to the durations of m weighted days."""
        return np.zeros(shows.shape)

    def _add_floor(self) -> None:
        """Add the floor rows, by Proposition EC.1 for any outcomes.

        They are χ_i + q Σ β_j <= charge, and θ + Σ χ + Σ β >= 0.

        β_j belongs to the window that starts at j, and χ_i gathers the paper's χ^L, χ^U and η.
        A cap on no-shows is one more window, whose β counts once for each show that it needs.
        """
        support, program = self.term.support, self.program
        if support.anchors is not None:
            self._floor_terms = np.zeros((support.scenarios, 0), dtype=np.int64)
            self.floor_rows = program.add_rows(Rows.of((self.thetas, 1)))
            return
        starts, ends, least = support.patterns.spans()
        chi = program.add_columns(support.scenarios * support.n).reshape(support.scenarios, -1)
        beta = program.add_columns(support.scenarios * len(starts), lower=0.0)
        beta = beta.reshape(support.scenarios, -1)
        self.chi, self._floor_terms = chi, np.hstack([chi, beta])
        self._floor_weights = np.append(np.ones(support.n), least)
        floor = Rows.of((self.thetas, 1), (self._floor_terms, self._floor_weights[None]))
        self.floor_rows = program.add_rows(floor)
        scenario, slot, outcome = np.indices(support.shows.shape).reshape(3, -1)
        inside = (starts <= slot[:, None]) & (slot[:, None] < ends)
        covers = support.shows[scenario, slot, outcome][:, None] & inside
        covering = np.where(covers, beta[scenario], NO_COLUMN)
        self.prepare(slot, outcome, np.zeros(len(slot)))
        rows = Rows.of(
            self.charge(scenario, slot, outcome), (chi[scenario, slot], -1), (covering, -1)
        )
        self.outcome_rows = program.add_rows(rows).reshape(support.shows.shape)

    def fill_excesses(self, point: Floats, excesses: Floats) -> None:
        """Write into `point` these excesses, and the best θ and z that keep its floor rows true."""
        point[self.excesses] = excesses
        if self._floor_terms is None:
            return
        floors, z = -point[self._floor_terms] @ self._floor_weights, 0.0
        if self.term.tail < 1:
            in_tail = tail_weights(excesses - floors, self.term.support.weights, self.term.tail) > 0
            point[self.threshold] = z = max((excesses - floors)[in_tail].min(), 0.0)
        point[self.thetas] = np.maximum(floors, excesses - z)
