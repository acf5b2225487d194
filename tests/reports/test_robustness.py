"""`solve` opens with the worst case against that of equal slots, and owns up to its price."""

import html
import json
import os
import re
import signal
import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import NormalDist

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scip_dras as dras
from scip_dras.reports import equal_slots
from scip_dras.requests.answer import Watcher
from scip_dras.requests.solve import SolveRequest
from scip_dras.requests.template import TemplateOptions
from scip_dras.testing import costs, moments, wassersteins
from tests import exhaustive
from tests.helpers import COSTS, ROOT, run, run_json, sampled, small, standard

PAPER, MORNING = ROOT / "docs/examples/paper.json", ROOT / "docs/examples/morning.csv"
WIDE = dras.Problem(130, COSTS, dras.Moments(20, 8, 90, show=0.9), slots=6)
NARROW_DAYS = np.random.default_rng(0).uniform(15, 25, (200, 6))
ADVICE = {
    "sd": "“sd”",
    "assume": "“assume",
    "plan": "“plan”",
    "radius": "smaller radius",
    "mean": "in place of the CVaR",
}


def saved(problem, folder):
    (path := Path(folder) / "problem.json").write_text(json.dumps(problem.to_dict()))
    return path


def words(*arguments):
    return " ".join(run(*arguments).stdout.split())


def said(problem):
    return " ".join(dras.Report(dras.solve(problem), problem).answer)


def test_every_output_of_the_papers_example_opens_with_both_worst_cases(tmp_path):
    book, page = tmp_path / "a.xlsx", tmp_path / "a.html"
    printed, answer = words("solve", PAPER, "-o", book, "-o", page), run_json("solve", PAPER)
    problem = dras.Problem.from_dict(json.loads(PAPER.read_text()))
    cost, equal = answer["objective"], dras.evaluate(problem, [40.4] * 10).objective
    assert answer["equal_slots"]["worst_case_cost"] == pytest.approx(equal) and cost < 0.9 * equal
    opening = (
        f"In the worst case, a day costs {cost:.2f} on average with this timetable, against "
        f"{equal:.2f} with equal slots. That is {1 - cost / equal:.0%} less."
    )
    assert printed.startswith(opening) and "It is proven that no other booking times" in printed
    assert opening in " ".join((ROOT / "docs/how-to/command-line.md").read_text().split())
    assert f"Worst-case cost {cost:.2f} {equal:.2f} " in printed
    assert html.unescape(re.search("<p [^>]*>(.*?)</p>", page.read_text())[1]) == opening
    summary = dict(openpyxl.load_workbook(book)["Summary"].values)
    assert next(iter(summary)) == "In short" and summary["In short"].startswith(opening)
    assert summary["Worst-case cost, equal slots"] == f"{equal:.2f}"


def test_the_papers_example_is_in_the_papers_setting():
    problem = json.loads(PAPER.read_text())
    mean, low, high = (np.array(problem["ambiguity"][key]) for key in ("mean", "low", "high"))
    logarithm = NormalDist(-np.log(1.25) / 2, np.sqrt(np.log(1.25)))  # Mean 1, and sd 1/2.
    quantiles = np.outer(np.exp([logarithm.inv_cdf(0.2), logarithm.inv_cdf(0.8)]), mean)
    assert np.abs([low, high] - quantiles).max() < 0.051
    assert len(mean) == 10 and np.abs(mean - 40).max() <= 4
    assert problem["horizon"] == round(mean.sum())


def waiting_within(minutes):
    return dras.Limit(dras.Expectation(), dras.Costs(wait=1), minutes)


@st.composite
def requests(draw):
    """A problem as data, and a break as (start, length) or None."""
    n, feature = draw(st.integers(1, 3)), draw(st.sampled_from(["break", "", "order", "break"]))
    visits = draw(moments(n, caps=True) | wassersteins(n, caps=True))
    rates = draw(costs(n))
    if feature:
        visits = replace(visits, max_consecutive_no_shows=None)
    problem = dras.Problem(
        horizon := draw(st.sampled_from([60, 30, 100])),
        replace(rates, idle=min(rates.idle)) if feature == "order" else rates,
        visits,
        risk=draw(st.sampled_from([dras.Expectation(), dras.CVaR(0.8)])),
        step=draw(st.sampled_from([None, 5, 10])),
        slots=n,
        order="free" if feature == "order" else "fixed",
    )
    if feature != "order" and draw(st.booleans()):
        problem = replace(problem, rules=dras.Rules(latest=draw(st.sampled_from([10, 40]))))
    if draw(st.booleans()):
        problem = replace(problem, limits=[waiting_within(draw(st.sampled_from([3.0, 11, 1000])))])
    start = draw(st.sampled_from([10, 20, 0, horizon - 10]))
    return problem.to_dict(), (start, 10) if feature == "break" else None


def with_break(data, n, place, length):
    """The problem's data with a slot that always lasts `length`, after `place` patients."""

    def inserted(values, value):
        return np.insert(np.broadcast_to(np.array(values, float), n), place, value).tolist()

    def priced(measure):
        rates = measure["costs"]
        idle = np.broadcast_to(rates["idle"], n)[max(place - 1, 0)]
        added = {"wait": 0, "patient_wait": 0, "idle": idle}
        return measure | {"costs": rates | {k: inserted(rates[k], v) for k, v in added.items()}}

    visits = dict(data["ambiguity"])
    added = {"mean": length, "low": length, "high": length, "show": 1, "deviation": 0}
    visits |= {k: inserted(visits[k], v) for k, v in added.items() if visits.get(k) is not None}
    if "samples" in visits:
        visits |= {"samples": [inserted(day, length) for day in visits["samples"]]}
        visits["always_show"] = [place]
    return priced(data) | {"ambiguity": visits, "limits": list(map(priced, data["limits"]))}


def long_first(visits, **changes):
    """Data of a problem whose first visit fills the time in which equal slots book two."""
    rates = dras.Costs(wait=[1, 2, 3], patient_wait=[0, 1, 2], idle=[0.5, 1, 2], overtime=5)
    return dras.Problem(100, rates, visits, **changes).to_dict()


UNEVEN = dras.Moments([45, 20, 10], [30, 10, 5], [60, 30, 20], show=[0.9, 0.8, 0.7])
UNEVEN_DAYS = dras.Wasserstein([[45, 20, 0], [55, 15, 10]], 5, 5, 60)


@given(requests())
def test_the_comparison_is_true_where_features_meet(request):
    check_comparison(*request)


@pytest.mark.parametrize(
    ("data", "pause", "keeps"),
    [
        (long_first(UNEVEN, risk=dras.CVaR(0.8), limits=[waiting_within(99)]), (40, 10), True),
        (long_first(UNEVEN_DAYS, step=10, rules=dras.Rules(latest=80)), (50, 10), True),
        (long_first(UNEVEN, limits=[waiting_within(3)], step=5), None, False),
        (long_first(UNEVEN, rules=dras.Rules(latest=20)), None, False),
    ],
)
def test_equal_slots_that_meet_a_break_elsewhere_or_miss_a_limit_or_rule(data, pause, keeps):
    answer = check_comparison(data, pause)
    equal = answer["equal_slots"]
    assert (equal["keeps_rules"] and equal["keeps_limits"]) == keeps
    assert not pause or answer["problem"]["rules"]["pauses"] == [1]


def check_comparison(data, pause):
    """Solve, and hold all that is said of equal slots against the exhaustive LP."""
    start, length = pause or (np.inf, 0)
    template = TemplateOptions(break_=[(480 + start, length)] if pause else ())
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "problem.json").write_text(json.dumps(data))
        solved = SolveRequest(file=path, template=template).run(Watcher())
    answer, printed = solved.data(), " ".join(solved.report.answer)
    if answer["status"] == "infeasible":
        assert answer["equal_slots"] is None and not printed
        return answer

    n, step = len(data["costs"]["wait"]), data["step"]
    exact = np.arange(n) * (data["horizon"] - length) / n
    worked = step * np.round(exact / step) if step else exact
    booked = arrivals = worked + length * (worked >= start - 1e-9)
    if pause:
        place = int((arrivals < start).sum())
        data, booked = with_break(data, n, place, length), np.insert(arrivals, place, start)
    allowances = np.diff([*booked, data["horizon"]])
    equal, *limited = (
        exhaustive.optimum(data | measure | {"limits": []}, len(booked), allowances)
        for measure in [{}, *data["limits"]]
    )
    keeps_rules = arrivals.max() <= data.get("rules", {}).get("latest", np.inf) + 1e-9
    pairs = zip(limited, data["limits"], strict=True)
    keeps_limits = all(value <= limit["at_most"] + 1e-6 for value, limit in pairs)
    assert answer["equal_slots"] == {
        "allowances": pytest.approx(allowances.tolist(), abs=1e-9),
        "keeps_rules": keeps_rules,
        "keeps_limits": keeps_limits,
        "worst_case_cost": pytest.approx(equal, rel=1e-5, abs=1e-5),
        "left_out": None,
    }

    cost, opening = answer["objective"], printed.partition("The cost weighs")[0]
    assert ("do not keep your" in opening) == (not (keeps_rules and keeps_limits))
    assert cost <= equal * (1 + 1e-5) + 1e-5 or "do not keep your" in opening
    assert ("costliest 20% of days" in opening) == ("level" in data["risk"])
    figures = re.findall(r"(?:days? costs?|against) ([\d,.e-]+) ", opening)
    shown = [float(figure.replace(",", "")) for figure in figures]
    assert [shown[0], shown[-1]] == pytest.approx([cost, equal], rel=5e-3, abs=1e-5)
    assert ("less." in opening) == (shown[0] < shown[-1]) and not re.search(r" -\d", opening)
    if share := re.search(r"is (\d+)% (less|more)", opening):
        assert int(share[1]) == pytest.approx(100 * abs(cost / equal - 1), abs=0.51)
    if "against" in opening:
        assert ("rounded to the grid" in opening) == (not np.allclose(worked, exact))
    return answer


def test_a_standard_deviation_without_a_range():
    problem = dras.Problem(70, COSTS, dras.Moments([30, 25], sd=[12, 5]))
    equal = dras.evaluate(problem, [35, 35]).objective
    assert f"against {equal:.2f} with equal slots. That is" in said(problem)


def test_one_slot_is_equal_slots_and_nothing_to_pay_saves_nothing():
    assert "which is the same as equal slots." in said(small(ambiguity=dras.Moments(30, 20, 40)))
    free = said(small(horizon=600, costs=dras.Costs(wait=1)))
    assert "costs 0.00 on average with this timetable, and the same with equal slots." in free


def test_a_gain_on_samples_is_not_called_a_worst_case():
    text = said(sampled(3, 5, radius=0))
    assert text.startswith("Over your 5 sample days") and "new days may gain less" in text


def test_an_evaluated_timetable_may_be_worse_and_is_not_called_proven(tmp_path):
    (times := tmp_path / "times.csv").write_text("allowance\n100\n10\n10\n")
    arguments = "evaluate", saved(small(), tmp_path), "--schedule", times
    answer, printed = run_json(*arguments), words(*arguments)
    equal = exhaustive.optimum(small().to_dict(), 3, [40] * 3)
    assert answer["equal_slots"]["worst_case_cost"] == pytest.approx(equal)
    assert f"That is {answer['objective'] / equal:.1f} times as much." in printed
    assert "proven" not in printed and "typical days" not in printed


def test_a_wide_gap_is_all_that_is_called_proven():
    result = dras.solve(small())
    loose = replace(result, bound=0.9801 * result.objective)
    assert "do more than 2% better." in dras.Report(loose, small()).answer[1]


def test_equal_slots_that_move_a_problems_own_pause_break_its_rules(tmp_path):
    path = saved(dras.Problem(100, COSTS, dras.Moments([50, 10, 10, 10], 5, 60)), tmp_path)
    first = run_json("solve", path, "--break", "08:50+10")
    path.write_text(json.dumps(first["problem"]))
    assert first["problem"]["rules"]["pauses"] != [3] and first["equal_slots"]["keeps_rules"]
    assert run_json("solve", path)["equal_slots"] == first["equal_slots"] | {"keeps_rules": False}
    windowless = dras.Moments([10, 10, 10], [5, 10, 5], [20, 10, 20])
    paused = dras.Problem(100, COSTS, windowless, rules=dras.Rules(pauses=[1]))
    (times := tmp_path / "times.csv").write_text("allowance\n80\n10\n10\n")
    answer = run_json("evaluate", saved(paused, tmp_path), "--schedule", times)
    assert answer["equal_slots"]["allowances"] == [45, 35, 20]
    assert not answer["equal_slots"]["keeps_rules"]


def test_a_problem_of_pauses_alone_has_no_equal_slots(tmp_path):
    paused = dras.Problem(30, COSTS, dras.Moments(10, 10, 10), rules=dras.Rules(pauses=[0]))
    assert run_json("solve", saved(paused, tmp_path))["equal_slots"] is None


def test_an_order_given_that_the_no_shows_rule_out_has_no_worst_case():
    visits = dras.Moments(20, 10, 40, [0.3, 0.3, 0.9], max_consecutive_no_shows=1)
    text = said(dras.Problem(60, COSTS, visits, order="free"))
    assert "left out, as the rule on no-shows cannot hold in the order given." in text


def test_a_length_is_compared_only_if_it_was_solved_for_the_worst_case(tmp_path):
    path = saved(small(), tmp_path)
    answer = run_json("solve", path, "--overrun", "20%")
    equal = [answer["horizon"] / 3] * 3
    expected = exhaustive.optimum(small(horizon=answer["horizon"]).to_dict(), 3, equal)
    assert answer["equal_slots"]["worst_case_cost"] == pytest.approx(expected)
    assert re.match(
        r"The session needs [^.]*\. In the worst", words("solve", path, "--overrun", 0.2)
    )
    assert run_json("solve", path, "--overrun", "20%", "--mean-wait", 15)["equal_slots"] is None


def test_a_stopped_solve_claims_no_saving(tmp_path):
    arguments = "solve", saved(standard(10), tmp_path), "--time-limit", 0
    equal = run_json(*arguments, code=1)["equal_slots"]
    assert (equal["worst_case_cost"], equal["left_out"]) == (None, "the search was stopped")
    assert not re.search("That is|proven|price", words(*arguments))


@pytest.mark.parametrize(("n", "flags"), [(600, ()), (300, ("--time-limit", 0.3))])
def test_a_slow_evaluation_is_left_out(n, flags, tmp_path, monkeypatch):
    monkeypatch.setattr(equal_slots, "LEAST_SECONDS", 1000)
    answer = run_json("solve", saved(standard(n, window=None), tmp_path), *flags)
    assert answer["equal_slots"]["left_out"] == "it would take too long"


def test_an_evaluation_gets_no_longer_than_its_share(monkeypatch):
    monkeypatch.setattr(equal_slots, "LEAST_SECONDS", 0)
    assert "left out, as it would take too long." in said(standard(200, window=None))


def test_ctrl_c_in_the_evaluation_keeps_the_timetable(tmp_path, monkeypatch):
    def interrupted(problem, scale=equal_slots.scale):
        os.kill(os.getpid(), signal.SIGINT)
        return scale(problem)

    monkeypatch.setattr(equal_slots, "scale", interrupted)
    answer = run_json("solve", saved(small(), tmp_path))
    assert (answer["status"], answer["equal_slots"]["worst_case_cost"]) == ("optimal", None)


def test_a_high_price_is_told_with_its_size_and_its_assumption():
    report = dras.Report(result := dras.solve(WIDE), WIDE)
    cost, equal = (
        dras.simulate(WIDE, x, report.days).cost.mean for x in (result.allowances, [130 / 6] * 6)
    )
    [warning] = (text for text in report.answer if text.startswith("The price on typical days"))
    assert f"{cost:.2f} on average with this timetable, against {equal:.2f}" in warning
    assert "independent" in warning and cost > 1.1 * equal
    assert "in a row" not in warning and "in a row than you allow" in words("solve", PAPER)
    assert "price" not in said(sampled(3, 300, radius=0))


def test_a_slight_saving_at_a_high_price_points_to_equal_slots():
    assert "may be the better choice" in words("solve", MORNING, "--horizon", 240)
    assert "may be the better choice" not in words("solve", PAPER)


def test_a_price_that_rules_may_cause_gets_no_advice_on_robustness():
    text = said(replace(WIDE, rules=dras.Rules(latest=20)))
    assert "may be that of your rules." in text and "“plan”" not in text


def varied(problem, **changes):
    return replace(problem, ambiguity=replace(problem.ambiguity, **changes))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "advised"),
    [
        (dras.Problem.from_dict(json.loads(PAPER.read_text())), {"plan"}),
        (WIDE, {"sd", "plan"}),
        (varied(replace(WIDE, horizon=160), deviation=6), {"sd", "plan"}),
        (varied(WIDE, sd=20, high=None), {"assume", "plan"}),
        (replace(WIDE, risk=dras.CVaR(0.9)), {"mean", "sd", "plan"}),
        (replace(WIDE, ambiguity=dras.Wasserstein(NARROW_DAYS, 60, 8, 90)), {"radius"}),
    ],
)
def test_each_piece_of_advice_applies_and_makes_typical_days_cheaper(problem, advised):
    report = dras.Report(dras.solve(problem), problem)
    assert {name for name, mark in ADVICE.items() if mark in report.answer[-1]} == advised
    days = report.days
    visits = days[:100][days[:100] > 0]
    log = dras.VisitLog(visits)
    followed = {
        "sd": lambda: dras.solve(varied(problem, sd=visits.std())),
        "assume": lambda: dras.assume(problem).assumed,
        "plan": lambda: (
            dras.plan(log, problem.n, problem.horizon, show=problem.ambiguity.show).result
        ),
        "radius": lambda: dras.solve(varied(problem, radius=1)),
        "mean": lambda: dras.solve(replace(problem, risk=dras.Expectation())),
    }
    for name in advised:
        cost = dras.simulate(problem, followed[name]().allowances, days).cost.mean
        assert cost < 0.98 * report.outcomes["this timetable"].cost.mean, name
