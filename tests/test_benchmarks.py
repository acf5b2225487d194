"""The benchmark's bookkeeping. Nothing here depends on a time."""

import json
from dataclasses import replace
from functools import partial

import click
import numpy as np
import openpyxl
import pytest

import scip_dras as dras
from benchmarks import jobs, outpatient, runner, surgery
from benchmarks.cases import ALGORITHM_1, ANY, CLOSED_FORM_TARGETS, PEER_NAMES, Case, suites
from benchmarks.embedded import cases as embedded_cases
from benchmarks.embedded.models import FAMILIES
from benchmarks.embedded.report import report as embedded_report
from benchmarks.instances import problem_of, standard, variant
from benchmarks.peers import PEERS
from benchmarks.report import report
from scip_dras.simulation.timetable import Timetable
from scip_dras.testing import check_model


@pytest.mark.slow
def test_a_run_resumes_and_shows_a_time_out_as_one(tmp_path, monkeypatch):
    cases = [ALGORITHM_1, Case()]
    rows = runner.run(cases, tmp_path, 0.0, {})
    assert [row["status"] for row in rows.values()] == ["time_limit"] * 2
    assert "(time limit in 1 of 1)" in report(rows, {"targets": cases})
    assert "**no**" in report(rows, {})
    monkeypatch.delattr(runner, "_in_fresh_process")
    assert runner.run(cases, tmp_path, 0.0, {}) == rows
    with pytest.raises(click.UsageError, match="other versions"):
        runner.run(cases, tmp_path, 1.0, {})


@pytest.mark.parametrize(("megabytes", "verdict"), [("199", "yes"), ("200", "**no**")])
def test_a_target_can_cap_the_memory(megabytes, verdict):
    [target] = [target for target in CLOSED_FORM_TARGETS if target.most_mb]
    row = {"status": "optimal", "objective": "1", "peak_mb": megabytes}
    rows = {target.slow: row | {"seconds": "30"}, target.fast: row | {"seconds": "1"}}
    assert f"under 200 MB | {verdict} |" in report(rows, {})


@pytest.mark.parametrize(
    "case",
    [
        *(Case(n=8, window=window, method="highs") for window in (2, 3, ANY)),
        Case(n=6, variant="N=40 r=0", method="scenario LP"),
        Case(n=4, variant="types=4", method="all orders"),
        Case(n=12, window=ANY, variant="all_come sd unbounded", method="cone"),
    ],
    ids=str,
)
def test_each_peer_solves_the_same_problem(case):
    problem = problem_of(case)
    assert PEERS[case.method](problem, 60) == pytest.approx(dras.solve(problem).objective, rel=2e-6)


def test_every_case_names_a_problem_and_a_method():
    assert set(PEER_NAMES) == set(PEERS)
    for case in {case for suite in suites(True).values() for case in suite}:
        assert case.job in jobs.JOBS
        if case.job == "solve" and case.variant != "limit":
            assert problem_of(case).n == case.n


def test_the_benchmarks_limit_binds():
    limited = variant(standard(15), "limit")
    result = dras.solve(limited)
    assert result.limits[0].value == pytest.approx(limited.limits[0].at_most)
    assert result.objective > dras.solve(replace(limited, limits=())).objective * 1.0001


def test_the_cone_program_holds_where_durations_meet_zero():
    problem = problem_of(Case(n=12, window=ANY, variant="all_come sd unbounded"))
    problem = replace(problem, ambiguity=replace(problem.ambiguity, sd=60))
    assert PEERS["cone"](problem, 60) == pytest.approx(dras.solve(problem).objective, rel=2e-6)


def test_surgeries_are_read_by_row_and_packed_longest_first(tmp_path):
    book = openpyxl.Workbook()
    for name, times in (("d^l", [300, 200, 100, 100]), ("d^o", [0, 0, 0, 30])):
        sheet = book.create_sheet(f"n=4 {name}")
        sheet.append([1] * 4)
        sheet.append(times)
    book.save(tmp_path / "surgeries.xlsx")
    day = surgery.surgery_day(tmp_path / "surgeries.xlsx", 4, 1, 400)
    assert (day.ambiguity.mean, day.ambiguity.high) == ((300, 200, 100, 110), (300, 200, 100, 130))
    assert surgery.longest_first(day) == pytest.approx(2 * 300 + 0.5 * (800 - 710))


@pytest.mark.slow
def test_a_free_order_is_scored_on_the_visits_that_it_moved():
    rng = np.random.default_rng(0)
    durations = np.append(rng.uniform(2, 58, 100), rng.uniform(9.5, 10.5, 100))
    log = dras.VisitLog(durations, types=["FV"] * 100 + ["RV"] * 100)
    fixed, free = outpatient.held_out_costs(log, "first visits first", 100, 0)
    assert free < 0.7 * fixed


@pytest.mark.parametrize("walk_ins_first", [False, True])
@pytest.mark.parametrize("servers", [1, 3])
def test_the_simulator_agrees_with_ciw_on_the_same_days(servers, walk_ins_first):
    from benchmarks.planning import peer

    rng = np.random.default_rng(servers)
    lateness, durations = rng.normal(-5, 15, 5000), rng.uniform(3, 20, 5000)
    clinic = dras.Clinic(servers, [0.5, 10, 35], lateness, 3, durations, walk_ins_first)
    days = rng.lognormal(2.6, 0.5, (30, 12)) * (rng.random((30, 12)) < 0.8)
    problem = dras.Problem(180 / servers, dras.Costs(wait=1), dras.Moments(9, 1, 99), slots=12)
    timetable = Timetable.by_allowances(problem, np.full(12, 15 / servers), clinic=clinic)
    drawn, visits = timetable.conditions(days), timetable.run(days).visits
    arrivals = np.hstack([timetable.arrivals + drawn.lateness, drawn.walk_ins.arrival])
    columns = np.arange(arrivals.shape[1])
    rank = columns - 99 * walk_ins_first * (columns >= 12)
    for day, came in enumerate(visits.came):
        present = arrivals[day, came], visits.work[day, came], rank[came]
        expected = peer.starts(*present, servers, drawn.opening[day])
        assert visits.start[day, came] == pytest.approx(expected)


@pytest.mark.slow
def test_claimed_gains_are_true_in_each_made_up_clinic(monkeypatch):
    from benchmarks.planning import claims

    monkeypatch.setattr(claims, "SESSIONS", (60,))
    header, *rows = claims.gains(repetitions=1)
    assert [row[-3:] for row in rows] == [["0", "1", "1"]] * len(claims.CLINICS), header


EMBEDDED_OPTIMA = [
    ("template", (6,), 150.4303, "auto lazy iterative compact"),
    ("template", (6, "samples", 0, 40), 142.6982, "auto lazy iterative"),
    ("template", (12,), 374.47, "auto"),
    ("route", (4,), 333.95, "auto lazy iterative compact"),
    ("week", (3, 8), 1571.4942, "auto lazy compact"),
    ("blocks", (10, 2), 1325.2928, "auto lazy"),
]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "sizes", "optimum", "method"),
    [(*model, method) for *model, quick in EMBEDDED_OPTIMA for method in quick.split()],
)
def test_embedded_models_reach_optima_that_were_found_apart(family, sizes, optimum, method):
    """They come from MILPs with the queues written out by hand."""
    add = partial(dras.add_worst_case_cost, method=method.replace("iterative", "lazy"))
    model = FAMILIES[family](add, *sizes)
    dras.optimize_iteratively(model) if method == "iterative" else model.optimize()
    assert (model.getStatus(), model.getObjVal()) == ("optimal", pytest.approx(optimum, rel=1e-6))


@pytest.mark.slow
@pytest.mark.parametrize("known", ["given", "paper", "samples"])
@pytest.mark.parametrize("family", ["template", "route"])
def test_small_embedded_models_pass_the_referee(family, known):
    check_model(lambda add: FAMILIES[family](add, 3, known), methods=embedded_cases.METHODS[:-1])


def test_the_report_on_embedded_models_shows_a_slow_default_and_a_time_out():
    def row(status, seconds, bound):
        history = json.dumps({"history": [(0.5, 0, 120), (seconds, bound, 100)]})
        figures = {"objective": "100", "nodes": "1", "cuts": "2", "details": history}
        return figures | {"status": status, "seconds": str(seconds)}

    name, methods = embedded_cases.MODELS[0], embedded_cases.METHODS
    rows = {embedded_cases.case(name, method): row("optimal", 2, 100) for method in methods}
    rows[embedded_cases.case(name)] = row("optimal", 4, 100)
    rows[embedded_cases.case(name, "iterative")] = row("time_limit", 60, 90)
    text = embedded_report(rows)
    assert f"| {name} | 4 | 2 | 10% | 2 | 2 |" in text
    assert f"| {name}: 2.0 | **no** |" in text
    assert f"| {name} | iterative | 0.5 | – | 10% | 1 | 2 |" in text
