"""The measurements themselves. Each runs in a fresh process and returns columns of the CSV."""

from __future__ import annotations

import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

import scip_dras as dras
from benchmarks import clinic, outpatient
from benchmarks.cases import PEER_NAMES, Case, Data
from benchmarks.embedded.cases import seconds_for
from benchmarks.instances import problem_of, sessions, standard
from scip_dras.model.orders import smallest_variance_first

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


def solve(case: Case, time_limit: float, data: Data) -> dict[str, Any]:
    """Time a solve from the problem to the certified answer, with the libraries loaded."""
    problem, tiny = problem_of(case), _tiny(case)
    if case.method in PEER_NAMES:
        from benchmarks.peers import PEERS  # Late, to keep SciPy out of our own peak memory.

        peer = PEERS[case.method]
        peer(tiny, time_limit)
        seconds, value = timed(lambda: peer(problem, time_limit))
        status = "time_limit" if value is None else "optimal"
        return {"status": status, "seconds": seconds, "objective": value}

    dras.solve(tiny, case.method, _oracle(case.oracle))
    if case.method in ("auto", "arcs"):  # The kernels that only a large problem loads.
        dras.solve(problem, case.method, time_limit=0.2)

    def once() -> tuple[dras.Result, int]:
        oracle = _oracle(case.oracle)
        result = dras.solve(problem, case.method, oracle, time_limit=time_limit)
        return result, oracle.nodes() if isinstance(oracle, dras.MilpOracle) else 0

    seconds, (result, oracle_nodes) = timed(once)
    checking, verdict = timed(lambda: dras.verify(problem, result))
    stats = result.stats
    history = [*stats.history[:: len(stats.history) // 200 + 1], stats.history[-1]]
    details: dict[str, Any] = {"history": history, "verify": checking}
    details |= {"calls": stats.oracle_calls, "oracle_nodes": oracle_nodes}
    if problem.order == "free":
        details["given"] = dras.solve(replace(problem, order="fixed")).objective
        rules = map(problem.in_order, smallest_variance_first(problem))
        details["rule"] = min(dras.solve(ordered).objective for ordered in rules)
    return {
        "status": result.status if verdict else f"wrong: {verdict.failures[0]}",
        "seconds": seconds,
        "objective": result.objective,
        "bound": result.bound,
        "rounds": stats.rounds,
        "cuts": stats.cuts,
        "nodes": stats.nodes,
        "oracle_share": stats.oracle_time / stats.total_time,
        "details": json.dumps(details),
    }


def _tiny(case: Case) -> dras.Problem:
    """The case's problem with two slots, whose solve loads the same libraries."""
    words = [word for word in case.variant.split() if word != "limit"]
    words = ["N=400" if word.startswith("N=") else word for word in words]
    return problem_of(replace(case, n=2, window=2, variant=" ".join(words)))


def _oracle(name: str) -> str | dras.Oracle:
    _, _, how = name.partition(":")
    return dras.MilpOracle(how or "separator") if name.startswith("milp") else name


def embedded(case: Case, time_limit: float, data: Data) -> dict[str, Any]:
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
    bounds = {"objective": model.getPrimalbound(), "bound": model.getDualbound()}
    return {"status": status, "seconds": seconds, "nodes": model.getNTotalNodes(), **bounds}


def model(case: Case, time_limit: float, data: Data) -> dict[str, Any]:
    """A model of `benchmarks.embedded`. One that takes under a second is the median of several."""
    from benchmarks.embedded.measure import measure  # Late, as it loads networkx.

    time_limit = seconds_for(case.variant, time_limit)
    runs = [measure(case.variant, case.method, case.oracle, case.seed, time_limit)]
    while sum(run["seconds"] for run in runs) < REPEAT_FOR and len(runs) < MOST_REPEATS:
        runs.append(measure(case.variant, case.method, case.oracle, case.seed, time_limit))
    return sorted(runs, key=lambda run: run["seconds"])[len(runs) // 2]


def batch(case: Case, time_limit: float, data: Data) -> dict[str, Any]:
    """`case.n` sessions of 15 slots on `case.method` processes."""
    problems = [standard(15, case.window, seed) for seed in range(case.n)]
    with tempfile.TemporaryDirectory() as folder:
        output = None if case.variant == "unsaved" else folder
        seconds, results = timed(
            lambda: dras.solve_many(problems, jobs=int(case.method), output=output)
        )
    return {"status": " ".join({result.status for result in results}), "seconds": seconds}


def log(case: Case, time_limit: float, data: Data) -> dict[str, Any]:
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


def plan(case: Case, time_limit: float, data: Data) -> dict[str, Any]:
    """`scip-dras plan` on the clinic's whole log, as a process. The second run counts."""
    command = [sys.executable, "-m", "scip_dras", "plan", str(data["hangu"]), "--json"]
    command += ["--duration", "ServTime", "--session", "Session", "--unit", "seconds"]
    command += ["--slots", str(case.n), "--show", "0.8", "--overtime", "1.5"]
    command += ["--horizon", str(5 * round(13 * case.n / 5))]
    command += ["--step", "5"] * (case.variant == "grid")
    for _ in range(2):
        seconds, ended = timed(lambda: subprocess.run(command, capture_output=True, check=True))
    return {"status": json.loads(ended.stdout)["status"], "seconds": seconds}


def held_out(case: Case, time_limit: float, data: Data) -> dict[str, Any]:
    """The held-out costs of each schedule on the clinic's sessions."""
    seconds, costs = timed(lambda: clinic.held_out(data["hangu"], case.variant, case.seed))
    return {"status": "simulated", "seconds": seconds, "details": json.dumps(costs)}


def order_gain(case: Case, time_limit: float, data: Data) -> dict[str, Any]:
    """The held-out costs of a plan in a given and in a free order.

    The variant names the order given, and `case.n` is the number of training visits.
    """
    visits = outpatient.read_visits(data["outpatient"])
    seconds, costs = timed(
        lambda: outpatient.held_out_costs(visits, case.variant, case.n, case.seed)
    )
    return {"status": "simulated", "seconds": seconds, "details": json.dumps(costs)}


def rooms(case: Case, time_limit: float, data: Data) -> dict[str, Any]:
    """Time a day of surgeries. The seed is the workbook's row, and the variant a room's minutes."""
    from benchmarks.surgery import longest_first, surgery_day  # Late, as it loads openpyxl.

    day = surgery_day(data["surgery"], case.n, case.seed, float(case.variant))
    dras.solve(day, time_limit=0.2)  # Loads the kernels.
    seconds, result = timed(lambda: dras.solve(day, time_limit=time_limit))
    verdict = dras.verify(day, result)
    return {
        "status": result.status if verdict else f"wrong: {verdict.failures[0]}",
        "seconds": seconds,
        "objective": result.objective,
        "bound": result.bound,
        "details": json.dumps({"rule": longest_first(day)}),
    }


JOBS = {
    "solve": solve,
    "embedded": embedded,
    "model": model,
    "batch": batch,
    "log": log,
    "plan": plan,
    "clinic": held_out,
    "order gain": order_gain,
    "rooms": rooms,
}
