import pytest

import scip_dras as dras
from tests.readers.test_tables import read  # noqa: F401


@pytest.fixture
def log(read):  # noqa: F811
    return lambda content, **named: read(content, lambda path, o: dras.read_log(path, **named))


@pytest.mark.parametrize(
    "content",
    [
        "duration,attended\n10,yes\n,no\n12.5,Y\n",
        "Duration;No-show\n10;No\nNA;Yes\n12,5;no\n",
        "duration,show\n10,1\n7,0\n12.5,TRUE\n",
        "duration,attendance\n10,Attended\n,No-show\n12.5,seen\n",
        "start,end,no_show\n23:40,23:50,0\n,,1\n23:55,0:07:30,0\n",
        "start,end,attended\n2026-01-05T08:00,2026-01-05 08:10,1\n,,0\n"
        "05/01/2026 9:00,05/01/2026 9:12:30,1\n",
        "start,end,show\n5 Jan 2026 8:00,5 Jan 2026 8:10,1\n,,0\n9:00 AM,9:12:30 AM,1\n",
        "Consult,Wait,\nTime,Time,attended\n\n10,3,yes\n0,0,no\n12.5,4,yes\n",
    ],
)
def test_ways_to_record_the_same_three_visits(content, log):
    file = log(content)
    durations = file.durations.tolist()
    if file.start is not None:  # Among times, a no-show without one takes a random place.
        durations.insert(1, durations.pop(durations.index(0)))
    assert (durations, file.skipped) == ([10, 0, 12.5], [])


def test_named_columns_beat_usual_ones(log):
    file = log("duration,Dauer,weg\n1,10,nein\n2,,ja\n3,12,nein\n", duration="dauer", no_show="Weg")
    assert file.durations.tolist() == [10, 0, 12]
    with pytest.raises(dras.InputError, match="'Sitzung'.*its columns are 'duration'"):
        log("duration\n1\n", session="Sitzung")


def test_skipped_rows_are_reported_with_their_reasons(log):
    file = log(
        "type,duration,attended\na,10,yes\na,NA,yes\na,-3,yes\na,x,yes\na,9,maybe\n,8,yes\na,NA,yes\n"
    )
    assert {skip.reason: skip.rows for skip in file.skipped} == {
        "'attended' is neither yes nor no": [6],
        "'duration' is missing": [3, 8],
        "'duration' is not a finite number": [5],
        "the duration is 0 or negative": [4],
        "'type' is missing": [7],
    }
    assert file.rows == 7


def test_untimed_visits_still_count_as_shows(log):
    visits = log("session,duration,attended\n1,10,yes\n1,NA,yes\n1,,no\n1,20,yes\n")
    assert dras.fit(visits, 1, "moments") == dras.Moments([15], [10], [20], [0.75], None, True)
    [day] = dras.fit(visits, 4, "sessions").samples
    assert day in ((10, 10, 0, 20), (10, 20, 0, 20))


def test_an_end_before_its_start_is_not_a_visit_of_23_hours(log):
    assert log("start,end\n9:00,8:50\n9:00,9:10\n").skipped[0].rows == [2]


def test_spellings_of_one_type_are_one_type(log):
    assert log("type,duration\nNew,1\nnew.,2\nＮＥＷ,3\nOld,4\n").type_names == ["New", "Old"]


def test_a_value_that_equals_its_header_is_no_repeated_header(log):
    content = "attended,duration\nattended,10\nno-show,\nattended,duration\nattended,12\n"
    file = log(content, attended="attended")
    assert (file.durations.tolist(), file.skipped) == ([10, 0, 12], [])


def test_a_blank_session_continues_the_one_above(log):
    file = log("session,duration\nmon,1\n,2\ntue,3\n,4\n")
    assert file.sessions.tolist() == [0, 0, 1, 1]
    assert "row above" in file.notes[0]


def test_a_sheet_that_holds_all_the_others_is_the_log(log):
    head, new, old = ["type", "duration"], ["new", 20], ["old", 10]
    assert log({"New": [head, new], "Old": [head, old], "All": [head, old, new]}).rows == 2


def test_a_log_with_no_usable_row_says_why(log):
    with pytest.raises(dras.InputError, match="no usable visit.*is missing"):
        log("duration\nNA\n")


def test_a_unit_that_contradicts_the_header_is_refused(tmp_path):
    (path := tmp_path / "log.csv").write_text("duration (min)\n10\n")
    with pytest.raises(dras.InputError, match="says minutes, not seconds"):
        dras.read_log(path, unit="seconds")


@pytest.mark.parametrize("title", ["Clinic report", "sep=,"])
def test_a_title_is_no_part_of_the_first_header(title, log):
    file = log(f"{title}\nDoctor,Duration\nA,10\nB,12\n", where={"Doctor": "B"})
    assert file.durations.tolist() == [12]
