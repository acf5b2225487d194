import json
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from distributed import Client, LocalCluster

import scip_dras as dras
from tests.batch.workers import Killer
from tests.helpers import COSTS, run_json, small

SWEEP = [small(horizon=horizon) for horizon in range(90, 130, 5)]
VALUES = [dras.solve(problem).objective for problem in SWEEP]
DEADLY = dras.Problem(20, COSTS, dras.Moments([10, 10], 5, 20))


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"allowed_failures": 0, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        yield cluster


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "problems").mkdir()
    for k, problem in enumerate(SWEEP):
        (tmp_path / f"problems/p{k}.json").write_text(json.dumps(problem.to_dict()))
    return tmp_path / "problems"


def assert_sweep(results):
    assert [result for result in results if result.status != "optimal"] == []
    assert [result.objective for result in results] == pytest.approx(VALUES)


def test_results_come_in_order_and_a_bad_problem_costs_no_other():
    seen = []
    bad, *results = dras.solve_many(
        [{"horizon": 1}, *SWEEP], progress=lambda *done: seen.append(done)
    )
    assert (bad.status, "costs" in bad.message) == ("bad_input", True)
    assert_sweep(results)
    assert seen == [(k, 9) for k in range(1, 10)]
    assert dras.solve_many([]) == []


def test_any_executor_serves_and_is_left_running():
    with ThreadPoolExecutor(2) as pool:
        assert_sweep(dras.solve_many(iter(SWEEP), pool))
        assert pool.submit(int).result() == 0


def assert_survives(executor):
    results = dras.solve_many([*SWEEP[:2], DEADLY, *SWEEP[2:]], executor, oracle=Killer(), jobs=2)
    assert results.pop(2).status == "failed"
    assert_sweep(results)


def test_a_killed_local_worker_loses_no_other_problem():
    assert_survives(None)
    with ProcessPoolExecutor(2) as pool:
        assert_survives(pool)


@pytest.mark.slow
def test_a_killed_dask_worker_loses_no_other_problem(cluster):
    with Client(cluster, set_as_default=False) as client:
        assert_survives(client.get_executor())


def test_the_command_on_a_dask_cluster(cluster, folder, tmp_path):
    answer = run_json(
        "batch", folder, "-o", tmp_path / "out", "--scheduler", cluster.scheduler_address
    )
    assert answer["statuses"] == {"optimal": 8}


@pytest.mark.slow
def test_a_rerun_redoes_only_what_changed_or_broke(folder, tmp_path):
    out = tmp_path / "out"
    assert run_json("batch", folder, "-o", out, "--jobs", 2)["resumed"] == 0
    untouched = (out / "p0.json").stat().st_mtime_ns
    (folder / "p1.json").write_text(json.dumps(SWEEP[7].to_dict()))
    (folder / "p2.json").write_text("{")
    (out / "p3.json").write_text('{"status": "opt')
    answer = run_json("batch", folder, "-o", out, code=2)
    assert (answer["resumed"], answer["statuses"]) == (5, {"optimal": 7, "bad_input": 1})
    saved = [json.loads((out / f"p{k}.json").read_text()) for k in range(4)]
    assert (out / "p0.json").stat().st_mtime_ns == untouched
    assert saved[2]["objective"] == pytest.approx(VALUES[2])
    assert dras.verify(SWEEP[7], dras.Result.from_dict(saved[1]))
    assert saved[3]["objective"] == pytest.approx(VALUES[3])
    assert run_json("batch", folder, "-o", out, "--gap", 0.1, code=2)["resumed"] == 0


@pytest.mark.slow
def test_results_are_saved_as_they_finish(tmp_path):
    def stop_at_three(done, total):
        if done == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        dras.solve_many(SWEEP, output=tmp_path, progress=stop_at_three)
    assert len(list(tmp_path.iterdir())) == 3
    assert_sweep(dras.solve_many(SWEEP, output=tmp_path))


@pytest.mark.parametrize("content", ['{"horizon": 5}', '{"status": "optimal", "version": 3}'])
def test_a_file_that_is_not_ours_to_replace_is_kept(content, tmp_path):
    (tmp_path / "000000.json").write_text(content)
    assert dras.solve_many(SWEEP[:1], output=tmp_path)[0].status == "bad_input"
    assert (tmp_path / "000000.json").read_text() == content


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["unreadable", "refused", "damaged result"])
def test_an_error_never_replaces_a_saved_result(fault, tmp_path):
    problem, saved = small().to_dict(), tmp_path / "000000.json"
    dras.solve_many([problem], jobs=1, output=tmp_path)
    if fault == "damaged result":
        saved.write_text(saved.read_text()[:-2])
    before, changed = saved.read_bytes(), problem | {"version": 1 if fault == "refused" else 99}
    [outcome] = dras.solve_many([changed], method="samples", jobs=1, output=tmp_path)
    assert (outcome.status, saved.read_bytes()) == ("bad_input", before)
