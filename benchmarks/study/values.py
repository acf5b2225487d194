"""Table 3, Figure 3 and Tables 4 to 7, over redrawn instances of ten appointments."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np

import scip_dras as dras
from benchmarks.report import table
from benchmarks.study.family import Draw, draw
from scip_dras.inputs.values import Floats
from scip_dras.model.queue import run_queue

SLOTS, WINDOWS, MODELS = 10, (2, 3, 4, 5, 6, None), ("K = 2", "K = n + 1", "Samples")

TABLE_3 = {
    (0.8, 0.0): (843.38, 851.08, 851.08, 851.08, 851.08, 851.08),
    (0.8, 0.5): (651.18, 652.54, 652.54, 652.54, 652.54, 652.54),
    (0.8, 1.0): (473.69, 473.69, 473.69, 473.69, 473.69, 473.69),
    (0.6, 0.0): (409.11, 677.66, 794.41, 840.70, 842.91, 842.91),
    (0.6, 0.5): (336.21, 534.22, 633.12, 665.24, 665.24, 665.24),
    (0.6, 1.0): (270.55, 410.02, 475.67, 492.69, 492.69, 492.69),
}
"""By show rate and R, the optimum for each of `WINDOWS`."""

TABLES_4_TO_7 = {
    (4, 0): ((10.06, 13.97, 16.62), (6.62, 49.27, 20.15), (11.20, 3.50, 15.57)),
    (4, 1): ((5.50, 9.18, 22.06), (3.33, 28.11, 23.96), (6.70, 1.64, 21.31)),
    (5, 0): ((19.89, 42.30, 13.93), (12.14, 69.59, 16.65), (29.32, 38.36, 13.53)),
    (5, 1): ((11.51, 27.39, 18.36), (8.26, 44.56, 20.07), (19.61, 24.54, 18.07)),
    (6, 0): ((29.75, 52.56, 5.06), (30.74, 124.71, 12.28), (34.51, 39.40, 3.75)),
    (6, 1): ((18.47, 21.00, 9.37), (14.77, 79.93, 15.27), (21.54, 12.76, 8.55)),
    (7, 0): ((52.66, 103.65, 4.64), (41.02, 158.23, 10.10), (62.29, 100.52, 4.33)),
    (7, 1): ((37.38, 65.68, 8.31), (22.33, 106.81, 12.43), (46.12, 63.99, 8.14)),
}
"""By table and R, the mean waiting, overtime and idling of each of `MODELS`."""


def optima(show: float, slack: float, draws: int) -> Floats:
    """(draws, WINDOWS) the optimal values of Table 3."""
    instances = (draw(SLOTS, show, seed) for seed in range(draws))
    return np.array(
        [[dras.solve(d.robust(k, d.horizon(slack))).objective for k in WINDOWS] for d in instances]
    )


def schedules(instance: Draw, horizon: float) -> Floats:
    """(MODELS, SLOTS) allowances."""
    robust = (instance.robust(window, horizon) for window in (2, None))
    return np.array([dras.solve(p).allowances for p in (*robust, instance.sample_average(horizon))])


def outcomes(number: int, slack: float, draws: int) -> Floats:
    """(draws, MODELS, 3) the figures of one of Tables 4 to 7."""
    figures = []
    for instance in (draw(SLOTS, 0.6, seed) for seed in range(draws)):
        x = schedules(instance, instance.horizon(slack, of_work=number > 5))
        days = run_queue(x[:, None], instance.test_days(misspecified=number % 2 == 1))
        figures.append([days.wait.mean((1, 2)), days.overtime.mean(1), days.idle.mean((1, 2))])
    return np.array(figures).transpose(0, 2, 1)


def tables(draws: int) -> dict[str, str]:
    header = ["ν", "R", *(f"K = {window or 'n + 1'}" for window in WINDOWS)]
    lines = (
        [f"{show:g}", f"{slack:g}", *_beside(optima(show, slack, draws), published, 0)]
        for (show, slack), published in TABLE_3.items()
    )
    return {
        "Table 3: optimal values": table(header, lines),
        "Tables 4 to 7: mean minutes": table(
            ["Table", "R", "Model", "Waiting", "Overtime", "Idling"], _outcome_lines(draws)
        ),
    }


def _outcome_lines(draws: int) -> Iterator[list[str]]:
    for (number, slack), published in TABLES_4_TO_7.items():
        redrawn = outcomes(number, slack, draws)
        for k, model in enumerate(MODELS):
            yield [str(number), str(slack), model, *_beside(redrawn[:, k], published[k], 1)]


def _beside(redrawn: Floats, published: tuple[float, ...], decimals: int) -> Iterator[str]:
    """The paper's figure, in bold if it is outside our 5% to 95% quantiles, and then those."""
    for printed, low, high in zip(
        published, *np.quantile(redrawn, [0.05, 0.95], axis=0), strict=True
    ):
        figure = (
            f"{printed:.{decimals}f}" if low <= printed <= high else f"**{printed:.{decimals}f}**"
        )
        yield f"{figure} ({low:.{decimals}f}–{high:.{decimals}f})"


def plot(draws: int, path: Path) -> None:
    """Figure 3: the median allowance of each slot, and its 5% to 95% quantiles."""
    from matplotlib.figure import Figure  # Late, as the tests run without it.

    figure = Figure(figsize=(11, 6), layout="constrained")
    slots, panels = np.arange(1, SLOTS + 1), figure.subplots(2, 2, sharex=True, sharey=True)
    for panel, (show, slack) in zip(panels.flat, product((0.8, 0.6), (0, 1)), strict=True):
        instances = (draw(SLOTS, show, seed) for seed in range(draws))
        x = np.array([schedules(instance, instance.horizon(slack)) for instance in instances])
        low, middle, high = np.quantile(x, [0.05, 0.5, 0.95], axis=0)
        for k, model in enumerate(MODELS):
            panel.plot(slots, middle[k], "o-", color=f"C{k}", label=model, markersize=4)
            panel.fill_between(slots, low[k], high[k], color=f"C{k}", alpha=0.15, linewidth=0)
        panel.set(title=f"ν = {show}, R = {slack}", xticks=slots)
    panels[0, 0].legend(fontsize="small")
    figure.supxlabel("slot")
    figure.supylabel("allowance in minutes")
    figure.savefig(path, dpi=100)
