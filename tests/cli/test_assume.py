"""Tables with standard deviations, and `solve --assume`."""

import json

import openpyxl
import pytest

import scip_dras as dras
from scip_dras.planning.rivals import assumption
from scip_dras.reports.wording import figure
from tests.helpers import COSTS, run, run_json

PROBLEM = dras.Problem(60, COSTS, dras.Moments([30, 25], sd=[12, 5]))


@pytest.fixture
def slots(tmp_path):
    (path := tmp_path / "slots.csv").write_text("mean,cv\n30,0.4\n25,0.2\n")
    return path


def test_a_table_without_a_range_is_solved_and_reported(slots, tmp_path):
    answer = run_json("solve", slots, "--horizon", 60, "-o", page := tmp_path / "a.html")
    assert answer["objective"] == pytest.approx(dras.solve(PROBLEM).objective)
    assert "Bailey" in page.read_text() and "nan" not in page.read_text()


def test_a_problem_with_sd_has_a_key_that_older_releases_refuse():
    assert "sd" in PROBLEM.to_dict()["ambiguity"]
    assert "sd" not in dras.Problem(60, COSTS, dras.Moments(30, 20, 40)).to_dict()["ambiguity"]


def test_every_output_has_both_timetables_under_both_views(slots, tmp_path):
    both = dras.assume(PROBLEM, "gamma")
    book, page, data = (tmp_path / f"a.{end}" for end in ("xlsx", "html", "json"))
    flags = "--horizon", 60, "--assume", "gamma", "-o", book, "-o", page, "-o", data
    outcome = run("solve", slots, *flags)
    views = both.cost_if_assumed, both.worst_case_cost
    costs = [figure(view[name]) for name in ("assumed", "robust") for view in views]
    summary = str(list(openpyxl.load_workbook(book)["Summary"].values))
    for text in (outcome.stdout, summary, page.read_text()):
        assert all(cost in text for cost in costs)
        assert "days of gamma durations" in text and "Worst-case expectation" not in text
    assert f"This timetable {costs[0]} {costs[1]} Robust" in " ".join(outcome.stdout.split())
    more = views[0]["robust"] / views[0]["assumed"] - 1
    assert f"robust one costs {more:.0%} more if that is right" in summary
    saved = json.loads(data.read_text())
    assert saved["allowances"] == both.assumed.allowances.tolist()
    assert saved["assumption"]["worst_case_cost"] == both.worst_case_cost
    again = run_json("evaluate", slots, "--horizon", 60, "--schedule", data)
    assert again["objective"] == pytest.approx(both.worst_case_cost["assumed"])


@pytest.mark.slow
def test_a_json_problem_takes_it_too(tmp_path):
    (path := tmp_path / "problem.json").write_text(json.dumps(PROBLEM.to_dict()))
    answer = run_json("solve", path, "--assume", "lognormal")
    robust = answer["assumption"]["robust"]
    assert robust["objective"] == pytest.approx(dras.solve(PROBLEM).objective)
    assert answer["equal_slots"] is None
    assert answer["allowances"] != pytest.approx(robust["allowances"], abs=0.5)


@pytest.mark.slow
def test_the_report_simulates_the_assumed_distribution():
    """The range bears only on the worst case."""
    problem = dras.Problem(60, COSTS, dras.Moments([30, 25], 20, 45, sd=8))
    assert dras.Report(dras.assume(problem), problem).days.max() > 45


def test_limits_that_only_the_worst_case_breaks(slots):
    flags = "--horizon", 60, "--assume", "gamma", "--max-overtime", 4.5, "--limit-level", 0
    outcome = run("solve", slots, *flags)
    assert outcome.exit_code == 0
    assert "Robust timetable none none" in (words := " ".join(outcome.stdout.split()))
    assert "No timetable meets the limits in the worst case" in words


def test_too_few_days_draw_a_note(slots, monkeypatch):
    monkeypatch.setattr(assumption, "MAX_TEST_DAYS", 100_000)
    outcome = run("solve", slots, "--horizon", 60, "--assume", "gamma")
    assert "Note: sampling may cost" in outcome.stderr and "Rare days" in outcome.stdout


def test_what_it_cannot_take_is_refused(slots):
    flags = "--horizon", 60, "--assume", "gamma"
    assert "--gap does not apply" in run("solve", slots, *flags, "--gap", 0.1).stderr
    slots.write_text("mean,low,high\n30,20,40\n")
    assert "needs standard deviations" in run("solve", slots, *flags).stderr


@pytest.mark.slow
def test_a_time_limit_exits_1_and_ctrl_c_leaves_no_timetable(slots, monkeypatch):
    flags = "--horizon", 60, "--assume", "gamma"
    assert run_json("solve", slots, *flags, "--time-limit", 0, code=1)["status"] == "time_limit"
    stopped = dras.Result("interrupted", 1, 0)
    monkeypatch.setattr(assumption, "solve", lambda *_, **__: stopped)
    outcome = run("solve", slots, *flags)
    assert (outcome.exit_code, outcome.stdout) == (1, "")
