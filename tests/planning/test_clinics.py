"""Plans for a clinic that is not one punctual queue."""

import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scip_dras as dras
from scip_dras.model.session import Session
from scip_dras.scheduling.scheduler import Scheduler
from tests.helpers import ROOT, run, run_json
from tests.planning.made_up import COSTS, log_of, visits

LOG = dras.VisitLog(visits(1, 300)[0])
LOGS = ROOT / "tests/data/timed-logs"
TIMED = "--booked", "Booked", "--session", "Date"


def cost(plan, allowances=None, days=None):
    x, days = (
        plan.result.allowances if allowances is None else allowances,
        plan.days if days is None else days,
    )
    return dras.simulate(plan.problem, x, days, clinic=plan.clinic).cost.mean


@settings(max_examples=settings().max_examples // 5)
@given(
    st.sampled_from(
        [{"servers": 2}, {"walk_ins": 1.5}, {"lateness": [-10, 0, 15], "late_start": 9}]
    ),
    st.sampled_from([None, 5]),
    st.integers(1, 7),
)
def test_a_search_is_feasible_and_no_worse_than_its_rivals(fields, step, slots):
    horizon = 15 * slots
    plan = dras.plan(LOG, slots, horizon, COSTS, step=step, clinic=dras.Clinic(**fields))
    result = plan.result
    assert (result.status, result.certificate, result.worst_case) == ("feasible", None, None)
    assert not dras.verify(plan.problem, result)
    assert result.objective == pytest.approx(cost(plan))
    assert step is None or not np.remainder(result.arrivals, step).any()
    for x in (np.full(slots, 15), Scheduler().draft(Session(plan.problem), 1e-3).allowances):
        assert result.objective <= cost(plan, x) + 1e-9


@pytest.mark.slow
def test_three_servers_need_a_timetable_of_their_own():
    plan = dras.plan(LOG, 24, 120, COSTS, clinic=dras.Clinic(3))
    fresh = visits(5000, 24, 7)
    rivals = np.full(24, 5), dras.solve(plan.problem, gap=1e-3).allowances
    assert cost(plan, days=fresh) < 0.9 * min(cost(plan, x, fresh) for x in rivals)
    assert plan.beats_equal_slots and plan.result.arrivals[2] < 0.5
    report = dras.Report(plan, curve={})
    page = report.render().decode()
    assert "Worst-case" not in page and "lower bound" not in page
    assert len(re.findall(r"<b>(?:Typical|Bad), server \d</b>", page)) == 6
    assert page.count('class="visit"') == 2 * 24


@pytest.mark.parametrize(
    ("late", "risk"), [([0, 10, 50], dras.Expectation()), (20, dras.CVaR(0.5))]
)
def test_a_late_start_alone_keeps_the_proof(late, risk):
    plan = dras.plan(LOG, 5, 95, COSTS, show=0.8, risk=risk, clinic=dras.Clinic(late_start=late))
    assert plan.result.status == "optimal" and dras.verify(plan.problem, plan.result)
    searched = Scheduler().sketch(Session(plan.base, plan.clinic))
    assert cost(plan) == pytest.approx(cost(plan, searched.allowances), rel=0.03)
    assert cost(plan) < 0.9 * cost(plan, dras.solve(plan.base).allowances)
    [(name, now, without, _)] = plan.causes
    said = f"starting on time would cut the wait from {now.waiting_per_patient:.1f} to "
    assert name == "late_start" and without.waiting.mean < now.waiting.mean
    assert any(said in sentence for sentence in dras.Report(plan, curve={}).answer)


def test_a_proof_that_would_leave_out_the_first_wait_is_not_given():
    limit = dras.Limit(dras.Expectation(), dras.Costs(patient_wait=1), 45)
    for options in ({"limits": [limit]}, {"risk": dras.CVaR(0.8)}):
        plan = dras.plan(LOG, 4, 80, COSTS, clinic=dras.Clinic(late_start=[0, 40]), **options)
        assert plan.result.status == "feasible"


def test_a_search_keeps_limits_on_fresh_days_or_gives_no_timetable():
    clinic, costs = dras.Clinic(2), dras.Costs(wait=1, overtime=10)
    free = dras.plan(LOG, 8, 60, costs, clinic=clinic)
    waiting = dras.simulate(
        free.problem, free.result.allowances, free.days, clinic=clinic
    ).waiting.mean
    limit = dras.Limit(dras.Expectation(), dras.Costs(patient_wait=1), 0.6 * waiting)
    plan = dras.plan(LOG, 8, 60, costs, clinic=clinic, limits=[limit])
    run = dras.simulate(plan.problem, plan.result.allowances, plan.days, clinic=clinic)
    assert 0.5 * waiting < run.waiting.mean == pytest.approx(plan.result.limits[0].value)
    assert run.waiting.mean <= limit.at_most
    none = dras.plan(LOG, 8, 60, costs, clinic=clinic, limits=[replace(limit, at_most=0)]).result
    assert (none.status, none.allowances) == ("unknown", None)


@pytest.mark.slow
def test_a_search_follows_the_risk():
    plans = [
        dras.plan(LOG, 8, 70, COSTS, risk=r, clinic=dras.Clinic(2))
        for r in (dras.Expectation(), dras.CVaR(0.95))
    ]
    mean, tail = (
        dras.simulate(p.problem, p.result.allowances, p.days, clinic=p.clinic).cost for p in plans
    )
    assert tail.tail < mean.tail and mean.mean < tail.mean
    assert plans[1].result.objective == pytest.approx(tail.tail)


@pytest.mark.slow
def test_the_sessions_length_follows_the_clinic():
    clinic = dras.Clinic(2, late_start=15)
    plan = dras.plan(LOG, 8, overrun=0.2, step=5, clinic=clinic)
    curve = dras.length_curve(plan, [plan.problem.horizon - 5, plan.problem.horizon])
    shorter, planned = (run.runs_over.mean for run in curve.values())
    assert planned <= 0.2 < shorter and 75 <= plan.problem.horizon <= 95


def test_the_clinic_is_found_in_the_log_and_not_switched_on():
    booked = np.tile([0, 0, 10, 20, np.nan, 30, 40], (12, 1))
    log = log_of(visits(12, 7), booked, late=[5.0, 15] * 6, servers=2)
    found = dras.clinic_of(log)
    assert (found.servers, found.walk_ins, set(found.late_start)) == (2, 1, {5, 15})
    plan = dras.plan(log, 6, 70)
    assert plan.clinic == dras.Clinic() and plan.result.status == "optimal"
    for remedy in ("Clinic(servers=2)", "clinic_of(log)", "Clinic(walk_ins=1.0)"):
        assert any(f"clinic={remedy} plans for that" in note for note in plan.notes)
    used = dras.plan(log, 6, 70, clinic=found, turnover=1).clinic
    assert np.mean(used.walk_in_durations) == pytest.approx(visits(12, 7)[:, 4].mean() + 1)


@pytest.mark.slow
def test_the_flags_that_the_notes_name_can_be_followed():
    flags = "--slots", 10, "--horizon", 150, *TIMED
    told = run("plan", LOGS / "unpunctual.csv", *flags).stderr
    more = [word for hint in re.findall(r"(--\S+ \S+) plans for", told) for word in hint.split()]
    assert sorted(more) == ["--arrived", "--late-start", "Arrived", "auto"]
    answer = run_json("plan", LOGS / "unpunctual.csv", *flags, *more)
    assert (answer["status"], answer["warnings"]) == ("feasible", [])
    forecast, seen = answer["outcomes"]["today's timetable"], answer["backtest"]["observed"]
    assert forecast["waiting_per_patient"] == pytest.approx(seen["waiting_per_patient"], rel=0.3)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--servers 0", "servers is 0"),
        ("--walk-ins 1e9", "limit of 200"),
        ("--late-start auto", "needs booked and real start times"),
        ("--walk-ins-first", "needs --walk-ins"),
        ("--arrived Arrived", "--booked"),
    ],
)
def test_bad_flags(flags, cause):
    outcome = run(
        "plan", LOGS / "unpunctual.csv", "--slots", 4, "--session", "Date", *flags.split()
    )
    assert outcome.exit_code == 2 and cause in outcome.stderr
