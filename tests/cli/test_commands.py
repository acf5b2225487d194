import csv
import json
import re
import signal
import subprocess
import sys
from dataclasses import replace

import openpyxl
import pytest

import scip_dras as dras
from tests.helpers import COSTS, ROOT, THREE, run, run_json, small, standard

VISITS = ROOT / "docs/examples/visits.csv"
NAMES = ["=1+1", "<script>alert(1)</script>", "@Zoë"]


@pytest.fixture
def problem(tmp_path):
    (path := tmp_path / "problem.json").write_text(json.dumps(small().to_dict()))
    return path


@pytest.fixture
def slots(tmp_path):
    rows = zip(NAMES, THREE.mean, THREE.low, THREE.high, strict=True)
    lines = ["name,mean,low,high", *(",".join(map(str, row)) for row in rows)]
    (path := tmp_path / "slots.csv").write_text("\n".join(lines), encoding="utf-8")
    return path


def test_a_table_with_flags_is_the_same_problem_as_json(problem, slots):
    flags = "--horizon", 120, "--show", "80%", "--max-consecutive-no-shows", 1
    answers = run_json("solve", problem), run_json("solve", slots, *flags)
    for answer in answers:
        assert (answer["status"], answer["costs"]["overtime"]) == ("optimal", 10)
        assert answer["objective"] == pytest.approx(dras.solve(small()).objective)
        assert answer["bound"] == pytest.approx(answer["objective"])


def test_the_timetable_shows_clock_times_and_the_split(problem):
    printed = run("solve", problem, "--start", "9:30", "--step", 40).stdout
    for part in ("09:30", "10:10", "11:30", "waiting", "idling", "wait 1, idle 0.5, overtime 10"):
        assert part in printed


def test_flags_for_cvar_limits_and_patient_wait(problem):
    answer = run_json("solve", problem, "--cvar", 0.5, "--patient-wait", 2, "--max-overtime", 46)
    limit = dras.Limit(dras.CVaR(0.9), dras.Costs(overtime=1), 46)
    costs = replace(small().costs, patient_wait=2)
    expected = dras.solve(small(risk=dras.CVaR(0.5), costs=costs, limits=[limit]))
    assert answer["objective"] == pytest.approx(expected.objective)
    assert answer["limits"][0]["value"] == pytest.approx(45)


def test_an_impossible_limit_exits_1_with_the_least_value(problem, tmp_path):
    answer = run_json("solve", problem, "--max-overtime", 5, "-o", tmp_path / "s.csv", code=1)
    assert (answer["status"], answer["allowances"], answer["objective"]) == (
        "infeasible",
        None,
        None,
    )
    assert answer["limits"][0]["least"] == pytest.approx(45)
    assert not (tmp_path / "s.csv").exists()


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_a_saved_schedule_evaluates_to_its_own_cost(slots, tmp_path, suffix):
    flags, saved = ("--horizon", 100.7, "--show", 0.8), tmp_path / f"saved.{suffix}"
    solved = run_json("solve", slots, *flags, "--output", saved)
    evaluated = run_json("evaluate", slots, *flags, "--schedule", saved)
    assert evaluated["objective"] == pytest.approx(solved["objective"], rel=1e-9)


def test_a_schedule_of_format_version_1_still_opens(problem, tmp_path):
    saved = tmp_path / "saved.csv"
    saved.write_text(
        "slot,name,time,arrival,allowance\n1,,08:00,0.0,30.5\n2,,08:31,30.5,49.5\n3,,09:20,80.0,40.0\n"
    )
    assert run_json("evaluate", problem, "--schedule", saved)["allowances"] == [30.5, 49.5, 40]
    assert not run_json("evaluate", problem, "--schedule", saved, "--max-overtime", 1, code=1)[
        "limits"
    ][0]["met"]


def test_names_stay_text(slots, tmp_path):
    paths = [tmp_path / f"out.{suffix}" for suffix in ("csv", "xlsx", "html")]
    run_json("solve", slots, "--horizon", 120, *(word for path in paths for word in ("-o", path)))
    with paths[0].open(encoding="utf-8-sig", newline="") as file:
        assert [row["name"] for row in csv.DictReader(file)] == ["'=1+1", NAMES[1], "'@Zoë"]
    cells = openpyxl.load_workbook(paths[1])["Timetable"]["B"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in NAMES]
    page = paths[2].read_text(encoding="utf-8")
    assert "&lt;script&gt;" in page
    assert not any(mark in page for mark in ("<script", "src=", "href=", "url("))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve missing.json", "cannot read"),
        ("solve slots.csv", "--horizon"),
        ("solve slots.csv --horizon nan", "horizon"),
        ("solve slots.csv --horizon 9 --start 25:00", "time of day"),
        ("solve slots.csv --horizon 9 -o slots.csv", "overwrite"),
        ("solve problem.json -o out.txt", "format"),
        ("solve problem.json -o nowhere/out.csv", "folder"),
        ("solve problem.json --unit hours", "does not apply"),
        ("solve problem.json --cvar 90", "0.9"),
        ("solve problem.json --method hull --patient-wait 1", "use method"),
        ("solve broken.json", "not valid JSON"),
        ("solve twice.json", "appears twice"),
        ("evaluate problem.json --schedule slots.csv", "allowance"),
        ("plan slots.csv --slots 3", "--duration"),
        ("plan slots.csv --slots a*5000", "limit of 1000"),
        ("batch . --output .", "overwrite"),
    ],
)
def test_bad_input_exits_2(arguments, message, problem, slots, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "broken.json").write_text('{"horizon": 1,}')
    (tmp_path / "twice.json").write_text('{"horizon": 1, "horizon": 2}')
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    outcome = run(*arguments.split())
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert message in outcome.stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_failed_write_keeps_the_old_file(problem, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    (old := tmp_path / "out.csv").write_text("old")
    monkeypatch.setattr("os.fsync", full)
    assert "No space" in run("solve", problem, "-o", old).stderr
    assert (old.read_text(), len(list(tmp_path.iterdir()))) == ("old", 2)


def test_plan_saves_a_problem_that_solves_to_the_same_answer(tmp_path):
    saved, report = tmp_path / "fitted.json", tmp_path / "report.html"
    answer = run_json("plan", VISITS, "--slots", "first, return*2", "--save", saved, "-o", report)
    assert answer["log"]["columns"].keys() == {"duration", "attended", "session", "type"}
    assert answer["chosen"] in report.read_text(encoding="utf-8")
    assert run_json("solve", saved)["objective"] == pytest.approx(answer["objective"])


def test_a_cvar_plan_shows_the_score_that_its_verdict_rests_on():
    printed = run("plan", VISITS, "--slots", 2, "--cvar", 0.8).stdout
    assert re.search(r"Cross-validation +CVaR\(0.8\) [\d.]+ against", printed)


def test_plan_reports_skipped_rows_and_a_draw_with_equal_slots(tmp_path):
    (log := tmp_path / "log.csv").write_text("duration\n" + "10\n" * 9 + "NA\n")
    outcome = run("plan", log, "--slots", 3)
    assert "skipped 1 row where 'duration' is missing: 11" in outcome.stderr
    assert outcome.stdout.startswith("Use equal slots")


@pytest.mark.slow
def test_a_long_solve_shows_progress_and_ctrl_c_returns_the_best_schedule(tmp_path):
    (path := tmp_path / "long.json").write_text(json.dumps(standard(80).to_dict()))
    command = [sys.executable, "-m", "scip_dras", "solve", path, "--method", "iterative", "--json"]
    with subprocess.Popen(
        [*command, "--time-limit", "100"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert b"lower bound" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        answer = json.loads(process.communicate()[0])
    assert (process.returncode, answer["status"], len(answer["allowances"])) == (
        1,
        "interrupted",
        80,
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments", ["paper.json", "morning.csv --horizon 200 --step 5 --mean-given-show"]
)
def test_a_small_solve_loads_no_compiler(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "scip_dras", "solve"]
    command += f"docs/examples/{arguments}".split()
    imports = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stderr
    assert "pyscipopt" in imports and "numba" not in imports and "planning.planner" not in imports


@pytest.mark.parametrize(
    ("show", "longest", "said"),
    [([0.9] * 4, 1, "no more than 1 no-shows in a row\n"), ([0.99, 0.04, 0.95, 0.99], 2, "so few")],
)
def test_the_longest_run_can_be_chosen_by_the_papers_guideline(show, longest, said, tmp_path):
    (table := tmp_path / "slots.csv").write_text(
        "mean,low,high,show\n" + "".join(f"20,10,40,{rate}\n" for rate in show)
    )
    flags = "solve", table, "--horizon", 70, "--max-no-shows", 2, "--max-consecutive-no-shows"
    outcome = run(*flags, "auto", "--json")
    visits = dras.Moments(20, 10, 40, show, longest, max_no_shows=2)
    expected = dras.solve(dras.Problem(70, COSTS, visits)).objective
    assert json.loads(outcome.stdout)["objective"] == pytest.approx(expected)
    assert f"max_consecutive_no_shows is {longest}" in outcome.stderr
    assert said in outcome.stderr


def test_a_length_that_only_the_worst_case_needs_is_pointed_out(tmp_path):
    (table := tmp_path / "slots.csv").write_text("mean,low,high\n10,1,200\n10,1,200\n")
    assert (
        "take only 20 minutes on average"
        in run("solve", table, "--overrun", "10%", "--overtime", 10).stderr
    )
    table.write_text("mean,low,high\n10,8,12\n10,8,12\n")
    assert "take only" not in run("solve", table, "--overrun", "10%", "--overtime", 10).stderr
