"""Tables 1 and 2: the time, cuts and nodes of each way to solve the paper's instances."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from statistics import mean

import numpy as np
from matplotlib.figure import Figure

from benchmarks.cases import ANY, Case
from benchmarks.plots import draw_gap
from benchmarks.report import by_seed, table
from benchmarks.runner import Measurement, Measurements, run

Describe = Callable[[list[Measurement]], str]

SHARES = 0.3, 0.7
ORACLES = {"separator": "milp", "static": "milp:static", "none": "milp:none"}
WAYS = {
    **{f"{m}, {name}": (m, o) for m in ("lazy", "iterative") for name, o in ORACLES.items()},
    "auto": ("auto", "auto"),
}

PUBLISHED_LPS = {
    10: (0.03, 0.00, 3.10),
    20: (0.38, 0.01, 10.44),
    30: (5.12, 0.05, 20.91),
    40: (28.87, 0.15, 32.32),
    50: (24.64, 0.45, 44.49),
}
"""Seconds for K = 2, K = n + 1 and the sample average."""

PUBLISHED = {
    (10, 0.3): ("6.70", "10.68", 48),
    (20, 0.3): ("158.50", "106.67", 99),
    (30, 0.3): ("1,000.38", "187.81", 84),
    (40, 0.3): ("gap 5.76%", "808.38", 97),
    (50, 0.3): ("gap 31.77%", "3,271.83", 107),
    (10, 0.7): ("3.44", "1.95", 29),
    (20, 0.7): ("72.96", "15.12", 48),
    (30, 0.7): ("823.14", "101.68", 59),
    (40, 0.7): ("gap 10.98%", "614.75", 88),
    (50, 0.7): ("gap 43.63%", "3,393.62", 108),
}
"""Seconds without (20a)-(20f) and with them, and the cuts with them."""


def _cutting(n: int, share: float, way: str) -> Case:
    """The case of one cutting-plane way, with a window of this share of the slots."""
    return Case("solve", n, max(round(share * n), 2), "paper", *WAYS[way])


def _explicit(n: int) -> list[Case]:
    """The cases of Table 1's LPs, each beside `auto`."""
    cases = [Case("solve", n, k, "paper", m) for k in (2, ANY) for m in ("hull", "auto")]
    return [*cases, Case("solve", n, ANY, "paper_samples")]


def measure(sizes: list[int], seeds: int, time_limit: float, folder: Path) -> Measurements:
    """Time every way at every size. One that runs out of time is tried on nothing larger."""
    rows: Measurements = {}
    series = [[_cutting(n, share, way) for n in sizes] for share in SHARES for way in WAYS]
    for cases in [*series, *zip(*map(_explicit, sizes), strict=True)]:
        for case in (replace(case, seed=seed) for case in cases for seed in range(seeds)):
            rows = run([case], folder, time_limit, {})
            if rows[case]["status"] != "optimal":
                break
    return rows


def tables(rows: Measurements, sizes: list[int]) -> dict[str, str]:
    cells = [(n, share) for share in SHARES for n in sizes]
    lps = ["K = 2: `hull`", "`auto`", "K = n + 1: `hull`", "`auto`", "Samples: `auto`", "Paper"]
    return {
        "Table 1, the LPs: seconds": table(["n", *lps], _lp_lines(rows, sizes)),
        "Table 1, cutting planes: seconds": table(
            ["n", "K", *WAYS, "Paper, without / with"],
            (
                [
                    *_line(rows, n, share, _seconds),
                    " / ".join(PUBLISHED.get((n, share), ("", ""))[:2]),
                ]
                for n, share in cells
            ),
        ),
        "Table 2: oracle calls / rows added / nodes of the separation MILP": table(
            ["n", "K", *WAYS, "Paper's cuts, with"],
            (
                [*_line(rows, n, share, _counts), str(PUBLISHED.get((n, share), ["", "", ""])[2])]
                for n, share in cells
            ),
        ),
    }


def _lp_lines(rows: Measurements, sizes: list[int]) -> Iterator[list[str]]:
    for n in sizes:
        published = " / ".join(f"{seconds:.2f}" for seconds in PUBLISHED_LPS.get(n, ()))
        yield [str(n), *(_cell(rows, case, _seconds) for case in _explicit(n)), published]


def _line(rows: Measurements, n: int, share: float, describe: Describe) -> list[str]:
    cases = [_cutting(n, share, way) for way in WAYS]
    return [str(n), str(cases[0].window), *(_cell(rows, case, describe) for case in cases)]


def _cell(rows: Measurements, case: Case, describe: Describe) -> str:
    runs = list(by_seed(rows, case).values())
    return describe(runs) if runs else ""


def _seconds(runs: list[Measurement]) -> str:
    if wrong := [run["status"] for run in runs if run["status"] not in ("optimal", "time_limit")]:
        return wrong[0]
    if stopped := [float(run["seconds"]) for run in runs if run["status"] != "optimal"]:
        return f"> {stopped[0]:.0f}"
    return f"{mean(float(run['seconds']) for run in runs):.2g}"


def _counts(runs: list[Measurement]) -> str:
    details = [json.loads(run["details"]) | run for run in runs if run["status"] == "optimal"]
    means = (
        mean(float(detail[name]) for detail in details)
        for name in ("calls", "cuts", "oracle_nodes")
    )
    return " / ".join(f"{value:,.0f}" for value in means) if len(details) == len(runs) else ""


def plot(rows: Measurements, n: int, path: Path) -> None:
    """The first instance's bounds, and its gap."""
    figure = Figure(figsize=(11, 4.2), layout="constrained")
    bounds, gaps = figure.subplots(1, 2)
    case = _cutting(n, SHARES[0], "auto")
    for k, (way, (method, oracle)) in enumerate(WAYS.items()):
        if details := rows.get(replace(case, method=method, oracle=oracle), {}).get("details"):
            seconds, lower, upper = history = np.array(json.loads(details)["history"]).T
            for side in (np.maximum.accumulate(lower), np.minimum.accumulate(upper)):
                bounds.semilogx(seconds, side, color=f"C{k}", drawstyle="steps-post")
            draw_gap(gaps, history, f"C{k}", way)
    title = f"Lower and upper bounds, n = {n}, K = {case.window}"
    top = 2 * float(rows[case]["objective"])
    bounds.set(title=title, xlabel="seconds", ylabel="worst-case cost", ylim=(0, top))
    gaps.set(title="Their gap", xlabel="seconds", ylabel="relative gap, down to 1e-7")
    gaps.legend(fontsize="small")
    figure.savefig(path, dpi=100)
