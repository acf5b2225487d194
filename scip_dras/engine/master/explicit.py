"""The formulations that state a worst-case term in full, with no separation."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

from scip_dras.engine.master.arcs import all_arcs
from scip_dras.engine.master.dual import Dual
from scip_dras.engine.master.hull import add_hull, check_hull
from scip_dras.engine.master.network import Network
from scip_dras.engine.scaling import Term

Builder: TypeAlias = Callable[[Dual], int]
Form: TypeAlias = Callable[[Term], Builder]
"""Refuses a term that it cannot state, or returns the function that adds and counts its rows."""


def compact_form(term: Term) -> Builder:
    arcs = all_arcs(term)
    return lambda dual: Network(dual).add(arcs)


def hull_form(term: Term) -> Builder:
    check_hull(term)
    return add_hull
