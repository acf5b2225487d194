import json
import subprocess
import sys

import pytest

from tests.helpers import CHOICES, REFERENCE, ROOT
from tests.recompute_reference import FILE, main

CASES = {case["name"]: case for case in REFERENCE}
FEW = ("expectation-1", "limit-1", "limit-2", "large-1")


def few(path, **optima):
    """The lines of some cases as the real file has them, with other optima if given."""
    cases = [CASES[name] | {"optimum": optima.get(name, CASES[name]["optimum"])} for name in FEW]
    path.write_text("[\n" + ",\n".join(map(json.dumps, cases)) + "\n]\n")
    return path


def command(*arguments):
    words = [sys.executable, "-m", "tests.recompute_reference", *arguments]
    return subprocess.run(words, cwd=ROOT, capture_output=True, text=True)


def test_the_stored_optima_are_those_of_the_exhaustive_lp():
    done = command()
    *skipped, total = done.stdout.splitlines()
    assert (done.returncode, total) == (0, "62 agree, 0 differ, 6 not recomputed")
    assert [line.split(": not recomputed")[0] for line in skipped] == [
        f"large-{k}" for k in range(1, 7)
    ]


@pytest.mark.parametrize(
    ("name", "wrong"), [("expectation-1", 170.92686), ("limit-1", None), ("limit-2", 0)]
)
def test_a_difference_fails_and_changes_nothing(name, wrong, tmp_path):
    before = (path := few(tmp_path / "cases.json", **{name: wrong})).read_text()
    done = command(path)
    assert (done.returncode, path.read_text()) == (1, before)
    assert f"{name}: stored {wrong}, recomputed {CASES[name]['optimum']}" in done.stdout


def test_writing_restores_what_can_be_recomputed(tmp_path):
    path = few(tmp_path / "cases.json", **dict.fromkeys(FEW, 1))
    assert main([str(path), "--write"]) == 0
    assert path.read_text() == few(tmp_path / "right.json", **{"large-1": 1}).read_text()
    assert path.read_text().splitlines()[1] in FILE.read_text().splitlines()


def test_a_grid_is_not_taken_for_its_relaxation(tmp_path, capsys):
    case = CASES["expectation-1"]
    case = case | {"problem": case["problem"] | {"step": 10}, "optimum": 1}
    (path := tmp_path / "cases.json").write_text(json.dumps([case]))
    assert main([str(path)]) == 0
    assert "not recomputed, since a step" in capsys.readouterr().out


def test_a_missing_file_is_refused(tmp_path, capsys):
    with pytest.raises(SystemExit, match="2"):
        main([str(tmp_path / "none.json")])
    assert "cannot read" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["order-1", "rooms-1", "sd-3"])
def test_choices_are_recomputed_too(name, tmp_path, capsys):
    [case] = [case for case in CHOICES if case["name"] == name]
    (path := tmp_path / "cases.json").write_text(json.dumps([case | {"optimum": 1}]))
    assert main([str(path), "--write"]) == 0
    assert json.loads(path.read_text())[0]["optimum"] == pytest.approx(case["optimum"], rel=1e-7)
