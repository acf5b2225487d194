"""Threads, the cache, and who pays for numba."""

import json
import multiprocessing
import os
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import scip_dras as dras
from scip_dras.engine.kernels import threads
from tests.helpers import ROOT, sampled

SOLVE = """
import numpy as np, scip_dras as dras
days = np.random.default_rng(0).uniform(5, 20, (100, 8))
problem = dras.Problem(100, dras.Costs(wait=1, overtime=2), dras.Wasserstein(days, 0, 5, 20))
print(dras.solve(problem, time_limit=1.5).status, dras.__file__)
"""


def python(script, folder=ROOT, **variables):
    environment = {**os.environ, "PYTHONPATH": str(folder), **variables}
    done = subprocess.run(
        [sys.executable, "-c", script], env=environment, cwd=folder, text=True, capture_output=True
    )
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture
def spans(monkeypatch):
    """Three threads that share even the smallest job, and the threads that were seen at work."""
    from numba import config

    from scip_dras.engine.kernels import samples

    seen, kernel = set(), samples.free_days
    monkeypatch.setattr(config, "NUMBA_NUM_THREADS", 3)
    monkeypatch.setattr(threads, "STEPS_PER_THREAD", 1)

    def noted(*arguments):
        seen.add(threading.get_ident())
        kernel(*arguments)

    monkeypatch.setattr(samples, "free_days", noted)
    return seen


def answer(problem):
    return json.dumps(dras.solve(problem).to_dict() | {"stats": None})


@pytest.mark.parametrize("step", [None, 5])
def test_results_do_not_depend_on_the_thread_count(spans, step):
    problem = sampled(8, 101, 3, step=step)
    with threads.one_thread():
        alone = answer(problem)
    assert len(spans) == 1
    assert answer(problem) == alone
    assert len(spans) > 1


def test_batch_workers_keep_to_one_thread(spans):
    with ThreadPoolExecutor(1) as executor:
        [result] = dras.solve_many([sampled(8, 100, 3)], executor)
    assert (result.status, len(spans)) == ("optimal", 1)


def test_solves_can_run_side_by_side(spans):
    problems = [sampled(8, 100, 3, seed=seed) for seed in range(3)]
    with ThreadPoolExecutor(3) as executor:
        assert list(executor.map(answer, problems)) == list(map(answer, problems))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_process_gets_threads_of_its_own(spans):
    problem = sampled(8, 100, 3)
    expected = answer(problem)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(answer, [problem]).get(60) == expected


def test_the_first_compilation_is_announced_kept_and_off_the_clock(tmp_path):
    first, second = (python(SOLVE, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2))
    assert first.stderr.count("compiling") == 1
    assert (first.stdout.split()[0], second.stderr) == ("optimal", "")


def test_an_installation_with_nowhere_to_write_works(tmp_path):
    shutil.copytree(
        ROOT / "scip_dras", tmp_path / "scip_dras", ignore=shutil.ignore_patterns("__pycache__")
    )
    # Files in the place of folders stop even a user whom permissions do not bind.
    blocked = tmp_path / "scip_dras/engine/kernels/__pycache__"
    blocked.touch()
    nowhere = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked / "none"))
    done = python(SOLVE, tmp_path, **nowhere)
    assert done.stdout.startswith(f"optimal {tmp_path}")
    assert "set NUMBA_CACHE_DIR" in done.stderr


def test_small_problems_do_not_load_numba():
    script = """
import sys, scip_dras as dras
from scip_dras.cli import main
costs = dras.Costs(wait=1, overtime=2)
dras.solve(dras.Problem(30, costs, dras.Wasserstein([[9, 0, 12], [8, 14, 9]], 1, 5, 20), step=5))
flags = "--horizon 200 --step 5 --mean-given-show".split()
try:
    main(["solve", "docs/examples/morning.csv", *flags])
finally:
    print("numba" in sys.modules)
"""
    assert python(script).stdout.split()[-1] == "False"
