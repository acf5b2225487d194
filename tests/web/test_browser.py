"""The whole journey, in Chromium."""

import csv
import io
import re
import shlex
from itertools import pairwise, product

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.helpers import ROOT, run
from tests.web.serving import DEPARTMENT, EXAMPLE, PATIENCE, eventually, run_copied

TIMED_LOGS = ROOT / "tests/data/timed-logs"
MARKUP, FORMULA = '<img src=x onerror="alert(1)">, new', "=1+1 $(touch made) it's"

BROKEN_WORDS = """root => {
    const broken = [], walker = document.createTreeWalker(root, NodeFilter.SHOW_TEXT);
    while (walker.nextNode()) {
        for (const word of walker.currentNode.data.matchAll(/[a-z]+/gi)) {
            const range = document.createRange();
            range.setStart(walker.currentNode, word.index);
            range.setEnd(walker.currentNode, word.index + word[0].length);
            const lines = new Set([...range.getClientRects()].map(box => box.top));
            if (lines.size > 1) broken.push(word[0]);
        }
    }
    return broken;
}"""


def write(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return path


@pytest.fixture
def export(tmp_path):
    """A log whose columns, unit and status words all need the user's help."""
    rows = [["Kind", "Took", "Duration", "Status", "Doctor"]]
    for k in range(80):
        status = "Gone home" if k % 8 == 7 else "Seen"
        rows.append([(MARKUP, FORMULA)[k % 2], 540 + 60 * (k % 3), 15, status, "AB"[k >= 60]])
    return write(tmp_path / "my export's.csv", rows)


@pytest.fixture
def unbooked(tmp_path):
    """The docs' log without its booked times, so that there is no review."""
    rows = csv.reader(EXAMPLE.read_text().splitlines())
    return write(tmp_path / "unbooked.csv", [row[:-1] for row in rows])


def ready(page):
    expect(page.locator("#status")).to_contain_text("ready")


def make(page):
    page.get_by_role("button", name="Make the timetable").click()
    ready(page)


def plan_without_review(page, log):
    page.set_input_files("#file", log)
    page.get_by_role("button", name="Plan without the review").click()


def download(page, link):
    with page.expect_download() as started:
        page.locator(link).click()
    return started.value.path().read_bytes()


def table(page, place):
    return [row.split("\t") for row in page.locator(f"{place} tbody tr").all_inner_texts()]


def beside(page, name, row=0):
    field = page.locator(f".field:has([name={name}]:enabled)").nth(row)
    return field.get_by_role("alert")


def copied(page):
    page.locator("#repeating").evaluate("part => part.open = true")
    page.get_by_role("button", name="Copy the command").click()
    expect(page.locator("#copied")).to_have_text("Copied.")
    return page.evaluate("navigator.clipboard.readText()")


def printed_pages(page, paper):
    return len(re.findall(rb"/Type /Page\b", page.pdf(format=paper)))


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


@pytest.mark.slow
def test_from_a_misread_log_to_the_timetable_of_the_copied_command(page, export):
    uploads = []
    page.on("request", lambda request: "/upload" in request.url and uploads.append(request))
    page.set_input_files("#file", export)
    expect(beside(page, "status", 1)).to_contain_text("'Gone home' (10")
    assert table(page, "#rows")[0] == [MARKUP, "540", "15", "Seen", "A"]
    expect(page.locator("#duration option:checked")).to_have_text("Duration (recognised)")

    page.locator("[name=status]").nth(1).select_option("no-show")
    page.get_by_label("Length of the visit").select_option("Took")
    page.get_by_label("Type of visit").select_option("Kind")
    expect(beside(page, "unit")).to_contain_text("“Lengths are in: seconds”")
    page.get_by_role("button", name="Make the timetable").click()
    expect(page.locator("#status")).to_contain_text("see the message at “Lengths are in”")
    expect(page.locator("#unit")).to_be_focused()
    expect(page.locator("#answer")).to_be_hidden()

    page.get_by_text("Use only some rows").click()
    page.get_by_role("button", name="Add a condition").click()
    page.locator("[name=where]").select_option("Doctor")
    page.locator("[name=where-value]").fill("A")
    page.get_by_label(MARKUP).fill("1")
    page.get_by_label(FORMULA).fill("2")
    page.get_by_label("Starts at").fill("13:30")
    page.get_by_label("Session length").fill("40")
    page.locator("#step").fill("5")
    page.get_by_label("Which timetable balances").check()
    page.get_by_text("Advanced").click()
    page.get_by_label("Overtime", exact=True).fill("2")
    page.get_by_label("Lengths are in").select_option("seconds")
    ready(page)
    assert table(page, "#summary") == [
        [MARKUP, "30", "30", "10.0", "0.8", "100%"],
        [FORMULA, "30", "23", "10.0", "0.9", "77%"],
    ]

    files = {"timetable.csv": download(page, "#csv"), "report.html": download(page, "#html")}
    assert run_copied(copied(page), export.parent) == files
    flags = "--duration Took --type Kind --unit seconds --where Doctor=A --start 13:30 --step 5"
    flags += " --horizon 40 --overtime 2 --status 'Gone home=no-show'"
    slots = '"{}",{}*2'.format(MARKUP.replace('"', '""'), FORMULA)
    run(
        "plan",
        export,
        *shlex.split(flags),
        "--slots",
        slots,
        "-o",
        direct := export.parent / "direct.csv",
    )
    assert direct.read_bytes() == files["timetable.csv"]

    assert [row["name"] for row in rows_of(direct.read_bytes())] == [MARKUP, *[f"'{FORMULA}"] * 2]
    cell = openpyxl.load_workbook(io.BytesIO(download(page, "#xlsx")))["Timetable"]["B3"]
    assert (cell.value, cell.data_type) == (FORMULA, "s")
    report = page.frame_locator("#report")
    expect(report.locator("h1")).to_have_text("Timetable, 13:30 to 14:10")
    expect(report.locator("td.name").first).to_have_text(MARKUP)
    assert page.locator("img").count() == report.locator("img").count() == 0
    assert len(uploads) == 1


@pytest.mark.slow
def test_an_outdated_timetable_cannot_be_taken_and_a_bad_setting_is_pointed_out(page, unbooked):
    page.set_input_files("#file", unbooked)
    page.get_by_label("Treat all visits alike").check()
    page.get_by_label("Visits", exact=True).fill("3")
    page.get_by_label("How long should the session be?").check()
    expect(page.get_by_label("The clinician idle")).to_be_hidden()
    page.get_by_text("Advanced").click()
    make(page)
    assert "--slots 3 --overrun 20% " in copied(page)
    page.get_by_label("The clinician idle").fill("lots")
    assert page.locator("#answer").evaluate("part => part.inert")
    expect(beside(page, "idle")).to_contain_text("is 'lots'; give a number")
    expect(page.locator("#answer")).to_be_hidden()
    page.get_by_label("The clinician idle").fill("2")
    ready(page)
    assert " --idle 2 " in copied(page) and page.get_by_role("alert").count() == 0


@pytest.mark.slow
def test_cancelling_ends_the_work_and_leaves_another_tab_alone(page, server, unbooked):
    page.set_input_files("#file", unbooked)
    page.get_by_label("Which timetable balances").check()
    page.get_by_label("return", exact=True).fill("990")
    page.get_by_role("button", name="Make the timetable").click()
    expect(page.locator("#status")).to_contain_text("solves")
    assert float(page.locator("#progress").get_attribute("max")) > 1

    (other := page.context.new_page()).goto(server.url)
    other.set_input_files("#file", ROOT / "docs/examples/morning.csv")
    expect(other.get_by_label("How many patients fit?")).to_be_disabled()
    other.get_by_label("Session length").fill("200")
    make(other)
    assert len(rows_of(download(other, "#csv"))) == 12
    other.close()

    assert len(server.workers()) == 1
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#status")).to_have_text("Cancelled.")
    assert eventually(lambda: not server.workers() and not server.files())
    page.get_by_label("Session length").fill("90")
    page.get_by_label("return", exact=True).fill("1")
    ready(page)
    assert len(rows_of(download(page, "#csv"))) == 4


@pytest.mark.slow
def test_by_keyboard_alone(page):
    def reach(selector):
        for _ in range(80):
            page.keyboard.press("Tab")
            if page.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
        pytest.fail(f"Tab never reaches {selector}")

    with page.expect_file_chooser() as chooser:
        reach("#file")
        page.keyboard.press("Space")
    chooser.value.set_files(EXAMPLE)
    expect(page.locator("#review")).to_be_visible()
    reach("#by-hand")
    page.keyboard.press("Enter")
    reach("#order")
    page.keyboard.type("Each")
    for field, text in (("[name=count]", "1"), ("[name=count]", "2"), ("#horizon", "60")):
        reach(field)
        page.keyboard.type(text)
    page.keyboard.press("Enter")
    expect(page.locator("#answer-title")).to_be_focused()
    reach("#csv")
    with page.expect_download() as started:
        page.keyboard.press("Enter")
    names = [row["name"] for row in rows_of(started.value.path().read_bytes())]
    assert names == ["first", "return", "return"]
    reach("#moving summary")
    page.keyboard.press("Enter")
    reach("[name=arrival]:not([readonly])")
    page.keyboard.type("0801")
    expect(page.locator("#verdict")).to_contain_text("would raise the wait")
    expect(page.frame_locator("#report").locator("body")).to_contain_text("today's timetable")


@pytest.mark.slow
def test_from_the_example_to_a_printed_template_with_no_setting_changed(page):
    reviews = []
    page.on("request", lambda request: request.url.endswith("/review") and reviews.append(request))
    page.get_by_role("button", name="Start from the example").click()
    expect(page.locator("#review-status")).to_contain_text("Reviewing: ")
    expect(page.locator("#review-status")).to_contain_text("ready", timeout=3000 * PATIENCE)
    expect(page.locator("#ranking")).to_be_in_viewport()
    ranking = table(page, "#ranking")
    name = page.locator("#ranking button").first.inner_text()
    assert "switch" in ranking[0] and name.encode() in download(page, "#review-html")
    advised = openpyxl.load_workbook(io.BytesIO(download(page, "#review-xlsx"))).worksheets[2]

    page.get_by_role("button", name=name).click()
    ready(page)
    expect(page.locator("#headline")).to_contain_text("Switch to this timetable")
    expect(page.locator("#headline")).to_be_in_viewport()
    for control in ("[name=where-value]", "#late-start", "#step"):
        expect(page.locator(control).first).to_be_visible()
        expect(page.locator(control).first).not_to_have_value("")
    assert " department.csv " in copied(page)
    assert download(page, "#input") == DEPARTMENT.read_bytes()

    page.evaluate("() => { window.print = () => document.title = 'printed' }")
    page.get_by_role("button", name="Print the template").click()
    assert page.title() == "printed"
    assert printed_pages(page, "A4") == 1
    page.emulate_media(media="print")
    expect(page.locator("main")).to_be_hidden()
    expect(page.locator("#printout")).to_contain_text(name)
    bookings = [[time, kind] for time, kind, *_ in advised.values][1:]
    assert [row[:2] for row in table(page, "#printout")] == bookings
    page.emulate_media(media="screen")

    page.get_by_role("button", name="All clinics").click()
    expect(page.locator("#answer")).to_be_hidden()
    assert table(page, "#ranking") == ranking and len(reviews) == 1
    assert page.locator("[name=where]").count() == 0
    page.set_viewport_size({"width": 320, "height": 640})
    assert page.locator("body").evaluate(BROKEN_WORDS) == []


def test_a_corrected_reading_reaches_the_review_and_its_clinics(page, tmp_path):
    rows = [["Date", "Clinician", "Booked", "Status", "Duration"]]
    for day, who, (time, status) in product("123", "AB", (("9:00", "Seen"), ("9:20", "Gone home"))):
        rows.append([f"2031-03-1{day}", who, time, status, 17 if status == "Seen" else ""])
    page.set_input_files("#file", write(tmp_path / "few.csv", rows))
    meaning = page.locator("[name=status]").last
    meaning.select_option("no-show")
    expect(page.locator("#ranking button")).to_have_count(2)
    page.get_by_text("What the review asks").click()
    page.locator("#review-step").fill("0")
    expect(beside(page, "step")).to_be_visible()
    expect(page.locator("#ranking")).to_be_hidden()
    page.locator("#review-step").fill("10")
    page.locator("#ranking button").last.click()
    ready(page)
    for flag in ("--where Clinician=B", "--status 'Gone home=no-show'", "--step 10"):
        assert flag in copied(page)
    expect(page.locator("#caveat")).to_contain_text("too few sessions")
    page.locator("#step").fill("1")
    page.get_by_role("button", name="All clinics").click()
    expect(page.locator("#review-step")).to_have_value("10")
    expect(page.locator("[name=status] option:checked[value=no-show]")).to_have_count(1)

    page.get_by_label("Booked time").select_option("Not used")
    expect(page.locator("#no-review")).to_contain_text("needs the times that visits were booked")
    expect(page.get_by_role("button", name="Make the timetable")).to_be_visible()


@pytest.mark.slow
def test_a_narrow_window_with_an_arrival_moved(page):
    page.set_viewport_size({"width": 320, "height": 640})
    plan_without_review(page, EXAMPLE)
    page.locator("#step").fill("5")
    make(page)
    page.locator("details").evaluate_all("parts => parts.forEach(part => part.open = true)")

    page.get_by_label("3. return").fill("08:01")
    expect(beside(page, "arrival", 2)).to_contain_text("would come before slot 2")
    page.get_by_label("2. return", exact=True).fill("08:00")
    expect(page.locator("#verdict")).to_contain_text("would raise the wait")
    planned, moved = (rows_of(download(page, link)) for link in ("#csv", "#moved-csv"))
    times = ["08:00", "08:00", "08:01", *(row["time"] for row in planned[3:])]
    assert [row["time"] for row in moved] == times
    wait = page.frame_locator("#report").locator(".outcomes td").nth(1).inner_text()
    assert table(page, "#moved-grid")[0][:2] == ["Wait per patient", wait]

    overflow = (
        "root => [root.scrollWidth - root.clientWidth, root.scrollHeight - root.clientHeight]"
    )
    assert page.locator("html").evaluate(overflow)[0] == 0
    assert page.frame_locator("#report").locator("html").evaluate(overflow)[1] == 0
    unlabelled = "fields => fields.filter(field => !field.labels.length).map(field => field.name)"
    assert page.locator("select, input:not([type=hidden])").evaluate_all(unlabelled) == []

    page.get_by_role("button", name="Undo the moves").click()
    expect(page.locator("#moved")).to_be_hidden()
    expect(page.get_by_label("2. return", exact=True)).to_have_value(planned[1]["time"])


@pytest.mark.slow
def test_the_page_takes_todays_start_and_scrolls_to_the_verdict(page):
    plan_without_review(page, ROOT / "docs/examples/timed-visits.csv")
    expect(page.locator("#booked option:checked")).to_have_text("booked (recognised)")
    expect(page.get_by_label("Starts at")).to_have_value("09:00")
    page.get_by_text("How the clinic runs").click()
    page.get_by_label("Starts late by").fill("auto")
    page.locator("#step").fill("5")
    make(page)
    expect(page.locator("#headline")).to_contain_text("Switch to this timetable")
    expect(page.locator("#headline")).to_be_in_viewport()
    report = page.frame_locator("#report")
    expect(report.get_by_text("Chosen set")).to_be_hidden()
    report.locator("summary").click()
    expect(report.get_by_text("Chosen set")).to_be_visible()
    overflow = "root => root.scrollHeight - root.clientHeight"
    assert eventually(lambda: report.locator("html").evaluate(overflow) == 0)


@pytest.mark.slow
def test_from_a_question_to_a_template_with_a_lunch_break(page, unbooked):
    page.set_input_files("#file", unbooked)
    page.get_by_label("How many patients fit?").check()
    page.get_by_text("Use only some rows").click()
    page.get_by_role("button", name="Add a condition").click()
    page.locator("[name=where]").select_option("duration")
    page.get_by_label("Comparison").select_option("is below")
    page.locator("[name=where-value]").fill("40")
    for label, text in (("Starts at", "11:00"), ("Session length", "150")):
        page.get_by_label(label).fill(text)
    page.locator("#step").fill("5")
    page.get_by_text("Breaks and rules").click()
    page.get_by_role("button", name="Add a break").click()
    page.get_by_label("Lasts, minutes").fill("30")
    page.get_by_label("Slots of one type have one length").check()
    page.get_by_role("button", name="Make the timetable").click()
    expect(beside(page, "break")).to_contain_text("give the break's time")
    page.get_by_label("Break at").fill("12:00")
    ready(page)
    for flag in ("--where 'duration<40'", "--fill", "--break 12:00+30", "--same-length"):
        assert flag in copied(page)
    rows = list(openpyxl.load_workbook(io.BytesIO(download(page, "#xlsx")))["Template"].values)
    assert ("12:00", "break", 30, "book nobody") in rows
    assert not [row for row in rows[1:] if "12:00" < row[0] < "12:30"]
    report = page.frame_locator("#report").locator("body")
    expect(report).to_contain_text(f"Book {len(rows) - 3} patients")

    page.get_by_text("How the clinic runs").click()
    page.get_by_label("Clinicians with one queue").fill("2")
    page.get_by_label("Can patients wait less").check()
    ready(page)
    assert "--match-overtime" in copied(page) and "--fill" not in copied(page)
    expect(report).to_contain_text("Waiting against overtime")
    expect(report).to_contain_text("Typical, server 2")
    page.set_viewport_size({"width": 320, "height": 640})
    hours = [label.bounding_box() for label in report.locator(".axis span").all()]
    assert len(hours) > 2
    assert all(left["x"] + left["width"] <= right["x"] for left, right in pairwise(hours))
    assert report.evaluate(BROKEN_WORDS) == page.locator("body").evaluate(BROKEN_WORDS) == []


@pytest.mark.slow
def test_a_dropped_slot_table_with_columns_of_its_own(page, tmp_path):
    drop = """content => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([content], "list.csv"));
        document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    }"""
    content = "Case;Mean (s);Quickest (s);Slowest (s)\n=A;600;300;1200\nB;900;600;1500"
    page.evaluate(drop, content)
    expect(page.get_by_role("alert")).to_contain_text("low and high")
    for label, header in (("Name or", "Case"), ("Shortest", "Quickest (s)")):
        page.get_by_label(label).select_option(header)
    page.get_by_label("Longest").select_option("Slowest (s)")
    page.get_by_role("button", name="Make the timetable").click()
    expect(beside(page, "horizon")).to_contain_text("needs the session's length")
    assert table(page, "#summary") == [["1", "=A", "10", "5", "20"], ["2", "B", "15", "10", "25"]]
    page.get_by_label("Session length").fill("30")
    ready(page)
    command = copied(page)
    (tmp_path / "list.csv").write_text(content)
    assert run_copied(command, tmp_path)["timetable.csv"] == download(page, "#csv")


@pytest.mark.slow
def test_typed_figures_in_a_free_order(page, tmp_path):
    for button, *texts in (
        ("Type means", MARKUP, "1", "30", "20"),
        ("Add a type", "-short*2", "2", "10", "few"),
    ):
        page.get_by_role("button", name=button).click()
        for text in texts:
            page.keyboard.insert_text(text)
            page.keyboard.press("Tab")
    page.get_by_label("Session length").fill("60")
    page.get_by_label("Order of the visits").select_option("free")
    page.get_by_role("button", name="Make the timetable").click()
    expect(beside(page, "typed-sd", 1)).to_contain_text("is 'few'; give minutes")
    page.get_by_label("Standard deviation", exact=True).last.fill("1")
    ready(page)
    command = copied(page)
    assert "--mean-given-show" in command
    (tmp_path / page.inner_text("#input")).write_bytes(download(page, "#input"))
    timetable = run_copied(command, tmp_path)["timetable.csv"]
    assert timetable == download(page, "#csv")
    assert [row["name"] for row in rows_of(timetable)] == ["'-short*2", "'-short*2", MARKUP]


def test_a_room_divides_the_sessions_that_were_recognised(page, tmp_path):
    rows = [["Session", "Room", "Duration"], *([k // 4, "AB"[k % 2], 10] for k in range(12))]
    page.set_input_files("#file", write(tmp_path / "rooms.csv", rows))
    expect(page.locator("#totals")).to_contain_text("3 sessions")
    expect(page.locator("#holds option:checked")).to_have_text("A log of past visits (recognised)")
    page.get_by_label("Room or clinician").select_option("Room")
    expect(page.locator("#totals")).not_to_contain_text("3 sessions")
    assert page.inner_text("#totals").startswith("6 sessions")


def test_an_unknown_status_word_is_marked_in_its_own_row(page):
    page.set_input_files("#file", TIMED_LOGS / "future-bookings.csv")
    marked = page.locator(".row:has([aria-invalid])")
    expect(marked.get_by_label("Word")).to_have_value("Scheduled")
    marked.get_by_label("Means").select_option("Cancelled: leave it out")
    expect(page.locator("#totals")).to_contain_text("; 8 of ")


@pytest.mark.slow
def test_the_advice_on_rooms_that_share_a_date_can_be_followed_to_its_end(page):
    plan_without_review(page, TIMED_LOGS / "rooms-share-a-date.csv")
    notes = page.locator("#read-notes")
    expect(notes).to_contain_text("“Room or clinician: Room”")
    page.get_by_label("Room or clinician", exact=True).select_option("Room")
    expect(notes).not_to_contain_text("tell them apart")


@pytest.mark.slow
def test_work_outlasts_a_refused_file_and_a_reload_but_not_the_next_file(page, unbooked, tmp_path):
    page.set_input_files("#file", unbooked)
    page.get_by_label("return", exact=True).fill("1")
    for fold, label, text in (("Breaks and", "Last booking", "09:30"), ("Advanced", "Stop", "50")):
        page.get_by_text(fold).click()
        page.get_by_label(label).fill(text)
        page.get_by_text(fold).click()
    make(page)
    (pdf := tmp_path / "letter.pdf").write_bytes(page.pdf())
    page.set_input_files("#file", pdf)
    expect(beside(page, "file")).to_contain_text("letter.pdf")
    with page.expect_event("dialog") as asked:
        page.once("dialog", lambda dialog: dialog.dismiss())
        page.evaluate("setTimeout(() => location.reload())")
    assert asked.value.type == "beforeunload"
    assert page.inner_text("#source-status") == "Using unbooked.csv."
    assert len(rows_of(download(page, "#csv"))) == 4 and "--last-booking" in copied(page)

    page.set_input_files("#file", write(tmp_path / "next.csv", [["Duration"], [10], [12]]))
    expect(page.locator("#source-status")).to_have_text("Using next.csv.")
    expect(page.locator("#answer")).to_be_hidden()
    assert page.input_value("#last-booking") == page.input_value("#time-limit") == ""


@pytest.mark.slow
def test_a_template_of_eighty_rows_prints_on_one_page(page, tmp_path):
    rows = [["Name", "Mean", "Low", "High"], *[["New patient", 5, 5, 5]] * 79]
    page.set_input_files("#file", write(tmp_path / "long.csv", rows))
    expect(page.locator("#no-review")).to_contain_text("a row per appointment")
    page.get_by_label("Session length").fill("395")
    make(page)
    assert printed_pages(page, "A4") == printed_pages(page, "Letter") == 1


def test_a_file_past_the_limit_is_not_even_sent(page, tmp_path):
    with (large := tmp_path / "large.csv").open("wb") as file:
        file.truncate(200_000_001)
    with page.expect_request("**/upload?*") as sent:
        page.set_input_files("#file", large)
    expect(beside(page, "file")).to_contain_text("large.csv is past the limit of 200 MB")
    assert sent.value.all_headers()["content-length"] == "0"


@pytest.mark.slow
def test_another_file_or_leaving_the_page_makes_the_server_forget_a_file(page, server, unbooked):
    def upload():
        token = page.locator("[name=upload]")
        before = token.input_value()
        page.set_input_files("#file", unbooked)
        expect(token).not_to_have_value(before)
        return {"upload": token.input_value()}

    def forgotten(fields):
        return "no longer" in server.job("/read", fields).get("error", "")

    first, second = upload(), upload()
    assert eventually(lambda: forgotten(first)) and not forgotten(second)
    page.on("dialog", lambda dialog: dialog.accept())
    with page.expect_event("close"):
        page.close(run_before_unload=True)
    assert eventually(lambda: forgotten(second))
