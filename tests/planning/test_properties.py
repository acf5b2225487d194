"""Questions, rules, breaks, clinics and units, drawn together."""

from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scip_dras as dras
from tests.planning.made_up import COSTS, log_of, visits

SLOTS, HORIZON, STEP = ["new", "old", "old", "new", "old"], 120, 5
WORK = visits(16, 5, show=0.9) * [1.6, 1, 1, 1.6, 1]
BOOKED = np.array([0.0, 0, 40, 40, 80])
CLINICS = [
    {},
    {"late_start": [0, 10]},
    {"lateness": [-10, 0, 5], "speed_up": 0.05},
    {"servers": 2},
    {"walk_ins": 1},
]


class Case(NamedTuple):
    question: str
    has_costs: bool
    same_length: bool
    most_at_once: int | None
    latest: float | None
    pause: tuple[float, float] | None
    clinic: dict
    turnover: float
    knows_today: bool


cases = st.builds(
    Case,
    st.sampled_from(["cost", "waiting", "capacity", "length"]),
    st.booleans(),
    st.booleans(),
    st.sampled_from([None, 1, 2]),
    st.sampled_from([None, 85]),
    st.sampled_from([None, (40, 15), (55, 12)]),
    st.sampled_from(CLINICS),
    st.sampled_from([0, 2]),
    st.booleans(),
)


def planned(case, unit):
    """The case's plan, with all its times in units of so many minutes."""
    log = log_of(WORK / unit, BOOKED / unit, timed=False, types=SLOTS * len(WORK))
    if not case.knows_today:
        log = dras.VisitLog(log.durations, log.attended, log.sessions, SLOTS * len(WORK))
    times = {k: np.divide(v, unit) for k, v in case.clinic.items() if isinstance(v, list)}
    question = {
        "cost": {},
        "waiting": {"match_overtime": True, "extra_overtime": 1 / unit},
        "capacity": {"fill": True, "overrun": 0.3},
        "length": {"overrun": 0.3, "horizon": None},
    }[case.question]
    if case.has_costs and case.question != "waiting":
        question["costs"] = COSTS
    rules = dras.Rules(
        None, case.latest and case.latest / unit, case.most_at_once, case.same_length
    )
    return dras.plan(
        log,
        SLOTS,
        step=STEP / unit,
        turnover=case.turnover / unit,
        clinic=dras.Clinic(**case.clinic | times),
        rules=rules,
        breaks=[np.divide(case.pause, unit)] if case.pause else [],
        **{"horizon": HORIZON / unit} | question,
    )


def check_rules(case, plan):
    names, times = np.array(plan.problem.names), plan.result.arrivals.round(6)
    is_patient, lengths = names != "break", plan.result.allowances.round(6)
    booked = times[is_patient]
    assert not (times % STEP).any() and booked.max() <= (case.latest or plan.problem.horizon)
    assert np.unique(booked, return_counts=True)[1].max() <= (case.most_at_once or len(booked))
    if case.pause:
        assert times[~is_patient].tolist() == [case.pause[0]]
        assert not ((booked >= case.pause[0]) & (booked < sum(case.pause))).any()
    for name in ("new", "old") if case.same_length else ():
        tied = set(lengths[:-1][(names[:-1] == name) & is_patient[1:]])
        before_a_break = lengths[:-1][(names[:-1] == name) & ~is_patient[1:]]
        assert len(tied) <= 1 and (before_a_break >= max(tied, default=0)).all()


def check_tables(plan, printed):
    question = plan.question

    def fits(run):
        within_wait = run.waiting_per_patient <= (question.mean_wait or np.inf)
        return within_wait and run.runs_over.mean <= (question.overrun or 1)

    assert fits(printed)
    for row in plan.capacity:
        assert row.allowed == (row.booked <= len(plan.order)) and (fits(row.run) or not row.allowed)
        if row.booked == len(plan.order):
            assert row.run.waiting_per_patient == pytest.approx(printed.waiting_per_patient)
    if question.asks == "length":
        shorter = plan.problem.horizon - STEP
        if shorter >= max([0, *(pause.end for pause in plan.breaks)]):
            assert not fits(dras.length_curve(plan, [shorter])[shorter])
    if plan.frontier:
        allowed = max(plan.frontier.allowed, printed.overtime.mean)
        for run in plan.frontier.points.values():
            beats = run.waiting_per_patient < printed.waiting_per_patient - 0.01
            assert not beats or run.overtime.mean > allowed
    for gain in plan.gains.values():
        assert gain.cost.high <= gain.rival_cost + 1e-9
    assert bool(plan.beats_today) <= (plan.verdict == "switch")


@pytest.mark.slow
@settings(max_examples=settings().max_examples // 4)
@given(cases)
def test_any_plan_keeps_its_rules_agrees_with_its_tables_and_is_the_same_in_hours(case):
    plan, in_hours = planned(case, 1), planned(case, 60)
    printed = dras.simulate(plan.problem, plan.result.allowances, plan.days, clinic=plan.clinic)
    check_rules(case, plan)
    check_tables(plan, printed)
    assert plan.result.status == "feasible" or dras.verify(plan.problem, plan.result)
    assert "from 0.0 to 0.0" not in " ".join(dras.Report(plan, curve={}).answer)
    assert 60 * in_hours.problem.horizon == pytest.approx(plan.problem.horizon)
    assert 60 * in_hours.result.objective == pytest.approx(plan.result.objective, abs=1e-6)
    if plan.result.objective > 1e-6:  # Many timetables can leave no waiting at all.
        assert 60 * in_hours.result.arrivals == pytest.approx(plan.result.arrivals)
    assert (in_hours.result.status, in_hours.verdict) == (plan.result.status, plan.verdict)


@pytest.mark.slow
def test_a_break_off_the_grid_is_the_same_in_hours():
    def times(unit):
        log = dras.VisitLog(visits(1, 200)[0] / unit)
        plan = dras.plan(log, 9, 150 / unit, COSTS, breaks=[(60 / unit, 30 / unit)])
        return unit * plan.result.arrivals

    assert times(60) == pytest.approx(times(1), abs=0.5)


@pytest.mark.slow
def test_a_search_is_no_worse_than_the_solvers_timetable():
    log, clinic = dras.VisitLog(visits(1, 200)[0]), dras.Clinic(lateness=[-5, 0, 5])
    options = {"step": 5, "rules": dras.Rules(same_length=True), "breaks": [(60, 15)]}
    searched, proven = (dras.plan(log, 8, 130, COSTS, clinic=c, **options) for c in (clinic, None))
    rival = dras.simulate(proven.problem, proven.result.allowances, searched.days, clinic=clinic)
    assert searched.result.objective <= rival.cost.mean + 1e-9
