"""Local processes take over from an executor that is gone, and no result is lost."""

import faulthandler
import json
import subprocess
import sys
import threading
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import dask
import pytest
from distributed import Client, LocalCluster

import scip_dras as dras
from scip_dras.batch.dispatch import Dispatcher
from tests.batch.test_batch import SWEEP, VALUES, assert_sweep, folder  # noqa: F401
from tests.batch.workers import slow_double
from tests.helpers import ROOT, run

NOTICE = "going on with local processes"


@pytest.fixture(autouse=True)
def no_hang():
    faulthandler.dump_traceback_later(90, exit=True, file=sys.__stderr__)
    with dask.config.set({"distributed.comm.timeouts.connect": "2s"}):
        yield
    faulthandler.cancel_dump_traceback_later()


def cluster_of(workers):
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )


def assert_takes_over(executor, stop, caplog):
    """Stop the executor at the first answer. Each task must still be answered, once."""
    answers = []
    with Dispatcher(slow_double, executor, 4) as dispatcher:
        for answer in dispatcher.run(range(40)):
            if not answers:
                stop()
            answers.append(answer)
    assert sorted(answers) == [(k, 2 * k) for k in range(40)]
    assert caplog.text.count(NOTICE) == 1


@pytest.mark.slow
@pytest.mark.parametrize("kind", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_a_pool_that_was_shut_down(kind, caplog):
    (pool := kind(1)).shutdown()
    assert_sweep(dras.solve_many(SWEEP, pool, jobs=2))
    assert NOTICE in caplog.text


@pytest.mark.slow
@pytest.mark.parametrize("kind", [ThreadPoolExecutor, ProcessPoolExecutor])
@pytest.mark.parametrize("wait", [False, True])
@pytest.mark.parametrize("cancel", [False, True])
def test_a_pool_that_is_shut_down_midway(kind, wait, cancel, caplog, monkeypatch):
    if not cancel:  # Otherwise the pool has every task already, and finishes them.
        monkeypatch.setattr("scip_dras.batch.dispatch.FOREIGN_WINDOW", 4)
    pool = kind(1)
    assert_takes_over(pool, lambda: pool.shutdown(wait, cancel_futures=cancel), caplog)


class Fading(Executor):
    """Answers two tasks, takes the next ones without a word, and then refuses."""

    def __init__(self, capacity):
        self.count, self.capacity = 0, capacity

    def submit(self, function, *arguments):
        self.count += 1
        if self.count > self.capacity:
            raise ConnectionError("closed")
        future = Future()
        if self.count <= 2:
            future.set_result("theirs")
        return future


@pytest.mark.slow
@pytest.mark.parametrize("capacity", [3, 4])
def test_answers_are_kept_and_futures_that_never_settle_are_given_up(capacity):
    with Dispatcher(abs, Fading(capacity), 1) as dispatcher:
        assert sorted(dispatcher.run(range(4))) == [(0, "theirs"), (1, "theirs"), (2, 2), (3, 3)]


@pytest.mark.slow
def test_an_executor_that_takes_tasks_only_to_cancel_them():
    class Cancelling(Executor):
        def submit(self, function, *arguments):
            (future := Future()).cancel()
            return future

    assert_sweep(dras.solve_many(SWEEP, Cancelling(), jobs=2))


def test_an_executor_that_is_lost_during_a_retry_costs_no_task():
    class Collapsing(Executor):
        errors = iter([Exception("a worker died"), ConnectionError("so did the scheduler")])

        def submit(self, function, *arguments):
            (future := Future()).set_exception(next(self.errors))
            return future

    with Dispatcher(abs, Collapsing(), 1) as dispatcher:
        assert list(dispatcher.run([-1])) == [(-1, 1)]


@pytest.mark.slow
@pytest.mark.parametrize("part", ["cluster", "client", "executor"])
@pytest.mark.parametrize("midway", [False, True])
def test_dask_goes_away(part, midway, caplog):
    with (
        cluster_of(int(midway)) as cluster,
        Client(cluster.scheduler_address, set_as_default=False) as client,
    ):
        executor = client.get_executor()
        stop = {
            "cluster": cluster.close,
            "client": client.close,
            "executor": lambda: executor.shutdown(wait=False),
        }[part]
        if midway:
            assert_takes_over(executor, stop, caplog)
        else:
            stop()
            assert_sweep(dras.solve_many(SWEEP, executor, jobs=2))
            assert NOTICE in caplog.text


def assert_saved(output):
    saved = [json.loads((output / f"p{k}.json").read_text()) for k in range(len(SWEEP))]
    assert [result["objective"] for result in saved] == pytest.approx(VALUES)


@pytest.mark.slow
def test_the_command_outlives_its_scheduler(folder, tmp_path):  # noqa: F811
    with cluster_of(0) as cluster:
        words = ["batch", folder, "-o", tmp_path / "out", "--scheduler", cluster.scheduler_address]
        command = subprocess.Popen(
            [sys.executable, "-m", "scip_dras", *words], cwd=ROOT, stderr=subprocess.PIPE, text=True
        )
        (timer := threading.Timer(60, command.kill)).start()
        while len(cluster.scheduler.tasks) < len(SWEEP) and command.poll() is None:
            time.sleep(0.05)
    errors = command.communicate()[1]
    timer.cancel()
    assert (command.returncode, NOTICE in errors) == (0, True), errors
    assert_saved(tmp_path / "out")


@pytest.mark.slow
def test_an_address_that_never_answers_is_refused(folder, tmp_path):  # noqa: F811
    with cluster_of(0) as cluster:
        address = cluster.scheduler_address
    outcome = run("batch", folder, "-o", tmp_path / "out", "--scheduler", address)
    assert (outcome.exit_code, "cannot reach" in outcome.stderr) == (2, True)


def test_a_malformed_address_is_refused(folder, tmp_path):  # noqa: F811
    outcome = run("batch", folder, "-o", tmp_path / "out", "--scheduler", "tcp://127.0.0.1:port")
    assert (outcome.exit_code, "tcp://HOST:PORT" in outcome.stderr) == (2, True)
