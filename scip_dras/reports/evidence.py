"""The back-test and the check of the model, as a section."""

from __future__ import annotations

import math

import numpy as np

from scip_dras.inputs.values import counted
from scip_dras.planning.evidence.backtest import BackTest
from scip_dras.reports import tables
from scip_dras.reports.sections import Block, Plot, Plots, Section, Series, Text
from scip_dras.reports.wording import figure, minutes, percent

_MOST_DOTS = 300


def backtest_section(test: BackTest, with_cost: bool) -> Section:
    """The past sessions as they were observed, as the model replays them, and at the new times."""
    outcomes = {"observed": test.observed, "replayed": test.replayed, "retimed": test.retimed}
    figures = {
        name: {
            tables.WAIT: minutes(outcome.waiting_per_patient),
            "Finish, from the first booking": minutes(outcome.finish.mean),
            "Sessions that overran": percent(outcome.runs_over.mean),
            tables.OVERTIME: minutes(outcome.overtime.mean),
            tables.IDLE: minutes(outcome.idling.mean),
        }
        | ({"Cost per session": figure(outcome.cost.mean)} if with_cost else {})
        for name, outcome in outcomes.items()
        if outcome
    }
    legend = Text(
        "“Replayed” is what the model makes of each session's own bookings, arrivals and visits. "
        "“Retimed” is the same at this timetable's times. The timetable was fitted to these "
        "sessions, which flatters it. The gain to quote is corrected for that, so it can be less "
        "than the difference here."
    )
    blocks: list[Block] = [legend, tables.side_by_side(figures, len(figures) - 1)]
    if test.check is not None:
        shown = test.check[:: math.ceil(len(test.check) / _MOST_DOTS)]
        plots = []
        for title, pairs in (("wait per patient", shown[:, :2]), ("finish", shown[:, 2:])):
            top, dots = float(pairs.max()), list(map(tuple, np.round(pairs, 2).tolist()))
            series = [Series("guide", [(0, 0), (top, top)]), Series("dots", dots)]
            plots.append(Plot(f"Replayed {title}, min", "observed, min", series))
        blocks += [
            Plots(plots),
            Text("A dot is a session. If the model is right, it is on the line."),
        ]
    else:
        blocks.append(
            Text("The log has no start times, so the model cannot be checked against it.", "plain")
        )
    return Section(
        f"Back-test on {counted(test.sessions, 'past session')}", blocks, in_summary=True
    )
