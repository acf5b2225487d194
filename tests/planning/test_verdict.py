"""From a gain and its forecast to a verdict."""

import math

import numpy as np
import pytest

import scip_dras as dras
from scip_dras.planning.evidence.gains import Estimate
from scip_dras.planning.evidence.verdict import reason_from
from scip_dras.planning.questions.question import Question
from scip_dras.simulation.timetable import Timetable

PROBLEM = dras.Problem(40, dras.Costs(wait=1), dras.Moments([20, 20], 1, 99))
NONE, WAITING = Estimate(0, 0, 0), Question("waiting", False, extra_overtime=3)


def verdict(saved, question, second_at=20.0, overtime=NONE):
    """The rival books both patients at once, and costs 20."""
    printed, rival = (Timetable.by_allowances(PROBLEM, [t, 40 - t]) for t in (second_at, 0.0))
    gain = dras.Gain(10, Estimate(*saved), overtime, Estimate(*saved), 20)
    return reason_from(gain, question, printed, rival, np.full((1, 2), 20.0), 1).value[0]


@pytest.mark.parametrize(
    ("saved", "by_cost", "in_minutes"),
    [
        ((5, 1, 9), "switch", "switch"),
        ((0.7, 0.5, 0.9), "switch", "keep"),
        ((0.3, 0.1, 0.5), "keep", "keep"),
        ((0, -0.3, 0.3), "keep", "keep"),
        ((-5, -9, -1), "keep", "keep"),
        ((4, -1, 9), "unclear", "unclear"),
        ((9, -math.inf, math.inf), "unclear", "unclear"),
    ],
)
def test_a_switch_needs_a_clear_gain_that_is_worth_it(saved, by_cost, in_minutes):
    assert (verdict(saved, Question()), verdict(saved, WAITING)) == (by_cost, in_minutes)


@pytest.mark.parametrize("question", [Question(), WAITING])
def test_a_gain_that_the_forecast_does_not_foresee_is_not_claimed(question):
    assert verdict((5, 1, 9), question, second_at=0.2) == "keep"


@pytest.mark.parametrize(("saved", "expected"), [((-4, -5, -3), "switch"), ((-6, -7, -5), "keep")])
def test_less_waiting_does_not_count_with_clearly_more_overtime_than_allowed(saved, expected):
    assert verdict((5, 1, 9), WAITING, overtime=Estimate(*saved)) == expected


def test_no_interval_saves_more_than_the_rival_has():
    work = np.tile([10.0, 10], (5, 1))
    work[0, 0] = 10.5
    sessions, booked = np.repeat(np.arange(5), 2), [0, 0] * 5
    plan = dras.plan(
        dras.VisitLog(work.ravel(), None, sessions, booked=booked), 2, 40, PROBLEM.costs
    )
    gain = plan.gains["today's timetable"]
    assert gain.cost.high == pytest.approx(gain.rival_cost) and gain.cost.low < gain.cost.high
