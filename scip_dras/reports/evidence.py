"""The back-test and the check of the model, as a section."""

from __future__ import annotations

import numpy as np

from scip_dras.inputs.values import counted
from scip_dras.planning.evidence.backtest import BackTest
from scip_dras.reports import tables
from scip_dras.reports.sections import Block, Plot, Plots, Section, Series, Text
from scip_dras.reports.wording import figure, minutes, percent

_MOST_DOTS = 300


def backtest_section(test: BackTest, with_cost: bool) -> Section:
    runs = {"observed": test.observed, "replayed": test.replayed, "retimed": test.retimed}
    figures = {
        name: {
            tables.WAIT: minutes(run.waiting_per_patient),
            "Finish, from the first booking": minutes(run.finish.mean),
            "Sessions that overran": percent(run.runs_over.mean),
            tables.OVERTIME: minutes(run.overtime.mean),
            tables.IDLE: minutes(run.idling.mean),
        }
        | ({"Cost per session": figure(run.cost.mean)} if with_cost else {})
        for name, run in runs.items()
        if run
    }
    legend = Text(
        "Replayed is the model with each session's own bookings, arrivals and visits. Retimed is "
        "the same at this timetable's times. It was fitted to these sessions, so the gain to quote "
        "is corrected for that, and can be less than the difference here."
    )
    blocks: list[Block] = [legend, tables.side_by_side(figures, len(figures) - 1)]
    if test.check is not None:
        shown = test.check[:: -(-len(test.check) // _MOST_DOTS)]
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
    return Section(f"Back-test on {counted(test.sessions, 'past session')}", blocks, True)
