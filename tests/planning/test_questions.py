"""Questions without costs, against an LP that is written out here, and their side tables."""

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse

import scip_dras as dras
from tests.helpers import run, run_json
from tests.planning.made_up import COSTS, log_of, visits

MINUTES = visits(1, 300)[0]
LOG, PAIRS = dras.VisitLog(MINUTES), np.repeat([0.0, 30, 60], 2)


def queue(arrivals, days, horizon):
    """The mean wait per patient, and each day's overtime."""
    free, waited = np.zeros(len(days)), 0.0
    for time, work in zip(arrivals, days.T, strict=True):
        waited += (np.maximum(free - time, 0) * (work > 0)).sum()
        free = np.maximum(free, time) + work
    return waited / (days > 0).sum(), np.maximum(free - horizon, 0)


def least_wait_for(overtime, days, horizon):
    """The columns are the arrivals after the first, and each day's backlog at them and the end."""
    count, n = days.shape
    steps = scipy.sparse.eye(n, n - 1) - scipy.sparse.eye(n, n - 1, -1)
    backlogs = scipy.sparse.eye(n, n, -1) - scipy.sparse.eye(n)
    rows = scipy.sparse.hstack(
        [scipy.sparse.vstack([-steps] * count), scipy.sparse.block_diag([backlogs] * count)]
    )
    last = np.append(np.zeros(n - 1), np.tile(np.arange(n) == n - 1, count)) / count
    sides = (horizon * (np.arange(n) == n - 1) - days).ravel()
    waits = np.append(np.zeros(n - 1), np.c_[days[:, 1:] > 0, np.zeros(count)]) / (days > 0).sum()
    rows, sides = scipy.sparse.vstack([rows, last[None]]), np.append(sides, overtime)
    return scipy.optimize.linprog(waits, rows, sides, method="highs-ipm").fun


@pytest.mark.slow
@pytest.mark.parametrize("extra", [0, 2])
def test_match_overtime_is_the_least_waiting_within_todays_overtime(extra, monkeypatch):
    monkeypatch.setattr("scip_dras.planning.planner.FINAL_DAYS", 500)
    log = dras.VisitLog(MINUTES, booked_arrivals=PAIRS)
    plan = dras.plan(log, 6, 90, show=0.9, match_overtime=True, extra_overtime=extra)
    allowed = queue(PAIRS, plan.days, 90)[1].mean() + extra
    wait, overtime = queue(plan.result.arrivals, plan.days, 90)
    assert overtime.mean() == pytest.approx(allowed)
    assert wait == pytest.approx(least_wait_for(allowed, plan.days, 90), rel=1e-4)
    assert (plan.result.status, plan.verdict) == ("optimal", "switch")
    assert dras.verify(plan.problem, plan.result)
    page = dras.Report(plan).render().decode()
    assert f"least waiting, with a mean overtime within {allowed:.1f}" in page
    assert "Weighted" not in page and "Mean cost" not in page and "Cost per session" not in page


@pytest.mark.slow
def test_a_little_more_overtime_is_offered_where_it_buys_much_and_the_offer_is_true():
    log = log_of(visits(40, 6), np.zeros(6))
    strict, eased = (
        dras.plan(log, 6, 85, step=5, match_overtime=True, extra_overtime=e) for e in (0, 3)
    )
    waits = [queue(plan.result.arrivals, plan.days, 85)[0] for plan in (strict, eased)]
    said = (
        f"an extra overtime of 3 minutes would cut the wait from {waits[0]:.1f} to {waits[1]:.1f}"
    )
    assert said in " ".join(dras.Report(strict).answer)
    assert dras.plan(LOG, 6, 140, match_overtime=True).frontier.offer is None


def test_rules_that_forbid_todays_overtime_get_the_least_that_they_allow():
    log, rules = log_of(visits(12, 6), np.zeros(6)), dras.Rules(earliest=[0, 0, 0, 0, 0, 80])
    plan = dras.plan(log, 6, 85, match_overtime=True, rules=rules)
    least = queue([0, 0, 0, 0, 0, 80], plan.days, 85)[1].mean()
    assert queue(plan.result.arrivals, plan.days, 85)[1].mean() == pytest.approx(least, rel=1e-4)
    answer = dras.Report(plan).answer
    assert "Today's timetable does not keep your rules." in answer
    assert "with so little overtime" in " ".join(answer) and plan.verdict == "keep"


def fits_at_some_spacing(days, horizon, mean_wait):
    """Whether a head start and then even spacing keeps the wait, and overruns on 20% at most."""
    for spacing in np.arange(6, 20, 0.25):
        for head_start in (0, 4, 8, 12):
            times = (spacing * np.arange(days.shape[1]) - head_start).clip(0, horizon)
            wait, overtime = queue(times, days, horizon)
            if wait <= mean_wait and (overtime > 0).mean() <= 0.2:
                return True
    return False


@pytest.mark.slow
@pytest.mark.parametrize("mean_wait", [None, 5])
def test_fill_books_the_most_that_any_timetable_allows(mean_wait):
    plan = dras.plan(LOG, 1, 200, show=0.85, fill=True, overrun=0.2, mean_wait=mean_wait)
    n, allowed = plan.problem.n, mean_wait or 15
    wait, overtime = queue(plan.result.arrivals, plan.days, 200)
    assert wait <= allowed and (overtime > 0).mean() <= 0.2
    more = np.c_[plan.days, np.roll(plan.days[:, 0], 1)]
    assert fits_at_some_spacing(plan.days[:, :-1], 200, allowed)
    assert not fits_at_some_spacing(more, 200, allowed)
    report = dras.Report(plan)
    assert report.answer[0].startswith(f"Book {n} patients")
    assert f"most patients, with a mean wait within {allowed} minutes" in report.answer[1]
    assert "is not proven best" in dict(report.method)["Proven"]


@pytest.mark.slow
def test_overrun_takes_the_shortest_session_that_any_timetable_allows():
    plan = dras.plan(LOG, 12, show=0.85, overrun=0.2, mean_wait=10)
    wait, overtime = queue(plan.result.arrivals, plan.days, length := plan.problem.horizon)
    assert wait <= 10 and (overtime > 0).mean() <= 0.2
    assert not fits_at_some_spacing(plan.days, length - 1, 10)
    assert fits_at_some_spacing(plan.days, length + 4, 10)


@pytest.mark.slow
def test_the_mean_wait_is_todays_if_that_is_more_and_more_patients_are_a_gain():
    log = log_of(visits(40, 6), np.zeros(6))
    plan = dras.plan(log, horizon=150, fill=True)
    assert plan.question.mean_wait == pytest.approx(2.5 * log.durations.mean(), rel=0.02)
    assert (plan.question.overrun, plan.verdict, plan.backtest) == (0.2, "switch", None)
    assert dras.plan(log, horizon=70, fill=True, overrun=0.2).verdict == "keep"
    assert dras.plan(log_of(visits(3, 6), np.zeros(6)), horizon=150, fill=True).verdict == "unclear"


@pytest.mark.slow
@pytest.mark.parametrize("order", ["fixed", "free"])
def test_typed_means_need_as_long_as_their_log(tmp_path, order):
    (table := tmp_path / "slots.csv").write_text(
        "mean,sd\n" + f"{MINUTES.mean()},{MINUTES.std()}\n" * 12
    )
    needed = dras.plan(LOG, 12, overrun=0.2).problem.horizon
    answer = run_json("solve", table, "--overrun", "20%", "--order", order)
    assert answer["horizon"] == pytest.approx(needed, abs=4)
    printed = run("solve", table, "--overrun", "20%").stdout
    assert printed.startswith("The session needs") and "your limits" not in printed
    assert run_json("solve", table, "--overrun", "20%", "--overtime", 10)["horizon"] > needed + 9


RESTRICTED = {"step": 5, "rules": dras.Rules(same_length=True), "breaks": [(45, 15)]}


def figures(run):
    return pytest.approx((run.waiting_per_patient, run.overtime.mean), rel=0.12, abs=0.4)


def planned(slots, horizon):
    plan = dras.plan(LOG, slots, horizon, COSTS, **RESTRICTED)
    run = dras.simulate(plan.problem, plan.result.allowances, plan.days)
    return plan, (run.waiting_per_patient, run.overtime.mean)


@pytest.mark.slow
def test_each_row_of_a_side_table_agrees_with_planning_that_size():
    for length, row in dras.length_curve(planned(6, 110)[0], [95, 130]).items():
        assert planned(6, length)[1] == figures(row)
    for row in dras.plan(LOG, 1, 110, COSTS, fill=True, **RESTRICTED).capacity[::2]:
        assert planned(row.booked, 110)[1] == figures(row.run)


def test_a_length_at_which_a_limit_cannot_hold_is_not_listed():
    limit = dras.Limit(dras.Expectation(), dras.Costs(overtime=1), 1)
    curve = dras.length_curve(dras.plan(LOG, 6, 110, limits=[limit]))
    assert len(curve) > 2 and all(run.overtime.mean <= 1.2 for run in curve.values())


@pytest.mark.slow
def test_fill_takes_one_idle_rate_as_a_list_and_refuses_several():
    def count(idle):
        return dras.plan(LOG, 2, 60, dras.Costs(wait=1, idle=idle, overtime=2), fill=True).problem.n

    assert count([0.5, 0.5]) == count(0.5)
    with pytest.raises(dras.InputError, match="by slot does not go with fill"):
        count([0.5, 0.4])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"extra_overtime": 3}, "needs match_overtime"),
        ({"match_overtime": True, "extra_overtime": -1}, "negative"),
        ({"mean_wait": 10}, "needs a question about the session's size"),
        ({"mean_wait": 10, "fill": True, "costs": COSTS}, "takes the place of costs"),
    ],
)
def test_a_limit_that_the_question_would_not_use_is_refused(options, cause):
    with pytest.raises(dras.InputError, match=cause):
        dras.plan(LOG, 2, 60, **options)


def test_a_rule_that_needs_a_grid_is_told_in_the_users_words(tmp_path):
    (path := tmp_path / "in.csv").write_text("duration\n10\n12\n")
    told = run("plan", path, "--slots", 3, "--most-at-once", 2).stderr
    assert "at most 2 bookings at one time needs a step" in told


@pytest.mark.slow
@pytest.mark.parametrize("command", ["plan", "solve"])
@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--last-booking 9:10 --most-at-once 1", "the last booking at 09:10 and at most 1 booking"),
        ("--last-booking 9:10 --most-at-once 1 --break 9:30+10", "cannot be booked before 09:"),
        ("--last-booking 9:35 --most-at-once 1 --break 9:10+30", "the break from 09:10 to 09:40"),
        ("--break 10:20+30", "from 10:20 to 10:50 ends after the session that ends at 10:30"),
        ("--break 9:32+10", "the break from 09:32 to 09:42 does not start on the grid"),
        ("--break 9:30+20 --break 9:40+5", "overlaps the break from 09:40"),
    ],
)
def test_rules_that_fail_are_told_in_clock_times(tmp_path, command, flags, words):
    text = "duration\n10\n12\n" if command == "plan" else "mean,sd\n" + "10,2\n" * 6
    (path := tmp_path / "in.csv").write_text(text)
    given = "--start 9:00 --horizon 90 --step 5" + " --slots 6" * (command == "plan")
    outcome = run(command, path, *given.split(), *flags.split())
    assert outcome.exit_code and words in outcome.output
    assert not {"latest", "earliest", "most_at_once"} & set(outcome.output.split())
    assert "minute " not in outcome.output.replace("per minute", "")
