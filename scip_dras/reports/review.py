"""The review of a department: one ranked table, and then a section for each clinic."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from scip_dras.inputs.naming import in_words, reworded
from scip_dras.inputs.values import choice, counted
from scip_dras.planning.evidence.gains import Estimate
from scip_dras.readers import cells
from scip_dras.reports import tables
from scip_dras.reports.clinic_review import BeforeAndAfter, ClinicReview, Figures, as_data
from scip_dras.reports.files import as_json, check_writable, write_atomically
from scip_dras.reports.renderers.html import as_html
from scip_dras.reports.renderers.workbook import Worksheet, as_rows, as_workbook
from scip_dras.reports.report import format_of
from scip_dras.reports.sections import Block, Column, Facts, Items, Section, Table, Text
from scip_dras.reports.timetable import clerk_rows
from scip_dras.reports.verdict import in_minutes
from scip_dras.reports.wording import listed, minutes, percent

FORMATS = "xlsx", "html", "json"
TITLE = "Review of clinics"

LEAST_GAIN = 2.0
"""A switch is advised from so many minutes of waiting saved per patient."""

_NONE = "–"


@dataclass(frozen=True)
class Review:
    """What `review` found in a department's export.

    Attributes:
        clinics: a `ClinicReview` for each, with the most waiting saved per year first.
        notes: how the file was read.
        extra_overtime, mean_wait: the limits of its questions, as given to `review`.

    Examples:
        >>> import pandas as pd
        >>> import scip_dras as dras
        >>> rows = {"Date": "2031-03-17", "Booked": ["09:00", "09:20"], "Duration": [18, 25]}
        >>> review = dras.review(pd.DataFrame(rows))
        >>> [clinic.name for clinic in review.clinics]
        ['Mon 09:00']
        >>> review.write("review.html")
    """

    clinics: tuple[ClinicReview, ...]
    notes: tuple[str, ...]
    extra_overtime: float
    mean_wait: float | None

    def to_dict(self) -> dict[str, Any]:
        """The review as `review --json` prints it.

        Returns:
            Plain lists and dictionaries, with None for an interval's infinite end.

        Examples:
            >>> import scip_dras as dras
            >>> list(dras.Review((), (), 3, None).to_dict())
            ['clinics', 'notes', 'extra_overtime', 'mean_wait']
        """
        clinics, notes = list(map(as_data, self.clinics)), _as_sentences(self.notes)
        return vars(self) | {"clinics": clinics, "notes": notes}

    def render(self, format: str = "html") -> bytes:
        """The content of a file.

        Args:
            format: "html", "json", or "xlsx" for a workbook with a template to print for each
                clinic that should switch.

        Returns:
            The bytes that `write` would save.

        Raises:
            InputError: for another format.

        Examples:
            >>> import scip_dras as dras
            >>> dras.Review((), (), 3, None).render("json")[:14]
            b'{"clinics": []'
        """
        if choice("format", format, FORMATS) == "json":
            return as_json(self.to_dict())
        return as_html(TITLE, sections_of(self)) if format == "html" else _workbook(self)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save a file, whole or not at all.

        Args:
            path: its ending, .html, .xlsx or .json, picks the format.

        Raises:
            InputError: for another ending, or if the file cannot be written.

        Examples:
            >>> import scip_dras as dras
            >>> dras.Review((), (), 3, None).write("review.json")
        """
        check_writable(target := Path(path))
        write_atomically(target, self.render(format_of(target, FORMATS)))


def sections_of(review: Review) -> Iterator[Section]:
    """The ranked table first, then each clinic, and how the file was read."""
    yield Section("", [Text(headline(review), "verdict"), ranking(review), *legend(review)])
    for clinic in review.clinics:
        yield Section(clinic.name, list(_blocks(clinic)), titled=True)
    yield Section("What was read", [Items(_as_sentences(review.notes))], folded=True)


def headline(review: Review) -> str:
    """How many clinics should switch, what that saves, and how many could not be judged."""
    switching = [clinic for clinic in review.clinics if clinic.verdict == "switch"]
    undecided = sum(clinic.verdict in ("unclear", "unchecked") for clinic in review.clinics)
    whose = "its template" if len(switching) <= 1 else "their templates"
    clinics = counted(len(review.clinics), "clinic")
    sentence = f"{len(switching)} of {clinics} should change {whose}"
    if not switching:
        sentence = f"No change of template is advised in {clinics}"
    hours = [clinic.hours_per_year.mean for clinic in switching if clinic.hours_per_year]
    if switching and len(hours) == len(switching):
        sentence += f", which would save patients about {sum(hours):,.0f} hours of waiting a year"
    return f"{sentence}; for {undecided} the log cannot tell." if undecided else f"{sentence}."


def ranking(review: Review) -> Table:
    """A row for each clinic."""
    header = "Clinic", "Verdict", "Hours saved a year", "Sessions", "Wait today, min"
    more = "Wait saved, min", "Overtime added, min", "More patients", "Last changed"
    return Table.of([*header, *more], map(_row, review.clinics))


def legend(review: Review) -> list[Text]:
    """What the table's figures mean, and what they assume."""
    wait = "15 minutes, or today's if that is more"
    if review.mean_wait is not None:
        wait = f"{review.mean_wait:g} minutes"
    paragraphs = (
        "Each clinic's question was the least waiting for today's patients, with a forecast of at "
        f"most {review.extra_overtime:g} more minutes of overtime per session. A switch is advised "
        f"only for a clear gain of at least {LEAST_GAIN:g} minutes per patient.",
        "The savings and the added overtime come from replaying past sessions, and brackets hold "
        "95% intervals. They assume that visits take as long, patients come and sessions are held "
        "as in the log.",
        f"More patients is how many more fit a session with that overtime, and a mean wait within "
        f"{wait}. They need other times than the proposal, whose gain then no longer holds.",
    )
    return [Text(paragraph, "plain") for paragraph in paragraphs]


def _row(clinic: ClinicReview) -> list[str]:
    gain, change = clinic.gain, clinic.change
    was_planned = clinic.forecast is not None and clinic.verdict != "unchecked"
    return [
        clinic.name,
        clinic.verdict,
        _with_interval(clinic.hours_per_year, ",.0f"),
        str(clinic.sessions),
        f"{clinic.observed.waiting_per_patient:.1f}" if clinic.observed else _NONE,
        _with_interval(gain and gain.waiting, ".1f"),
        f"{round(-gain.overtime.mean, 1) + 0:.1f}" if gain else _NONE,
        str(clinic.more_patients) if was_planned else _NONE,
        str(change.date or "yes") if change else _NONE,
    ]


def _with_interval(saving: Estimate | None, style: str) -> str:
    if saving is None:
        return _NONE
    return f"{saving.mean:{style}} ({saving.low:{style}} to {saving.high:{style}})"


def _blocks(clinic: ClinicReview) -> Iterator[Block]:
    yield Text(clinic.reason, "answer")
    if clinic.today:
        yield _templates(clinic)
    known = {"observed": clinic.observed, "forecast": clinic.forecast}
    if figures := {name: _measures(each) for name, each in known.items() if each}:
        yield _compared("Today's template", figures)
    if clinic.forecast:
        causes = listed(clinic.causes) if clinic.causes else "nothing but the visits themselves"
        yield Text(f"The model of this clinic has {causes}, as the log shows.", "plain")
    yield from (Text(remark, "plain") for remark in clinic.remarks)
    if clinic.more_patients:
        more = counted(clinic.more_patients, "more patient")
        yield Text(f"With other times, a session has room for {more}.", "plain")
    if clinic.change:
        yield from _before_and_after(clinic.change, clinic)
    yield from (Text(note, "warning") for note in _as_sentences(clinic.notes))
    commands = {"To plan it alone": clinic.command, "With more patients": clinic.command_for_more}
    yield Facts([(label, command) for label, command in commands.items() if command], verbatim=True)


def _templates(clinic: ClinicReview) -> Table:
    """Today's times, beside the proposed ones if there are any. Both keep the order of types."""
    assert clinic.today
    columns = [Column("Slot", [str(slot) for slot in range(1, len(clinic.today) + 1)])]
    if any(place.type for place in clinic.today):
        columns.append(Column("Type", [place.type or "" for place in clinic.today], "name"))
    columns.append(Column("Today", [place.time for place in clinic.today], "name"))
    if clinic.proposed:
        columns.append(Column("Proposed", [place.time for place in clinic.proposed], "time"))
    return Table(columns)


def _measures(figures: Figures) -> dict[str, str]:
    return {
        tables.WAIT: minutes(figures.waiting_per_patient),
        tables.OVERTIME: minutes(figures.overtime),
        "Sessions that overrun": percent(figures.overrun),
    }


def _compared(corner: str, columns: dict[str, dict[str, str]]) -> Table:
    """Figures side by side, of which none is recommended."""
    table = tables.side_by_side(columns)
    return Table.of([corner, *table.header[1:]], table.rows)


def _before_and_after(change: BeforeAndAfter, clinic: ClinicReview) -> Iterator[Block]:
    changed = f"The template changed {f'on {change.date}' if change.date else 'during the log'}."
    if not (change.before and change.after and change.waiting and change.overtime):
        yield Text(f"{changed} Without start times, the log cannot show what followed.", "plain")
        return
    since = in_minutes(change.waiting, change.overtime) or "waiting and overtime are as before"
    yield Text(
        f"{changed} Since then, {since}. That is what was observed, and no proof of cause: other "
        "things may have changed at the same time. Overtime counts from today's length of a "
        f"session, {clinic.start} to {clinic.end}, in both periods.",
        "plain",
    )
    periods = {
        name: {"Sessions": str(period.sessions), "Patients seen": f"{period.patients:.1f}"}
        | _measures(period.observed)
        for name, period in (("before", change.before), ("after", change.after))
    }
    yield _compared("As observed", periods)


def _as_sentences(notes: Sequence[str]) -> list[str]:
    return [cells.text(reworded(note, in_words)) for note in notes]


def _workbook(review: Review) -> bytes:
    """The ranking, the clinics' sections, and a template for each clinic that should switch."""
    first, *others = sections_of(review)
    table, prose = ranking(review), [block for block in first.blocks if isinstance(block, Text)]
    ranked = Section("", [table, *prose])
    sheets = [
        Worksheet("Clinics", as_rows([ranked]), has_header=True),
        Worksheet("Details", as_rows(others)),
    ]
    for clinic in review.clinics:
        if clinic.entries:
            start = cells.moment(clinic.start) / 60
            rows = clerk_rows(list(clinic.entries), start, {})
            sheets.append(Worksheet(clinic.name, rows, printed_title=clinic.name))
    return as_workbook(sheets)
