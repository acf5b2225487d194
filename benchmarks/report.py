"""The measurements as Markdown tables."""

from __future__ import annotations

import itertools
import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from statistics import median

import numpy as np

from benchmarks.cases import TARGETS, Case, Target
from benchmarks.clinic import SETTINGS
from benchmarks.outpatient import ORDERS, TRAINING
from benchmarks.runner import Measurement, Measurements

RATIO_HEADER = ["Ratio", "Median", "Range", "Target", "Met", "Values differ by"]
HELD_OUT = ("clinic", "order gain")
FINISHED = ("optimal", "read", "simulated")


def by_seed(rows: Measurements, case: Case) -> dict[int, Measurement]:
    """The measurements of a case, by seed."""
    return {other.seed: row for other, row in rows.items() if replace(other, seed=0) == case}


def report(rows: Measurements, suites: dict[str, list[Case]]) -> str:
    sections = {"Ratios": table(RATIO_HEADER, _targets(rows))}
    header = ["n", "K", "Variant", "Method", "Oracle", "Seconds", "Rounds", "Cuts", "Nodes"]
    header += [
        "In oracle",
        "MB",
        "Verify",
        "Largest gap",
        "Below the rule",
        "Below as given",
    ]
    for name, cases in suites.items():
        if timed := [case for case in dict.fromkeys(cases) if case.job not in HELD_OUT]:
            sections[name.capitalize()] = table(header, (_line(rows, case) for case in timed))
    if "outpatient" in suites:
        header = ["Order given", "Visits seen", "Mean gain", "Range", "Losses"]
        sections["Held-out gain of a free order"] = table(header, _order_gains(rows))
    if "clinic" in suites:
        sections["Held-out cost"] = table(["Schedule", *SETTINGS], _clinic(rows))
    return "\n".join(f"## {title}\n\n{body}" for title, body in sections.items())


def table(header: list[str], lines: Iterable[list[str]]) -> str:
    return "".join(f"| {' | '.join(line)} |\n" for line in (header, ["---"] * len(header), *lines))


def _short(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.2g}" if value < 10 else f"{value:.0f}"


def _targets(rows: Measurements) -> Iterator[list[str]]:
    """A line per target, with its ratios taken seed by seed.

    A baseline that timed out makes them lower bounds.
    """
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
        if target.most_mb:
            met = met and all(float(b["peak_mb"]) < target.most_mb for _, b in pairs)
            goal += f", under {target.most_mb} MB"
        span = f"{_short(min(ratios))} to {_short(max(ratios))}"
        verdict = ("yes" if met else "**no**") if goal else ""
        middle = "> " * cut_short + _short(median(ratios))
        yield [target.name, middle, span, goal, verdict, _difference(target, pairs)]


def _difference(target: Target, pairs: list[tuple[Measurement, Measurement]]) -> str:
    """Where two methods solve one problem, the largest relative difference of their values."""
    if replace(target.slow, method="", oracle="") != replace(target.fast, method="", oracle=""):
        return ""
    solved = [
        (a, b) for a, b in pairs if a["status"] == b["status"] == "optimal" and a["objective"]
    ]
    shares = [abs(float(a["objective"]) / float(b["objective"]) - 1) for a, b in solved]
    return f"{max(shares):.0e}" if shares else ""


def _line(rows: Measurements, case: Case) -> list[str]:
    """A case's line of a table, with the median over its seeds."""
    runs = list(by_seed(rows, case).values())

    def middle(column: str, form: str) -> str:
        values = [float(run[column]) for run in runs if run[column]]
        return format(median(values), form) if values else ""

    seconds = _short(median(float(run["seconds"]) for run in runs))
    if unfinished := [run["status"] for run in runs if run["status"] not in FINISHED]:
        seconds += f" ({unfinished[0].replace('_', ' ')} in {len(unfinished)} of {len(runs)})"
    what = [str(case.window or "n+1"), case.variant, case.method, case.oracle]
    if case.job not in ("solve", "embedded"):
        kind = case.job if case.variant == "plain" else f"{case.job}, {case.variant}"
        what = ["", kind, f"{case.method} jobs" if case.job == "batch" else "", ""]
    counts = [middle(column, ",.0f") for column in ("rounds", "cuts", "nodes")]
    return [
        f"{case.n:,}",
        *what,
        seconds,
        *counts,
        middle("oracle_share", ".0%"),
        middle("peak_mb", ".0f"),
        *_quality([run for run in runs if run["details"] and run["bound"]]),
    ]


def _quality(runs: list[Measurement]) -> Iterator[str]:
    """The seconds that `verify` took, the gap, and the savings over the usual choices.

    The rule is smallest variance first for an order, and longest first for rooms.
    """
    details = [json.loads(run["details"]) for run in runs]
    values = np.array([float(run["objective"]) for run in runs])
    checks = [detail["verify"] for detail in details if "verify" in detail]
    yield _short(median(checks)) if checks else ""
    gaps = 1 - np.array([float(run["bound"]) for run in runs]) / values
    yield f"{gaps.max():.2%}" if (gaps > 1e-5).any() else ""
    for name in ("rule", "given"):
        saved = [
            1 - v / detail[name]
            for v, detail in zip(values, details, strict=True)
            if name in detail
        ]
        yield f"{min(saved):z.1%} to {max(saved):z.1%}" if saved else ""


def _order_gains(rows: Measurements) -> Iterator[list[str]]:
    """A line per order and amount of training, with what a free order saved."""
    for order, seen in itertools.product(ORDERS, TRAINING):
        runs = by_seed(rows, Case("order gain", seen, variant=order)).values()
        fixed, free = np.array([json.loads(run["details"]) for run in runs]).T
        gains = 1 - free / fixed
        span, losses = f"{gains.min():.1%} to {gains.max():.1%}", (gains < 0).sum()
        yield [order, str(seen), f"{gains.mean():.1%}", span, f"{losses} of {len(gains)}"]


def _clinic(rows: Measurements) -> Iterator[list[str]]:
    """A line per schedule, with its mean and 95th percentile of cost in each setting.

    In brackets is the number of repetitions in which its mean lost to equal slots.
    """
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
