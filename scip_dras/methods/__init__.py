"""The ways to solve a problem. Each takes a `Job` and leaves its answer there."""

from __future__ import annotations

from collections.abc import Callable

from scip_dras.methods.arcs import solve_by_arcs
from scip_dras.methods.explicit import solve_compact, solve_hull
from scip_dras.methods.iterative import solve_iteratively
from scip_dras.methods.job import Job
from scip_dras.methods.lazy import solve_lazily

METHODS: dict[str, Callable[[Job], None]] = {
    "arcs": solve_by_arcs,
    "lazy": solve_lazily,
    "iterative": solve_iteratively,
    "compact": solve_compact,
    "hull": solve_hull,
}
