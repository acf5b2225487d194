"""Whether to switch to a plan's timetable, and on what grounds."""

from __future__ import annotations

import math
from enum import Enum
from typing import Literal, NamedTuple, TypeAlias

from scip_dras.inputs.values import Floats
from scip_dras.planning.evidence.gains import Gain
from scip_dras.planning.questions.question import Question
from scip_dras.planning.rivals.baselines import EQUAL
from scip_dras.simulation.timetable import Timetable

Verdict: TypeAlias = Literal["switch", "keep", "unclear", "unchecked"]

WORTH_COST, WORTH_SHARE, WORTH_MINUTES = 0.02, 0.05, 1.0
"""A gain is worth a change from this share of the cost, or else this share and so many minutes."""


class Reason(Enum):
    """Why a plan has its verdict. Each value is that verdict, and the reason in words."""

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


def reason_from(
    gain: Gain,
    question: Question,
    printed: Timetable,
    rival: Timetable,
    days: Floats,
    minute: float,
) -> Reason:
    """The reason that a gain gives for a verdict, judged by what the question asked for.

    Without costs that is waiting, or overtime if the rival overruns more often than it may. Less
    waiting counts only if it does not clearly come with more overtime than the question allows.
    A gain that the forecast on `days` does not foresee is put down to the luck of the sessions.
    """
    after, before = printed.run(days), rival.run(days)
    if question.by_cost:
        saved, worth = gain.cost, WORTH_COST * gain.rival_cost
        foreseen = rival.values(before)[0] - printed.values(after)[0]
    else:
        saved, now, then = gain.waiting, before.mean_wait, after.mean_wait
        if question.overrun is not None and before.runs_over.mean() > question.overrun:
            saved, now, then = gain.overtime, before.overtime.mean(), after.overtime.mean()
        worth, foreseen = max(WORTH_SHARE * now, WORTH_MINUTES * minute), now - then
    if saved.low == -math.inf:
        return Reason.FEW_SESSIONS
    noise = 1e-4 * worth + 1e-9
    oversteps = (
        question.asks == "waiting" and gain.overtime.high < -question.extra_overtime - minute
    )
    if saved.high < -noise or oversteps:
        return Reason.WORSE
    if saved.low > noise and min(saved.mean, foreseen) >= worth:
        return Reason.BETTER
    return Reason.SLIGHT if saved.low > noise or saved.high <= worth + noise else Reason.NOISE
