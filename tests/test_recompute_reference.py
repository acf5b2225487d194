import json
import subprocess
import sys

import pytest

from tests.helpers import REFERENCE, ROOT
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


@pytest.mark.slow
def test_the_stored_optima_are_those_of_the_exhaustive_lp():
    done = command()
    *skipped, total = done.stdout.splitlines()
    assert (done.returncode, total) == (0, "62 agree, 0 differ, 6 not recomputed")
    assert [line.split(": not recomputed")[0] for line in skipped] == [
        f"large-{k}" for k in range(1, 7)
    ]


def test_writing_restores_what_can_be_recomputed(tmp_path):
    path = few(tmp_path / "cases.json", **dict.fromkeys(FEW, 1))
    assert main([str(path), "--write"]) == 0
    assert path.read_text() == few(tmp_path / "right.json", **{"large-1": 1}).read_text()
    assert path.read_text().splitlines()[1] in FILE.read_text().splitlines()
