"""One solve of a formulation that is written out in full: the compact LP, or the paper's LPs."""

from __future__ import annotations

from scip_dras.engine.linear.scip import IntegerProgram
from scip_dras.engine.master.explicit import FORMULATIONS
from scip_dras.engine.master.search import ArcSearch
from scip_dras.engine.methods.arcs import run_search
from scip_dras.engine.methods.task import Job, open_master
from scip_dras.engine.oracles import refuse_oracle


def solve_compact(job: Job) -> None:
    refuse_oracle("compact", job.oracle, "'lazy' or 'iterative'")
    if job.instance.step is None:
        run_search(job, ArcSearch(job.instance, complete=True))
    else:
        _solve_once(job, "compact")


def solve_hull(job: Job) -> None:
    refuse_oracle("hull", job.oracle, "'lazy' or 'iterative'")
    _solve_once(job, "hull")


def _solve_once(job: Job, formulation: str) -> None:
    builders = [FORMULATIONS[formulation](term) for term in job.instance.terms]
    with open_master(job) as master:
        for build, dual in zip(builders, master.duals, strict=True):
            build(dual)
        point = None
        try:
            point = master.solve(job.watch)
        finally:
            if isinstance(master.program, IntegerProgram):
                point = master.program.incumbent()
            if point is not None:
                job.allowances = point[master.allowances]
