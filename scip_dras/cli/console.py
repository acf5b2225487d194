"""Printing: results to stdout, progress and notes to stderr. rich is imported when it is needed."""

from __future__ import annotations

import math
import shutil
import sys
import time
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import TYPE_CHECKING

import click

from scip_dras.cli.listener import current_listener
from scip_dras.model.stats import Progress
from scip_dras.readers import cells
from scip_dras.reports.summary import figure

if TYPE_CHECKING:
    import rich.progress

_UNWRAPPED = 10_000
"""The width of a pipe or a file, where a wrapped line would only hinder a search."""


class Meter:
    """Shows progress once a job has taken a second: as a bar on a terminal, else line by line.

    A `hint` is printed once, when the progress first appears. A `Listener` is told everything.
    """

    def __init__(self, quiet: bool, hint: str = "") -> None:
        self._hint, self._listener = hint, current_listener()
        self._count: tuple[int, int | None] = (0, None)
        self._live = sys.stderr.isatty()
        self._due = math.inf if quiet else time.monotonic() + 1
        self._bar: rich.progress.Progress | None = None

    def __enter__(self) -> Meter:
        return self

    def __exit__(self, *exception: object) -> None:
        self.clear()

    def show(self, text: str, done: int = 0, total: int | None = None) -> None:
        self._count = done, total
        if self._listener:
            self._listener.tell(text, done, total)
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + (0.1 if self._live else 2)
        if not self._live:
            click.echo(text, err=True)
        if self._hint:
            click.echo(self._hint, err=True)
            self._hint = ""
        if not self._live:
            return
        self._bar = self._bar or _started_bar()
        task = self._bar.task_ids[0]
        self._bar.update(task, description=text, completed=done, total=total, refresh=True)

    def bounds(self, progress: Progress) -> None:
        seconds, bound, value = progress
        best = figure(value) if math.isfinite(value) else "none yet"
        gap = f", gap {max(1 - bound / value, 0):.2%}" if 0 < value < math.inf else ""
        self.show(f"{seconds:.0f} s: best {best}, lower bound {figure(bound)}{gap}", *self._count)

    def clear(self) -> None:
        if self._bar:
            self._bar.stop()
            self._bar = None


def _started_bar() -> rich.progress.Progress:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    bar = Progress(
        BarColumn(20),
        TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        auto_refresh=False,  # Its thread would not survive the forks of a batch.
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    bar.add_task("", total=None)
    bar.start()
    return bar


def warn(notes: Iterable[str]) -> None:
    for note in notes:
        click.echo(f"Note: {cells.text(note)}", err=True)


def print_table(
    header: Sequence[str] | None, rows: Iterable[Sequence[str]], align: str = "", err: bool = False
) -> None:
    """`align` holds "<" or ">" for each column; by default the first is text, the rest figures."""
    body = list(rows)
    lines = [header, *body] if header else body
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    align = align or "<" + ">" * (len(widths) - 1)
    on_screen = (sys.stderr if err else sys.stdout).isatty()
    room = shutil.get_terminal_size().columns if on_screen else _UNWRAPPED
    if sum(widths) + 2 * (len(widths) - 1) > room or not all(map(str.isascii, chain(*lines))):
        printed = _folded(header, body, align, room)
    else:
        printed = ["  ".join(map("{:{}{}}".format, line, align, widths)) for line in lines]
    click.echo("\n".join(line.rstrip() for line in printed), err=err)


def _folded(
    header: Sequence[str] | None, rows: Iterable[Sequence[str]], align: str, width: int
) -> list[str]:
    """For long lines, and for characters that are not one column wide."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False, show_header=header is not None)
    for label, side in zip(header or [""] * len(align), align, strict=True):
        table.add_column(Text(label), justify="left" if side == "<" else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))  # As Text, so that a name is never read as markup.
    console = Console(width=width, color_system=None)
    with console.capture() as captured:
        console.print(table)
    return captured.get().splitlines()
