"""Plans with a free order, and what the cross-validation sees."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest

import scip_dras as dras
from tests.helpers import ROOT, run, run_json

WAIT = dras.Costs(wait=1, overtime=1)
LOG = dras.VisitLog([5, 35] * 8 + [10] * 16, types=["wild"] * 16 + ["calm"] * 16)
VISITS = ROOT / "docs/examples/visits.csv"


def sessions(first, second):
    return dras.VisitLog(np.c_[first, second].ravel(), None, np.arange(8) // 2, ["a", "b"] * 4)


def test_each_fold_chooses_its_order_without_the_held_out_session():
    """The second patient waits for what the first needs over 10 minutes, so a should come first.

    Without its long session, though, b looks the shorter, and that fold pays 50 for it.
    """
    log = sessions([20] * 4, [10, 10, 10, 60])
    plan = dras.plan(log, ["a", "b"], 10, dras.Costs(wait=1), order="free")
    assert plan.fixed_order.mean == pytest.approx(10, rel=1e-2)
    assert plan.free_order.mean == pytest.approx((10 + 10 + 10 + 50) / 4, rel=1e-2)
    assert (plan.order, plan.chosen) == ((0, 1), plan.fixed_order)
    gain, said = plan.gains["the order given"], dras.Report(plan).answer[3]
    assert (gain.cost.mean, gain.rival_cost) == pytest.approx((-10, 10), rel=1e-2)
    assert "no clear difference" in said and said.endswith("the order given is kept.")


def test_candidates_are_judged_on_the_grid():
    log, miss = sessions([12] * 4, [20] * 4), dras.Costs(wait=1, idle=[1, 0])
    plan = dras.plan(log, ["a", "b"], 100, miss, step=10)
    assert plan.chosen.mean == pytest.approx(2)
    assert dras.plan(log, ["a", "b"], 100, miss).chosen.mean == pytest.approx(0, abs=0.05)


def test_a_better_order_is_taken_and_everything_follows_it():
    plan = dras.plan(LOG, ["wild", "calm"], 30, WAIT, order="free")
    assert (plan.order, plan.problem.names) == ((1, 0), ("calm", "wild"))
    assert plan.chosen == plan.free_order and plan.chosen.score < plan.fixed_order.score
    assert (plan.days[:, 0] == 10).all()
    report = dras.Report(plan)
    assert [(e.appointment, e.name) for e in report.entries] == [(2, "calm"), (1, "wild")]
    # Equal slots keep the wild visit first, which runs 20 minutes over half of the time.
    assert report.outcomes["equal slots"].waiting.mean == pytest.approx(10, rel=0.1)


@pytest.mark.slow
def test_an_order_that_breaks_the_limits_is_not_taken():
    """The calm patient must never wait, and so must stay first."""
    never = dras.Limit(dras.Expectation(), dras.Costs(wait=[1, 0]), 0)
    costs = dras.Costs(wait=[0.1, 1], overtime=0.01)
    assert dras.plan(LOG, ["calm", "wild"], 2, costs, order="free").order == (1, 0)
    plan = dras.plan(LOG, ["calm", "wild"], 2, costs, order="free", limits=[never])
    assert (plan.order, plan.result.status, plan.chosen) == ((0, 1), "optimal", plan.fixed_order)
    assert "could not meet the limits" in " ".join(dras.Report(plan).answer)


def test_one_type_has_no_order():
    plan = dras.plan(LOG, 2, 45, WAIT, order="free")
    assert plan.free_order is None and "no order to choose" in plan.notes[1]


def test_the_last_solve_reports_its_bounds():
    seen = []
    plan = dras.plan(LOG, ["wild", "calm"], 40, WAIT, bounds=seen.append)
    assert seen and seen[-1].bound <= plan.result.objective + 1e-6


def test_the_command_shows_those_bounds(monkeypatch):
    shown = []
    monkeypatch.setattr("scip_dras.cli.console.Meter.show", lambda _, text, *__: shown.append(text))
    run("plan", VISITS, "--slots", 2, "--horizon", 30)
    assert any("lower bound" in text for text in shown)


@pytest.mark.slow
def test_the_command_with_a_grid_an_overrun_and_todays_times(tmp_path):
    saved, table, printed = tmp_path / "p.json", tmp_path / "t.csv", tmp_path / "printed.json"
    flags = "--slots", "first,return*2", "--order", "free", "--overtime", 1.5, "--step", 5
    flags += "--overrun", "20%", "--booked", "booked", "--save", saved, "-o", table
    answer = run_json("plan", VISITS, *flags, "-o", page := tmp_path / "a.html")
    assert (answer["order"], answer["booked_arrivals"]) == ([1, 2, 0], [0, 20, 35])
    assert answer["outcomes"]["this timetable"]["overrun"] <= 0.2
    assert not np.remainder(answer["arrivals"], 5).any()
    saved_cost = answer["gains"]["the order given"]["cost"]
    assert saved_cost["low"] < 0 < saved_cost["mean"] < saved_cost["high"]
    assert re.search("A chosen order.*no clear difference", page.read_text())
    assert re.findall(r'"figure">(08:\d\d)</td><td class="bars"', page.read_text()) == [
        "08:20",
        "08:35",
        "08:00",
    ]
    problem = json.loads(saved.read_text())
    assert (problem["version"], problem["names"]) == (1, ["return", "return", "first"])
    printed.write_text(json.dumps(answer))
    for schedule in (table, printed):
        again = run_json("evaluate", saved, "--schedule", schedule)
        assert again["objective"] == pytest.approx(answer["objective"])


def test_a_set_without_a_range_is_fitted_and_compared():
    visits = dras.fit(dras.VisitLog([10, 20, 30]), 2, "sd", show=0.9, turnover=1)
    assert (visits.mean, visits.sd, visits.high) == ((21, 21), (10, 10), np.inf)
    problem = dras.Problem(45, WAIT, visits)
    table = dras.compare(problem, dras.solve(problem).allowances)
    assert min(table, key=lambda name: table[name].objective) == "schedule"
    assert all(row.simulation.cost.mean < row.objective for row in table.values())
    plan = replace(dras.plan(dras.VisitLog([10, 20, 30]), 2, 45, WAIT), problem=problem)
    short, long = dras.length_curve(plan, [30, 90]).values()
    assert short.overtime.mean > long.overtime.mean


def test_baselines_are_charged_the_costs_of_the_order_given():
    plan = dras.plan(LOG, ["wild", "calm"], 30, dras.Costs(wait=[1, 3], overtime=1), order="free")
    equal = dras.Report(plan).outcomes["equal slots"]
    assert plan.order == (1, 0)
    assert equal.cost.mean == pytest.approx(3 * equal.waiting.mean + equal.overtime.mean)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("slots", "wild", "noted"),
    [(["wild", "calm"], 48, True), (["wild", "calm"], 50, False), (["calm", "wild"], 48, False)],
)
def test_a_new_order_from_few_visits_comes_with_a_note(slots, wild, noted):
    log = dras.VisitLog([5, 35] * (wild // 2) + [10] * 60, types=["wild"] * wild + ["calm"] * 60)
    notes = " ".join(dras.plan(log, slots, 30, WAIT, order="free").notes)
    assert ("rests on only 48 timed visits of type 'wild'" in notes) == noted
    assert notes.count("rests on") == noted
