"""What a review found out about one clinic."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from scip_dras.inputs.naming import in_words, reworded
from scip_dras.inputs.records import plain
from scip_dras.planning.evidence.before_after import Savings
from scip_dras.planning.evidence.gains import Estimate
from scip_dras.planning.evidence.verdict import Verdict
from scip_dras.reports.timetable import Entry
from scip_dras.simulation.statistics import Simulation


class Place(NamedTuple):
    """One booking of a template. `type` is None if the template has no types."""

    time: str
    type: str | None


class Figures(NamedTuple):
    """Minutes of waiting per patient and overtime per session, and the share that overrun."""

    waiting_per_patient: float
    overtime: float
    overrun: float

    @classmethod
    def of(cls, simulation: Simulation) -> Figures:
        overtime, overrun = simulation.overtime.mean, simulation.runs_over.mean
        return cls(simulation.waiting_per_patient, overtime, overrun)


class Period(NamedTuple):
    """The sessions of one template as observed. `patients` is how many a session saw on average."""

    sessions: int
    patients: float
    observed: Figures


class BeforeAndAfter(NamedTuple):
    """The last change of a template, and the minutes of `waiting` and `overtime` saved since.

    All but the `date` is None if the log has no start times, and that is None if it has no dates.
    """

    date: datetime.date | None
    waiting: Estimate | None = None
    overtime: Estimate | None = None
    before: Period | None = None
    after: Period | None = None


@dataclass(frozen=True, kw_only=True)
class ClinicReview:
    """One row of a `Review`. What could not be found out is None or empty.

    Attributes:
        name: who holds the clinic and when, such as "Clinician A, Mon and Wed 08:00".
        by: its value under each column that tells clinics apart.
        weekdays, start, end: when it is held, such as ("Mon", "Wed"), "08:00" and "11:30".
        sessions: how many followed today's template; or all, if there is none.
        today, proposed: the `time` and `type` of each booking. There is a proposal only if the
            verdict is "switch".
        observed, forecast: the `waiting_per_patient`, `overtime` and `overrun` of today's template,
            from the log's own clock and from the model.
        verdict, reason: "switch", "keep", "unclear" or "unchecked", and why, in one sentence.
        gain: the minutes of `waiting` per patient and of `overtime` per session that the proposal
            saves, each with a `mean` and a 95% interval from `low` to `high`.
        hours_per_year: the waiting that it saves all patients in a year, in the same form.
        more_patients: how many more fit a session within the mean wait and the overtime allowed.
        change: the `date` of the last change of template, with the `waiting` and `overtime` saved
            since, and the sessions `before` and `after` it.
        causes: the ways in which the clinic differs from one punctual queue, which were fitted.
        remarks: what else would cut the wait, such as more overtime or starting on time.
        notes: what was assumed, and what looks wrong.
        command, command_for_more: the `plan` commands for this clinic alone, and for its timetable
            with more patients.
        settings: the text of each flag of `command`, by its name.
        entries: the rows of the proposal, as in a `Report`.

    Examples:
        >>> import pandas as pd
        >>> import scip_dras as dras
        >>> rows = {"Date": "2031-03-17", "Booked": ["09:00", "09:20"], "Duration": [18, 25]}
        >>> (clinic,) = dras.review(pd.DataFrame(rows)).clinics
        >>> clinic.weekdays, clinic.start, clinic.verdict
        (('Mon',), '09:00', 'unclear')
    """

    name: str
    by: Mapping[str, str]
    weekdays: tuple[str, ...] = ()
    start: str | None = None
    end: str | None = None
    sessions: int = 0
    today: tuple[Place, ...] | None = None
    proposed: tuple[Place, ...] | None = None
    observed: Figures | None = None
    forecast: Figures | None = None
    verdict: Verdict = "unclear"
    reason: str = ""
    gain: Savings | None = None
    hours_per_year: Estimate | None = None
    more_patients: int = 0
    change: BeforeAndAfter | None = None
    causes: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    command: str = ""
    command_for_more: str | None = None
    settings: Mapping[str, Sequence[str]] = field(default_factory=dict, repr=False)
    entries: tuple[Entry, ...] = field(default=(), repr=False)


def as_data(clinic: ClinicReview) -> dict[str, Any]:
    """The clinic as `review --json` has it."""
    shown = {k: v for k, v in vars(clinic).items() if k not in ("settings", "entries")}
    return _with_names(shown | {"notes": [reworded(note, in_words) for note in clinic.notes]})


def _with_names(value: Any) -> Any:
    """As `plain`, but a named tuple keeps its names."""
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {key: _with_names(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return list(map(_with_names, value))
    return value.isoformat() if isinstance(value, datetime.date) else plain(value)
