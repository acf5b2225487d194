"""Each made-up log has a trap, and the expected.json beside it has its right reading."""

import json
from functools import reduce
from operator import getitem

import pytest

import scip_dras as dras
from tests.helpers import ROOT, run

CASES = [
    case | {"path": folder / case["file"]}
    for folder in (ROOT / "tests/data" / name for name in ("logs", "timed-logs", "field-logs"))
    for case in json.loads((folder / "expected.json").read_text())
]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_the_right_reading(case):
    outcome = run("plan", case["path"], *case["flags"], "--json")
    for word in case.get("never", []):
        assert word not in outcome.stdout + outcome.stderr
    if refusal := case.get("refusal") or (outcome.exit_code and case.get("or_refusal")):
        error = outcome.stderr.partition("Error:")[2]
        assert (outcome.exit_code, [word for word in refusal if word not in error]) == (2, [])
        return
    assert outcome.exit_code == 0, outcome.stderr
    for word in case.get("notes", []):
        assert word in outcome.stderr
    answer = json.loads(outcome.stdout)
    if "summary" in case:
        summary = answer["summary"]
        if case["path"].parent.name == "timed-logs":  # These list only the types that are booked.
            summary = [entry for entry in summary if (entry["type"] or "") in case["flags"][1]]
        for found, expected in zip(summary, case["summary"], strict=True):
            assert {key: found[key] for key in expected} == pytest.approx(expected, abs=1e-4)
    for key in case.keys() & {"sessions", "turnover", "booked_arrivals"}:
        assert answer[key] == case[key]
    keys = case.get("keys", {})
    found = {path: reduce(getitem, path.split("."), answer) for path in keys}
    assert found == pytest.approx(keys, abs=0.02)
    if "simulated_mean" in case:
        plan = dras.plan(dras.read_log(case["path"]), int(case["flags"][1]))
        assert plan.days.mean() == pytest.approx(case["simulated_mean"], rel=0.02)
