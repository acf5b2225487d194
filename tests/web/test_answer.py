"""The page's work, done in this process: from a form to a reading, a timetable and its moves."""

import base64
import pickle
import re
import shlex
import shutil
from dataclasses import replace
from pathlib import Path
from urllib.parse import urlencode

import numpy as np
import openpyxl
import pytest

import scip_dras as dras
from scip_dras.requests.answer import Watcher
from scip_dras.requests.options import as_arguments
from scip_dras.requests.plan import PlanRequest
from scip_dras.web.answer import answer
from scip_dras.web.asking import controls_of, plan_texts
from scip_dras.web.complaints import LABELS, complaint
from scip_dras.web.form import Form, control_of
from scip_dras.web.moves import MovableTimetable, cost_of_moves
from scip_dras.web.page import page
from scip_dras.web.reading import reading
from scip_dras.web.review import review
from tests.helpers import ROOT, run, run_json
from tests.web.serving import DEPARTMENT, EXAMPLE, LOG, file_of

LOGS = ROOT / "tests/data/logs"
TYPES = {"count-type": ["first", "return"], "count": ["1", "2"]}
SLOTS = {"kind": "slots", "start": "08:00", "horizon": "75"}
TYPED = {"kind": "typed", "start": "08:00", "horizon": "60", "mean-given-show": ""}
TYPED |= {"typed-name": ["Total", "=b"], "typed-count": ["2", "1"], "typed-mean": ["20", "12,5"]}
TYPED |= {"typed-sd": ["8", "3"], "typed-show": ["90%", ""]}
TABLE = "name,mean,low,high\nwide,30,5,90\nnarrow,20,18,22\nmiddling,25,15,40\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(EXAMPLE, "visits.csv")
    Path("slots.csv").write_text(TABLE)


def form(fields):
    return Form(urlencode(fields, doseq=True))


def do(work, fields, file="visits.csv"):
    try:
        return work(form(fields), file, Watcher())
    except dras.InputError as error:
        return complaint(error)


def assert_the_command_agrees(answered, timetable="timetable.csv"):
    assert run(*shlex.split(answered["command"])[1:]).exit_code == 0
    assert Path(timetable).read_bytes() == file_of(answered, "csv")
    assert Path("report.html").read_bytes() == file_of(answered, "html")


def test_the_example_is_that_of_the_docs():
    assert (ROOT / "scip_dras/web/static/department.csv").read_bytes() == DEPARTMENT.read_bytes()


def arguments(fields, file="visits.csv"):
    return shlex.split(" ".join(as_arguments(PlanRequest, plan_texts(form(fields), file))))


def test_every_option_with_a_label_has_its_control():
    controls = set(re.findall(r'name="([a-z-]+)"', page()))
    labelled = {control_of(name) for name, label in LABELS.items() if label}
    assert len(labelled) > 25 and labelled - controls == {"column"}
    assert "--" not in re.sub("<[^>]*>", "", page())


def test_a_clinics_settings_come_back_from_the_controls_that_they_fill():
    where = ["Doctor!=", "Room=", "Date=Mon", "Date>=2031-03-22", "Time<12:00", "a=b=c"]
    settings = {"log": ["visits.csv"], "where": where, "session": ["Date", "Doctor", "Room"]}
    settings |= {"status": ["a=b=no-show"], "keep_outliers": [""], "late_start": ["auto"]}
    session = {"start": ["08:00"], "order": ["today"]}
    texts = plan_texts(form(controls_of(settings) | session), "visits.csv")
    assert {name: typed for name, typed in texts.items() if typed} == settings | {
        "start": ["08:00"]
    }


def test_the_review_is_that_of_the_command_and_takes_its_own_settings():
    rows = [f"2031-03-{day},{k},9:00,20" for day in (10, 17, 24) for k in "AABB"]
    Path("few.csv").write_text("\n".join(["Date,Team,Booked,Duration", *rows]))
    fields = {"by": "Team", "step": "10", "booked": "Booked", "recognise": "booked"}
    reviewed = do(review, fields, "few.csv")
    run("review", "few.csv", "--by", "Team", "--step", 10, "--jobs", 1, "-o", "review.html")
    assert file_of(reviewed, "html") == Path("review.html").read_bytes()
    assert [clinic["controls"]["where-value"] for clinic in reviewed["clinics"]] == [["A"], ["B"]]
    assert "too few sessions" in reviewed["clinics"][0]["caveat"]
    assert do(review, fields | {"step": "0"}, "few.csv")["fields"] == ["step"]


def test_the_orders_are_as_documented():
    text = (ROOT / "docs/how-to/page.md").read_text(encoding="utf-8")
    documented = re.findall(r"\| `(new\S+)`(?: with `(.+)`)? \|", text)
    fields = {"kind": "log", "start": "08:00", "count-type": ["new", "review"], "count": [3, 6]}
    for order, (slots, more) in zip(("spread", "listed", "free"), documented, strict=True):
        words = arguments(fields | {"order": order})
        assert words[1:] == ["--slots", slots, *more.split(), "--start", "08:00"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["2", "a*2", '"q", r', "--help"])
def test_any_name_is_one_visit_of_its_type(name):
    quoted = name.replace('"', '""')
    Path("-a.csv").write_text("type,duration,x=y\n" + f'"{quoted}",10,=\na,20,=\n' * 4)
    fields = LOG | {"count-type": [name, "a"], "count": [1, 0], "where": "x=y", "where-value": "="}
    assert do(answer, fields, "-a.csv")["entries"] == [[name, "08:00"]]


def test_the_command_spares_its_input_and_leaves_zsh_nothing_to_expand():
    shutil.copy("slots.csv", "timetable.csv")
    assert_the_command_agrees(do(answer, SLOTS, "timetable.csv"), "new-timetable.csv")
    assert list(as_arguments(PlanRequest, {"log": ["=ls"]})) == ["'=ls'"]


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"horizon": "-5"}, "horizon"),
        ({"horizon": "long"}, "horizon"),
        ({"horizon": "6000"}, "unit"),
        ({"step": "-1"}, "step"),
        ({"start": "25:00"}, "start"),
        ({"overtime": "-1"}, "overtime"),
        ({"show": "85"}, "show"),
        ({"horizon": "1,000"}, "horizon"),
        ({"turnover": "auto"}, "turnover"),
        ({"turnover": "-2"}, "turnover"),
        ({"time-limit": "-2"}, "time-limit"),
        ({"horizon": "", "overrun": "20"}, "overrun"),
        ({"order": "own", "slots": "--unit"}, "slots"),
        ({"where": "type", "where-value": "x --unit"}, "where"),
        ({"booked": "type"}, "booked"),
        ({"duration": "duration", "end-column": "booked"}, "duration"),
        ({"encoding": "martian"}, "encoding"),
    ],
)
def test_bad_input_points_to_its_control_and_names_no_flag(change, field):
    refusal = do(answer, LOG | change)
    assert refusal["fields"][0] == field
    assert "--unit" not in str(change) or "unit" not in refusal["fields"]
    assert "--" not in refusal["error"].replace("--unit", "" if "--unit" in str(change) else "--")
    assert run("plan", *arguments(LOG | change)).exit_code == 2


def test_each_front_end_has_its_own_word_for_a_setting():
    Path("bare.csv").write_text("Duration\n600\n700\n")
    assert "use “Lengths are in: seconds”," in do(answer, LOG, "bare.csv")["error"]
    assert "use --unit seconds," in run("plan", *arguments(LOG, "bare.csv")).stderr
    with pytest.raises(dras.InputError, match="use unit='seconds',") as refusal:
        dras.plan(dras.read_log("bare.csv"), 3, 60)
    assert pickle.loads(pickle.dumps(refusal.value)).field == "unit"


@pytest.mark.slow
def test_a_report_words_its_notes_alike_for_all_front_ends():
    answered = do(answer, LOG | {"horizon": ""})
    assert answered["notes"][0].startswith("no “Session length”, so")
    assert_the_command_agrees(answered)
    assert dras.Report(
        dras.plan(dras.read_log("visits.csv", by_type=False), 3)
    ).render() == file_of(answered, "html")


@pytest.mark.parametrize(
    ("change", "field", "row", "words"),
    [
        (TYPES | {"count": ["1", "2.5"]}, "count", 1, "give a whole number"),
        ({"count": "0"}, "count", 0, "give 1 to 1000"),
        ({"count": "999999999"}, "count", 0, "give 1 to 1000"),
        ({"where": "type", "where-value": ""}, "where", 0, "which rows of 'type'"),
        ({"where": "", "where-value": "first"}, "where", 0, "choose the column"),
        ({"overrun": ""}, "overrun", 0, "give a share"),
        ({"start": ""}, "start", 0, "give a time"),
    ],
)
def test_a_half_filled_field_is_not_passed_over(change, field, row, words):
    refusal = do(answer, LOG | change)
    assert (refusal["fields"], refusal["row"] or 0) == ([field], row) and words in refusal["error"]


def test_the_reading_is_the_one_that_the_command_prints():
    fields = {"session": ["Date", "Room"], "show": "80%", "alike": "on"}
    shown = do(reading, fields, file := str(LOGS / "date-and-room.csv"))
    flags = ["--session", "Date", "--session", "Room", "--show", "80%", "--slots", 2]
    printed = " ".join(run("plan", file, *flags, "--horizon", 30).stderr.split())
    assert f"{' '.join(shown['summary']['rows'][0])} {shown['totals'][:-1]}" in printed


def test_the_counts_start_as_the_average_session_and_assumptions_are_said():
    assert do(reading, {})["types"] == [["first", 3], ["return", 9]]
    Path("bare.csv").write_text("Duration\n600\n700\n")
    shown = do(reading, {}, "bare.csv")
    assert "everyone" in shown["totals"] and shown["doubts"][0]["fields"][0] == "unit"
    assert do(reading, {"unit": "seconds"}, "bare.csv")["doubts"] == []


def test_a_slot_table_that_looks_like_a_log_is_questioned():
    Path("list.csv").write_text("Type,Duration,SD\n" + "a,10,4\n" * 3)
    assert [doubt["fields"] for doubt in do(reading, {}, "list.csv")["doubts"]] == [["holds"]]
    assert not do(reading, {"holds": "log"}, "list.csv").get("doubts")
    shown = do(reading, {"holds": "slots", "column-mean": "Duration"}, "list.csv")
    assert shown["summary"]["rows"][0] == ["1", "a", "10", "4"]


def test_a_column_of_names_is_not_listed_as_types():
    Path("names.csv").write_text("Type,Duration\n" + "".join(f"p{k},10\n" for k in range(201)))
    assert do(reading, {}, "names.csv")["fields"] == ["type"]
    assert do(reading, {"alike": "on"}, "names.csv")["types"] == [[None, 12]]


def test_a_workbook_with_statistics_beside_its_log_is_a_log_until_told_otherwise():
    book = openpyxl.Workbook()
    for name, rows in (("Figures", [["Mean", "Min", "Max"], [9, 8, 10]]), ("Log", [["Mins"], [8]])):
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("both.xlsx")
    for fields, kind in (
        ({}, "log"),
        ({"sheet": "Figures"}, "slots"),
        ({"holds": "slots"}, "slots"),
    ):
        shown = do(reading, fields, "both.xlsx")
        assert shown["kind"] == kind and "summary" in shown


def test_corrected_columns_of_a_slot_table_give_the_table_that_was_meant():
    rows = ["name,mean,Likely,low,high,show", *("a,1,30,5,90,0.5", "b,1,20,18,22,0.5")]
    Path("odd.csv").write_text("\n".join(rows))
    Path("meant.csv").write_text("name,mean,low,high\na,30,5,90\nb,20,18,22")
    fields = SLOTS | {"column-mean": "Likely", "column-show": "(not used)"}
    answered = do(answer, fields, "odd.csv")
    assert file_of(answered, "csv") == file_of(do(answer, SLOTS, "meant.csv"), "csv")
    assert_the_command_agrees(answered)
    assert "twice" in do(answer, fields | {"column-low": "Likely"}, "odd.csv")["error"]
    Path("odd.csv").write_bytes("\n".join(rows).replace("\na,", "\nПриём,").encode("cp1251"))
    assert do(answer, fields, "odd.csv")["fields"] == ["encoding"]
    assert do(answer, fields | {"encoding": "cp1251"}, "odd.csv")["entries"][0][0] == "Приём"


def test_correcting_one_column_does_not_change_what_the_others_mean():
    def read(header, **chosen):
        Path("odd.csv").write_text(f"No,Case,mean,{header}\n1,Total,10,25")
        fields = {f"column-{field}": label for field, label in chosen.items()}
        return do(reading, fields | {"column-name": "Case"}, "odd.csv")

    assert read("sd (log)")["error"].startswith("odd.csv: cannot tell what")
    assert "cannot tell" in read("Spread (% of mean)", sd="Spread (% of mean)")["error"]
    shown = read("SD (% of mean)", cv="SD (% of mean)")
    assert shown["summary"]["rows"] == [["1", "Total", "10", "2.5"]]
    assert "sd" not in shown["columns"]


def test_typed_figures_are_planned_as_moments_of_the_visits_that_take_place():
    answered = do(answer, TYPED, "")
    assert base64.b64decode(answered["written"]) == Path(answered["input"]).read_bytes()
    assert_the_command_agrees(answered)
    assert [name for name, _ in answered["entries"]] == ["Total", "=b", "Total"]
    visits = dras.Moments([20, 12.5, 20], sd=[8, 3, 8], show=[0.9, 1, 0.9], mean_given_show=True)
    expected = dras.solve(dras.Problem(60, dras.Costs(wait=1, idle=0.5, overtime=10), visits))
    assert answered["plan"].allowances == pytest.approx(expected.allowances)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("mean", value) for value in ("x", "-3", "0", "0:15", "1,250")),
        *(("sd", ""), ("show", "90"), ("count", "")),
    ],
)
def test_a_bad_typed_figure_is_pointed_out_in_its_row(name, value):
    field = f"typed-{name}"
    refusal = do(answer, TYPED | {field: [TYPED[field][0], value], "order": "listed"}, "")
    assert (refusal["fields"], refusal["row"]) == ([field], 1)
    assert "=" not in refusal["error"] and "“" not in refusal["error"]


def test_a_row_that_was_added_and_left_empty_changes_nothing():
    extra = {name: [*texts, ""] for name, texts in TYPED.items() if name.startswith("typed-")}
    extra |= {"break": "", "break-minutes": ""}
    assert do(answer, TYPED | extra, "")["command"] == do(answer, TYPED, "")["command"]


@pytest.mark.parametrize("text", ["0.85", "0,85", "0,850", "85%", "85,0 %"])
def test_a_share_is_read_with_either_decimal_mark(text):
    assert do(reading, {"show": text})["summary"]["rows"][0][-1] == "85%"


@pytest.mark.parametrize("text", ["85", "101%", "-0.1"])
def test_a_share_out_of_range_is_refused_before_it_is_shown(text):
    refusal = do(reading, {"show": text})
    assert refusal["fields"] == ["show"] and "summary" not in refusal


def test_minutes_and_costs_take_a_decimal_comma():
    def timetable(mark):
        fields = {"horizon": f"105{mark}5", "idle": f"0{mark}25", "break": "08:30"}
        fields["break-minutes"] = f"7{mark}5"
        return file_of(do(answer, SLOTS | fields, "slots.csv"), "csv")

    assert timetable(",") == timetable(".")


def test_large_figures_have_no_exponent():
    Path("long.csv").write_text("mean,sd\n13790,12000\n")
    shown = do(reading, {}, "long.csv")
    assert shown["summary"]["rows"] == [["1", "13790", "12000"]] and "13790 min" in shown["totals"]


def test_advice_on_status_words_names_the_choices_of_the_page():
    Path("new.csv").write_text("Status,Duration\n" + "Seen,10\nSeen,12\nScheduled,\n" * 5)
    refusal = do(reading, {}, "new.csv")
    assert refusal["word"] == "Scheduled"
    assert "“Cancelled: leave it out” beside “Scheduled”" in refusal["error"]
    Path("blank.csv").write_text("Attended,Type,Duration\n" + "yes,a,10\nyes,a,12\n,a,\n" * 5)
    [note] = do(reading, {}, "blank.csv")["notes"]
    assert "beside “blank”" in note and "=" not in note and "MEANING" not in note


def test_advice_on_rows_reads_as_the_controls_of_a_condition():
    shown = do(
        reading, {"booked": "Booked"}, str(ROOT / "tests/data/field-logs/evening-add-ons.csv")
    )
    assert "“Use only some rows: Add-on is not Yes”" in " ".join(shown["notes"])


def test_booked_and_arrival_times_are_adopted_unless_the_user_has_decided():
    rows = [f"{day},8:{k}5,8:{k}0,9" for day in range(6) for k in range(4)]
    Path("log.csv").write_text("\n".join(["Session,Booked,Arrived,Duration", *rows]))
    shown = do(reading, {"recognise": ["booked", "arrived"]}, "log.csv")
    assert shown["adopted"] == {"booked": "Booked", "arrived": "Arrived"}
    assert shown["today"]["places"] == ["08:05", "08:15", "08:25", "08:35"]
    assert do(reading, {"recognise": "booked"}, "log.csv")["adopted"] == {"booked": "Booked"}
    assert do(reading, {"recognise": "arrived"}, "log.csv")["adopted"] == {}


def test_booked_times_that_cannot_be_used_do_not_stop_the_reading():
    Path("log.csv").write_text("Booked,Duration\n" + "8:00,9\n8:10,11\n" * 3)
    shown = do(reading, {"recognise": "booked"}, "log.csv")
    assert "error" not in shown and shown["adopted"] == {}
    assert shown["doubts"][0]["error"].startswith("'Booked' is not used: ")


@pytest.mark.slow
@pytest.mark.parametrize("order", ["", "free"])
def test_a_slot_table_gets_the_length_that_seldom_overruns(order):
    def overruns(length):
        problem = replace(planned.problem, horizon=length)
        report = dras.Report(dras.solve(problem), problem)
        return report.outcomes["this timetable"].runs_over.mean

    fields = {"kind": "slots", "start": "08:00", "overrun": "10%", "step": "5", "order": order}
    fields["overtime"] = "10"
    planned = (answered := do(answer, fields, "slots.csv"))["plan"]
    assert_the_command_agrees(answered)
    assert overruns(planned.problem.horizon) <= 0.1 < overruns(planned.problem.horizon - 5)
    assert do(answer, fields | {"overrun": "10"}, "slots.csv")["fields"] == ["overrun"]


def test_typed_figures_get_their_length_from_a_mean_wait_and_moves_are_judged_in_minutes():
    answered = do(answer, TYPED | {"horizon": "", "overrun": "20%"}, "")
    assert "--mean-wait 15" in answered["command"] and answered["headline"].startswith(
        "The session needs"
    )
    assert_the_command_agrees(answered)
    assert (
        "would cut the wait from" in moved(answered["plan"], "08:00", "08:30", "08:50")["verdict"]
    )


def test_todays_template_can_be_chosen_as_the_order():
    fields = LOG | {"booked": "booked", "order": "today", "horizon": ""}
    assert do(reading, fields)["today"]["start"] == "08:00"
    assert (
        len((answered := do(answer, fields))["entries"]) == 12
        and "--slots" not in answered["command"]
    )


def test_a_search_that_is_cut_short_says_that_the_command_may_differ():
    shutil.copy(ROOT / "docs/examples/morning.csv", "morning.csv")
    answered = do(answer, SLOTS | {"horizon": 200, "order": "free", "time-limit": 0}, "morning.csv")
    assert "may end on another timetable" in answered["notes"][0] and len(answered["entries"]) == 12


def moved(planned, *times):
    try:
        return cost_of_moves(planned, times, print)
    except dras.InputError as error:
        return complaint(error)


def test_the_cost_of_a_move_by_hand_and_past_midnight():
    problem = dras.Problem(60, dras.Costs(wait=1), dras.Moments([30, 30], 20, 40))
    planned = MovableTimetable(
        problem, np.array([30.0, 30]), None, np.array([[40, 20], [20, 20]]), 1420
    )
    cost = moved(planned, "23:40", "00:05")
    assert [row[1:] for row in cost["grid"]["rows"][-2:]] == [["5.00", "7.50"]] * 2
    assert "50.0% more on the simulated days, and 50.0% more in the worst" in cost["verdict"]
    assert "100.0% less" in moved(planned, "23:40", "00:20")["verdict"]
    for times, words in (
        (("23:45", "00:10"), "first patient"),
        (("23:40", "00:41"), "outside the session, 23:40 to 00:40"),
        (("23:40", "23:39"), "outside the session"),
        (("23:40", ""), "give a time"),
    ):
        assert words in moved(planned, *times)["error"]


def test_with_a_free_order_a_move_keeps_that_order_and_the_other_exact_times():
    answered = do(answer, SLOTS | {"order": "free", "horizon": "80.5"}, "slots.csv")
    assert_the_command_agrees(answered)
    names, times = zip(*answered["entries"], strict=True)
    assert names != ("wide", "narrow", "middling")
    same = moved(answered["plan"], *times)
    assert base64.b64decode(same["csv"]) == file_of(answered, "csv")
    wait = re.search(r"Patients wait (\S+) minutes", file_of(answered, "html").decode())[1]
    assert same["grid"]["rows"][0][1:] == [f"{wait} min"] * 2
    cost = moved(answered["plan"], times[0], "08:05", times[2])
    Path("moved.csv").write_bytes(base64.b64decode(cost["csv"]))
    worst = run_json("evaluate", "slots.csv", "--horizon", 80.5, "--schedule", "moved.csv")
    assert cost["grid"]["rows"][-1][2] == f"{worst['objective']:.2f}"


def test_a_log_whose_order_was_changed_has_its_moves_priced_in_that_order():
    rows = "".join(f"wild,{2 + 50 * (k % 2)}\ncalm,{10 + k % 2}\n" for k in range(20))
    Path("two.csv").write_text("type,duration\n" + rows)
    fields = LOG | {"count-type": ["wild", "calm"], "count": [1, 1], "order": "free"}
    answered = do(answer, fields | {"horizon": 55}, "two.csv")
    assert [name for name, _ in answered["entries"]] == ["calm", "wild"]
    cost = moved(answered["plan"], "08:00", "08:05")
    assert b"2,wild,08:05" in base64.b64decode(cost["csv"])
    # The second patient waits for the first one's 10 or 11 minutes, less 5.
    assert float(cost["grid"]["rows"][0][2].removesuffix(" min")) == pytest.approx(2.75, abs=0.1)


def test_a_move_is_priced_in_the_plans_clinic_and_shows_no_worst_case():
    answered = do(answer, LOG | {"count": "6", "servers": "2", "walk-ins": "1", "step": "5"})
    same = moved(answered["plan"], *(time for _, time in answered["entries"]))
    wait = re.search(r"Patients wait (\S+) minutes", file_of(answered, "html").decode())[1]
    assert same["grid"]["rows"][0][1:] == [f"{wait} min"] * 2
    assert "worst" not in str(same["grid"]) + same["verdict"]


def test_a_break_stays_and_a_move_into_it_is_pointed_out():
    fields = SLOTS | {"horizon": "105", "step": "5", "break": "08:30", "break-minutes": "30"}
    answered = do(answer, fields, "slots.csv")
    assert_the_command_agrees(answered)
    first, second, pause, third = (time for _, time in answered["entries"])
    assert pause == "08:30"
    assert "rule" not in moved(answered["plan"], first, second, pause, third)["verdict"]
    assert "within a break" in moved(answered["plan"], first, second, pause, "08:45")["verdict"]
    assert "move a break" in moved(answered["plan"], first, second, "08:25", third)["error"]
    assert do(answer, fields | {"break-minutes": "long"}, "slots.csv")["fields"] == ["break"]
