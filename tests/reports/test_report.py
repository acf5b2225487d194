import json
import re

import pytest

import scip_dras as dras
from tests.helpers import small

NAME = "<b>[red]=x"


@pytest.fixture(scope="module")
def plan():
    log = dras.VisitLog([10] * 12, types=[NAME] * 12, booked_arrivals=[0, 0, 40])
    return dras.plan(log, [NAME] * 3, 30)


def test_the_answer_by_hand(plan):
    first, second, third = dras.Report(plan, start="9:00").answer
    assert first == (
        "Patients wait 0.0 minutes on average, against 3.3 with today's timetable. The last one is "
        "done at about 09:30, against 09:50. The session overruns 09:30 on 0% of days, "
        "against 100%."
    )
    assert "3.3 minutes less than with today's timetable (95% interval 3.3 to 3.3)" in second
    assert "20.0 minutes less overtime" in second and "100% better (100% to 100%)" in second
    assert third.startswith("The log shows no clear gain over equal slots")


def test_the_page_opens_with_the_answer_and_ends_with_the_method(plan):
    page = dras.Report(plan, notes=["<i>"]).render().decode()
    text = re.sub("<[^>]*>", " ", page.partition("<body>")[2])
    parts = "08:10", "Patients wait", "How long should", "What was read", "Method", "radius"
    places = [text.index(part) for part in parts]
    assert places == sorted(places)
    assert "&lt;b&gt;[red]" in page and "&lt;i&gt;" in page and NAME not in page


def test_each_format_is_written_as_it_is_rendered(plan, tmp_path):
    report = dras.Report(plan)
    for ending in ("csv", "html", "json"):
        report.write(path := tmp_path / f"out.{ending.upper()}")
        assert path.read_bytes() == report.render(ending)
    assert dras.verify(plan.problem, dras.Result.from_dict(json.loads(path.read_text())))


def test_a_few_samples_are_not_what_the_waits_rest_on():
    problem = small(ambiguity=dras.Wasserstein([[30, 0, 40], [25, 45, 30]], 2, 20, 60))
    assert dras.Report(dras.solve(problem), problem).outcomes["this timetable"].days >= 1000


def test_refusals(plan, tmp_path):
    impossible = small(limits=[dras.Limit(dras.CVaR(0.9), dras.Costs(overtime=1), 1)])
    for act, message in (
        (lambda: dras.Report(plan.result), "needs its problem"),
        (lambda: dras.Report(plan.result, small()), "horizon"),
        (lambda: dras.Report(plan, start="noon"), "time of day"),
        (lambda: dras.Report(plan).write(tmp_path / "out.pdf"), "format"),
        (
            lambda: dras.Report(dras.solve(impossible), impossible).write(tmp_path / "a.csv"),
            "no schedule",
        ),
    ):
        with pytest.raises(dras.InputError, match=message):
            act()
    assert not list(tmp_path.iterdir())
