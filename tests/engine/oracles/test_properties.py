"""What must hold for every separation problem, cut and inequality."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.sparse import coo_array

import scip_dras as dras
from scip_dras import testing
from scip_dras.engine.linear.rows import Rows
from scip_dras.engine.master.arc_search import ArcSearch
from scip_dras.engine.master.hull import OvertimeHull, theorem_1_rows
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.oracles.enumeration import EnumerationOracle
from scip_dras.engine.oracles.formulation import FAMILIES, Formulation
from scip_dras.engine.oracles.labels import label_paths
from scip_dras.engine.oracles.path import interval_slopes, worst_paths
from scip_dras.engine.oracles.query import part, path_of
from scip_dras.engine.scaling import scale
from scip_dras.model.queue import Rates, day_costs


def every_day(query):
    return np.array(list(itertools.product(range(query.shows.shape[1]), repeat=query.n)))


def excess(query):
    return pytest.approx(query.value(every_day(query)).max(), rel=1e-7, abs=1e-6)


@given(testing.queries(caps=True))
def test_paths_labels_and_enumeration_find_the_worst_day(query):
    assert query.value(EnumerationOracle().worst_outcomes(query)) == excess(query)
    for search in (worst_paths, label_paths):
        worst = search(part(query, None))
        assert worst.values[0] == excess(query)
        assert query.value(worst.outcomes[0]) == excess(query)


@pytest.mark.slow
@given(
    testing.queries(paper_only=True, caps=True), st.sampled_from(["separator", "static", "none"])
)
def test_the_milp_finds_the_worst_day(query, inequalities):
    assert query.value(dras.MilpOracle(inequalities).worst_outcomes(query)) == excess(query)


@pytest.mark.slow
@given(testing.queries(paper_only=True, caps=True), st.sampled_from([-5.0, -1e-3, 1e-3, 5.0]))
def test_the_milp_exceeds_a_level_or_proves_that_it_cannot(query, offset):
    oracle, worst = dras.MilpOracle(["separator", "none"][query.n % 2]), excess(query).expected
    day, bound = oracle.abilities.exceed(oracle, query, worst + offset)
    assert bound >= worst - 1e-6
    assert query.value(day) > worst + offset if offset < 0 else bound <= worst + offset + 1e-6


@given(testing.queries(caps=True))
def test_a_cut_is_tight_where_it_is_made_and_holds_everywhere(query):
    worst = worst_paths(part(query, None))
    picked = np.arange(query.n), worst.outcomes[0]
    shows, durations = query.shows[picked], query.durations[picked]
    others = 30.0 * np.array(list(itertools.product(range(3), repeat=query.n)))
    schedules = np.vstack([query.allowances, others])
    for slopes in (worst.slopes[0], path_of(query, worst.outcomes[0]).slopes):
        planes = (shows * durations - schedules) @ slopes
        costs = day_costs(query.costs, schedules, shows, durations)
        assert planes[0] == pytest.approx(costs[0], abs=1e-6)
        assert (planes <= costs + 1e-6).all()


@pytest.mark.slow
@given(testing.problems(max_slots=6, caps=True))
def test_every_arc_is_a_step_of_a_feasible_dual_path(problem):
    instance = scale(problem)
    search = ArcSearch(instance)
    search.run(1e-7, Monitor())
    arcs, rates, support = (
        search.seeds()[0],
        instance.terms[0].rates,
        instance.terms[0].support,
    )
    shows = support.shows[arcs.scenario, arcs.slot, arcs.outcome]
    waiting = rates.wait[arcs.slot] + rates.patient_wait[arcs.slot] * shows
    assert (arcs.slope >= -rates.idle[arcs.slot] - 1e-9).all()
    assert (arcs.before - arcs.slope <= waiting + 1e-9)[arcs.slot > 0].all()
    assert (arcs.slope[arcs.slot == problem.n - 1] <= rates.overtime + 1e-9).all()
    assert (shows | (support.patterns.missed[arcs.state] < support.patterns.size)).all()


def patterns(length, window):
    for q in itertools.product((0, 1), repeat=length):
        if all(any(q[i : i + window]) for i in range(length - window + 1)):
            yield np.array(q)


LOW, HIGH = np.array([1.0, 0.0, 3.0, 2.0]), np.array([4.0, 2.0, 3.0, 7.0])


@pytest.mark.slow
@pytest.mark.parametrize(("n", "window"), [(n, k) for n in (1, 2, 3, 4) for k in range(1, n + 2)])
def test_20a_to_20f_hold_at_every_integer_point(n, window):
    form = Formulation(LOW[:n], HIGH[:n], window, patients=tuple(range(1, n)))
    rows = Rows.stack([form.core(), form.days(), form.products(), *map(form.family, FAMILIES)])
    for ends in itertools.product((False, True), repeat=n):
        stops = [*np.flatnonzero(ends), n]
        point = np.zeros(form.size)
        point[[form.t_at[k + 1, j] for k, j in itertools.pairwise([-1, *stops])]] = 1
        for q, long in itertools.product(patterns(n + 1, window), patterns(n, n + 1)):
            point[form.q], point[form.s] = q, np.where([*long, 0], form.high, form.low)
            point[form.p] = q[form.slot] * point[form.t]
            point[form.o] = point[form.p] * point[form.s][form.slot]
            point[form.r] = point[form.o][form.r_triple] * q[form.r_patient]
            assert rows.violations(point).max() <= 1e-12


def test_each_family_has_the_rows_that_the_paper_indexes():
    n, window = 5, 3
    form = Formulation(np.ones(n), np.full(n, 2.0), window)
    inside = sum(max(j - window + 2 - k, 0) for k in range(1, n + 2) for j in range(k, n + 2))
    counts = [n + 1, n + 1, n + 1, inside, n - window + 2, n - window + 2]
    assert [len(form.family(name)) for name in FAMILIES] == counts


@pytest.mark.parametrize("n", [1, 2, 3, 4])
def test_ec13_holds_at_every_integer_point(n):
    hull = OvertimeHull(LOW[:n], HIGH[:n])
    for start, q, long in itertools.product(range(n + 1), patterns(n, 2), patterns(n, n + 1)):
        point = np.zeros(hull.size)
        point[hull.t], point[hull.q] = np.arange(n) == start, q
        point[hull.s] = np.where(long, HIGH[:n], LOW[:n])
        point[hull.p] = point[hull.t][hull.start] * q[hull.slot]
        point[hull.o] = point[hull.p] * point[hull.s][hull.slot]
        assert hull.rows.violations(point).max() <= 1e-12


def maximum(rows, objective):
    matrix = coo_array((rows.value, (rows.row, rows.column)), (len(rows), len(objective))).toarray()
    capped = np.isfinite(rows.upper)
    sides = np.append(-rows.lower, rows.upper[capped])
    return -linprog(-objective, np.vstack([-matrix, matrix[capped]]), sides).fun


@pytest.mark.slow
@given(testing.queries(paper_only=True, patient_wait=False), st.data())
def test_the_hull_relaxations_have_no_gap(query, data):
    n, (low, high) = query.n, query.durations[:, :2].T
    rho, gamma = (np.array([data.draw(st.integers(-9, 9)) for _ in range(n)]) for _ in range(2))
    charges = rho[:, None] * query.durations + 10 * gamma[:, None] * query.shows

    def exact(costs, window):
        return excess(
            dras.Query(query.allowances, costs, query.shows, query.durations, charges, window)
        )

    def relaxed(rows, columns, t, slopes, x):
        objective = np.zeros(columns.size)
        objective[columns.o], objective[columns.s[:n]], objective[columns.q[:n]] = (
            slopes,
            -rho,
            -10 * gamma,
        )
        np.add.at(objective, t, -x[columns.slot] * slopes)
        return maximum(rows, objective)

    x = np.append(query.allowances, 0)
    pairs, free = Formulation(low, high, 2), Formulation(low, high, n + 1)
    slopes = pairs.slopes(interval_slopes(query.costs))
    assert relaxed(theorem_1_rows(pairs), pairs, pairs.t, slopes, x) == exact(query.costs, 2)
    rows = Rows.stack([free.core(), free.days(), free.products(), *map(free.family, FAMILIES)])
    assert relaxed(rows, free, free.t, slopes, x) == exact(query.costs, n + 1)
    hull, overtime = OvertimeHull(low, high), Rates(*np.zeros((3, n)), 1.0)
    assert relaxed(hull.rows, hull, hull.t[hull.start], 1.0, x) == exact(overtime, 2)
