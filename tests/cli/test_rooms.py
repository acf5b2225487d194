"""`solve --rooms`, and batches of rooms and orders."""

import csv
import json
import re
from dataclasses import replace

import openpyxl
import pytest

import scip_dras as dras
from tests.helpers import COSTS, run, run_json, small

TABLE = "name,mean,low,high\n=1+1,30,20,40\n<b>Hip</b>,30,20,40\nKnee,60,50,70\n"
VISITS = dras.Moments([30, 30, 60], [20, 20, 50], [40, 40, 70])
ROOMS = [dras.Room(80, 10), dras.Room(30, 99), dras.Room(70, 10)]
DAY = dras.RoomProblem(VISITS, COSTS, ROOMS)
FLAGS = "--rooms", "80,30,70", "--opening-cost", "10,99,10"


@pytest.fixture
def slots(tmp_path):
    (path := tmp_path / "slots.csv").write_text(TABLE)
    return path


@pytest.fixture
def day(tmp_path):
    (path := tmp_path / "day.json").write_text(json.dumps(DAY.to_dict()))
    return path


def test_flags_and_json_state_the_same_day(slots, day):
    for answer in (run_json("solve", slots, *FLAGS), run_json("solve", day)):
        assert answer["objective"] == pytest.approx(dras.solve(DAY).objective)
        assert [sorted(room["order"]) for room in answer["rooms"]] == [[0, 1], [], [2]]
        assert [room["times"] for room in answer["rooms"]] == [["08:00", "08:40"], [], ["08:00"]]


def test_counts_and_one_cost_for_all(slots, day):
    rooms = [dras.Room(horizon, 7) for horizon in (50, 50, 70)]
    expected = pytest.approx(dras.solve(replace(DAY, rooms=rooms)).objective)
    for file in (slots, day):
        answer = run_json("solve", file, "--rooms", "50*2,70", "--opening-cost", 7)
        assert answer["objective"] == expected


def test_the_terminal_shows_each_open_room(slots):
    printed = run("solve", slots, *FLAGS, "--start", "7:30").stdout
    assert re.findall(r"^Room \d(?=, 07:30 to )", printed, re.M) == ["Room 1", "Room 3"]
    assert re.search(r"3 +Knee +07:30 +70.0\n +08:40 +end", printed)
    assert "leave room 2 closed" in printed and "opening 20.00 +" in printed


def test_the_files_hold_each_room_and_keep_names_as_text(slots, tmp_path):
    text, book, page, data = (tmp_path / f"a.{end}" for end in ("csv", "xlsx", "html", "json"))
    run("solve", slots, *FLAGS, "-o", text, "-o", book, "-o", page, "-o", data)
    rows = {row["name"]: row for row in csv.DictReader(text.read_text().splitlines())}
    assert {name: (row["room"], row["appointment"]) for name, row in rows.items()} == {
        "'=1+1": ("1", "1"), "<b>Hip</b>": ("1", "2"), "Knee": ("3", "3")
    }  # fmt: skip
    names = openpyxl.load_workbook(book)["Timetable"]["D"]
    assert {cell.value: cell.data_type for cell in names}["=1+1"] == "s"
    html = page.read_text()
    blocks = re.findall(r'class="visit" style="left: ([\d.]+)%; width: ([\d.]+)%', html)
    assert blocks == [("0.00", "50.00"), ("50.00", "50.00"), ("0.00", "87.50")]
    assert html.count(">closed</div>") == 1 and "<b>Hip" not in html
    assert dras.verify(DAY, dras.RoomsResult.from_dict(json.loads(data.read_text())))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--rooms 80x2", "MINUTES*COUNT"),
        ("--rooms 1,000", "MINUTES*COUNT"),
        ("--rooms 80*99999", "at most 200 rooms"),
        ("--rooms 80*3 --opening-cost 1,2", "2 costs for 3 rooms"),
        ("--horizon 80 --opening-cost 1", "add --rooms"),
        ("--rooms 80 --horizon 80", "--horizon does not apply"),
        ("--rooms 80 --step 5", "--step does not apply"),
        ("--rooms 80 --cvar 0.9", "--cvar does not apply"),
        ("--rooms 80 --max-overtime 9", "--max-overtime does not apply"),
        ("--rooms 80 --order fixed", "--order fixed does not apply"),
        ("--rooms 80 --assume gamma", "not for rooms"),
    ],
)
def test_bad_flags(slots, flags, message):
    outcome = run("solve", slots, *flags.split())
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert message in outcome.stderr


def test_new_rooms_do_not_drop_the_opening_costs_of_a_file(day):
    assert "add their --opening-cost" in run("solve", day, "--rooms", "80*2").stderr


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_evaluate_refuses_rooms(slots, day, tmp_path, suffix):
    run("solve", slots, *FLAGS, "-o", saved := tmp_path / f"a.{suffix}")
    for arguments in ((slots, "--horizon", 150), (day,)):
        outcome = run("evaluate", *arguments, "--schedule", saved)
        assert outcome.exit_code == 2 and "evaluate takes one session" in outcome.stderr


@pytest.mark.slow
def test_a_batch_of_rooms_and_orders_resumes(day, tmp_path):
    (free := tmp_path / "free.json").write_text(json.dumps(small(order="free").to_dict()))
    command = "batch", day, free, "--jobs", 1, "-o", tmp_path / "out"
    assert run_json(*command) == {"problems": 2, "resumed": 0, "statuses": {"optimal": 2}}
    saved = json.loads((path := tmp_path / "out/free.json").read_text())
    assert dras.verify(small(order="free"), dras.Result.from_dict(saved))
    path.write_text(json.dumps(saved | {"status": "feasible", "bound": saved["objective"] / 2}))
    outcome = run(*command)
    assert outcome.exit_code == 0
    assert "1 feasible; 2 taken over" in outcome.stdout and "50.00%" in outcome.stdout
    day.write_text(json.dumps(replace(DAY, rooms=ROOMS[:2]).to_dict()))
    assert run_json(*command)["resumed"] == 1
