"""Solvers of the separation problem: which day does a point of the master underrate most?

Start at `query`, which states the problem, and `separation`, which puts it to an oracle. The usual
oracle is `path`, with `labels` for `patient_wait` and `continuum` for `sd`. `enumeration` checks
it. `milp` is the paper's, made of a `formulation`, its `relaxation` and a `milp_model`. `samples`
answers for all samples of a set at once, with stronger cuts on a `lattice`.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from scip_dras.engine.oracles.continuum import check_listable
from scip_dras.engine.oracles.enumeration import EnumerationOracle
from scip_dras.engine.oracles.milp import MilpOracle
from scip_dras.engine.oracles.path import AutoOracle, PathOracle
from scip_dras.engine.oracles.query import Oracle, abilities_of, part
from scip_dras.engine.oracles.separation import queries
from scip_dras.engine.scaling import Term
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import choice, shown

ORACLES: dict[str, Callable[[], Oracle]] = {
    "auto": AutoOracle,
    "path": PathOracle,
    "milp": MilpOracle,
    "enumerate": EnumerationOracle,
}


def resolve_oracle(oracle: str | Oracle) -> Oracle:
    """The oracle that a name stands for, or the user's own."""
    if isinstance(oracle, str):
        return ORACLES[choice("oracle", oracle, ORACLES)]()
    if isinstance(oracle, type) or not isinstance(oracle, Oracle):
        raise InputError(
            f"oracle is {shown(oracle)}; give {', '.join(ORACLES)} or an object with a "
            "worst_outcomes(query) method"
        )
    return oracle


def check_oracle_fits(oracle: Oracle, term: Term) -> None:
    """Let the oracle refuse a term before any work starts."""
    if term.support.continuum is not None and not abilities_of(oracle).search:
        check_listable(term.rates, term.support.continuum)
    if check := abilities_of(oracle).check:
        support = next(term.support.pieces())
        term = replace(term, support=support)
        check(part(queries(term, np.zeros((1, support.n)), np.zeros((1, len(support.targets)))), 0))


def refuse_oracle(method: str, oracle: Oracle, instead: str) -> None:
    """Refuse an oracle that `method` would ignore."""
    if not abilities_of(oracle).search:
        raise InputError(f"method {method!r} takes no oracle; use method {instead}")
