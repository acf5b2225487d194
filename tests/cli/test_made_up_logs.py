"""Each log in tests/data/logs has a trap, and expected.json has its right reading."""

import json

import pytest

import scip_dras as dras
from tests.helpers import ROOT, run

LOGS = ROOT / "tests/data/logs"
CASES = json.loads((LOGS / "expected.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_the_right_reading(case):
    outcome = run("plan", LOGS / case["file"], *case["flags"], "--json")
    assert outcome.exit_code == (2 if "refusal" in case else 0), outcome.stderr
    for word in case.get("refusal", []) + case.get("notes", []):
        assert word in outcome.stderr
    if "refusal" in case:
        return
    answer = json.loads(outcome.stdout)
    for found, expected in zip(answer["summary"], case["summary"], strict=True):
        assert {key: found[key] for key in expected} == pytest.approx(expected, abs=1e-4)
    for key in case.keys() & {"sessions", "turnover", "booked_arrivals"}:
        assert answer[key] == case[key]
    if "simulated_mean" in case:
        plan = dras.plan(dras.read_log(LOGS / case["file"]), int(case["flags"][1]))
        assert plan.days.mean() == pytest.approx(case["simulated_mean"], rel=0.02)
