"""Which search suits a set: that of arcs, or that of groups of samples."""

from __future__ import annotations

from typing import TypeAlias

from scip_dras.ambiguity.sample_support import SampleSupport
from scip_dras.ambiguity.support import Support
from scip_dras.engine.master.arc_search import ArcSearch
from scip_dras.engine.master.group_search import GroupSearch
from scip_dras.engine.oracles.query import Oracle, abilities_of
from scip_dras.engine.scaling import Instance
from scip_dras.inputs.values import Floats

MasterSearch: TypeAlias = ArcSearch | GroupSearch
"""Closes in on an instance's optimum from both sides, without branching.

Each is a `Master` with a method's `name`, and can `run`, `run_and_round`, and give its `witnesses`
and the `seeds` that a branch-and-cut starts from.
"""

FEWEST_DURATIONS = 600
"""A smaller set is solved by other means in less time than numba takes to load."""


def search_for(support: Support, oracle: Oracle | None = None) -> type[MasterSearch]:
    """The search that suits a set: groups for many samples, and otherwise arcs.

    Groups ask no oracle, so they are not chosen if the caller's `oracle` must be asked.
    """
    many = support.scenarios > max(8, support.n // 10)
    large = support.scenarios * support.n >= FEWEST_DURATIONS
    must_ask_oracle = oracle is not None and abilities_of(oracle).search is None
    grouped = isinstance(support, SampleSupport) and many and large and not must_ask_oracle
    return GroupSearch if grouped else ArcSearch


def open_search(
    instance: Instance, fixed: Floats | None = None, start: Floats | None = None
) -> MasterSearch:
    """The fastest search for the instance, or for the value of the schedule `fixed`."""
    return search_for(instance.terms[0].support)(instance, fixed, start)
