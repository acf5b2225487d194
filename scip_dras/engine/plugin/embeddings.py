"""The ways to put a term into a user's model, one per `method`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from pyscipopt import Model

from scip_dras.engine.master.arc_search import ArcSearch, prefers_arcs
from scip_dras.engine.master.arcs import seed_arcs
from scip_dras.engine.master.explicit import Form, compact_form, hull_form
from scip_dras.engine.master.gains import GainDual, dual_for
from scip_dras.engine.master.group_search import GroupSearch
from scip_dras.engine.master.groups import GroupedDual
from scip_dras.engine.master.search import search_for
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.oracles.query import Oracle, abilities_of
from scip_dras.engine.plugin.continuum_term import ContinuumTerm
from scip_dras.engine.plugin.lattice import ticks_of
from scip_dras.engine.plugin.lazy_term import LazyTerm
from scip_dras.engine.plugin.link import link
from scip_dras.engine.plugin.sample_term import SampleTerm
from scip_dras.engine.plugin.terms import EmbeddedTerm
from scip_dras.engine.scaling import Instance

SEED_GAP = 1e-4


@dataclass(frozen=True)
class Embedding:
    """Unless it has a `form` of ordinary rows, the constraint handler enforces the term.

    Attributes:
        warm: whether it starts from the rows that the continuous optimum needs.
        grouped: whether it sums the cuts of any samples, however few.
        assigns: whether it takes an assignment.
    """

    form: Form | None = None
    warm: bool = False
    grouped: bool = False
    assigns: bool = False

    @property
    def explicit(self) -> bool:
        return self.form is not None

    @property
    def takes_oracle(self) -> bool:
        return not (self.explicit or self.grouped)

    def add(
        self, model: Model, name: str, instance: Instance, allowances: list[Any], oracle: Oracle
    ) -> EmbeddedTerm:
        """All that can be refused comes first, so that a refusal leaves the model untouched."""
        term = instance.terms[0]
        if self.form:
            add_rows = self.form(term)
            explicit = EmbeddedTerm(instance, link(model, name, term, allowances, dual_for, True))
            add_rows(explicit.dual)
            return explicit
        kind = GroupSearch if self.grouped else search_for(term.support, oracle)
        seeds: Any = None
        if self.grouped or (self.warm and abilities_of(oracle).seeds):
            search = kind(instance)
            if self.warm:
                search.run(SEED_GAP, Monitor())
            seeds = search.seeds()[0]
        elif abilities_of(oracle).seeds and kind is ArcSearch and prefers_arcs(term.support):
            seeds = seed_arcs(term)
        lazy: SampleTerm | LazyTerm
        if kind is GroupSearch:
            ticks = ticks_of(allowances, term.units.time)
            lazy = SampleTerm(instance, link(model, name, term, allowances, GroupedDual), ticks)
        else:
            linked = link(model, name, term, allowances, dual_for)
            lazy_kind = ContinuumTerm if isinstance(linked.dual, GainDual) else LazyTerm
            lazy = lazy_kind(instance, linked, oracle)
        if seeds is not None:
            lazy.seed(seeds)
        return lazy


EMBEDDINGS = {
    "auto": Embedding(warm=True, assigns=True),
    "lazy": Embedding(assigns=True),
    "compact": Embedding(compact_form, assigns=True),
    "hull": Embedding(hull_form),
    "samples": Embedding(grouped=True),
}
