import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scip_dras as dras
from scip_dras.readers.logs.statuses import meaning

WORDS = {
    "show": ["Completed", "CHECKED_OUT", "CheckedIn", "Pt arrived", "fulfilled", "Seen (late)"],
    "no-show": ["No-Show", "noshow", "N/S", "D.N.A.", "Didn't attend", "DNA - no warning given"],
    "cancelled": ["Canceled", "Cancelled by patient", "Late Cancel", "Re-scheduled", "CXL",
                  "Cancelled (no transport)", "PatientCancelled", "entered-in-error"],
}  # fmt: skip
DOUBTFUL = ["Scheduled", "Confirmed", "LWBS", "Arrived - left without being seen", "Not cancelled",
            "No show / cancelled", "No-show rescheduled", "Incomplete", "Not seen", "C",
            "7"]  # fmt: skip


@pytest.mark.parametrize("kind", WORDS)
def test_the_words_of_booking_systems(kind):
    assert {word: meaning(word) for word in WORDS[kind]} == dict.fromkeys(WORDS[kind], kind)


def test_a_doubtful_word_is_never_guessed():
    assert {word: meaning(word) for word in DOUBTFUL} == dict.fromkeys(DOUBTFUL)


@given(
    st.lists(st.sampled_from([(w, kind) for kind in WORDS for w in WORDS[kind]]), max_size=30),
    st.sampled_from(["Status", "APPT_STATUS", "Visit outcome", "Attendance", "Result"]),
    st.sampled_from([str, str.upper, " {} ".format]),
)
def test_the_show_rate_is_shows_over_shows_and_no_shows(rows, header, spell):
    rows = [("Seen", "show"), ("DNA", "no-show"), *rows]
    words = [word if word == "PatientCancelled" else spell(word) for word, _ in rows]
    [found] = dras.read_log(pd.DataFrame({"Duration": 12, header: words})).summary()
    came, missed = (sum(kind == wanted for _, kind in rows) for wanted in ("show", "no-show"))
    assert (found.timed, found.show) == (came, pytest.approx(came / (came + missed)))


@pytest.mark.parametrize(
    ("header", "came", "missed"),
    [
        ("Attended", "✓", ""),
        ("Attended?", "x", "-"),
        ("Attended", "✔️", "✗"),
        ("Attended", "", "N"),
        ("Arrived", "1", ""),
        ("Came", "TRUE", "FALSE"),
        ("Did not attend", "", "Yes"),
        ("is_no_show", "0", "1"),
        ("NoShowFlag", "", "1.0"),
        ("DNA", "", "DNA"),
        ("Status", "", "No show"),
    ],
)
def test_ticked_or_blank(header, came, missed, read_text):
    log = read_text(f"{header},Duration", f"{missed},30", f"{came},10", f"{came},14")
    assert (log.durations.tolist(), log.skipped) == ([0, 10, 14], [])


def test_a_first_row_of_words_is_not_part_of_the_header(read_text):
    log = read_text("Duration,Attended,Type,Note", ",,MS,rang", "10,Y,MS,", by_type=False)
    assert log.durations.tolist() == [0, 10]


def test_empty_rows_are_no_shows_only_where_a_no_show_leaves_nothing_else(read_text):
    bare = read_text("Duration,Attended", "10,Y", ",", "", "14,Y", ",")
    assert (bare.durations.tolist(), bare.rows) == ([10, 0, 14, 0], 4)
    assert len(read_text("Duration,Attended", "10,Y", ",", "14,Y", *[","] * 9)) == 3
    assert len(read_text("Id,Duration,Attended", "1,10,Y", ",,", "2,14,Y")) == 2
    assert len(read_text("Duration,Attended", "10,Y", ",", ",N")) == 2
    assert len(read_text("Duration,Attended", "30,", ",", "10,Y")) == 2
    assert len(read_text("Duration,Attended", "30,", ",", ",", "10,Y")) == 4


def test_unknown_words_are_counted_and_can_be_mapped(read_text):
    lines = "Duration,Status", "10,Seen", ",Gone", ",gone", ",DNA", "14,Held", ","
    with pytest.raises(dras.InputError, match=r"'Gone' \(2 rows\), 'Held' \(1 row\).*statuses="):
        read_text(*lines)
    log = read_text(*lines, statuses={"GONE": "no-show", "held": "show", "DNA": "cancelled"})
    assert log.durations.tolist() == [10, 0, 0, 14]
    with pytest.raises(dras.InputError, match="give show, no-show or cancelled"):
        read_text(*lines, statuses={"Gone": "maybe"})


def test_one_stray_word_is_listed_and_left_out(read_text):
    log = read_text("Duration,Status", "10,Seen", "9,Sen", ",DNA")
    assert (log.durations.tolist(), "'Sen' (1 row)" in log.notes[0]) == ([10, 0], True)


def test_a_blank_status_beside_shows_is_asked_about(read_text):
    lines = "Duration,Status", "10,Seen", "15,", "15,"
    with pytest.raises(dras.InputError, match=r"'blank' \(2 rows\)"):
        read_text(*lines)
    assert read_text(*lines, statuses={"blank": "no-show"}).durations.tolist() == [10, 0, 0]


def test_a_status_column_that_goes_unused_says_so(read_text):
    log = read_text("Duration,Status,Marital status", "10,A,single", "14,A,single", "9,B,married")
    [note] = log.notes
    assert (log.attended, "'Status' is not used" in note, "'A' (2 rows)" in note) == (None, 1, 1)
    assert "since it is blank" in read_text("Duration,Status", "10,").notes[0]
    mapped = read_text("Duration,Status", "10,A", "9,B", statuses={"A": "show", "B": "no-show"})
    assert mapped.durations.tolist() == [10, 0]


@pytest.mark.parametrize(
    "lines",
    [
        ("Duration,Attended,Status", "10,Y,Seen", "15,N,Cancelled", "15,N,DNA"),
        ("Duration,No Show,Cancelled", "10,,", "15,,X", "15,X,"),
    ],
)
def test_cancellations_in_a_second_column_are_not_no_shows(lines, read_text):
    log = read_text(*lines)
    assert (log.durations.tolist(), log.skipped[0].rows) == ([10, 0], [3])
    assert any("cancellations only" in note for note in log.notes)


def test_columns_that_only_resemble_a_status_are_left_alone(read_text):
    log = read_text(
        "Duration,Arrived,Province,Payment status", "10,8:25,NS,Cancelled", "14,,ON,Done"
    )
    assert (log.durations.tolist(), log.attended, log.notes) == ([10, 14], None, [])
