"""Rules, breaks, how many to book, and less waiting for the same overtime."""

import io
import json

import numpy as np
import openpyxl
import pytest
import scipy.stats
from hypothesis import given, settings
from hypothesis import strategies as st

import scip_dras as dras
from tests.helpers import run, run_json
from tests.planning.made_up import COSTS, log_of, visits

MINUTES = visits(1, 300)[0]
LOG = dras.VisitLog(MINUTES)
TYPED = dras.VisitLog(MINUTES * np.resize([2, 1, 1], 300), types=["new", "old", "old"] * 100)


def simulated(plan, x=None, days=None):
    x, days = plan.result.allowances if x is None else x, plan.days if days is None else days
    return dras.simulate(plan.problem, x, days, clinic=plan.clinic)


@pytest.mark.slow
@settings(max_examples=settings().max_examples // 4)
@given(
    st.sampled_from([None, 1, 2]),
    st.booleans(),
    st.sampled_from([None, 90, 70]),
    st.integers(1, 2),
    st.booleans(),
)
def test_a_plan_keeps_its_rules_and_its_break(at_once, same, latest, servers, paused):
    rules, breaks = dras.Rules(None, latest, at_once, same), [(50, 25)] * paused
    slots = ["new", "old", "old"] * 2
    plan = dras.plan(
        TYPED, slots, 135, COSTS, step=5, rules=rules, breaks=breaks, clinic=dras.Clinic(servers)
    )
    assert plan.result.status == ("optimal" if servers == 1 else "feasible")
    assert servers > 1 or dras.verify(plan.problem, plan.result)
    names, times = np.array(plan.problem.names), plan.result.arrivals.round(6)
    booked = times[names != "break"]
    assert times[names == "break"].tolist() == [50] * paused
    assert not (paused and ((booked >= 50) & (booked < 75)).any())
    assert booked.max() <= (latest or 135) and np.unique(booked, return_counts=True)[1].max() <= (
        at_once or 6
    )
    held = np.append(names[1:] != "break", False)
    for name in {"new", "old"} if same else ():
        assert len(set(plan.result.allowances[held & (names == name)].round(6))) <= 1
    if at_once or same or latest:
        assert plan.without_rules.cost.mean <= 1.05 * simulated(plan).cost.mean


def test_the_answer_says_what_rules_cost():
    plan = dras.plan(LOG, 6, 90, COSTS, step=5, rules=dras.Rules(latest=40))
    free = simulated(dras.plan(LOG, 6, 90, COSTS, step=5)).cost.mean
    more = simulated(plan).cost.mean / plan.without_rules.cost.mean - 1
    assert plan.without_rules.cost.mean == pytest.approx(free, rel=0.03) and more > 0.3
    report = dras.Report(plan, curve={})
    assert f"The rules cost {more:.1%}" in dict(report.method)["Rules"]
    assert "Equal slots do not keep your rules." in report.answer
    assert any(said.startswith("Dropping the rules would cut the wait") for said in report.answer)
    assert plan.gains["equal slots"].cost.mean < 0


@pytest.mark.parametrize("servers", [1, 2])
def test_rules_that_conflict_are_named(servers):
    rules = dras.Rules(latest=10, most_at_once=1)
    result = dras.plan(LOG, 6, 90, step=5, rules=rules, clinic=dras.Clinic(servers)).result
    assert result.status == "infeasible" and "most_at_once" in result.message


def test_baselines_get_the_break_and_a_late_visit_delays_it():
    log = log_of(np.full((4, 4), 12.0), [0, 10, 20, 30], timed=False)
    plan = dras.plan(log, 4, 60, dras.Costs(wait=1), breaks=[(20, 20)])
    outcomes = dras.Report(plan, curve={}).outcomes
    assert outcomes["equal slots"].waiting_per_slot.tolist() == [0, 2, 0, 4, 6]
    assert outcomes["today's timetable"].waiting_per_slot.tolist() == [0, 2, 0, 4, 16]
    assert plan.backtest.replayed.waiting.mean == 22
    assert simulated(plan).cost.mean == pytest.approx(plan.result.objective)


def test_the_clerks_sheet_prints_on_one_page():
    log = dras.VisitLog([10] * 8, types=["=A"] * 8)
    rules = dras.Rules(latest=[0, 0, 60], earliest=[0, 0, 40])
    plan = dras.plan(log, ["=A"] * 3, 50, step=5, breaks=[(20, 15)], rules=rules)
    book = openpyxl.load_workbook(io.BytesIO(dras.Report(plan, start="9:00").render("xlsx")))
    sheet = book["Template"]
    assert list(sheet.values)[1:] == [
        ("09:00", "=A", 20, "2 at this time"),
        ("09:00", "=A", 20, "2 at this time"),
        ("09:20", "break", 15, "book nobody"),
        ("09:40", "=A", 10, None),
        ("09:50", "end", None, None),
    ]
    assert sheet["B2"].data_type == "s" and sheet.sheet_properties.pageSetUpPr.fitToPage
    assert (sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight) == (1, 1)


def test_solve_takes_windows_a_break_and_a_last_booking(tmp_path):
    table = tmp_path / "slots.csv"
    table.write_text(
        "mean,low,high,earliest,latest\n20,10,30,,\n20,10,30,9:35,\n20,10,30,,70\n20,10,30,,"
    )
    flags = "--horizon", 130, "--start", "9:00", "--break", "10:15+30", "--last-booking", "10:45"
    answer = run_json("solve", table, *flags, "--step", 5, "-o", saved := tmp_path / "result.json")
    assert answer["times"][1:] == ["09:35", "10:05", "10:15", "10:45"]
    assert answer["without_rules"]["objective"] < answer["objective"]
    result = dras.Result.from_dict(json.loads(saved.read_text()))
    assert dras.verify(dras.Problem.from_dict(answer["problem"]), result)
    assert "The rules cost" in run("solve", table, *flags).stdout
    for more, cause in (
        (("--order", "free"), "order"),
        (("--break", "8:00+10"), "before the session starts"),
        (("--break", "noon"), "12:00+30"),
        (("--most-at-once", 1), "step"),
        (("--start", "11:00"), "before the session"),
    ):
        outcome = run("solve", table, *flags, *more)
        assert outcome.exit_code == 2 and cause in outcome.stderr


@pytest.mark.slow
@pytest.mark.parametrize(("step", "published"), [(30, 17), (15, 18), (5, 18)])
def test_fill_finds_the_numbers_of_zacharias_and_yunes(step, published):
    """doi:10.1287/mnsc.2018.3242"""
    minutes = scipy.stats.betabinom(90, 4.452, 8.903).ppf((np.arange(2000) + 0.5) / 2000)
    costs = dras.Costs(patient_wait=0.1, idle=1, overtime=1)
    plan = dras.plan(dras.VisitLog(minutes), 1, 480, costs, show=0.8, step=step, fill=True)
    assert plan.problem.n == published
    assert min(plan.capacity, key=lambda row: row.score).booked == published
    assert {published - 2, published + 2} <= {row.booked for row in plan.capacity}


def test_fill_repeats_the_pattern_and_books_the_most_that_seldom_overrun():
    plan = dras.plan(TYPED, ["new", "old", "old"], 150, overrun=0.2, show=0.8, fill=True)
    n, rows = plan.problem.n, {row.booked: row for row in plan.capacity}
    assert list(plan.problem.names) == (["new", "old", "old"] * 9)[:n]
    assert simulated(plan).runs_over.mean == rows[n].run.runs_over.mean <= 0.2
    assert rows[n + 1].run.runs_over.mean > 0.2 and not rows[n + 1].allowed
    assert rows[n].seen == pytest.approx(0.8 * n, rel=0.01)
    assert dras.Report(plan).answer[0].startswith(f"Book {n} patients")


def test_fill_books_the_most_that_a_limit_allows():
    limit = dras.Limit(dras.Expectation(), dras.Costs(patient_wait=1), 15)
    plan = dras.plan(LOG, 1, 90, limits=[limit], fill=True)
    assert plan.result.limits[0].met
    assert dras.plan(LOG, plan.problem.n + 1, 90, limits=[limit]).result.status == "infeasible"


@pytest.mark.parametrize("step", [None, 5])
@pytest.mark.parametrize("booked", [None, np.repeat([0.0, 30, 60], 2)], ids=["equal", "pairs"])
def test_match_overtime_is_no_worse_on_either_count(booked, step):
    plan = dras.plan(
        dras.VisitLog(MINUTES, booked_arrivals=booked), 6, 90, step=step, match_overtime=True
    )
    x = np.full(6, 15) if booked is None else np.diff(booked, append=90)
    planned, rival = simulated(plan), simulated(plan, x)
    assert planned.overtime.mean <= rival.overtime.mean + 1e-6
    assert planned.waiting.mean <= rival.waiting.mean * (1 if booked is None else 0.65) + 1e-6
    waits, overtimes = zip(
        *((r.waiting.mean, r.overtime.mean) for r in plan.frontier.points.values()), strict=True
    )
    assert len(waits) > 3 and np.corrcoef(waits, overtimes)[0, 1] < 0
    assert dras.Report(plan).render().count(b'class="rival"') == 1


def test_the_two_questions_on_the_command_line(tmp_path):
    (log := tmp_path / "log.csv").write_text("\n".join(["Minutes", *map(str, MINUTES)]))
    full = run_json("plan", log, "--slots", 1, "--horizon", 90, "--fill")
    assert [row["booked"] for row in full["capacity"] if row["chosen"]] == [len(full["arrivals"])]
    matched = run_json("plan", log, "--slots", 6, "--horizon", 90, "--match-overtime")
    [planned] = (row for row in matched["frontier"] if row["chosen"])
    assert planned["overtime"] <= matched["outcomes"]["equal slots"]["overtime"] + 1e-6


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"fill": True, "horizon": None}, "horizon="),
        ({"fill": True, "costs": dras.Costs(wait=1)}, "idle= costs nothing"),
        ({"fill": True, "order": "free"}, "does not go with order='free'"),
        ({"fill": True, "match_overtime": True}, "does not go with fill="),
        ({"fill": True, "overrun": 0.1, "horizon": 10}, "even one booking"),
        ({"match_overtime": True, "risk": dras.CVaR(0.9)}, "does not go with risk="),
        ({"breaks": [(80, 30)]}, "ends after the session"),
        ({"breaks": [30]}, "pairs"),
    ],
)
def test_what_does_not_go_together_is_refused(options, cause):
    with pytest.raises(dras.InputError, match=cause):
        dras.plan(LOG, 2, **{"horizon": 90} | options)


def test_other_lengths_are_shown_when_a_limit_rules_out_a_session_with_a_break():
    limit = dras.Limit(dras.Expectation(), dras.Costs(overtime=1), 0)
    plan = dras.plan(LOG, 4, 50, limits=[limit], breaks=[(20, 10)])
    assert plan.result.status == "infeasible"
    assert dras.length_curve(plan, [200])[200].overtime.mean < 1
