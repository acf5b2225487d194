"""Standard deviations in slot tables."""

import math

import pytest

import scip_dras as dras
from scip_dras.readers.slots import read_slots
from scip_dras.readers.table import ReadOptions


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (path := tmp_path / "slots.csv").write_text(text, encoding="utf-8")
        return read_slots(path, ReadOptions(**options))

    return read


def table(header, first, second):
    return f'mean,"{header}"\n30,{first}\n20,{second}\n'


SDS = "SD", "S.D.", "std dev", "StDev", "Std. Deviation", "standard_deviation", "σ", "SD (min)"
SDS += "Standard deviation (SD)", "Deviation (std)", "Deviation (standard)"


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        *((header, 12, 5) for header in SDS),
        ("sd (s)", 720, 300),
        ("sd_secs", "12 min", "0:05:00"),
        *((header, 0.4, 0.25) for header in ("CV", "coefficient of variation", "CV (SD/mean)")),
        *((header, 40, 25) for header in ("cv %", "%CV", "CV (%)", "cv_pct")),
        ("cv", "40%", "25%"),
        ("cv %", "40%", 25),
        ("cv %", 0.4, 0.25),
        *((header, 0.16, 0.0625) for header in ("SCV", "CV²", "cv^2", "CV (squared)")),
    ],
)
def test_usual_headers(header, first, second, read):
    moments = read(table(header, first, second)).moments
    assert moments == {"mean": [30, 20], "sd": pytest.approx([12, 5])}


@pytest.mark.parametrize("header", ["std deviation", "Deviation (std)"])
def test_a_standard_deviation_is_not_the_absolute_one(header, read):
    moments = read(f"mean,low,high,{header}\n30,10,60,12\n").moments
    assert (moments["sd"], "deviation" in moments) == ([12], False)


@pytest.mark.parametrize(
    "text",
    ["Mean,Standard\nduration,deviation\n30,12", "Time,,,Std\nmean,low,high,deviation\n30,9,60,12"],
)
def test_a_header_in_two_rows(text, read):
    assert read(text).moments["sd"] == [12]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *((table(name, 144, 25), "square root") for name in ("variance", "σ²", "Var (min²)")),
        *(
            (table(name, 40, 25), "cannot tell what the column")
            for name in ("SD (% of mean)", "% SD", "SD %", "σ (log)", "SD (squared)", "cv (min)")
        ),
        (table("cv", 40, 25), "40 could be a ratio or a percentage"),
        (table("cv %", 1.2, 0.8), "1.2 could be a ratio or a percentage"),
        (table("scv", -1, 1), "row 2, column 'scv': '-1' is negative"),
        (table("sd", 12, ""), "row 3: 'sd' is missing"),
        (table("sd", "", ""), "fill in sd, or add low and high"),
        ("mean,sd,cv\n30,12,0.4\n20,5,0.3\n", "row 3: 'sd' gives .* 5 minutes but 'cv' gives 6"),
        ("mean,low,high\n30,10,\n20,5,40\n", "or add the column sd"),
    ],
)
def test_doubt_is_refused(text, message, read):
    with pytest.raises(dras.InputError, match=message):
        read(text)


def test_columns_may_agree_after_rounding_or_take_turns(read):
    assert read("mean,sd,cv\n30,10,0.33\n20,,0.25\n").moments["sd"] == [10, 5]


def test_a_range_may_be_left_open_row_by_row(read):
    moments = read("mean,sd,min,max\n30,12,10,\n20,5,,40\n20,5,-,inf\n").moments
    assert (moments["low"], moments["high"]) == ([10, 0, 0], [math.inf, 40, math.inf])
    assert dras.Moments(**moments).high == (math.inf, 40, math.inf)


def test_a_plain_sd_has_the_unit_of_the_mean(read):
    slots = read("mean (h),sd\n2,0.5\n")
    assert slots.moments == {"mean": [120], "sd": [30]}
    assert "read in hours" in slots.notes[0]
    assert read("mean,cv\n2,0.5\n", unit="hours").moments["sd"] == [60]


def test_a_variance_beside_a_range_draws_a_note(read):
    slots = read("mean,low,high,variance\n30,10,60,144\n")
    assert "sd" not in slots.moments and "square root" in slots.notes[0]
