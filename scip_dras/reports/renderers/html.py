"""A report as one self-contained HTML page."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING, Any

import numpy as np

from scip_dras.reports.sections import Column, Plot, Section, Timeline
from scip_dras.reports.wording import clock

if TYPE_CHECKING:
    import jinja2

_TICK_MINUTES, _MOST_TICKS = (5, 10, 15, 30, 60, 120, 180, 240, 360), 6


def as_html(title: str, sections: Iterable[Section]) -> bytes:
    return _template().render(title=title, sections=list(sections)).encode()


@cache
def _template() -> jinja2.Template:
    """It escapes all text."""
    import jinja2  # Late: most runs write no report.

    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.globals |= {"longest": _longest, "frame": _frame, "axis": _axis}
    environment.filters |= {"kind": lambda block: type(block).__name__, "clock": clock}
    source = files("scip_dras.reports.renderers").joinpath("report.html")
    return environment.from_string(source.read_text(encoding="utf-8"))


def _longest(column: Column) -> float:
    return max(float(cell) for cell in (*column.cells, *column.rival) if cell) or 1


def _frame(plot: Plot) -> dict[str, Any]:
    """The labels of the axes, and each series in the picture's coordinates."""
    points = np.array([point for series in plot.series for point in series.points])
    (left, bottom), (right, top) = np.minimum(points.min(axis=0), [math.inf, 0]), points.max(axis=0)

    def placed(x: float, y: float) -> tuple[float, float]:
        across, up = (x - left) / (right - left or 1), (y - bottom) / (top - bottom or 1)
        return round(38 + 190 * across, 1), round(108 - 98 * up, 1)

    labels = {"left": left, "right": right, "bottom": bottom, "top": top}
    frame: dict[str, Any] = {k: f"{round(v, 1 if abs(v) < 10 else 0):g}" for k, v in labels.items()}
    return frame | {"series": [(s.style, [placed(*p) for p in s.points]) for s in plot.series]}


def _axis(timeline: Timeline) -> tuple[float, list[tuple[float, str]]]:
    """Its length, and round clock times on it, each with its minutes from the start."""
    start, spans = timeline.start, [span for track in timeline.tracks.values() for span in track]
    length = max(span.at + span.length for span in spans) or 1
    least = length / _MOST_TICKS
    step = next((step for step in _TICK_MINUTES if step >= least), 720 * math.ceil(least / 720))
    unit = min(step, 60)
    ticks = range(math.ceil(start / unit) * unit, int(start + 0.85 * length) + 1, step)
    return length, [(at - start, clock(at)) for at in ticks]
