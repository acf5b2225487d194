"""Whether to switch to a plan's timetable, and on what grounds."""

from __future__ import annotations

import math
from enum import Enum
from typing import Literal, NamedTuple, TypeAlias

from scip_dras.planning.evidence.gains import Gain
from scip_dras.planning.questions.question import Question
from scip_dras.planning.rivals.baselines import EQUAL
from scip_dras.simulation.statistics import Simulation

Verdict: TypeAlias = Literal["switch", "keep", "unclear", "unchecked"]

WORTH_COST, WORTH_SHARE, WORTH_MINUTES = 0.02, 0.05, 1.0
"""A gain is worth a change from this share of the cost, or else this share and so many minutes."""


class Reason(Enum):
    """Each has its verdict, and what it means."""

    BETTER = "switch", "it is clearly better"
    MORE_PATIENTS = "switch", "clearly more patients fit than today"
    TODAYS_OWN = "keep", "it is today's timetable"
    WORSE = "keep", "it is clearly worse"
    SLIGHT = "keep", "it gains too little"
    FEWER_PATIENTS = "keep", "fewer patients fit than today"
    NOISE = "unclear", "the interval holds both a loss and a gain"
    FEW_SESSIONS = "unclear", "there is no interval"
    NO_TEMPLATE = "unclear", "the log's sessions share no timetable"
    OTHER_SIZE = "unclear", "today's sessions hold another number of patients"
    BOOKS_GAP = "unclear", "it books through a daily gap"
    NO_TIMETABLE = "unclear", "there is no timetable"
    MISMATCH = "unchecked", "the model does not reproduce the log"


class Grounds(NamedTuple):
    """Why a plan has its verdict against the `rival`.

    Attributes:
        patients_today: how many today's template books, if the log shows one.
    """

    reason: Reason = Reason.NO_TIMETABLE
    rival: str = EQUAL
    patients_today: int | None = None

    @property
    def verdict(self) -> Verdict:
        return self.reason.value[0]


def reason_from(gain: Gain, question: Question, rival: Simulation, minute: float) -> Reason:
    """What a gain shows, in what the question asked for.

    Without costs that is waiting, or overtime if the rival overruns more often than it may. Less
    waiting counts only if it does not clearly come with more overtime than the question allows.
    """
    saved, worth = gain.cost, WORTH_COST * gain.rival_cost
    if not question.by_cost:
        overruns = question.overrun is not None and rival.runs_over.mean > question.overrun
        saved = gain.overtime if overruns else gain.waiting
        before = rival.overtime.mean if overruns else rival.waiting_per_patient
        worth = max(WORTH_SHARE * before, WORTH_MINUTES * minute)
    if saved.low == -math.inf:
        return Reason.FEW_SESSIONS
    noise = 1e-4 * worth + 1e-9
    oversteps = (
        question.asks == "waiting" and gain.overtime.high < -question.extra_overtime - minute
    )
    if saved.high < -noise or oversteps:
        return Reason.WORSE
    if saved.low > noise and saved.mean >= worth:
        return Reason.BETTER
    return Reason.SLIGHT if saved.low > noise or saved.high <= worth + noise else Reason.NOISE
