import datetime as dt
import operator

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scip_dras as dras

SIGNS = {">=": operator.ge, ">": operator.gt, "<=": operator.le, "<": operator.lt}
SIGNS |= {"!=": operator.ne}
FIRST = dt.datetime(2031, 2, 20, 7)


def on(form, hours=0):
    return lambda k: (FIRST + dt.timedelta(k, hours=hours * (k % 9))).strftime(form)


def at(form):
    return lambda k: (FIRST + dt.timedelta(k % 3, minutes=25 * k)).strftime(form)


SCALES = {
    "number": (lambda k: 7 * k - 20, lambda k: 7 * k - 20),
    "decimal comma": (lambda k: f"{k / 4}".replace(".", ","), lambda k: k / 4),
    "date": (on("%Y-%m-%d"), on("%Y-%m-%d")),
    "day first": (on("%d/%m/%Y"), on("%Y-%m-%d")),
    "month first": (on("%m/%d/%y"), on("%m/%d/%Y")),
    "spelt": (on("%d %b %Y"), lambda k: FIRST.date() + dt.timedelta(k)),
    "date of a time": (on("%d.%m.%Y %H:%M", 1), on("%Y-%m-%d")),
    "timestamp": (lambda k: FIRST + dt.timedelta(hours=5 * k),) * 2,
    "time": (at("%I:%M %p"), at("%H:%M")),
    "time of a date": (at("%Y-%m-%d %H:%M"), at("%H:%M")),
}


def kept(cells, where, header="X"):
    frame = pd.DataFrame({header: cells, "Duration": range(1, len(cells) + 1)})
    return (dras.read_log(frame, where=where).durations - 1).tolist()


@pytest.mark.slow
@pytest.mark.parametrize("scale", SCALES)
@given(
    st.lists(st.tuples(st.sampled_from(list(SIGNS)), st.integers(0, 24)), min_size=1, max_size=3)
)
def test_all_ranges_hold(scale, ranges):
    cell, bound = SCALES[scale]
    cells, texts = list(map(cell, range(25))), [f"x {sign} {bound(k)}" for sign, k in ranges]
    if expected := [i for i in range(25) if all(SIGNS[sign](i, k) for sign, k in ranges)]:
        assert kept(cells, texts) == expected
        keyed = {f"X{sign}": [bound(k) for s, k in ranges if s == sign] for sign, _ in ranges}
        assert kept(cells, keyed) == expected
    else:
        with pytest.raises(dras.InputError, match="meets every"):
            kept(cells, texts)


@pytest.mark.parametrize(
    ("header", "cells", "where", "rows"),
    [
        ("X", [1, 2, 3, 4], ["X=1", "X=3", "X=4", "X<4"], [0, 2]),
        ("X", ["a", "B", None, "c"], ["X!=b", "X!=C"], [0, 2]),
        ("X", [1, "n/a", None, 5], "X>0", [0, 3]),
        ("X", [">65", "<18"], "X=>65", [0]),
        ("X", ["1.1", "1.10"], "X=1.1", [0]),
        ("X", ["2031-03-10", "2031-03-11 9:00", "2031-03-12"], ["X=Mon", "X=tuesday"], [0, 1]),
        ("X", ["2031-03-10", "2031-03-11"], ["X!=Mon", "X!=Sun"], [1]),
        ("X", ["Sun", "Sunday", "2031-03-16"], "X=Sun", [0]),
        ("X", ["0830", "1300", "0915"], "X<12:30", [0, 2]),
        ("X", ["3/4/2031", "3/5/2031"], "X=3/4/2031", [0]),
        ("X", ["3/4/2030", "3/5/2031"], "X>=2031-01-01", [1]),
        ("X", ["2031-03-04 9:00", "2031-03-05 9:00"], "X=2031-03-05", [1]),
        ("X", ["2031-03-04T09:00Z", "2031-03-04T09:00-02:00"], "X>2031-03-04T10:00Z", [1]),
        ("Duration>30", ["y", "n"], "Duration>30=n", [1]),
        ("Duration>=30", ["y", "n"], "Duration>=30!=n", [0]),
        ("Duration>=30", ["y", "n"], "Duration> 30=n", [1]),
        ("Age >", [1, 2], "Age >=1", [0]),
        ("Age >", [1, 2], {"Age >": 1}, [0]),
        ("Age (years)", [1, 2], "age>=1", [0, 1]),
    ],
)
def test_signs(header, cells, where, rows):
    assert kept(cells, where, header) == rows


@pytest.mark.parametrize(
    ("cells", "where", "message"),
    [
        (["3/4/2031", "5/4/2031"], "X>=2031-04-01", "comes first in the dates under 'X'"),
        (["13/4/2031", "4/13/2031", "3/5/2031"], "X>=2031-04-01", "comes first in the dates"),
        (["2031-03-10", "2031-04-10"], "X>=3/4/2031", "comes first in 3/4/2031"),
        (["2031-03-10"], "X>=2031", "cannot compare '2031'"),
        (["a", "b"], "X>a", "a range needs numbers"),
        (["a", "b"], "X!=bb", "no row .* has 'bb'"),
        (["a"], "X", "give a dictionary"),
        (["a"], {"X": []}, "no value"),
    ],
)
def test_refusals(cells, where, message):
    with pytest.raises(dras.InputError, match=message):
        kept(cells, where)


def test_a_bound_in_the_logs_own_form_is_read_like_it_and_says_so(read_text):
    log = read_text("Day,Duration", "13/3/2031,1", "4/4/2031,2", where="Day>3/4/2031")
    assert (log.durations.tolist(), "with the day first" in log.notes[0]) == ([2], True)


def test_a_range_that_drops_the_no_shows_says_so(read_text):
    log = read_text("Start,End,Attended", "8:00,8:10,y", ",,n", where="Start<12:00")
    assert (len(log), "leave out the no-shows" in log.notes[-1]) == (1, True)
