"""Times as ratios within one run. Each is the least of four, and the two jobs take turns."""

from __future__ import annotations

import timeit
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import scip_dras as dras
from benchmarks.planning import peer
from benchmarks.planning.logs import COSTS, days, log_of
from scip_dras.simulation.timetable import Timetable

HEADER = ["Job", "Seconds", "Against", "Ratio"]
RULES = dras.Rules(most_at_once=1, same_length=True)


def row(name: str, job: Callable[[], object], against: Callable[[], object]) -> list[str]:
    ours, theirs = np.min(
        [[timeit.timeit(each, number=1) for each in (job, against)] for _ in range(4)], axis=0
    )
    return [name, f"{ours:.3g}", f"{theirs:.3g}", f"{ours / theirs:.2g}"]


def _answer(*arguments: Any, **options: Any) -> list[str]:
    return dras.Report(dras.plan(*arguments, **options), curve={}).answer


def rows(sizes: tuple[int, ...]) -> Iterator[list[str]]:
    yield HEADER
    rng = np.random.default_rng(0)
    for count in sizes:
        types = np.tile(["a", "b", "c"], (count, 4))
        work = days(count, 12, rng) * (1 + (types == "a"))
        plain, booked = (
            partial(_answer, log_of(work, times, types), ["a", "b", "c"] * 4, 220, COSTS)
            for times in (None, np.linspace(0, 198, 12))
        )
        yield row(f"Back-test of {count:,} sessions, against none", booked, plain)

    log = log_of(days(60, 25, rng), None)
    plain = partial(_answer, log, 25, 330, COSTS, step=5)
    yield row("`fill`, 25 slots, against a plain plan", partial(plain, fill=True), plain)
    within = partial(_answer, log, 25, 330, step=5, fill=True)
    yield row("`fill` without costs", within, plain)
    matched = partial(_answer, log, 25, 330, step=5, match_overtime=True)
    yield row("`match_overtime`, 25 slots", matched, plain)
    ruled = partial(_answer, log, 25, 360, COSTS, step=5, rules=RULES, breaks=[(180, 30)])
    yield row("Rules and a break, 25 slots", ruled, plain)
    three = partial(_answer, log, 48, 210, COSTS, clinic=dras.Clinic(servers=3))
    yield row("Three servers, 48 slots, against one", three, partial(_answer, log, 48, 630, COSTS))
    yield _against_ciw(rng)


def _against_ciw(rng: np.random.Generator) -> list[str]:
    clinic = dras.Clinic(3, [0, 10, 35], rng.normal(-5, 10, 500))
    work = rng.lognormal(2.6, 0.45, (1000, 48))
    problem = dras.Problem(240, COSTS, dras.Moments(15, 1, 99), slots=48)
    timetable = Timetable.by_allowances(problem, np.full(48, 5.0), clinic=clinic)
    _, opening, lateness, *_ = timetable.conditions(work)
    assert opening is not None and lateness is not None
    arrivals, rank = timetable.arrivals + lateness, np.arange(48.0)

    def theirs() -> list[object]:
        return [peer.starts(arrivals[k], work[k], rank, 3, opening[k]) for k in range(len(work))]

    job = partial(dras.simulate, problem, timetable.allowances, work, clinic=clinic)
    return row("`simulate`, 1,000 days of three servers, against Ciw", job, theirs)
