"""The session's length for a slot table that may only seldom overrun. `solve` needs it given."""

from __future__ import annotations

import math
from dataclasses import replace

from scip_dras.planning.lengths import Lengths
from scip_dras.readers import cells
from scip_dras.reports.answer import OURS, percent
from scip_dras.reports.report import Report
from scip_dras.reports.session import days_of
from scip_dras.web.commands import CommandLine, Tell
from scip_dras.web.form import FieldError


def with_length(
    commands: CommandLine, words: list[str], overrun: str, tell: Tell
) -> tuple[list[str], Report, str]:
    """The command with the `--horizon` that the planner's search finds, its report, and a note."""
    share = _share(overrun)
    problem = commands.problem([*words, "--horizon", "60"])  # The search tries its own lengths.
    given = replace(problem, order="fixed")
    lengths = Lengths(given, days_of(given), lambda: tell("trying lengths", 0, None))
    length = lengths.shortest(share, exact=True)
    while True:  # A free order has a timetable of its own, which may need longer.
        whole = [*words, "--horizon", f"{length:.12g}"]
        report = commands.run(whole, tell)
        if not report.outcomes or report.outcomes[OURS].runs_over.mean <= share:
            break
        length += problem.step or math.ceil(length / 100)
    note = f"{length:g} minutes keep overruns to at most {percent(share)} of the simulated days"
    if problem.order == "free":
        note += "; this length was sought for the order given, so a shorter one may also do"
    return whole, report, note


def _share(text: str) -> float:
    try:
        share = cells.probability(text, ".")
    except ValueError:
        share = math.nan
    if not 0 < share < 1:
        raise FieldError("overrun", f"{text!r}; give a share between 0 and 1, such as 0.2 or 20%")
    return share
