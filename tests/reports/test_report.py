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
    assert dras.Report(plan, start="9:00").answer == [
        "Switch to this timetable, which clearly costs less: on days made from the log, compared "
        "with today's timetable, patients wait 3.3 minutes less (the same in every session), and "
        "a session has 20.0 minutes less overtime (the same in every session).",
        "The question was the least cost. A minute costs: wait 1, idle 0.5, overtime 10.",
        "Patients wait 0.0 minutes on average, the last one is done at about 09:30, and the "
        "session overruns 09:30 on 0% of days.",
        "The log shows no clear gain over equal slots, which are simpler.",
    ]


def test_the_page_opens_with_the_answer_and_ends_with_the_method(plan):
    page = dras.Report(plan, notes=["<i>"]).render().decode()
    text = re.sub("<[^>]*>", " ", page.partition("<body>")[2])
    parts = "Switch", "08:10", "Patients wait", "How long", "What was read", "Method", "radius"
    assert [">Method<" in page.partition("<details>")[k] for k in (0, 2)] == [False, True]
    assert all(word not in page.partition("<details>")[0] for word in ("Cross-v", "Weighted"))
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


def test_a_session_of_pauses_alone_is_refused_by_name():
    rules = dras.Rules(earliest=0, latest=0, pauses=[0])
    problem = dras.Problem(60, dras.Costs(wait=1), dras.Moments([30], 30, 30), rules=rules)
    with pytest.raises(dras.InputError, match="every slot is a pause"):
        dras.Report(dras.solve(problem), problem).render()
