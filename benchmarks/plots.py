"""How time grows with n, and how the bounds close."""

from __future__ import annotations

import json
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from benchmarks.cases import SCALING, Case
from benchmarks.report import FINISHED, by_seed
from benchmarks.runner import Measurements


def draw_gap(axes: Any, history: Any, colour: str, label: str) -> None:
    seconds, bound, objective = history
    gap = np.maximum(1 - np.maximum.accumulate(bound) / np.minimum.accumulate(objective), 1e-7)
    axes.loglog(seconds, gap, ".-", color=colour, label=label, drawstyle="steps-post", markersize=3)


def plot(rows: Measurements, cases: list[Case], path: Path) -> None:
    figure = Figure(figsize=(11, 4.2), layout="constrained")
    scaling, closing = figure.subplots(1, 2)
    n = min(max(case.n for case in cases), 50)
    for k, (method, oracle) in enumerate([*SCALING, ("highs", "auto"), ("rsome", "auto")]):
        label, colour = method if oracle == "auto" else f"{method}, {oracle} oracle", f"C{k}"
        series = [case for case in cases if (case.method, case.oracle) == (method, oracle)]
        runs = [list(by_seed(rows, case).values()) for case in series]
        points = np.array(
            [
                (c.n, median(float(r["seconds"]) for r in rs))
                for c, rs in zip(series, runs, strict=True)
            ]
        )
        stopped = [any(run["status"] not in FINISHED for run in group) for group in runs]
        scaling.loglog(*points.T, "o-", color=colour, label=label, markersize=4)
        scaling.plot(*points[stopped].T, "kx", markersize=10)
        if details := rows[Case(n=n, method=method, oracle=oracle)]["details"]:
            draw_gap(closing, np.array(json.loads(details)["history"]).T, colour, label)
    sizes = sorted({case.n for case in cases})
    scaling.set(
        title="Time to a certified optimum (×: time limit)", xlabel="slots", ylabel="seconds"
    )
    scaling.set_xticks(sizes, map(str, sizes))
    scaling.set_xticks([], minor=True)
    scaling.legend(fontsize="small")
    closing.set(
        title=f"Gap over time, {n} slots", xlabel="seconds", ylabel="relative gap, down to 1e-7"
    )
    figure.savefig(path, dpi=100)
