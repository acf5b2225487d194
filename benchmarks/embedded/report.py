"""The measurements of embedded models as Markdown tables and a plot."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean

import numpy as np

from benchmarks.embedded.cases import (
    FIRST_GAPS,
    METHODS,
    MILP_MODELS,
    MODELS,
    PLOTTED,
    PROOFS,
    ROUTES,
    TARGET_SECONDS,
    case,
)
from benchmarks.report import table
from benchmarks.runner import Measurement, Measurements
from scip_dras.inputs.values import Floats

MOST_BEHIND = 1.5


def report(rows: Measurements) -> str:
    names = [name for name in MODELS if case(name) in rows]
    work = ["First solution", "Gap of 1%", "Proof", "Nodes", "Cuts"]
    by_oracle = [c for c in rows if c.variant in MILP_MODELS and c.oracle != "auto"]
    sections = {
        "Targets": table(["Target", "Measured", "Met"], _targets(rows, names)),
        "Seconds to a proof, or the gap left": table(
            ["Model", *METHODS],
            ([name, *(_proof(rows[case(name, method)]) for method in METHODS)] for name in names),
        ),
        "By oracle": table(
            ["Model", "Method", "Oracle", *work],
            ([c.variant, c.method, c.oracle, *_work(rows[c])] for c in by_oracle),
        ),
        "All runs": table(
            ["Model", "Method", *work, "Objective"],
            (
                [c.variant, c.method, *_work(row), f"{float(row['objective'] or 'inf'):.4f}"]
                for c, row in rows.items()
                if c.oracle == "auto"
            ),
        ),
    }
    return "\n".join(f"## {title}\n\n{body}" for title, body in sections.items())


def _history(row: Measurement) -> Floats:
    """(3, m) a solve's seconds, and the best bound and objective by then."""
    points = json.loads(row["details"])["history"] if row["details"] else [(0, 0, math.inf)]
    seconds, bounds, objectives = np.array(points, dtype=float).T
    return np.stack(
        [seconds, np.maximum.accumulate(bounds.clip(0)), np.minimum.accumulate(objectives)]
    )


def _gaps(row: Measurement) -> Floats:
    _, bounds, objectives = _history(row)
    return np.where(np.isfinite(objectives), 1 - bounds.clip(max=1e20) / objectives, math.inf)


def _seconds_to(row: Measurement, gap: float) -> float:
    return float(min(_history(row)[0][_gaps(row) <= gap], default=math.inf))


def _seconds(value: float) -> str:
    return "–" if value == math.inf else f"{value:.2g}" if value < 10 else f"{value:.0f}"


def _proof(row: Measurement) -> str:
    """The seconds to a proof, or else the gap that was left."""
    if row["status"] == "optimal":
        return _seconds(float(row["seconds"]))
    gap = _gaps(row)[-1]
    return "none" if gap == math.inf else f"{gap:.2%}" if gap < 0.01 else f"{gap:.0%}"


def _work(row: Measurement) -> list[str]:
    """The times to a first solution, a gap of 1% and a proof, then the nodes and the cuts."""
    times = (_seconds(_seconds_to(row, gap)) for gap in (1.0, 0.01))
    return [*times, _proof(row), *(f"{int(row[name] or 0):,}" for name in ("nodes", "cuts"))]


def _targets(rows: Measurements, names: list[str]) -> Iterator[list[str]]:
    """A line per target: what it asks, what was measured, and whether that meets it."""

    def line(target: str, measured: str, met: bool) -> list[str]:
        return [target, measured, "yes" if met else "**no**"]

    if all(case(name, "released") in rows for name in PROOFS):
        present = [rows[case(name)] for name in PROOFS]
        released = [rows[case(name, "released")] for name in PROOFS]
        ratios = [
            min(float(a["seconds"]), TARGET_SECONDS) / float(b["seconds"])
            for a, b in zip(released, present, strict=True)
        ]
        mean, proven = geometric_mean(ratios), all(row["status"] == "optimal" for row in present)
        each = ", ".join(f"{ratio:.1f}" for ratio in ratios)
        yield line(
            "Proofs, 0.3.0's compact / auto ≥ 4",
            f"{mean:.1f} ({each})",
            proven and mean >= 4 and min(ratios) >= 1,
        )
    for name in (name for name in FIRST_GAPS if case(name, "released") in rows):
        auto, *others = (
            _seconds_to(rows[case(name, m)], 0.01) for m in ("auto", "compact", "released")
        )
        measured = " / ".join(map(_seconds, (auto, *others)))
        yield line(f"{name}: a gap of 1% by auto / compact / 0.3.0's", measured, auto < min(others))
    for name in (name for name in ROUTES if case(name) in rows):
        yield line(
            f"{name} is proven", _proof(rows[case(name)]), rows[case(name)]["status"] == "optimal"
        )
    for rivals in (METHODS[1:-1], METHODS[-1:]):
        behind = {
            name: ratio for name in names if (ratio := _behind(rows, name, rivals)) > MOST_BEHIND
        }
        measured = "; ".join(f"{name}: {ratio:.1f}" for name, ratio in behind.items()) or "all"
        yield line(f"auto / best of {', '.join(rivals)} ≤ {MOST_BEHIND}", measured, not behind)
    differences = [_spread(rows, name) for name in names]
    yield line("Proven optima agree to 1e-5", f"{max(differences):.0e}", max(differences) <= 1e-5)


def _behind(rows: Measurements, name: str, rivals: tuple[str, ...]) -> float:
    """How far `auto` is behind its best rival.

    That is the ratio of the times to a proof, or where no rival has one, of the gaps that are left.
    """
    auto, others = rows[case(name)], [rows[case(name, method)] for method in rivals]
    if proofs := [float(row["seconds"]) for row in others if row["status"] == "optimal"]:
        return float(auto["seconds"]) / min(proofs) if auto["status"] == "optimal" else math.inf
    return float(_gaps(auto)[-1] / min(_gaps(row)[-1] for row in others))


def _spread(rows: Measurements, name: str) -> float:
    """The relative difference between the optima that the methods proved."""
    runs = (rows[case(name, method)] for method in METHODS)
    optima = [float(row["objective"]) for row in runs if row["status"] == "optimal"]
    return max(optima) / min(optima) - 1 if optima else 0.0


def plot(rows: Measurements, path: Path) -> None:
    """Each method's objective from above and its bound from below, over time."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 7), layout="constrained")
    names = [name for name in PLOTTED if case(name) in rows] or [c.variant for c in rows][:1]
    for axes, name in zip(figure.subplots(2, 2).flat, names, strict=False):
        for k, method in enumerate(METHODS):
            seconds, bounds, objectives = _history(rows[case(name, method)])
            axes.step(seconds, objectives, where="post", color=f"C{k}", label=method)
            axes.step(seconds, bounds, "--", where="post", color=f"C{k}")
        best = min(_history(rows[case(name, method)])[2, -1] for method in METHODS)
        reach = 0.015 if name.startswith("week") else 0.1
        axes.set(
            title=name,
            xscale="log",
            xlabel="seconds",
            ylim=(best * (1 - reach), best * (1 + reach)),
        )
        axes.set_ylabel("best solution (solid), bound (dashed)")
    figure.axes[0].legend(fontsize="small")
    figure.savefig(path, dpi=100)
