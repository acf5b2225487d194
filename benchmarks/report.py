"""The measurements as Markdown tables."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from statistics import median

import numpy as np

from benchmarks.cases import TARGETS, Case
from benchmarks.clinic import SETTINGS
from benchmarks.runner import Rows

FINISHED = ("optimal", "read", "simulated")


def by_seed(rows: Rows, case: Case) -> dict[int, dict[str, str]]:
    return {other.seed: row for other, row in rows.items() if replace(other, seed=0) == case}


def report(rows: Rows, suites: dict[str, list[Case]]) -> str:
    sections = {"Ratios": _table(["Ratio", "Median", "Range", "Target", "Met"], _targets(rows))}
    header = [
        "n",
        "K",
        "Variant",
        "Method",
        "Oracle",
        "Seconds",
        "Rounds",
        "Cuts",
        "Nodes",
        "In oracle",
        "MB",
    ]
    for name, cases in suites.items():
        timed = [case for case in dict.fromkeys(cases) if case.job != "clinic"]
        sections[name.capitalize()] = _table(header, (_line(rows, case) for case in timed))
    if "clinic" in suites:
        sections["Held-out cost"] = _table(["Schedule", *SETTINGS], _clinic(rows))
    return "\n".join(f"## {title}\n\n{table}" for title, table in sections.items())


def _table(header: list[str], lines: Iterable[list[str]]) -> str:
    return "".join(f"| {' | '.join(line)} |\n" for line in (header, ["---"] * len(header), *lines))


def _short(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.2g}" if value < 10 else f"{value:.0f}"


def _targets(rows: Rows) -> Iterator[list[str]]:
    """Ratios are taken seed by seed. A baseline that timed out makes them lower bounds."""
    for target in TARGETS:
        slow, fast = by_seed(rows, target.slow), by_seed(rows, target.fast)
        pairs = [(slow[seed], fast[seed]) for seed in slow.keys() & fast.keys()]
        if not pairs:
            continue
        ratios = [float(a["seconds"]) / max(float(b["seconds"]), 1e-9) for a, b in pairs]
        cut_short = any(a["status"] not in FINISHED for a, _ in pairs)
        met, goal = all(b["status"] in FINISHED for _, b in pairs), ""
        if target.at_least:
            met, goal = met and median(ratios) >= target.at_least, f"≥ {target.at_least:,}"
        if target.at_most:
            met, goal = (
                met and not cut_short and median(ratios) <= target.at_most,
                f"≤ {target.at_most}",
            )
        span = f"{_short(min(ratios))} to {_short(max(ratios))}"
        verdict = ("yes" if met else "**no**") if goal else ""
        yield [target.name, "> " * cut_short + _short(median(ratios)), span, goal, verdict]


def _line(rows: Rows, case: Case) -> list[str]:
    runs = list(by_seed(rows, case).values())

    def middle(column: str, form: str) -> str:
        values = [float(run[column]) for run in runs if run[column]]
        return format(median(values), form) if values else ""

    seconds = _short(median(float(run["seconds"]) for run in runs))
    if unfinished := [run["status"] for run in runs if run["status"] not in FINISHED]:
        seconds += f" ({unfinished[0].replace('_', ' ')} in {len(unfinished)} of {len(runs)})"
    what = [str(case.window or "n+1"), case.variant, case.method, case.oracle]
    if case.job not in ("solve", "embedded"):
        what = ["", case.job, f"{case.method} jobs" if case.job == "batch" else "", ""]
    counts = [middle(column, ",.0f") for column in ("rounds", "cuts", "nodes")]
    return [
        f"{case.n:,}",
        *what,
        seconds,
        *counts,
        middle("oracle_share", ".0%"),
        middle("peak_mb", ".0f"),
    ]


def _clinic(rows: Rows) -> Iterator[list[str]]:
    """Mean / 95th percentile over the repetitions, and in how many the mean lost to equal slots."""
    settings = [
        [
            json.loads(row["details"])
            for row in by_seed(rows, Case("clinic", 12, variant=name)).values()
        ]
        for name in SETTINGS
    ]
    for schedule in settings[0][0]:
        cells = []
        for runs in settings:
            mean, p95 = np.mean([run[schedule] for run in runs], axis=0)
            losses = sum(run[schedule][0] > run["equal slots"][0] for run in runs)
            cells.append(f"{mean:.0f} / {p95:.0f} ({losses})")
        yield [schedule, *cells]
