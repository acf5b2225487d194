"""`solve --order free`, and reading its timetables back."""

import csv
import json
import re
from dataclasses import replace

import openpyxl
import pytest

import scip_dras as dras
from tests.helpers import COSTS, run, run_json

TABLE = "name,mean,low,high\n=Long,40,10,120\nShort,15,10,20\nMiddle,25,10,60\n"
VISITS = dras.Moments([40, 15, 25], 10, [120, 20, 60])
PROBLEM = dras.Problem(100, COSTS, VISITS, order="free")
FLAGS = "--horizon", 100
RELEASED_TIMES = {"allowance", "allowances", "slot length", "length", "arrival", "arrivals"}
RELEASED_TIMES |= {"arrival time", "time", "start", "start time", "appointment time"}
"""The headers in which release 0.1.0 finds a schedule."""


@pytest.fixture
def slots(tmp_path):
    (path := tmp_path / "slots.csv").write_text(TABLE)
    return path


@pytest.fixture
def evaluated(slots, tmp_path):
    def evaluated(text):
        (path := tmp_path / "mine.csv").write_text(text)
        return run("evaluate", slots, *FLAGS, "--schedule", path, "--json")

    return evaluated


def test_the_order_is_chosen_and_printed(slots):
    best, answer = dras.solve(PROBLEM), run_json("solve", slots, *FLAGS, "--order", "free")
    assert answer["order"] == best.order.tolist() == [1, 2, 0]
    assert answer["objective"] == pytest.approx(best.objective)
    printed = run("solve", slots, *FLAGS, "--order", "free").stdout
    lines = printed[printed.index("Slot ") :].splitlines()
    assert [line.split()[1:3] for line in lines[1:4]] == [
        ["2", "Short"], ["3", "Middle"], ["1", "=Long"]
    ]  # fmt: skip


def test_a_json_problem_has_an_order_that_the_flag_overrides(tmp_path):
    (path := tmp_path / "free.json").write_text(json.dumps(PROBLEM.to_dict()))
    free, fixed = run_json("solve", path), run_json("solve", path, "--order", "fixed")
    assert (free["version"], fixed["version"], "order" in fixed) == (2, 1, False)
    assert free["objective"] < fixed["objective"]


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_a_saved_timetable_is_evaluated_in_its_own_order(slots, tmp_path, suffix):
    saved = tmp_path / f"saved.{suffix}"
    best = run_json("solve", slots, *FLAGS, "--order", "free", "-o", saved)
    again = run_json("evaluate", slots, *FLAGS, "--schedule", saved)
    assert (again["order"], again["objective"]) == ([1, 2, 0], pytest.approx(best["objective"]))


@pytest.mark.parametrize("flags", [(*FLAGS, "--order", "free"), ("--rooms", "60*2")])
def test_a_release_without_orders_finds_no_schedule_in_the_files(slots, tmp_path, flags):
    text, book, data = (tmp_path / f"out.{suffix}" for suffix in ("csv", "xlsx", "json"))
    run("solve", slots, *flags, "-o", text, "-o", book, "-o", data)
    header = next(csv.reader(text.read_text().splitlines()))
    assert header == list(next(openpyxl.load_workbook(book)["Timetable"].values))
    assert not RELEASED_TIMES & {label.replace("_", " ") for label in header}
    assert json.loads(data.read_text())["version"] == 2


def test_files_in_the_order_given_keep_the_released_form(slots, tmp_path):
    run("solve", slots, *FLAGS, "-o", text := tmp_path / "a.csv", "-o", data := tmp_path / "a.json")
    assert text.read_text().startswith("slot,name,time,arrival,allowance\n")
    assert json.loads(data.read_text())["version"] == 1


@pytest.mark.parametrize(
    "text",
    [
        "name,allowance\nshort,20\nMiddle,30\n'=Long,50\n",
        "appointment,time\n2,8:00\n3,8:20\n1,8:50\n",
    ],
)
def test_a_timetable_written_by_hand_is_scored_in_its_own_order(text, evaluated):
    outcome = evaluated(text)
    expected = dras.evaluate(PROBLEM, [20, 30, 50], [1, 2, 0]).objective
    assert json.loads(outcome.stdout)["objective"] == pytest.approx(expected)
    assert "order of appointments is taken from" in outcome.stderr


@pytest.mark.parametrize("name", ["a;=1+1;", "a,@b", "a;\t-2", 'a;"=1', "a; +1"])
def test_no_locale_splits_a_formula_off_a_name_which_still_reads_back(name, tmp_path):
    problem = replace(PROBLEM, names=[name, "b", "c"], order="free")
    (stated := tmp_path / "problem.json").write_text(json.dumps(problem.to_dict()))
    solved = run_json("solve", stated, "-o", saved := tmp_path / "saved.csv")
    pieces = re.split("[;,\t]", saved.read_text())
    assert [piece for piece in pieces if piece.strip(' "').startswith(tuple("=+-@"))] == []
    evaluated = run_json("evaluate", stated, "--schedule", saved)
    assert evaluated["objective"] == pytest.approx(solved["objective"])


def test_names_of_patients_leave_the_order_given(evaluated):
    answer = json.loads(evaluated("patient,allowance\nAnn,20\nBo,30\nCy,50\n").stdout)
    assert answer["objective"] == pytest.approx(dras.evaluate(PROBLEM, [20, 30, 50]).objective)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("appointment,slot_minutes\n2,20\n2,30\n1,50\n", "appointment 2 is also in row 2"),
        ("appointment,slot_minutes\n2,20\n4,30\n1,50\n", "appointment 4 is not in the problem"),
        ("slot,slot_minutes\n1,20\n2,30\n3,50\n", "which appointment comes when"),
        ("appointment,name,slot_minutes\n2,Middle,20\n3,Short,30\n1,,50\n", "not the name of"),
        ("name,allowance\nShort,20\nMiddle,30\nLong one,50\n", "'Short' is appointment 2"),
        ("slot,allowance\n2,20\n3,30\n1,50\n", "the column 'slot' is out of order"),
    ],
)
def test_an_unclear_order_is_refused(text, message, evaluated):
    outcome = evaluated(text)
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert message in outcome.stderr


def test_namesakes_that_differ_need_numbers(slots, evaluated):
    slots.write_text(TABLE.replace("Middle", "=Long"))
    assert "share a name" in evaluated("name,allowance\nShort,20\n=Long,30\n=Long,50\n").stderr


def test_a_search_without_a_proof_says_so_and_exits_0(slots, monkeypatch, tmp_path):
    best = dras.solve(PROBLEM)
    unproven = replace(best, status="feasible", bound=0.9 * best.objective + 1e-9)
    monkeypatch.setattr("scip_dras.scheduling.scheduler.solve", lambda *_, **__: unproven)
    outcome = run("solve", slots, *FLAGS, "--order", "free", "-o", page := tmp_path / "a.html")
    assert outcome.exit_code == 0
    for text in (" ".join(outcome.stdout.split()), page.read_text()):
        assert "feasible, not proven best" in text and "at most 10% lower" in text


def test_a_time_limit_gives_a_timetable_and_exits_1(slots):
    answer = run_json("solve", slots, *FLAGS, "--order", "free", "--time-limit", 0, code=1)
    assert (answer["status"], sorted(answer["order"])) == ("time_limit", [0, 1, 2])


def test_the_report_simulates_each_appointment_in_its_new_place():
    report = dras.Report(result := dras.solve(PROBLEM), PROBLEM)
    assert report.days.mean(axis=0) == pytest.approx([15, 25, 40], rel=0.05)
    expected = dras.simulate(PROBLEM.in_order(result.order), result.allowances, report.days)
    assert report.outcomes["this timetable"].cost == expected.cost


@pytest.mark.parametrize("score", [dras.simulate, dras.compare])
def test_allowances_are_not_simulated_while_the_order_is_open(score):
    with pytest.raises(dras.InputError, match="in_order"):
        score(PROBLEM, [20, 30, 50])


def test_files_are_written_when_the_pipe_has_closed(slots, tmp_path, monkeypatch):
    def closed(*_):
        raise BrokenPipeError

    monkeypatch.setattr("scip_dras.cli.outputs.print_sections", closed)
    with pytest.raises(BrokenPipeError):
        run("solve", slots, *FLAGS, "-o", saved := tmp_path / "a.csv")
    assert len(saved.read_text().splitlines()) == 4
