"""Times with zones are instants."""

import datetime as dt
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

import scip_dras as dras

BERLIN = ZoneInfo("Europe/Berlin")


def in_berlin(moment):
    return moment.astimezone(BERLIN)


FORMS = {
    "timestamp": lambda t: pd.Timestamp(t).tz_convert(BERLIN).as_unit("ns"),
    "datetime": in_berlin,
    "time": lambda t: t.astimezone(dt.timezone(in_berlin(t).utcoffset())).timetz(),
    "iso": lambda t: in_berlin(t).isoformat(),
    "iso in minutes": lambda t: in_berlin(t).isoformat(" ", "minutes"),
    "z": lambda t: f"{t:%Y-%m-%dT%H:%M:%S}.000Z",
    "utc": lambda t: f"{t:%Y-%m-%d %H:%M} UTC",
    "postgres": lambda t: str(in_berlin(t))[:-3],
    "java": lambda t: f"{in_berlin(t).isoformat()}[Europe/Berlin]",
    "gmt": lambda t: f"{in_berlin(t):%d/%m/%Y %I:%M %p GMT%z}",
    "west": lambda t: t.astimezone(ZoneInfo("America/St_Johns")).isoformat(),
}


@pytest.mark.parametrize("night", ["2025-03-30", "2025-10-26"])
@pytest.mark.parametrize("end_form", [None, "z"])
@pytest.mark.parametrize("form", FORMS)
def test_visits_while_the_clocks_change(form, end_form, night):
    midnight = dt.datetime.fromisoformat(f"{night}T00:00Z")
    rows = [
        [FORMS[name](midnight + dt.timedelta(minutes=m)) for name, m in times]
        for start, end in ((20, 45), (50, 75), (80, 105))
        for times in [((form, start), (end_form or form, end))]
    ]
    log = dras.read_log(pd.DataFrame(rows, columns=["start", "end"], dtype=object))
    assert (log.durations.tolist(), log.gap) == ([25, 25, 25], 5)


def test_columns_in_different_zones():
    start = pd.Series(pd.to_datetime(["2025-03-30 00:50", None], utc=True))
    end = (start + pd.Timedelta(minutes=20)).dt.tz_convert("Asia/Kolkata")
    log = dras.read_log(pd.DataFrame({"start": start.dt.tz_convert(BERLIN), "end": end}))
    assert log.durations.tolist() == [20]


def test_a_time_without_a_zone_is_not_compared_with_one_that_has_one(read_text):
    zoned, half, local = "08:00+01:00,08:10+01:00", "08:20+01:00,08:30", "08:40,08:52"
    log = read_text("start,end", zoned, half, local)
    assert (log.durations.tolist(), log.gap) == ([10, 12], None)
    assert log.skipped == [dras.Skip("only one of 'start' and 'end' has a time zone", 1, [3])]
    with pytest.raises(dras.InputError, match="row 2 has a time zone and row 3 has none"):
        read_text("session,at,duration", "a,08:00Z,9", "a,09:10,9", booked="at")


@pytest.mark.parametrize("zone", ["CET", "Europe/Berlin"])
def test_the_name_of_a_zone_is_not_guessed_at(zone, read_text):
    with pytest.raises(dras.InputError, match="names a time zone without its offset"):
        read_text("start,end", f"2025-03-03 08:00 {zone},2025-03-03 08:10 {zone}")


@pytest.mark.parametrize(
    "times",
    [
        ("2025-03-03T10:50+11:00", "2025-03-03T11:10+11:00"),  # Midnight in UTC lies between.
        ("2025-03-30T01:50+01:00", "2025-03-30T03:10+02:00"),
    ],
)
@pytest.mark.parametrize("form", [str, pd.Timestamp])
def test_bookings_share_a_session_by_their_local_date(form, times):
    frame = pd.DataFrame({"at": list(map(form, times)), "duration": 9})
    assert dras.read_log(frame, booked="at").booked_arrivals.tolist() == [0, 20]


def test_the_end_of_a_slot_is_no_zone(read_text):
    with pytest.raises(dras.InputError, match="holds no times"):
        read_text("session,at,duration", "a,10:00-10:30,9", "a,10:30-11:00,9", booked="at")
