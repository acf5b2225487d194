"""Estimates an ambiguity set from a log."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from scip_dras.ambiguity.base import Ambiguity
from scip_dras.ambiguity.moments import Moments
from scip_dras.ambiguity.wasserstein import MAX_SAMPLE_VALUES, Wasserstein
from scip_dras.inputs.values import Bools, choice, number, whole
from scip_dras.planning.history.history import History, Shows, Slots
from scip_dras.planning.history.log import VisitLog, turnover_of

KINDS = {
    "moments": "mean and range",
    "deviation": "mean, range and deviation",
    "sd": "mean and standard deviation",
    "pooled": "pooled visits",
    "sessions": "past sessions",
}


@dataclass(frozen=True)
class Estimator:
    """A kind of set, with its radius if it has one."""

    kind: str
    radius: float = 0.0

    @property
    def keeps_days(self) -> bool:
        """Whether the set is built around days, rather than from moments."""
        return self.kind in ("pooled", "sessions")

    def __str__(self) -> str:
        if not self.keeps_days:
            return KINDS[self.kind]
        size = f"radius {self.radius:g} around" if self.radius else "sample average of"
        return f"{size} {KINDS[self.kind]}"

    def apply(
        self, history: History, rows: Bools, samples: int, rng: np.random.Generator
    ) -> Ambiguity:
        """Fit the set to these `rows` of the history, with up to so many `samples`."""
        pools = history.pools(rows)
        low, high = [times[0] for times, _ in pools], [times[-1] for times, _ in pools]
        if self.keeps_days:
            make = history.pooled_days if self.kind == "pooled" else history.session_days
            days = make(rows, min(samples, MAX_SAMPLE_VALUES // history.n), rng)
            return Wasserstein(days, self.radius, low, high)
        mean = np.clip([times.mean() for times, _ in pools], low, high)
        show = [show for _, show in pools]
        if self.kind == "sd":
            sd = [times.std(ddof=min(len(times) - 1, 1)) for times, _ in pools]
            return Moments(mean, show=show, mean_given_show=True, sd=sd)
        deviation = [np.abs(times - times.mean()).mean() for times, _ in pools]
        return Moments(
            mean,
            low,
            high,
            show=show,
            mean_given_show=True,
            deviation=deviation if self.kind == "deviation" else None,
        )


def fit(
    log: VisitLog,
    slots: Slots,
    kind: str = "pooled",
    *,
    radius: float = 0.0,
    show: Shows | None = None,
    samples: int = 500,
    seed: int = 0,
    turnover: float | str | None = None,
) -> Ambiguity:
    """An ambiguity set for `slots`, estimated per visit type. `plan` chooses the kind for you.

    Args:
        log: past visits.
        slots: a count, or the visit type of each slot.
        kind: "moments" (mean and range), "deviation" (with that too) or "sd" (with no range) for
            `Moments` given a show; "pooled" or "sessions" for a `Wasserstein` set around days
            drawn from the pooled visits, or replayed from sessions.
        radius, samples: the Wasserstein set's radius, and its largest number of days.
        show: show rates to use instead of the log's attendance: one, one per slot, or a dictionary
            by visit type. With neither, everyone comes.
        seed: of the days that are drawn.
        turnover: time added to every visit that takes place; "auto" is the log's `gap`.

    Returns:
        A `Moments` or a `Wasserstein` set.

    Raises:
        InputError: for bad arguments, or a type of which the log has fewer than two timed visits.

    Examples:
        >>> import scip_dras as dras
        >>> log = dras.VisitLog([20, 30, 8, 12], types=["new", "new", "review", "review"])
        >>> dras.fit(log, ["new", "review"], "moments", turnover=2).mean
        (27.0, 12.0)
    """
    estimator = Estimator(choice("kind", kind, KINDS), number("radius", radius))
    history = History(log, slots, show, turnover_of(log, turnover))
    rng = np.random.default_rng(whole("seed", seed))
    return estimator.apply(history, history.everything, whole("samples", samples, least=1), rng)
