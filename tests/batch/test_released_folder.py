"""Resumes folders that `scip-dras batch` of each release wrote. Never regenerate them."""

import json
import shutil

import pytest

import scip_dras as dras
from tests.helpers import ROOT, run_json

STORED = ROOT / "tests/data/batch-0.1.0"
PROBLEMS = sorted((STORED / "problems").iterdir())


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def output(tmp_path):
    return shutil.copytree(STORED / "auto", tmp_path / "output")


def test_the_command_solves_only_what_is_missing(output):
    (output / "grid.json").unlink()
    before = contents(output)
    summary = run_json("batch", STORED / "problems", "--output", output, "--jobs", 1, code=1)
    assert summary == {"problems": 4, "resumed": 3, "statuses": {"optimal": 3, "infeasible": 1}}
    after = contents(output)
    assert json.loads(after.pop("grid.json"))["status"] == "optimal"
    assert after == before


def test_the_stored_results_load_and_verify(output):
    results = dras.solve_many(PROBLEMS, output=output, jobs=1)
    assert contents(output) == contents(STORED / "auto")
    assert [result.status for result in results] == ["optimal", "infeasible", "optimal", "optimal"]
    for path, result in zip(PROBLEMS, results, strict=True):
        problem = dras.Problem.from_dict(json.loads(path.read_text()))
        assert dras.verify(problem, result).failures == ()
        assert result.objective == pytest.approx(dras.solve(problem).objective, rel=1e-6)


@pytest.mark.parametrize("oracle", ["path", "milp", "enumerate"])
def test_a_run_with_settings_of_its_own_resumes(oracle, tmp_path):
    output = shutil.copytree(STORED / oracle, tmp_path / "output")
    settings = ["--method", "iterative", "--oracle", oracle, "--gap", 1e-4, "--time-limit", 60]
    summary = run_json("batch", STORED / "problems/moments.json", "--output", output, *settings)
    assert summary["resumed"] == 1


@pytest.mark.parametrize(
    ("release", "names"), [("0.2.0", "order rooms sd"), ("0.3.0", "cap grid rules")]
)
def test_a_folder_with_what_a_release_added_resumes_and_verifies(release, names, tmp_path):
    stored = ROOT / f"tests/data/batch-{release}"
    output = shutil.copytree(stored / "auto", tmp_path / "output")
    kinds = {name: dras.RoomProblem if name == "rooms" else dras.Problem for name in names.split()}
    paths = [stored / f"problems/{name}.json" for name in kinds]
    results = dras.solve_many(paths, output=output, jobs=1)
    assert contents(output) == contents(stored / "auto")
    for path, kind, result in zip(paths, kinds.values(), results, strict=True):
        problem = kind.from_dict(json.loads(path.read_text()))
        assert dras.verify(problem, result).failures == ()
        assert result.objective == pytest.approx(dras.solve(problem).objective, rel=1e-6)
