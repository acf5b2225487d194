"""Threads, the cache, and who pays for numba."""

import errno
import importlib
import json
import multiprocessing
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest

import scip_dras as dras
from scip_dras.compiled import kernel, notices, threads
from scip_dras.compiled.clock import preparing
from tests.engine.plugin.stops import Alarm
from tests.engine.plugin.test_embedding import embedded
from tests.helpers import ROOT, sampled, standard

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


@pytest.mark.slow
def test_the_first_compilation_is_announced_kept_and_off_the_clock(tmp_path):
    first, second = (python(SOLVE, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2))
    assert first.stderr.count("compiling") == 1
    assert (first.stdout.split()[0], second.stderr) == ("optimal", "")


CALLER = """
from scip_dras.compiled.kernel import kernel
from callee import FACTOR, inner

@kernel
def outer(x):
    return FACTOR * inner(x)
"""
CALLEE = """
from scip_dras.compiled.kernel import kernel

FACTOR = 2

@kernel
def inner(x):
    return x + 1
"""


@pytest.fixture
def call(tmp_path, monkeypatch):
    """Calls a kernel as a new process would, and says whether it had to be compiled."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE)

    def call():
        notices.tell_once.cache_clear()
        for name in ("caller", "callee"):
            sys.modules.pop(name, None)
        outer = importlib.import_module("caller").outer
        return outer(10), bool(outer.dispatcher().stats.cache_misses)

    return call


def test_an_upgrade_of_a_callee_or_a_constant_runs_the_new_code(call, tmp_path):
    assert [call(), call()] == [(22, True), (22, False)]
    (tmp_path / "callee.py").write_text(CALLEE.replace("x + 1", "x + 2"))
    assert call() == (24, True)
    (tmp_path / "callee.py").write_text(CALLEE.replace("= 2", "= 3"))
    assert call() == (33, True)
    assert len(list(tmp_path.rglob("*.nbc"))) == 2


@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:900], lambda data: data.replace(b"\x90", b"\0")]
)
def test_a_damaged_cache_costs_one_compilation(call, tmp_path, damage):
    call()
    for path in tmp_path.rglob("*.nbc"):
        path.write_bytes(damage(path.read_bytes()))
    assert [call(), call()] == [(22, True), (22, False)]


def test_the_caches_files_have_short_names(call, tmp_path):
    call()
    assert {len(path.name) for path in (tmp_path / "__pycache__").iterdir()} == {30}


@pytest.mark.parametrize("moved", ["a module", "an attribute"])
def test_numbas_own_cache_stands_in_if_a_private_name_moves(moved, call, tmp_path, monkeypatch):
    importlib.import_module("scip_dras.compiled.cache")
    if moved == "a module":
        monkeypatch.setitem(sys.modules, "scip_dras.compiled.cache", None)
    else:
        monkeypatch.setattr("scip_dras.compiled.cache.rtsys", object())
    assert [call(), call()] == [(22, True), (22, False)]
    assert list(tmp_path.rglob("*.nbi"))
    (tmp_path / "callee.py").write_text(CALLEE.replace("x + 1", "x + 2"))
    assert call() == (24, True)


def test_kernels_run_as_python_if_numba_is_disabled():
    script = SOLVE.replace("(100, 8)", "(12, 2)").replace("time_limit=1.5", "'samples'")
    done = python(script, NUMBA_DISABLE_JIT="1")
    assert (done.stdout.split()[0], done.stderr) == ("optimal", "")


@pytest.mark.parametrize("cause", [KeyboardInterrupt, ValueError])
def test_a_ctrl_c_that_numba_wraps_is_a_ctrl_c(cause, monkeypatch):
    def wrap():
        raise SystemError("returned a result with an exception set") from cause()

    monkeypatch.setattr(compiled := kernel.kernel(wrap), "dispatcher", lambda: wrap)
    with pytest.raises(cause if cause is KeyboardInterrupt else SystemError):
        compiled()


def test_a_full_disk_leaves_no_files_and_is_told_of(call, tmp_path, monkeypatch, capsys):
    def fail(path, data):
        path.touch()
        raise OSError(errno.ENOSPC, "full")

    monkeypatch.setattr(Path, "write_bytes", fail)
    assert call() == (22, True)
    assert not list((tmp_path / "__pycache__").iterdir())
    told = capsys.readouterr().err
    assert ("cannot save" in told, "only once" in told) == (True, False)


def test_an_installation_with_nowhere_to_write_works(call, tmp_path, monkeypatch, capsys):
    # Files in the place of folders stop even a user whom permissions do not bind.
    (blocked := tmp_path / "__pycache__").touch()
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(blocked / "none"))
    assert call() == (22, True)
    assert "set NUMBA_CACHE_DIR" in capsys.readouterr().err


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_fork_waits_for_a_thread_that_compiles(call):
    started = threading.Event()

    def compile_slowly():
        with preparing():
            started.set()
            time.sleep(0.3)

    threading.Thread(target=compile_slowly).start()
    started.wait()
    child = multiprocessing.get_context("fork").Process(target=call, daemon=True)
    child.start()
    child.join(30)
    assert child.exitcode == 0


@pytest.mark.slow
def test_a_thread_that_outlives_the_main_one_can_solve():
    script = """
import threading, scip_dras as dras
from scip_dras.compiled import threads
from tests.helpers import sampled
threads.STEPS_PER_THREAD = 1

def work():
    threading.main_thread().join()
    results = [dras.solve(sampled(8, 100, 3)), *dras.solve_many([sampled(3, 5, 3)])]
    print(*(result.status for result in results))

threading.Thread(target=work).start()
"""
    assert python(script, NUMBA_NUM_THREADS="2").stdout == "optimal optimal\n"


@pytest.mark.parametrize(
    "problem",
    [sampled(8, 100, 3), replace(standard(70), costs=dras.Costs(patient_wait=1, overtime=1))],
)
def test_an_embedded_term_has_its_kernels_before_scips_clock_starts(problem, monkeypatch):
    called, kind = set(), type(kernel.kernel(int))
    call = kind.__call__
    monkeypatch.setattr(kind, "__call__", lambda self, *args: called.add(self) or call(self, *args))
    model, _, _ = embedded(problem, method="lazy")
    before = set(called)
    Alarm(model).run_out_of_time(8)
    model.optimize()
    assert called == before != set()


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
