"""The ways to solve a problem. Each takes a `Job` and leaves its answer there."""

from __future__ import annotations

from collections.abc import Callable

from scip_dras.engine.methods.arcs import solve_by_arcs
from scip_dras.engine.methods.explicit import solve_compact, solve_hull
from scip_dras.engine.methods.iterative import solve_iteratively
from scip_dras.engine.methods.lazy import solve_lazily
from scip_dras.engine.methods.task import Job

METHODS: dict[str, Callable[[Job], None]] = {
    "arcs": solve_by_arcs,
    "lazy": solve_lazily,
    "iterative": solve_iteratively,
    "compact": solve_compact,
    "hull": solve_hull,
}
