"""The measurements themselves. Each runs in a fresh process and returns columns of the CSV."""

from __future__ import annotations

import json
import statistics
import tempfile
import time
from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

import scip_dras as dras
from benchmarks import clinic
from benchmarks.cases import Case
from benchmarks.instances import sessions, standard, variant

T = TypeVar("T")
REPEAT_FOR, MOST_REPEATS = 1.0, 25


def timed(job: Callable[[], T]) -> tuple[float, T]:
    """The median time of as many runs as fit into a second, and the last run's answer."""
    times: list[float] = []
    while True:
        started = time.perf_counter()
        answer = job()
        times.append(time.perf_counter() - started)
        if sum(times) > REPEAT_FOR or len(times) == MOST_REPEATS:
            return statistics.median(times), answer


def solve(case: Case, time_limit: float, hangu: Path) -> dict[str, Any]:
    """From the problem to the certified answer, after a tiny solve has loaded the libraries."""
    problem, tiny = variant(standard(case.n, case.window, case.seed), case.variant), standard(2, 2)
    if case.method in ("highs", "rsome"):
        from benchmarks.peers import PEERS  # Late, to keep SciPy out of our own peak memory.

        peer = PEERS[case.method]
        peer(tiny, time_limit)
        seconds, value = timed(lambda: peer(problem, time_limit))
        status = "time_limit" if value is None else "optimal"
        return {"status": status, "seconds": seconds, "objective": value}

    dras.solve(tiny, case.method, _oracle(case.oracle))
    seconds, result = timed(
        lambda: dras.solve(problem, case.method, _oracle(case.oracle), time_limit=time_limit)
    )
    stats, verdict = result.stats, dras.verify(problem, result)
    return {
        "status": result.status if verdict else f"wrong: {verdict.failures[0]}",
        "seconds": seconds,
        "objective": result.objective,
        "bound": result.bound,
        "rounds": stats.rounds,
        "cuts": stats.cuts,
        "nodes": stats.nodes,
        "oracle_share": stats.oracle_time / stats.total_time,
        "details": json.dumps(
            [*stats.history[:: len(stats.history) // 200 + 1], stats.history[-1]]
        ),
    }


def _oracle(name: str) -> str | dras.Oracle:
    _, _, how = name.partition(":")
    if how.startswith("20"):
        return dras.MilpOracle("separator", [how])
    return dras.MilpOracle(how) if how else name


def embedded(case: Case, time_limit: float, hangu: Path) -> dict[str, Any]:
    """Build and solve one model of several sessions. The variant gives their number and kind."""
    count, *kinds = case.variant.split()

    def build_and_solve() -> Any:
        model = sessions(
            int(count), case.n, case.seed, case.method, "grid" in kinds, "linked" in kinds
        )
        model.setParam("limits/time", time_limit)
        model.optimize()
        return model

    seconds, model = timed(build_and_solve)
    status = "optimal" if model.getStatus() == "optimal" else "time_limit"
    found = {"objective": model.getPrimalbound(), "bound": model.getDualbound()}
    return {"status": status, "seconds": seconds, "nodes": model.getNTotalNodes(), **found}


def batch(case: Case, time_limit: float, hangu: Path) -> dict[str, Any]:
    """`case.n` sessions of 15 slots on `case.method` processes."""
    problems = [standard(15, case.window, seed) for seed in range(case.n)]
    with tempfile.TemporaryDirectory() as folder:
        output = None if case.variant == "unsaved" else folder
        seconds, results = timed(
            lambda: dras.solve_many(problems, jobs=int(case.method), output=output)
        )
    return {"status": " ".join({result.status for result in results}), "seconds": seconds}


def log(case: Case, time_limit: float, hangu: Path) -> dict[str, Any]:
    """Read a log of `case.n` rows in which every start and end time differs."""
    rng, opening = np.random.default_rng(case.seed), datetime(2000, 1, 1)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "log.csv")
        with path.open("w") as file:
            file.write("session,type,attended,start,end\n")
            for k, length in enumerate(rng.integers(200, 1700, case.n).tolist()):
                start = opening + timedelta(minutes=30 * k)
                end = start + timedelta(seconds=length)
                file.write(f"{k // 16},{'ab'[k % 2]},{'yes' if k % 5 else 'no'},{start},{end}\n")
        seconds, read = timed(lambda: dras.read_log(path))
    return {"status": "read" if len(read) == case.n else "wrong: rows lost", "seconds": seconds}


def plan(case: Case, time_limit: float, hangu: Path) -> dict[str, Any]:
    """Plan from the clinic's whole log."""
    visits, costs = (
        clinic.as_log(clinic.read_sessions(hangu)),
        dras.Costs(wait=1, idle=0.5, overtime=1.5),
    )
    seconds, made = timed(
        lambda: dras.plan(visits, case.n, clinic.HORIZON, costs, show=clinic.SHOW)
    )
    return {"status": made.result.status, "seconds": seconds}


def held_out(case: Case, time_limit: float, hangu: Path) -> dict[str, Any]:
    seconds, costs = timed(lambda: clinic.held_out(hangu, case.variant, case.seed))
    return {"status": "simulated", "seconds": seconds, "details": json.dumps(costs)}


JOBS = {
    "solve": solve,
    "embedded": embedded,
    "batch": batch,
    "log": log,
    "plan": plan,
    "clinic": held_out,
}
