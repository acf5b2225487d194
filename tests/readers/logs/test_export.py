"""An export is read with no arguments, and each of its clinics can be read again by itself."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_equal

import scip_dras as dras
from scip_dras.readers import loading
from scip_dras.readers.logs.export import read_export

MONDAY = dt.datetime(2031, 3, 10)
NAMES = ["Dr. A", "=B, <Jr>", "Sun", "1e1", "10"]


def department(days=9, seed=0, doctors=NAMES[:2]):
    """Each doctor books pairs of patients morning and afternoon, and sees them one at a time."""
    rng, rows = np.random.default_rng(seed), []
    for day, doctor, hour in np.ndindex(days, len(doctors), 2):
        opening = MONDAY + dt.timedelta(day, hours=8 + 6 * hour)
        free = opening
        for k in range(5):
            booked = opening + dt.timedelta(minutes=30 * (k // 2))
            status = rng.choice(["Completed", "No Show", "Canceled"], p=[0.5, 0.4, 0.1])
            row = {"Date": opening, "Provider": doctors[doctor], "Booked": booked}
            row |= {"Type": rng.choice(["new", "old"]), "Status": status}
            if status == "Completed":
                start = max(free, booked)
                free = start + dt.timedelta(minutes=int(rng.integers(8, 19)))
                row |= {"Arrived at": booked, "Provider In Time": start, "Provider Out Time": free}
                row |= {"Booked": None} if k == 4 and rng.random() < 0.5 else {}
            rows.append(row)
    return pd.DataFrame(rows)


def written(frame, date="%m/%d/%Y", time="%H:%M"):
    forms = dict.fromkeys(frame.select_dtypes("datetime"), time) | {"Date": date}
    frame = frame.assign(**{name: frame[name].dt.strftime(f or "") for name, f in forms.items()})
    return frame if date else frame.drop(columns="Date")


@pytest.mark.parametrize(
    "headers",
    [
        {"Booked": "booked", "Date": "date"},
        {"Booked": "Appt Time", "Date": "Appt Date", "Provider": "Rendering Provider Name"},
        {"Booked": "Scheduled Start", "Date": "Day", "Provider": "DoctorID"},
        {"Booked": "Time", "Date": "Date of Service", "Provider": "OR"},
        {"Booked": "Start Time", "Date": "Clinic date", "Provider": "Seen by"},
    ],
)
def test_the_columns_are_found_and_the_notes_name_them(headers):
    frame = written(department()).assign(DOB="01/02/1980", Referrer="x").rename(columns=headers)
    frame.insert(0, "Booking time", "11:43")
    frame.insert(0, "Referring Provider", list("xyz") * 60)
    export, by = read_export(frame), headers.get("Provider", "Provider")
    assert export.arguments == {
        "session": [headers["Date"], by],
        "booked": headers["Booked"],
        "arrived": "Arrived at",
    }
    assert (export.by, sorted(export.holders)) == ((by,), [(NAMES[1],), (NAMES[0],)])
    assert all(repr(name) in "".join(export.log.notes) for name in (*headers.values(), by))
    for holder in (0, 1):
        days = export.log.dates[export.holder_of == holder] - MONDAY.toordinal()
        assert days.tolist() == list(range(9))


def visits(log, rows=slice(None)):
    types = np.array(log.type_names)[log.types]
    times = log.durations, log.booked, log.start, log.arrived, log.dates[log.sessions]
    return [values[rows] for values in (*times, types)]


@pytest.mark.slow
@given(
    st.integers(0, 99),
    st.sampled_from(
        [
            ("%m/%d/%Y", "%H:%M"),
            ("%Y-%m-%d 00:00:00", "%I:%M %p"),
            ("%Y%m%d", "%H%M"),
            ("%d %b %Y", "%d/%m/%Y %H:%M"),
            (None, "%Y-%m-%dT%H:%M+01:00"),
        ]
    ),
    st.integers(0, 4),
    st.none() | st.lists(st.integers(0, 6), min_size=1, unique=True),
    st.sampled_from([(None, None), (None, 720), (720, None), (510, 850.5)]),
    st.none() | st.integers(0, 8),
    st.sampled_from([None, "doctors", ["Type=new"], "blanks", "weekdays"]),
)
def test_conditions_read_a_clinic_just_as_the_export_did(
    seed, forms, holder, weekdays, hours, since, where
):
    doctors = [NAMES[holder], NAMES[holder - 1]]
    frame = written(department(seed=seed, doctors=doctors), *forms)
    if where == "blanks":
        frame.loc[3::17, "Provider"], where = None, None
    if where == "doctors":
        where = {"provider": doctors}
    if where == "weekdays":
        where = {"Date" if forms[0] else "Booked": ["Mon", "Tue", "Fri"]}
    export = read_export(frame, where=where)
    log, holder = export.log, holder % len(export.holders)
    since = None if since is None else MONDAY.toordinal() + since
    days, due = log.dates[log.sessions], np.where(np.isnan(log.booked), log.start, log.booked)
    rows = (export.holder_of[log.sessions] == holder) & (days >= (since or 0))
    rows &= (due >= (hours[0] or 0)) & (due < (hours[1] or 1440))
    rows &= [dt.date.fromordinal(int(day)).weekday() in (weekdays or range(7)) for day in days]
    assume(log.attended[rows].any())
    conditions = export.conditions(holder, weekdays, *hours, since)
    arguments = export.arguments | {"where": export.arguments.get("where", []) + conditions}
    shuffled = frame.sample(frac=1, random_state=seed)
    assert_equal(visits(dras.read_log(shuffled, **arguments)), visits(log, rows))


def test_booked_times_that_count_from_opening_are_compared_in_their_unit():
    frame = pd.DataFrame({"Session": 1, "At (s)": [0, 600, 1200], "Duration": [7, 8, 9]})
    export = read_export(frame, booked="At (s)")
    assert (export.by, export.holders, export.log.dates) == ((), [()], None)
    where = export.conditions(0, booked_from=5, booked_before=15)
    assert dras.read_log(frame, **export.arguments, where=where).durations.tolist() == [8]


@pytest.mark.parametrize(
    ("columns", "by"),
    [
        ({"Provider": "Room", "Other": "Surgeon"}, ("Room",)),
        ({"Other": "Room"}, ("Provider",)),
        ({"Provider": "Clinic", "Other": "Note"}, ("Clinic",)),
    ],
)
def test_clinics_go_by_the_column_within_which_visits_do_not_overlap(columns, by):
    frame = written(department()).assign(Other=list("xxxxxyyyyy") * 18).rename(columns=columns)
    assert read_export(frame).by == by
    assert read_export(frame, by=columns["Other"].lower()).by == (columns["Other"],)


def test_a_holder_is_repeated_only_where_it_is_written_once():
    frame = written(department())
    grouped = frame.assign(Provider=frame.Provider.where(frame.index % 10 == 0))
    assert_equal(visits(read_export(grouped).log), visits(read_export(frame).log))
    frame.loc[[10, 11], "Provider"] = None
    export = read_export(frame)
    assert str(export.log.skipped[0]).endswith("'Provider' is blank: 12, 13")
    assert_equal(visits(dras.read_log(frame, **export.arguments)), visits(export.log))


def test_one_holders_long_visits_are_no_outliers_of_anothers():
    frame = pd.DataFrame({"Doctor": list("AAAABB"), "Duration": [4, 5, 4, 5, 150, 160]})
    export = read_export(frame.assign(Date="2031-03-10", Booked="8:00"))
    assert export.log.durations.max() == 160


def test_arrivals_that_do_not_fit_are_dropped_unless_they_were_named():
    frame = written(department()).assign(**{"Arrived at": "9:00"})
    export = read_export(frame)
    assert (export.log.arrived, "arrived" in export.arguments) == (None, False)
    assert "not used as arrivals" in export.log.notes[1]
    with pytest.raises(dras.InputError, match="after the visit's start"):
        read_export(frame, arrived="Arrived at")


def test_bookings_that_are_still_to_come_are_left_out():
    past = written(department())
    future = written(department(days=20)).iloc[180:, :4].assign(Status="Scheduled")
    export = read_export(frame := pd.concat([future, past]))
    assert export.arguments["statuses"] == {"Scheduled": "cancelled"}
    assert_equal(visits(export.log), visits(read_export(past).log))
    frame.iloc[0, 0] = past.Date[0]
    with pytest.raises(dras.InputError, match="not known: 'Scheduled'"):
        read_export(frame)


def test_of_several_columns_the_fullest_date_and_the_name_are_taken():
    frame = written(department())
    frame.insert(0, "Visit Date", frame.Date.where(frame.Status == "Completed"))
    frame.insert(0, "Provider ID", frame.Provider.factorize()[0])
    frame.insert(0, "Surgeon", None)
    assert read_export(frame).arguments["session"] == ["Date", "Provider"]


def test_an_export_needs_rows_and_booked_times():
    with pytest.raises(dras.InputError, match="a header but no rows"):
        read_export(written(department())[:0])
    with pytest.raises(dras.InputError, match="a review .* booked=") as caught:
        read_export(written(department()).drop(columns="Booked"))
    assert caught.value.field == "booked"


def test_the_rows_are_parsed_once(monkeypatch):
    tables, table = [], loading.InputTable
    monkeypatch.setattr(loading, "InputTable", lambda *parts: tables.append(parts) or table(*parts))
    frame = written(department()).rename(columns={"Provider": "Team"})
    export = read_export(frame.assign(Room="1", Site="x"))
    assert (len(tables), "'Team' would tell them apart" in export.log.notes[-1]) == (1, True)


@pytest.mark.parametrize("date", ["%d.%m.%Y", "%Y%m%d", "serial"])
def test_booked_times_make_each_date_a_session(date):
    frame = written(department(days=4, doctors="A"), date)
    if date == "serial":
        frame["Date"] = 47917 + frame.index // 10
    plain, booked = dras.read_log(frame), dras.read_log(frame, booked="Booked")
    assert (plain.booked_column, plain.date_column, plain.dates) == ("Booked", "Date", None)
    assert (booked.columns["session"], booked.date_column) == ("Date", None)
    assert (booked.dates - MONDAY.toordinal()).tolist() == [0, 1, 2, 3]
    assert "is taken for a session" in booked.notes[0]
    tuesday = dras.read_log(frame, booked="Booked", where="Date=tuesday")
    assert tuesday.dates.tolist() == [MONDAY.toordinal() + 1]


def test_named_sessions_are_in_order_of_their_dates(read_text):
    rows = "a,2031-03-11,5", "b,2031-03-10,6", "c,,7"
    log = read_text("Session,Date,Duration", *rows)
    assert log.durations.tolist() == [6, 5, 7]
    assert_equal(log.dates - MONDAY.toordinal(), [0, 1, np.nan])
