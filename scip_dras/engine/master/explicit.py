"""The formulations that state a worst-case term in full, with no separation."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

from scip_dras.engine.master.arcs import all_arcs
from scip_dras.engine.master.dual import Dual
from scip_dras.engine.master.hull import add_hull, check_hull
from scip_dras.engine.master.network import Network
from scip_dras.engine.scaling import Term

RowBuilder: TypeAlias = Callable[[Dual], int]
"""Adds a term's rows on its dual's columns, and counts them."""

ExplicitForm: TypeAlias = Callable[[Term], RowBuilder]
"""Refuses a term that it cannot state, or else returns the builder of its rows."""


def compact_form(term: Term) -> RowBuilder:
    """The compact LP, which has a row for every arc of the network."""
    arcs = all_arcs(term)
    return lambda dual: Network(dual).add(arcs)


def hull_form(term: Term) -> RowBuilder:
    """The paper's LP for the term."""
    check_hull(term)
    return add_hull
