"""The picture of a typical and a bad day."""

import re

import numpy as np

import scip_dras as dras
from scip_dras.reports.clinic import two_days
from scip_dras.simulation.timetable import Timetable


def test_the_days_are_the_median_and_the_95th_percentile_with_a_track_per_server():
    problem = dras.Problem(60, dras.Costs(wait=1), dras.Moments(30, 1, 200), slots=3)
    timetable = Timetable.by_allowances(problem, np.array([0, 0, 60.0]), clinic=dras.Clinic(2))
    first = np.random.default_rng(0).permutation(100) + 1.0
    days = np.column_stack([first, first + 5, np.full(100, 10)])
    picture, typical, bad, _ = two_days(timetable, days, 480).blocks
    bars = {
        label: [(s.label, s.at, s.length, s.hint) for s in spans if s.style == "visit"]
        for label, spans in picture.tracks.items()
    }
    assert bars == {
        "Typical, server 1": [("1", 0, 51, "waited 0 min"), ("3", 51, 10, "waited 51 min")],
        "Typical, server 2": [("2", 0, 56, "waited 0 min")],
        "Bad, server 1": [("1", 0, 96, "waited 0 min"), ("3", 96, 10, "waited 96 min")],
        "Bad, server 2": [("2", 0, 101, "waited 0 min")],
    }
    assert "17.0 minutes" in typical.text and "09:01" in typical.text
    assert "32.0 minutes" in bad.text and "09:46" in bad.text


def test_the_report_shows_walk_ins_and_breaks_and_a_wait_under_the_pointer():
    log, clinic = dras.VisitLog([10, 12, 14] * 10), dras.Clinic(walk_ins=5)
    plan = dras.plan(log, 4, 120, step=5, clinic=clinic, breaks=[(60, 15)])
    page = dras.Report(plan, curve={}).render().decode()
    picture = page.partition("A typical day and a bad one")[2].partition("On the typical day")[0]
    assert re.search(r'title="\d\d:\d\d W waited \d+ min"', picture)
    assert picture.count('class="closed"') == 2
