"""Twelve optima that others published, each solved as a sample average and scored afresh."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

import scip_dras as dras
from benchmarks.report import table
from scip_dras.inputs.values import Floats
from scip_dras.model.costs import rates_of
from scip_dras.model.queue import day_costs

Size = tuple[int, int]


@dataclass(frozen=True)
class Optimum:
    """A published problem and its optimum. `durations` draws work, with 0 for a no-show."""

    source: str
    durations: Callable[[np.random.Generator, Size], Floats]
    n: int
    horizon: float
    costs: dras.Costs
    published: float
    step: float | None = None

    def reproduced(self, training: int, fresh: int) -> tuple[float, float]:
        """The mean cost on fresh days, and half the width of its 95% interval."""
        rng = np.random.default_rng(0)
        days = self.durations(rng, (training, self.n))
        ball = dras.Wasserstein(days, 0, 0, days.max())
        x = dras.solve(dras.Problem(self.horizon, self.costs, ball, step=self.step)).allowances
        days = self.durations(rng, (fresh, self.n))
        costs = day_costs(rates_of(self.costs, self.n), np.asarray(x), days > 0, days)
        return float(costs.mean()), float(1.96 * costs.std() / np.sqrt(fresh))


def _uniform(rng: np.random.Generator, size: Size) -> Floats:
    return rng.uniform(0, 2, size)


def _exponential(rng: np.random.Generator, size: Size) -> Floats:
    return rng.exponential(20, size) * (rng.random(size) < 0.9)


def _lognormal(rng: np.random.Generator, size: Size) -> Floats:
    variance = np.log(1 + 0.75**2)
    return rng.lognormal(-variance / 2, np.sqrt(variance), size)


def _erlang(rng: np.random.Generator, size: Size) -> Floats:
    return rng.gamma(2, 7.5, size)


def _beta_binomial(rng: np.random.Generator, size: Size) -> Floats:
    return np.where(rng.random(size) < 0.8, rng.binomial(90, rng.beta(4.452, 8.903, size)), 0.0)


def _but_last(n: int, idle: float, **others: float) -> dras.Costs:
    """Costs in which idling after the last of n slots is free."""
    return dras.Costs(idle=[idle] * (n - 1) + [0], **others)


_KUIPER = Optimum("Kuiper et al. 2023", _erlang, 13, 600, _but_last(13, 0.5, wait=0.5), 66.57)
_ZACHARIAS = dras.Costs(patient_wait=0.1, idle=1, overtime=1)
OPTIMA = [
    *(
        Optimum("Denton and Gupta 2003", _uniform, 7, 7, dras.Costs(wait=3, overtime=rate), value)
        for rate, value in ((14, 23.32), (10, 19.43))
    ),
    *(
        Optimum(
            "Kaandorp and Koole 2007", _exponential, 10, 240,
            _but_last(10, 0.2, patient_wait=weight / 9, overtime=1), value, 5,
        )
        for weight, value in ((0.5, 25.59), (1, 36.83), (2, 54.12), (10, 146.00))
    ),
    Optimum("Kuiper et al. 2015", _lognormal, 15, 60, _but_last(15, 0.5, wait=0.5), 5.6083),
    _KUIPER,
    replace(_KUIPER, step=5, published=67.04),
    *(
        Optimum("Zacharias and Yunes 2020", _beta_binomial, n, 480, _ZACHARIAS, value, step)
        for n, step, value in ((17, 30, 116.69), (18, 15, 112.70), (18, 5, 111.72))
    ),
]  # fmt: skip


def tables(training: int, fresh: int) -> dict[str, str]:
    lines = []
    for optimum in OPTIMA:
        rates = ", ".join(
            f"{k} {np.max(v):.3g}" for k, v in vars(optimum.costs).items() if np.max(v)
        )
        figures = (
            f"{optimum.published:g}",
            "{:.3f} ± {:.3f}".format(*optimum.reproduced(training, fresh)),
        )
        lines.append(
            [
                optimum.source,
                str(optimum.n),
                f"{optimum.horizon:g}",
                str(optimum.step or ""),
                rates,
                *figures,
            ]
        )
    header = ["Source", "n", "T", "Step", "Costs", "Published", "Ours"]
    return {"Optima that others published": table(header, lines)}
