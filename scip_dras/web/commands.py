"""What the page needs of the command line, which lies in the layer above."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Protocol, TypeAlias

from scip_dras.inputs.errors import InputError
from scip_dras.model.problem import Problem
from scip_dras.planning.log import TypeSummary
from scip_dras.readers.logs.read import LogFile
from scip_dras.reports.report import Report

Tell: TypeAlias = Callable[[str, int, int | None], object]
"""Takes progress: a text, the steps done, and the steps in all if they are known."""


class CommandLine(Protocol):
    """The methods take the words after `scip-dras`, and raise what the command would print."""

    def read(self, arguments: Sequence[str], by_type: bool) -> tuple[LogFile, list[TypeSummary]]:
        """The log of a `plan` command, as that command reads and summarises it."""

    def problem(self, arguments: Sequence[str]) -> Problem:
        """The problem of a `solve` command."""

    def run(self, arguments: Sequence[str], tell: Tell) -> Report:
        """Run a `plan` or `solve` command, and return the report that it delivers."""


def timetable_of(commands: CommandLine, arguments: Sequence[str], tell: Tell) -> Report:
    """The report of a command, which is of no use to the page without a timetable."""
    report = commands.run(arguments, tell)
    if not report.entries:
        raise InputError(f"there is no timetable. Status: {report.method[0][1]}")
    return report
