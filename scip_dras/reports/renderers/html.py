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
    """The page's bytes, with the folded sections last."""
    return _template().render(title=title, sections=list(sections)).encode()


@cache
def _template() -> jinja2.Template:
    """The layout in report.html, set up to escape all text."""
    import jinja2  # Late: most runs write no report.

    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.globals |= {"longest": _longest, "frame": _frame, "axis": _axis}
    environment.filters |= {"kind": lambda block: type(block).__name__, "clock": clock}
    source = files("scip_dras.reports.renderers").joinpath("report.html")
    return environment.from_string(source.read_text(encoding="utf-8"))


def _longest(column: Column) -> float:
    """The figure that gets the longest bar, to which the column's other bars are scaled."""
    return max(float(cell) for cell in (*column.cells, *column.rival) if cell) or 1


def _frame(plot: Plot) -> dict[str, Any]:
    """The labels of the axes, and each series in the picture's coordinates."""
    points = np.array([point for series in plot.series for point in series.points])
    (left, bottom), (right, top) = np.minimum(points.min(axis=0), [math.inf, 0]), points.max(axis=0)

    def placed(x: float, y: float) -> tuple[float, float]:
        across, up = (x - left) / (right - left or 1), (y - bottom) / (top - bottom or 1)
        return round(38 + 190 * across, 1), round(108 - 98 * up, 1)

    labels = {"left": left, "right": right, "bottom": bottom, "top": top}
    lines = [(series.style, [placed(*point) for point in series.points]) for series in plot.series]
    return {side: _axis_label(value) for side, value in labels.items()} | {"series": lines}


def _axis_label(value: float) -> str:
    decimals = 1 if abs(value) < 10 else 0
    return f"{value:.{decimals}f}".removesuffix(".0")


def _axis(timeline: Timeline) -> tuple[float, list[tuple[float, str]]]:
    """The length of the time axis, and round clock times on it with their minutes from 0."""
    start, spans = timeline.start, [span for track in timeline.tracks.values() for span in track]
    length = max(span.at + span.length for span in spans) or 1
    least_step = length / _MOST_TICKS
    half_days = 720 * math.ceil(least_step / 720)
    step = next((step for step in _TICK_MINUTES if step >= least_step), half_days)
    rounded_to = min(step, 60)
    first = math.ceil(start / rounded_to) * rounded_to
    last = int(start + 0.85 * length)  # Its label needs room to the right.
    ticks = range(first, last + 1, step)
    return length, [(at - start, clock(at)) for at in ticks]
