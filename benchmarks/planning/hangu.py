"""Plans from the Hangu clinic's visits (doi:10.3390/data8030047)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

import scip_dras as dras
from benchmarks.clinic import as_log, read_sessions
from benchmarks.planning.logs import COSTS, SHOW, log_of
from scip_dras.inputs.values import Floats
from scip_dras.model.session import Session
from scip_dras.planning.evidence.gains import Contest, Estimate
from scip_dras.scheduling.local_search import LocalSearch
from scip_dras.simulation.timetable import Timetable

CLINICS = {
    "Starts 20 minutes late": (12, dras.Clinic(late_start=20)),
    "Three servers, one queue": (36, dras.Clinic(servers=3)),
    "Two servers and 4 walk-ins": (22, dras.Clinic(servers=2, walk_ins=4)),
}
HORIZON, STEP, TRAINING = 160, 5, 100


def _fresh(log: dras.VisitLog, slots: int, count: int, seed: int) -> Floats:
    rng = np.random.default_rng([seed, 99])
    return rng.choice(log.durations, (count, slots)) * (rng.random((count, slots)) < SHOW)


def clinics(path: Path, searches: int) -> Iterator[list[str]]:
    """The longer searches start at random, and each has 10,000 days of its planned."""
    yield ["Clinic", "Equal slots", "`plan`", "Best search", "Above it"]
    log = as_log(read_sessions(path))
    for name, (slots, clinic) in CLINICS.items():
        plan = dras.plan(log, slots, HORIZON, COSTS, show=SHOW, step=STEP, clinic=clinic)
        problem, fresh = plan.base or plan.problem, _fresh(log, slots, 40_000, 0)
        planned = Timetable.by_allowances(
            problem, np.asarray(plan.result.allowances), None, plan.clinic
        )
        times = [np.arange(slots) * HORIZON / slots, planned.arrivals]
        for k in range(1, searches + 1):
            search = LocalSearch(Session(problem, plan.clinic), _fresh(log, slots, 10_000, k))
            start = planned.arrivals + np.random.default_rng(k).normal(0, STEP, slots) * (
                planned.arrivals > 0
            )
            start = np.sort(start.clip(0)) if k > 1 else search.sketch()
            times.append(search.improved(search.open.snapped(start)))
        costs = [
            replace(planned, arrivals=np.asarray(t)).simulate(fresh, 5).cost.mean for t in times
        ]
        best = min(costs[2:])
        yield [name, *(f"{cost:.1f}" for cost in (*costs[:2], best)), f"{costs[1] / best - 1:.1%}"]


def later_sessions(path: Path) -> Iterator[list[str]]:
    """Plans from the first sessions, on the first 12 visits of each later one. All come."""
    yield ["Plan", "Against", "Wait saved, min", "Overtime saved, min", "Cost saved, %"]
    table = np.array([times[:12] for times in read_sessions(path) if len(times) >= 12])
    train, later, horizon = table[:TRAINING], table[TRAINING:], 180
    pairs = np.repeat(30.0 * np.arange(6), 2)
    for name, booked, options in (
        ("Overtime at 1.5", None, {"costs": COSTS}),
        ("Default costs", None, {}),
        ("`match_overtime`", None, {"match_overtime": True}),
        ("`match_overtime`", pairs, {"match_overtime": True}),
    ):
        plan = dras.plan(log_of(train, booked), 12, horizon, step=STEP, **options)
        planned = Timetable.by_allowances(plan.problem, np.asarray(plan.result.allowances))
        rival = replace(planned, arrivals=np.linspace(0, 165, 12) if booked is None else booked)
        contest = Contest(lambda timetable: timetable.run(later), np.arange(len(later)))
        gain, before = contest.gain(planned, rival), rival.simulate(later)
        yield [
            name,
            "Equal slots" if booked is None else "Two every half hour",
            f"{_shown(gain.waiting)} of {before.waiting_per_patient:.1f}",
            f"{_shown(gain.overtime)} of {before.overtime.mean:.1f}",
            _shown(gain.cost, 100 / gain.rival_cost) if plan.question.by_cost else "",
        ]


def _shown(saving: Estimate, scale: float = 1) -> str:
    return "{:.1f} ({:.1f} to {:.1f})".format(*(scale * value for value in saving))


def pairs_every_half_hour(path: Path) -> Iterator[list[str]]:
    yield ["Timetable", "Wait per patient", "Overtime"]
    log, booked = as_log(read_sessions(path)), np.repeat(30.0 * np.arange(6), 2)
    today = dras.VisitLog(log.durations, sessions=log.sessions, booked_arrivals=booked)
    plan = dras.plan(today, 12, 180, show=SHOW, step=STEP, match_overtime=True)
    fresh = _fresh(log, 12, 100_000, 0)
    for name, x in (
        ("Two every half hour", np.diff(booked, append=180)),
        ("`match_overtime`", plan.result.allowances),
    ):
        run = dras.simulate(plan.problem, np.asarray(x), fresh)
        yield [name, f"{run.waiting_per_patient:.2f}", f"{run.overtime.mean:.2f}"]
