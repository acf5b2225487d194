"""Arc generation, the method for problems without a grid."""

from __future__ import annotations

from scip_dras.engine.master.search import ArcSearch
from scip_dras.engine.methods.task import Job
from scip_dras.engine.oracles import refuse_oracle
from scip_dras.inputs.errors import InputError


def solve_by_arcs(job: Job) -> None:
    refuse_oracle("arcs", job.oracle, "'lazy' or 'iterative'")
    if job.instance.step is not None:
        raise InputError("method 'arcs' does not handle a step; use method 'auto' or 'lazy'")
    run_search(job, ArcSearch(job.instance))


def run_search(job: Job, search: ArcSearch) -> None:
    job.search = search
    try:
        search.run(job.gap, job.watch)
    finally:
        job.note(search.master)
