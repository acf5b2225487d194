"""Printing: results to stdout, progress and notes to stderr. rich is imported when it is needed."""

from __future__ import annotations

import math
import shutil
import sys
import time
from collections.abc import Iterable
from typing import TYPE_CHECKING

import click

from scip_dras.inputs.naming import reworded
from scip_dras.readers import cells
from scip_dras.reports.renderers.console import as_text
from scip_dras.reports.sections import Section
from scip_dras.requests.answer import Watcher
from scip_dras.requests.options import as_flag

if TYPE_CHECKING:
    import rich.progress

_UNWRAPPED = 10_000
"""The width of a pipe or a file, where a wrapped line would only hinder a search."""
_PATIENCE = "A proof can take very long. Ctrl-C stops the search and keeps the best timetable."


class Meter(Watcher):
    """Shows progress once a job has taken a second: as a bar on a terminal, else line by line."""

    def __init__(self, quiet: bool) -> None:
        self._hint = ""
        self._live = sys.stderr.isatty()
        self._due = math.inf if quiet else time.monotonic() + 1
        self._bar: rich.progress.Progress | None = None

    def __enter__(self) -> Meter:
        return self

    def __exit__(self, *exception: object) -> None:
        self.clear()

    def tell(self, notes: Iterable[str]) -> None:
        self.clear()
        for note in notes:
            click.echo(f"Note: {cells.text(reworded(note, as_flag))}", err=True)

    def was_read(self, section: Section) -> None:
        print_sections([section], err=True)
        click.echo(err=True)

    def may_take_long(self) -> None:
        self._hint = _PATIENCE

    def show(self, text: str) -> None:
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
        self._bar.update(
            task, description=text, completed=self.done, total=self.total, refresh=True
        )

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


def print_sections(sections: Iterable[Section], err: bool = False) -> None:
    on_screen = (sys.stderr if err else sys.stdout).isatty()
    width = shutil.get_terminal_size().columns if on_screen else _UNWRAPPED
    click.echo(as_text(sections, width), err=err)
