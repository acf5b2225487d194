"""Chooses a kind of set and its radius by cross-validation."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from scip_dras.inputs.values import Bools, Floats, Ints
from scip_dras.model.costs import Costs
from scip_dras.model.orders import Types
from scip_dras.model.problem import Problem
from scip_dras.model.risks import Risk
from scip_dras.model.session import Session
from scip_dras.planning.fitting.estimators import Estimator
from scip_dras.planning.history.history import History
from scip_dras.planning.rivals.baselines import rules_of_thumb
from scip_dras.reductions import order as reordering
from scip_dras.scheduling.scheduler import Scheduler
from scip_dras.simulation.statistics import Measure, risk_terms
from scip_dras.simulation.timetable import Timetable

FOLDS = 4
TRAINING_DAYS, HELD_OUT_DAYS = 400, 4000
GAP = 2e-3
RADII = (0.0, 0.01, 0.03)
"""As shares of a day's mean work."""

MANY_SESSIONS = 40
"""Fewer sessions than this say too little about each slot, so their visits are pooled."""

TIE = 0.01
"""Candidates within this share of the best score tie, and the one with the lightest tail wins."""


@dataclass(frozen=True)
class Trial:
    """How a candidate did on visits that it had not seen.

    Attributes:
        name: the kind of set with its radius, or the rule of thumb.
        mean: the mean cost of a day.
        score: the plan's risk measure of the cost; for an expectation, `mean`.
        p95, tail: the cost's 95th percentile, and its mean over the worst 5% of days.

    Examples:
        >>> import scip_dras as dras
        >>> equal = dras.plan(dras.VisitLog([10] * 8), slots=2, horizon=24).equal
        >>> equal.name, round(equal.mean, 3)
        ('equal slots', 2.0)
    """

    name: str
    score: float
    mean: float
    p95: float
    tail: float


class Validation(NamedTuple):
    """What a cross-validation found, by the name of each candidate and rule of thumb.

    Each has a trial, and a timetable per fold. `folds` says which fold holds back each visit.
    """

    trials: dict[str, Trial]
    timetables: dict[str, list[Timetable]]
    folds: Ints


def candidates(history: History) -> list[Estimator]:
    """The kinds of set, and the radii, that this history has enough visits for."""
    work = sum(show * times.mean() for times, show in history.pools(history.everything))
    many = history.session_count >= MANY_SESSIONS
    radii = dict.fromkeys(float(f"{share * work:.2g}") for share in RADII)
    kinds = ("pooled", "sessions") if many else ("pooled",)
    return [
        *(Estimator(k, r) for k in kinds for r in radii),
        Estimator("deviation"),
        Estimator("moments"),
    ]


def cross_validate(
    history: History,
    estimators: list[Estimator],
    session: Session,
    seed: int,
    advance: Callable[[int, int], object],
    today: Floats | None = None,
    fitting_costs: Costs | None = None,
) -> Validation:
    """A trial of each estimator, and then of each rule of thumb. All meet the same held-out days.

    If the session's order is free, each fold chooses one for the estimators from its own training
    visits. Its limits are left out, and `fitting_costs` may stand in for them.
    """
    rng, session = np.random.default_rng(seed), session.changed(limits=())
    problem, scheduler = session.problem, Scheduler()
    fitted_to = session.changed(costs=fitting_costs) if fitting_costs else session
    fold, by_session = _folds(history, rng)
    folds = int(fold.max()) + 1
    daily_costs: dict[str, list[Floats]] = {}
    timetables: dict[str, list[Timetable]] = {}
    blank = Timetable.blank(session)
    latest: dict[Estimator, Timetable] = {}
    for k in range(folds):
        training, held_out = fold != k, fold == k
        make_days = history.session_days if by_session else history.pooled_days
        days = make_days(held_out, max(round(HELD_OUT_DAYS * held_out.mean()), 1), rng)
        order_rng = np.random.default_rng([seed, k, 1])
        order = chosen_order(history, training, fitted_to.problem, order_rng)
        entrants, near = {}, None
        for done, estimator in enumerate(estimators, k * len(estimators)):
            advance(done, folds * len(estimators))
            # One seed per fold, so that radii are compared on the same training days.
            ambiguity = estimator.apply(
                history, training, TRAINING_DAYS, np.random.default_rng([seed, k])
            )
            fitted = reordering.apply(fitted_to.changed(ambiguity=ambiguity), order)
            # The last fold's answer is nearest; in the first fold, the last radius's is.
            latest[estimator] = near = scheduler.draft(fitted, GAP, latest.get(estimator, near))
            entrants[str(estimator)] = reordering.invert(session, order, near)
        entrants |= rules_of_thumb(blank, history.means(training), today)
        conditions = blank.conditions(days, seed=FOLDS + k)
        for name, timetable in entrants.items():
            daily_costs.setdefault(name, []).append(timetable.run(days, conditions).cost)
            timetables.setdefault(name, []).append(timetable)
    trials = {
        name: _trial(name, np.concatenate(costs), problem.risk)
        for name, costs in daily_costs.items()
    }
    return Validation(trials, timetables, fold)


def chosen_order(
    history: History, rows: Bools, problem: Problem, rng: np.random.Generator
) -> list[int]:
    """The slot in each position: as given, or else as a search on pooled days finds best.

    `problem` must have a set that is the same for slots of one type, and no limits.
    """
    if problem.order == "fixed":
        return list(range(history.n))
    types = Types(zip(history.names or [""] * history.n, Types.in_problem(problem).of, strict=True))
    pooled = Estimator("pooled").apply(history, rows, reordering.DAYS, rng)
    return reordering.good_order(replace(problem, ambiguity=pooled), types)


def best(estimators: list[Estimator], trials: list[Trial], equal: Trial, visits: int) -> int:
    """The position of the winning estimator.

    A set of moments throws most of the log away and can be far off, so it must lead by more than
    the noise in so many visits. A tie is never broken in favour of one that loses to `equal`.
    """
    noise = 1 / math.sqrt(visits)
    scores = [
        trial.score * (1 if estimator.keeps_days else 1 + noise)
        for estimator, trial in zip(estimators, trials, strict=False)
    ]
    allowed = max(min(min(scores) * (1 + TIE), equal.score), min(scores))
    return min((trials[k].tail, k) for k, score in enumerate(scores) if score <= allowed)[1]


def _folds(history: History, rng: np.random.Generator) -> tuple[Ints, bool]:
    """Each visit's fold, and whether sessions were kept whole."""
    if history.session_count >= FOLDS:
        return (rng.permutation(history.session_count) % FOLDS)[history.sessions], True
    return rng.permutation(len(history.everything)) % FOLDS, False


def _trial(name: str, costs: Floats, risk: Risk) -> Trial:
    score = risk_terms(costs, risk.tail).mean()
    measure = Measure.of(costs)
    return Trial(name, float(score), measure.mean, measure.p95, measure.tail)
