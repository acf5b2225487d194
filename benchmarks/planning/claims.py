"""Whether plans tell the truth, on logs of clinics whose truth is known."""

from __future__ import annotations

import random
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

import scip_dras as dras
from benchmarks.planning.clinics import CLINICS, TrueClinic
from benchmarks.planning.logs import COSTS

TODAY = "today's timetable"
SESSIONS = 20, 80
QUESTIONS: dict[str, dict[str, Any]] = {
    "`match_overtime`": {"match_overtime": True},
    "Costs": {"costs": COSTS},
}


def _plan(clinic: TrueClinic, log: dras.VisitLog, **question: Any) -> dras.Plan:
    """With every cause that the log shows."""
    found = dras.clinic_of(log)
    return dras.plan(log, None, clinic.horizon, step=5, turnover="auto", clinic=found, **question)


def gains(repetitions: int) -> Iterator[list[str]]:
    """The forecast for today and the claimed gain in waiting, against the truth."""
    yield [
        "Clinic", "True wait", "Sessions", "Mean forecast", "Forecast within 15% or a minute",
        "Unchecked", "Gain claimed", "Of those, within 25% or 1.5 minutes",
    ]  # fmt: skip
    for name, clinic in CLINICS.items():
        wait, _ = clinic.truth(clinic.times)
        for sessions in SESSIONS:
            rng, forecasts, verdicts, close = random.Random(sessions), [], [], []
            for _ in range(repetitions):
                log = clinic.log(sessions, rng)
                plan = _plan(clinic, log, match_overtime=True, extra_overtime=3)
                forecasts.append(dras.Report(plan).outcomes[TODAY].waiting_per_patient)
                verdicts.append(plan.verdict)
                if plan.beats_today:
                    true_gain = wait - clinic.truth(np.asarray(plan.result.arrivals).tolist())[0]
                    error = abs(plan.gains[TODAY].waiting.mean - true_gain)
                    close.append(error <= max(0.25 * true_gain, 1.5))
            near = np.abs(np.subtract(forecasts, wait)) <= max(0.15 * wait, 1)
            counts = near.sum(), verdicts.count("unchecked"), len(close), sum(close)
            figures = f"{wait:.1f}", str(sessions), f"{np.mean(forecasts):.1f}"
            yield [name, *figures, *map(str, counts)]


def false_claims(repetitions: int) -> Iterator[list[str]]:
    """Today's timetable is the plan from a log of 3,000 sessions, so nothing is left to gain."""
    yield ["Question", "Sessions", "Switch", "Keep", "Unclear", "Unchecked"]
    clinic = CLINICS["Pairs, empty places, gaps"]
    for name, question in QUESTIONS.items():
        best = _plan(clinic, clinic.log(3000, random.Random(0)), **question)
        settled = replace(clinic, times=np.asarray(best.result.arrivals).round().tolist())
        for sessions in (10, *SESSIONS):
            rng = random.Random(sessions)
            logs = (settled.log(sessions, rng) for _ in range(repetitions))
            verdicts = [str(_plan(settled, log, **question).verdict) for log in logs]
            counts = map(verdicts.count, ("switch", "keep", "unclear", "unchecked"))
            yield [name, str(sessions), *map(str, counts)]
