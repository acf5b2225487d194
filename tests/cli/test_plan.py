"""The flags of `plan`, and what it prints."""

import re

import pytest

import scip_dras as dras
from scip_dras.cli.console import Meter
from tests.helpers import ROOT, run, run_json

LOGS, VISITS = ROOT / "tests/data/logs", ROOT / "docs/examples/visits.csv"


def test_what_was_read_comes_first_then_the_answer_then_the_method():
    outcome = run("plan", LOGS / "status-words.csv", "--slots", 3, "--quiet")
    assert re.search(
        r"all visits +71 +56 +12\.7 +4\.\d +79%\n\n.*9 of 80 rows left out", outcome.stderr
    )
    parts = (
        "Show rate",
        "The log cannot",
        "08:00",
        "Patients wait",
        "(this one)",
        "Method",
        "radius",
    )
    places = [outcome.output.index(part) for part in parts]
    assert places == sorted(places)
    assert outcome.stdout.startswith("The log cannot tell")


def test_the_command_gives_what_python_gives(tmp_path):
    flags = "--slots", "first,return*2", "--overrun", "25%", "--turnover", 2, "--step", 5
    answer = run_json("plan", VISITS, *flags, "-o", path := tmp_path / "out.html")
    slots = ["first", "return", "return"]
    plan = dras.plan(dras.read_log(VISITS), slots, overrun=0.25, turnover=2, step=5)
    assert (answer["horizon"], answer["turnover"]) == (plan.problem.horizon, 2)
    assert answer["outcomes"]["this timetable"]["overrun"] <= 0.25
    assert [point["horizon"] for point in answer["curve"]] == list(dras.length_curve(plan))
    assert path.read_bytes() == dras.Report(plan).render()


def test_the_flags_that_the_messages_offer(tmp_path):
    (log := tmp_path / "log.csv").write_text(
        "Type,Doc,Status,Duration\n"
        + '"[red]a, b",A=1,Here,10\n"[red]a, b",B,Gone,\nc,C,Here,9\n' * 4
    )
    (rates := tmp_path / "rates.csv").write_text('type,no show\n"[red]a, b",25%\n')
    flags = "--slots", '"[red]a, b"*2', "--where", "Doc=A=1", "--where", "Doc=B", "--horizon", 20
    flags += "--status", "Here=show", "--status", "Gone=no-show"
    [entry] = run_json("plan", log, *flags)["summary"]
    assert (entry["type"], entry["timed"], entry["show"]) == ("[red]a, b", 4, 0.5)
    outcome = run("plan", log, *flags, "--show-rates", rates)
    assert re.search(r"\[red\]a, b +8 +4 +10.0 +0.0 +75%", outcome.stderr)
    assert "1  [red]a, b" in outcome.stdout


def test_the_unit_and_the_outlier_can_be_insisted_on():
    for unit, mean in (("seconds", 12.4375), ("minutes", 746.25)):
        flags = "--slots", 2, "--horizon", 30, "--unit", unit
        assert run_json("plan", LOGS / "seconds.csv", *flags)["summary"][0]["mean"] == mean
    kept = run_json("plan", LOGS / "left-open.csv", "--slots", 2, "--keep-outliers")
    assert kept["summary"][0]["timed"] == 80


@pytest.mark.parametrize(
    ("file", "flags", "message"),
    [
        ("left-open", "--slots a,b", "--type"),
        ("comma-in-type", "--slots Review,diabetic", 'in --slots, in "quotes"'),
        ("comma-in-type", "--slots 3 --type Typ", "Did you mean 'Type'"),
        ("left-open", "--slots 3 --turnover auto", "--start-column"),
        ("left-open", "--slots 3 --turnover soon", "minutes, or auto"),
        ("left-open", "--slots 3 --turnover -1", "negative"),
        ("left-open", "--slots 3 --where Doctor", "COLUMN=VALUE"),
        ("status-words", "--slots 3 --status Status", "--attended"),
        ("left-open", "--slots 3 --overrun 0", "between 0 and 1"),
        ("left-open", "--slots 3 --show 1 --show-rates rates.csv", "drop one"),
        ("left-open", "--slots 3 --show-rates rates.csv -o rates.csv", "overwrite"),
    ],
)
def test_bad_flags(file, flags, message):
    outcome = run("plan", LOGS / f"{file}.csv", *flags.split())
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert message in outcome.stderr


def test_progress_is_a_bar_on_a_terminal(capsys, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    with Meter(quiet=False) as meter:
        monkeypatch.setattr("time.monotonic", lambda: 1e18)
        meter.count("[b]{}", 3, 4)
    printed = capsys.readouterr()
    assert (printed.out, "━" in printed.err, "[b]3 of 4" in printed.err) == ("", True, True)
