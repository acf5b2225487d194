"""Builds and solves one model by one method. As a module, it prints the measurement as JSON."""

from __future__ import annotations

import json
import math
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from io import BytesIO
from pathlib import Path
from typing import Any

from pyscipopt import SCIP_EVENTTYPE, Model

import scip_dras as dras
from benchmarks.embedded.models import FAMILIES

RELEASE = "8364e14"
"""The commit of version 0.3.0, whose `compact` is the baseline."""

ROOT = Path(__file__).parents[2]


def measure(name: str, method: str, oracle: str, seed: int, time_limit: float) -> dict[str, Any]:
    """Build and solve a model, and return its columns of the CSV.

    `name` is a family, its sizes and what is known, such as "week 5 12 paper".

    Times count from the start of the building. `details` holds the history of the bounds.
    """
    if method == "released":
        return _at_the_release(name, seed, time_limit)
    family, *sizes, known = name.split()
    terms, embedding = [], {"iterative": "lazy", "highs": "compact"}.get(method, method)

    def add(*arguments: Any, **options: Any) -> Any:
        terms.append(
            dras.add_worst_case_cost(*arguments, **options, method=embedding, oracle=oracle)
        )
        return terms[-1]

    if family == "week":  # Loads the kernels.
        FAMILIES[family](add, 1, 12, known).free()
        terms.clear()
    started = time.perf_counter()
    model = FAMILIES[family](add, *map(int, sizes), known, seed)
    built = time.perf_counter() - started
    solve = {"iterative": _iteratively, "highs": _on_highs}.get(method, _on_scip)
    status, nodes, history = solve(model, time_limit)
    seconds, bound, objective = history[-1]
    return {
        "status": status.replace("timelimit", "time_limit"),
        "seconds": built + seconds,
        "objective": objective,
        "bound": bound,
        "nodes": nodes,
        "cuts": sum(term.stats.cuts for term in terms),
        "details": json.dumps({"history": [(built + at, *bounds) for at, *bounds in history]}),
    }


SolveRecord = tuple[str, int, list[tuple[float, float, float]]]
"""The status, the nodes, and the seconds, bound and objective each time that one of them moved."""


def _on_scip(model: Model, time_limit: float) -> SolveRecord:
    """Solve in one search tree."""
    started, history = time.perf_counter(), []

    def note(*event: object) -> None:
        objective = model.getSolObjVal(model.getBestSol()) if model.getNSols() else math.inf
        history.append((time.perf_counter() - started, model.getDualbound(), objective))

    events = [SCIP_EVENTTYPE.BESTSOLFOUND, SCIP_EVENTTYPE.DUALBOUNDIMPROVED]
    model.attachEventHandlerCallback(note, events)
    model.setParam("limits/time", time_limit)
    model.optimize()
    note()
    return model.getStatus(), model.getNTotalNodes(), history


def _iteratively(model: Model, time_limit: float) -> SolveRecord:
    done = dras.optimize_iteratively(model, time_limit)
    return done.status, done.nodes, [*done.history, (done.seconds, done.bound, done.objective)]


def _on_highs(model: Model, time_limit: float) -> SolveRecord:
    """Solve the exported model with HiGHS, on one thread and to SCIP's gap.

    The export is not timed, and drops the user's own separator.
    """
    import highspy

    highs = highspy.Highs()
    history: list[tuple[float, float, float]] = []
    options = {"log_to_console": False, "time_limit": time_limit, "threads": 1, "mip_rel_gap": 1e-9}
    for option, value in options.items():
        highs.setOptionValue(option, value)
    with tempfile.TemporaryDirectory() as folder:
        model.writeProblem(
            path := os.path.join(folder, "model.mps"), genericnames=True, verbose=False
        )
        highs.readModel(path)
    started = time.perf_counter()

    def note(event: Any) -> None:
        bounds = event.data_out.mip_dual_bound, event.data_out.mip_primal_bound
        if not history or history[-1][1:] != bounds:
            history.append((time.perf_counter() - started, *bounds))

    highs.cbMipInterrupt += note
    highs.run()
    info = highs.getInfo()
    history.append(
        (time.perf_counter() - started, info.mip_dual_bound, info.objective_function_value)
    )
    solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return "optimal" if solved else "time_limit", info.mip_node_count, history


def _at_the_release(name: str, seed: int, time_limit: float) -> dict[str, Any]:
    """Measure `compact` with the release's package, which is taken from the git history."""
    archive = subprocess.check_output(["git", "archive", RELEASE, "scip_dras"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
        arguments = json.dumps([name, "compact", "auto", seed, time_limit])
        command = [sys.executable, "-P", "-m", __name__, arguments]
        paths = os.environ | {"PYTHONPATH": os.pathsep.join([folder, str(ROOT)])}
        return json.loads(subprocess.check_output(command, env=paths))


if __name__ == "__main__":
    print(json.dumps(measure(*json.loads(sys.argv[1]))))
