"""Printing: results to stdout, progress and notes to stderr."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Iterable, Sequence

import click

from scip_dras.model.stats import Progress
from scip_dras.readers import cells
from scip_dras.reports.summary import figure


class Meter:
    """Shows progress once a job has taken a second: in place on a terminal, else line by line."""

    def __init__(self, quiet: bool) -> None:
        self._live = sys.stderr.isatty()
        self._due = math.inf if quiet else time.monotonic() + 1
        self._width = 0

    def __enter__(self) -> Meter:
        return self

    def __exit__(self, *exception: object) -> None:
        self.clear()

    def show(self, text: str) -> None:
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + (0.2 if self._live else 2)
        if self._live:
            click.echo(f"\r{text:{self._width}}", err=True, nl=False)
            self._width = len(text)
        else:
            click.echo(text, err=True)

    def bounds(self, progress: Progress) -> None:
        best = figure(progress.objective) if math.isfinite(progress.objective) else "none yet"
        self.show(f"{progress.seconds:.0f} s: best {best}, lower bound {figure(progress.bound)}")

    def clear(self) -> None:
        if self._width:
            click.echo(f"\r{'':{self._width}}\r", err=True, nl=False)
            self._width = 0


def warn(notes: Iterable[str]) -> None:
    for note in notes:
        click.echo(f"Note: {cells.text(note)}", err=True)


def print_table(rows: Sequence[Sequence[str]], align: str) -> None:
    """Print padded columns; `align` holds "<" or ">" for each."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        padded = (f"{c:{side}{w}}" for c, side, w in zip(row, align, widths, strict=True))
        click.echo("  ".join(padded).rstrip())
