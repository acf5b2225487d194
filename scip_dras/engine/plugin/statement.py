"""Chooses the kind of term that suits a call of `add_worst_case_cost`, and adds it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from pyscipopt import Model

from scip_dras.engine.known_days import (
    KnownDays,
    comonotone_days,
    comonotone_obstacle,
    known_days,
    on_days,
)
from scip_dras.engine.linear.scip import ScipProgram
from scip_dras.engine.master import assignment
from scip_dras.engine.master.arc_search import ArcSearch, prefers_arcs
from scip_dras.engine.master.arcs import MAX_COMPACT_ARCS, seed_arcs
from scip_dras.engine.master.backlogs import BacklogDual, DecisionColumns
from scip_dras.engine.master.continuum_dual import ContinuumDual, dual_for
from scip_dras.engine.master.explicit import ExplicitForm
from scip_dras.engine.master.group_search import GroupSearch
from scip_dras.engine.master.groups import GroupedDual
from scip_dras.engine.master.search import search_for
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.oracles import check_oracle_fits, refuse_oracle
from scip_dras.engine.oracles.query import Oracle, abilities_of
from scip_dras.engine.plugin.assignment_term import AssignmentTerm
from scip_dras.engine.plugin.backlog_term import BacklogTerm
from scip_dras.engine.plugin.continuum_term import ContinuumTerm
from scip_dras.engine.plugin.decisions import Decisions
from scip_dras.engine.plugin.embeddings import EMBEDDINGS, Embedding
from scip_dras.engine.plugin.lazy_term import LazyTerm
from scip_dras.engine.plugin.link import Linked, link
from scip_dras.engine.plugin.sample_term import SampleTerm
from scip_dras.engine.plugin.terms import EmbeddedTerm
from scip_dras.engine.plugin.ticks import Ticks, ticks_of
from scip_dras.engine.scaling import Instance
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import choice
from scip_dras.model.costs import check_one_idle_cost
from scip_dras.model.problem import Problem

SEED_GAP = 1e-4
"""The gap of the search that finds a term's first rows."""

FEW_SLOTS = 30
"""The most slots for which known days get their queues written out, rather than cuts."""

FEW_DAYS = 50
"""The most samples for which the queues written out beat cuts."""


class Added(NamedTuple):
    """A term in the model, and whether it needs the constraint handler."""

    term: EmbeddedTerm
    lazy: bool


@dataclass(frozen=True, eq=False)
class Statement:
    """One call of `add_worst_case_cost`. With an assignment, the problem's slots are appointments.

    All that can be refused comes first, so that a refusal leaves the model untouched.
    """

    model: Model
    name: str
    decisions: Decisions
    problem: Problem
    instance: Instance
    method: str
    oracle: Oracle

    @property
    def embedding(self) -> Embedding:
        return EMBEDDINGS[self.method]

    def add(self) -> Added:
        """Choose the kind of term, and add it."""
        if self.decisions.assignment or self.decisions.setup_range:
            return self._add_with_variable_work()
        term = self.instance.terms[0]
        if self.embedding.explicit or self.embedding.grouped:
            refuse_oracle(self.method, self.oracle, "'lazy'")
        check_oracle_fits(self.oracle, term)
        if self._suits_written_days():
            days = known_days(self.problem, None)
            assert days is not None
            return self._add_backlogs(days)
        if self.embedding.form:
            return self._add_explicit(self.embedding.form)
        if self._may_use_known_days and self._on_grid:
            return self._add_samples(on_days(self.instance, comonotone_days(self.problem)))
        if self.embedding.grouped or search_for(term.support, self.oracle) is GroupSearch:
            return self._add_samples(self.instance)
        return self._add_arcs()

    @property
    def _may_use_known_days(self) -> bool:
        """Whether the worst case is known in advance, and the call leaves us free to use that.

        Naming an oracle asks for its cuts, and "samples" and "hull" ask for their own rows.
        """
        asked = self.embedding.assigns and (
            self.embedding.explicit or abilities_of(self.oracle).seeds
        )
        return asked and not comonotone_obstacle(self.problem)

    @cached_property
    def _ticks(self) -> Ticks | None:
        return ticks_of(self.decisions.net_allowances(), self.instance.terms[0].units.time)

    @property
    def _on_grid(self) -> bool:
        return bool(self._ticks and self._ticks.lattice())

    def _suits_written_days(self) -> bool:
        """Whether to write out a queue for each known day, with the order fixed.

        That beats writing all arcs, and in a search tree it beats the handler.
        """
        if not self._may_use_known_days:
            return False
        if self.embedding.explicit:
            return 3 * self.decisions.n**2 <= MAX_COMPACT_ARCS
        branches = self.model.getNBinVars() + self.model.getNIntVars() > 0
        return (
            self.embedding.warm and branches and not self._on_grid and self.decisions.n <= FEW_SLOTS
        )

    def _link(self, add_dual: Any) -> Linked:
        """Add the term's columns to the model, with the dual that `add_dual` builds."""
        term = self.instance.terms[0]
        return link(self.model, self.name, term, self.decisions, add_dual, self.embedding.explicit)

    def _link_prices(self) -> Linked:
        """Add the term's columns, with the usual dual of prices and excesses."""
        term = self.instance.terms[0]
        return self._link(lambda program, inputs: dual_for(program, term, inputs.allowances))

    def _add_explicit(self, form: ExplicitForm) -> Added:
        """Add a term as ordinary rows alone."""
        add_rows = form(self.instance.terms[0])
        explicit = EmbeddedTerm(self.instance, self._link_prices())
        explicit.monitor.stats.cuts += add_rows(explicit.dual)
        return Added(explicit, lazy=False)

    def _add_samples(self, instance: Instance) -> Added:
        """Add a term whose cuts are summed over groups of samples, or of known days."""
        term, search = instance.terms[0], GroupSearch(instance)
        if self.embedding.warm and abilities_of(self.oracle).seeds:
            search.run(SEED_GAP, Monitor())
        linked = self._link(lambda program, inputs: GroupedDual(program, term, inputs.allowances))
        added = SampleTerm(instance, linked, self._ticks)
        added.seed(search.seeds()[0])
        return Added(added, lazy=True)

    def _add_arcs(self) -> Added:
        """Add a term whose cuts come from the oracle, with any seed arcs."""
        term, seeds = self.instance.terms[0], None
        if abilities_of(self.oracle).seeds and self.embedding.warm:
            (search := ArcSearch(self.instance)).run(SEED_GAP, Monitor())
            seeds = search.seeds()[0]
        elif abilities_of(self.oracle).seeds and prefers_arcs(term.support):
            seeds = seed_arcs(term)
        linked = self._link_prices()
        kind = ContinuumTerm if isinstance(linked.dual, ContinuumDual) else LazyTerm
        (added := kind(self.instance, linked, self.oracle)).seed(seeds)
        return Added(added, lazy=True)

    def _add_with_variable_work(self) -> Added:
        """Add a term with an assignment or a `setup_range`, or refuse it by name."""
        decisions, problem = self.decisions, self.problem
        subject = "an assignment" if decisions.assignment else "setup_range"
        days = known_days(problem, decisions.setup_range)
        if decisions.setup_range and days is None:
            raise InputError(
                "setup_range needs a worst case that is known in advance, which rules out "
                f"{comonotone_obstacle(problem)}; leave setup_range out, or take the expectation "
                "over Moments with mean_given_show"
            )
        if decisions.assignment:
            check_one_idle_cost(problem.costs)
            obstacle = (
                assignment.cost_obstacle(problem)
                if days
                else assignment.obstacle(problem, decisions.n)
            )
            if obstacle:
                raise InputError(
                    f"an assignment cannot be embedded with {obstacle[0]}; {obstacle[1]}, or let "
                    "solve(Problem(..., order='free')) choose the order"
                )
        sampled = self.embedding.grouped and problem.ambiguity.kind == "wasserstein"
        if not sampled:
            able = [method for method, embedding in EMBEDDINGS.items() if embedding.assigns]
            choice(f"method for {subject}", self.method, able)
        if not abilities_of(self.oracle).search:
            raise InputError(f"{subject} has an oracle of its own; use oracle 'auto' or 'path'")
        return self._add_backlogs(days) if days else self._add_priced_assignment()

    def _add_backlogs(self, days: KnownDays) -> Added:
        """Add a term on known days, with their queues written out or left to the handler."""
        term, n = self.instance.terms[0], self.decisions.n
        if self.decisions.assignment:
            term = replace(term, rates=assignment.by_position(term.rates, n))
        linked = self._link(lambda program, inputs: BacklogDual(program, term, days, inputs))
        linked.program.shielded = not self.embedding.explicit and bool(self.decisions.assignment)
        added = BacklogTerm(self.instance, linked)
        few = len(days.weights) <= FEW_DAYS or self.problem.ambiguity.kind == "moments"
        written = self.embedding.explicit or (
            self.embedding.warm and few and abilities_of(self.oracle).seeds
        )
        if written:
            added.monitor.stats.cuts += added.dual.add_queues()
        return Added(added, lazy=not written)

    def _add_priced_assignment(self) -> Added:
        """Add a term with an assignment whose worst case is not known in advance."""
        term, complete = self.instance.terms[0], self.embedding.explicit
        if assignment.arc_rows(term, self.decisions.n, complete) > assignment.MAX_ARC_ROWS:
            raise InputError(
                f"this assignment would need more than {assignment.MAX_ARC_ROWS} rows; use method "
                "'auto', and one column for appointments that are alike"
            )

        def add_dual(program: ScipProgram, inputs: DecisionColumns) -> assignment.AssignmentDual:
            assert inputs.assignment is not None
            return assignment.AssignmentDual(program, term, inputs.allowances, inputs.assignment)

        added = AssignmentTerm(self.instance, self._link(add_dual))
        added.program.shielded = not complete
        added.monitor.stats.cuts += added.dual.add_arcs(complete)
        return Added(added, lazy=not complete)
