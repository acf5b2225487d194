"""The session's length for a slot table that may only seldom overrun. `solve` needs it given."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

from scip_dras.model.problem import Problem
from scip_dras.planning.lengths import Lengths
from scip_dras.planning.simulation import Simulation
from scip_dras.readers import cells
from scip_dras.reports.answer import OURS, percent
from scip_dras.reports.report import Report
from scip_dras.reports.session import days_of
from scip_dras.web.commands import CommandLine, Tell, timetable_of
from scip_dras.web.form import FieldError


class _CommandLengths(Lengths):
    """The planner's search, which judges each length by the command's own report."""

    def __init__(self, problem: Problem, report: Callable[[float], Report]) -> None:
        super().__init__(problem, days_of(problem), lambda: None)
        self._report = report

    def exact(self, horizon: float) -> Simulation:
        return self._report(horizon).outcomes[OURS]


def with_length(
    commands: CommandLine, words: list[str], overrun: str, tell: Tell
) -> tuple[list[str], Report, str]:
    """The command with the `--horizon` that the planner's search finds, its report, and a note."""

    def command(length: float) -> list[str]:
        return [*words, "--horizon", f"{length:.12g}"]

    @cache
    def report(length: float) -> Report:
        def trying(text: str, done: int, total: int | None) -> None:
            tell(f"trying {length:g} minutes; {text}", done, total)

        tell(f"trying {length:g} minutes", 0, None)
        return timetable_of(commands, command(length), trying)

    share = _share(overrun)
    problem = replace(commands.problem(command(60)), order="fixed")  # Any length will do here.
    length = _CommandLengths(problem, report).shortest(share, exact=True)
    note = f"{length:g} minutes keep overruns to at most {percent(share)} of the simulated days"
    return command(length), report(length), note


def _share(text: str) -> float:
    try:
        share = cells.probability(text, ".")
    except ValueError:
        share = math.nan
    if not 0 < share < 1:
        raise FieldError("overrun", f"{text!r}; give a share between 0 and 1, such as 0.2 or 20%")
    return share
