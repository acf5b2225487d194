"""Local processes on Windows and macOS, on a share of the cores, and beside threads."""

import concurrent.futures.process
import multiprocessing
import os
import subprocess
import sys
import types

import pytest

import scip_dras as dras
from scip_dras.batch.processes import LocalPool
from tests.batch.test_batch import SWEEP, assert_sweep, folder  # noqa: F401
from tests.helpers import ROOT, run

UNGUARDED = """
import multiprocessing, os, threading, scip_dras as dras
from tests.helpers import sampled, small
multiprocessing.set_start_method({method!r}, force=True)
{prelude}
os.register_at_fork(before=lambda: print("fork beside", threading.active_count() - 1, flush=True))
print(*(result.status for result in dras.solve_many([small()] * 2, jobs=2)), flush=True)
"""


def run_script(place, method, prelude=""):
    (script := place / "sweep.py").write_text(UNGUARDED.format(method=method, prelude=prelude))
    environment = os.environ | {"PYTHONPATH": str(ROOT), "NUMBA_NUM_THREADS": "2"}
    return subprocess.run(
        [sys.executable, script], env=environment, capture_output=True, text=True, timeout=120
    )


@pytest.mark.slow
def test_an_unguarded_script_gets_pythons_advice_and_no_worker_finishes_it(tmp_path):
    done = run_script(tmp_path, "spawn")
    assert (done.returncode, "optimal" in done.stdout) == (1, False)
    assert "if __name__ == '__main__':" in done.stderr.splitlines()[-1]


@pytest.mark.slow
def test_the_kernels_threads_end_before_a_fork(tmp_path):
    prelude = """
from scip_dras.compiled import threads
threads.STEPS_PER_THREAD = 1
dras.solve(sampled(8, 100, 3))
assert threading.active_count() > 1
"""
    done = run_script(tmp_path, "fork", prelude)
    assert done.stdout == "fork beside 0\n" * 2 + "optimal optimal\n", done.stderr


@pytest.mark.slow
def test_nothing_forks_beside_a_thread_of_the_users(tmp_path):
    prelude = "threading.Thread(target=threading.Event().wait, daemon=True).start()"
    done = run_script(tmp_path, "fork", prelude)
    assert "fork beside 1" not in done.stdout
    assert done.stdout.count("optimal optimal") == 1, done.stderr


@pytest.mark.slow
def test_a_batch_keeps_to_the_cores_that_it_may_use(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 4)
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: {0}, raising=False)
    others, seen = set(multiprocessing.active_children()), set()
    results = dras.solve_many(
        SWEEP, progress=lambda *counts: seen.update(multiprocessing.active_children())
    )
    assert_sweep(results)
    assert len(seen - others) == 1


def test_windows_gets_no_more_processes_than_it_allows(monkeypatch):
    """Only the pool's own test of the platform sees Windows, and no process starts."""
    windows = types.SimpleNamespace(**vars(sys) | {"platform": "win32"})
    monkeypatch.setattr(concurrent.futures.process, "sys", windows)
    pool = LocalPool(64, need_script=False)
    assert vars(vars(pool)["_pool"])["_max_workers"] == 61
    pool.close(abort=False)


def test_a_star_reaches_its_flag_on_windows(monkeypatch, capsys):
    from scip_dras.cli import main

    monkeypatch.setattr("click.core.os", types.SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr("click.core._expand_args", lambda words: pytest.fail("was expanded"))
    monkeypatch.setattr(sys, "argv", ["scip-dras", "plan", "--slots", "new*3", "--help"])
    with pytest.raises(SystemExit, match="0"):
        main()
    assert "--slots" in capsys.readouterr().out


@pytest.mark.slow
def test_a_batch_expands_a_pattern_that_the_shell_left(folder, tmp_path):  # noqa: F811
    assert run("batch", folder / "p[01]*.json", "-o", tmp_path / "out").exit_code == 0
    assert sorted(path.name for path in (tmp_path / "out").glob("p*")) == ["p0.json", "p1.json"]
