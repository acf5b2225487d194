"""The benchmark's bookkeeping. Nothing here depends on a time."""

from dataclasses import replace
from pathlib import Path

import click
import pytest

import scip_dras as dras
from benchmarks import runner
from benchmarks.cases import ALGORITHM_1, Case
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
