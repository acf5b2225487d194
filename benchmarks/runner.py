"""Runs cases one at a time, each in its own process, into a CSV file that a rerun resumes."""

from __future__ import annotations

import csv
import io
import json
import multiprocessing
import os
import platform
import resource
import sys
from dataclasses import asdict, fields
from importlib.metadata import distributions, version
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import click
from pyscipopt import Model

from benchmarks.cases import Case, Data
from benchmarks.jobs import JOBS
from scip_dras.reports.files import write_atomically

MEASURES = ("status", "seconds", "objective", "bound", "rounds", "cuts", "nodes", "oracle_share")
COLUMNS = (*(field.name for field in fields(Case)), *MEASURES, "peak_mb", "details")
PACKAGES = ("scip-dras", "pyscipopt", "numpy", "numba", "scipy", "rsome", "clarabel", "highspy")
Measurement = dict[str, str]
Measurements = dict[Case, Measurement]


def environment(time_limit: float) -> dict[str, Any]:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return {
        "processor": names[0] if names else platform.processor(),
        "cores": os.cpu_count(),
        "memory_gb": round(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30),
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
        "scip": str(Model().version()),
        **{name: version(name) for name in PACKAGES if any(distributions(name=name))},
        "time_limit": time_limit,
    }


def run(cases: list[Case], folder: Path, time_limit: float, data: Data) -> Measurements:
    """Measure the cases that `folder` does not hold yet, and return everything that it holds."""
    folder.mkdir(parents=True, exist_ok=True)
    record, now = folder / "environment.json", environment(time_limit)
    if record.exists() and json.loads(record.read_text()) != now:
        raise click.UsageError(
            f"{folder} was measured with other versions, hardware or limits, so ratios would "
            "mislead; choose a new --output"
        )
    record.write_text(json.dumps(now, indent=2))
    path = folder / "results.csv"
    rows = _load(path)
    todo = [case for case in dict.fromkeys(cases) if case not in rows]
    for done, case in enumerate(todo, 1):
        measured = asdict(case) | _in_fresh_process(case, time_limit, data)
        rows[case] = {name: str(measured.get(name, "")) for name in COLUMNS}
        _save(path, rows)
        words = " ".join(map(str, asdict(case).values()))
        click.echo(
            f"{done}/{len(todo)} {words}: {measured['status']}, {measured['seconds']:.3g} s",
            err=True,
        )
    return rows


def _in_fresh_process(case: Case, time_limit: float, data: Data) -> dict[str, Any]:
    """Measure a case in a new process, which is ended if a solve overruns its limit."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_measure, args=(sender, case, time_limit, data))
    process.start()
    sender.close()
    try:
        if receiver.poll(2 * time_limit + 30 if case.job == "solve" else None):
            return receiver.recv()
        return {"status": "time_limit", "seconds": time_limit}
    except EOFError:
        return {"status": "crashed", "seconds": 0.0}
    finally:
        process.kill()
        process.join()


def _measure(sender: Connection, case: Case, time_limit: float, data: Data) -> None:
    measured = JOBS[case.job](case, time_limit, data)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    sender.send(
        measured | {"peak_mb": round(peak / (2**20 if sys.platform == "darwin" else 2**10))}
    )


def _load(path: Path) -> Measurements:
    if not path.exists():
        return {}
    with path.open(newline="", encoding="utf-8") as file:
        return {
            Case(
                r["job"],
                int(r["n"]),
                int(r["window"]),
                r["variant"],
                r["method"],
                r["oracle"],
                int(r["seed"]),
            ): r
            for r in csv.DictReader(file)
        }


def _save(path: Path, rows: Measurements) -> None:
    buffer = io.StringIO()
    writer = csv.DictWriter(buffer, COLUMNS)
    writer.writeheader()
    writer.writerows(rows.values())
    write_atomically(path, buffer.getvalue().encode())
