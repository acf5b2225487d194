"""The benchmark's bookkeeping. Nothing here depends on a time."""

from dataclasses import replace
from pathlib import Path

import click
import pytest

import scip_dras as dras
from benchmarks import runner, spread
from benchmarks.cases import ALGORITHM_1, Case
from benchmarks.cone import cone_optimum
from benchmarks.instances import standard, variant
from benchmarks.peers import highs
from benchmarks.report import report


def test_a_run_resumes_and_shows_a_time_out_as_one(tmp_path, monkeypatch):
    cases = [ALGORITHM_1, Case()]
    rows = runner.run(cases, tmp_path, 0.0, Path())
    assert [row["status"] for row in rows.values()] == ["time_limit"] * 2
    assert "(time limit in 1 of 1)" in report(rows, {"targets": cases})
    assert "**no**" in report(rows, {})
    monkeypatch.delattr(runner, "_in_own_process")
    assert runner.run(cases, tmp_path, 0.0, Path()) == rows
    with pytest.raises(click.UsageError, match="other versions"):
        runner.run(cases, tmp_path, 1.0, Path())


def test_highs_solves_the_same_problem():
    assert highs(standard(8), 60) == pytest.approx(dras.solve(standard(8)).objective)


def test_the_benchmarks_limit_binds():
    limited = variant(standard(15), "limit")
    result = dras.solve(limited)
    assert result.limits[0].value == pytest.approx(limited.limits[0].at_most)
    assert result.objective > dras.solve(replace(limited, limits=())).objective * 1.0001


@pytest.mark.parametrize("sd", [6, 60])
def test_the_cone_program_has_the_same_optimum(sd):
    problem = spread.pair("No range, all come", 12, 0)[0]
    problem = replace(problem, ambiguity=replace(problem.ambiguity, sd=sd))
    assert cone_optimum(problem) == pytest.approx(dras.solve(problem).objective, rel=2e-6)


def test_the_tables_on_sd_have_a_row_per_case(monkeypatch):
    monkeypatch.setattr(spread, "timed", lambda job: (1.0, job()))
    lines = list(spread.tables([3], 1))
    assert [line.split(" | ")[0][2:] for line in lines[1:-2]] == list(spread.KINDS)
    assert float(lines[-1].split("|")[-2]) < 2e-6
