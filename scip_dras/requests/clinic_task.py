"""The review of one clinic: it runs the `plan` request that the clinic's log calls for."""

from __future__ import annotations

import datetime
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from scip_dras.compiled.threads import one_thread
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import Worded, in_words, marked, reworded
from scip_dras.inputs.values import counted
from scip_dras.model.clinic import PUNCTUAL, causes_in
from scip_dras.planning.evidence.before_after import Savings, observed_sessions, saved_since
from scip_dras.planning.evidence.gains import Estimate
from scip_dras.planning.evidence.verdict import Reason
from scip_dras.planning.history.clinics import WEEKDAYS, weekdays_of
from scip_dras.planning.history.habits import NOTICEABLE_WALK_INS
from scip_dras.planning.history.log import VisitLog, gaps_in_queue
from scip_dras.planning.history.past import Past
from scip_dras.planning.history.subsets import of_sessions
from scip_dras.planning.most_patients import more_that_fit
from scip_dras.planning.plan import Plan
from scip_dras.planning.rivals.baselines import TODAY
from scip_dras.planning.settings import PlanSettings, checked_breaks
from scip_dras.readers import cells
from scip_dras.reports.clinic import causes_in_words, costs_of_causes
from scip_dras.reports.clinic_review import BeforeAndAfter, ClinicReview, Figures, Period, Place
from scip_dras.reports.questions import about_overtime
from scip_dras.reports.report import Report
from scip_dras.reports.review import LEAST_GAIN
from scip_dras.reports.verdict import in_minutes
from scip_dras.reports.wording import clock, for_clinic, listed
from scip_dras.requests.answer import Watcher
from scip_dras.requests.options import Texts, as_arguments, build
from scip_dras.requests.parts import USUAL_START
from scip_dras.requests.plan import PlanRequest
from scip_dras.simulation.statistics import Daily

FEWEST_SESSIONS = 8
"""A clinic with fewer sessions of today's template is not planned."""

_NOTICEABLE_GAP = 0.25
_YEAR, _LONG_AGO, _STRAY = 365.25, 56, 3


@dataclass(frozen=True)
class ClinicTask:
    """All that a worker needs to review one clinic.

    Attributes:
        log: the sessions since the last change of template.
        earlier: those of the template before, if it changed.
        day_of_change: the date of the first session since, if it has one.
        texts: the flags of `plan` that pick `log` out of the export, and those of the question.
        last_day: the export's last date, as an ordinal; NaN if it has none.
    """

    by: Mapping[str, str]
    log: VisitLog
    earlier: VisitLog | None
    day_of_change: datetime.date | None
    texts: Texts
    mean_wait: float | None
    last_day: float


def review_clinic(task: ClinicTask) -> ClinicReview:
    """The clinic's row. It never raises, so that one clinic cannot stop the others."""
    reviewer, row = _Reviewer(task), unreviewed(task, "")
    try:
        with one_thread():
            row = reviewer.described()
            return row if row.reason else reviewer.planned(row)
    except Exception as error:
        cause = reworded(error, in_words)
        cause = cause if isinstance(error, InputError) else f"{type(error).__name__}: {cause}"
        return replace(row, reason=f"It could not be planned: {cause}.")


def unreviewed(task: ClinicTask, reason: str) -> ClinicReview:
    """The row of a clinic of which nothing more is known than who holds it."""
    return ClinicReview(name=_name(task.by, (), None), by=task.by, reason=reason)


def _name(by: Mapping[str, str], weekdays: tuple[str, ...], start: str | None) -> str:
    """Such as "Clinician A, Mon and Wed 08:00", or "Room 2, Mon to Fri 13:00"."""
    days = listed(weekdays) if weekdays else None
    if len(weekdays) > 2 and " ".join(weekdays) in " ".join(WEEKDAYS):
        days = f"{weekdays[0]} to {weekdays[-1]}"
    when = " ".join(filter(None, [days, start]))
    return ", ".join(filter(None, [*by.values(), when])) or "The clinic"


def _command(texts: Texts) -> str:
    return " ".join(["scip-dras plan", *as_arguments(PlanRequest, texts)])


class _Reviewer:
    """Describes a clinic from its log, and then plans it."""

    def __init__(self, task: ClinicTask) -> None:
        self._task, self._log = task, task.log

    @cached_property
    def _past(self) -> Past:
        return Past(self._log, PUNCTUAL, None, None, None)

    @cached_property
    def _start(self) -> float:
        """When today's template starts, or else when sessions usually do."""
        if not self._log.times_of_day:
            return USUAL_START
        template, origins = self._past.template, self._past.habits.origins
        if template and template.start is not None:
            return template.start
        known = origins[np.isfinite(origins)]
        return float(np.quantile(known, 0.5, method="lower")) if len(known) else USUAL_START

    @cached_property
    def _texts(self) -> Texts:
        """The flags of the clinic's plan, with every cause that its log shows."""
        shown, log = self._past.habits.clinic, self._log
        texts = {name: ["auto"] for name in causes_in(shown) if name in ("late_start", "speed_up")}
        if shown.servers > 1:
            texts["servers"] = [str(shown.servers)]
        elif len(gaps_in_queue(log)) and (log.gap or 0) >= _NOTICEABLE_GAP:
            texts["turnover"] = ["auto"]
        if shown.walk_ins >= NOTICEABLE_WALK_INS:
            texts["walk_ins"] = [f"{shown.walk_ins:.3g}"]
        return {**self._task.texts, **texts}

    def described(self) -> ClinicReview:
        """What the log shows. The row has a reason already if the clinic cannot be planned."""
        task, template, start = self._task, self._past.template, self._start
        weekdays, has_bookings = self._weekdays(), np.isfinite(self._past.habits.origins).any()
        opens = clock(start) if has_bookings else None
        row = ClinicReview(
            name=_name(task.by, weekdays, opens),
            by=task.by,
            weekdays=weekdays,
            start=opens,
            sessions=self._log.session_count or 0,
            command=_command(self._texts),
            settings=self._texts,
            notes=tuple(self._notes()),
        )
        if template is None:
            reason = "Its sessions share no template, so there is none to improve on."
            return replace(row, reason=reason)
        types = template.types or [None] * len(template.times)
        places = zip(template.times.tolist(), types, strict=True)
        observed = self._observed(self._log)
        row = replace(
            row,
            end=clock(start + template.horizon),
            sessions=int(template.followed.sum()),
            today=tuple(Place(clock(start + at), kind and cells.text(kind)) for at, kind in places),
            observed=Figures.of(observed.summary()) if observed else None,
            change=self._change(observed),
        )
        if row.sessions >= FEWEST_SESSIONS:
            return row
        reason = (
            f"There are too few sessions to tell: today's template has {row.sessions}, and a "
            f"review needs {FEWEST_SESSIONS}."
        )
        return replace(row, reason=reason)

    def planned(self, row: ClinicReview) -> ClinicReview:
        """The row with the answers to the questions of `plan`."""
        request = build(PlanRequest, self._texts)
        plan = request.planned(self._log, None, self._start, Watcher())
        report = Report(plan, start=self._start, curve={})
        assert plan.frontier
        causes = causes_in_words(plan.clinic)
        causes += [f"{plan.turnover:.3g} minutes between visits"] if plan.turnover else []
        notes = [for_clinic(warning, self._start) for warning in plan.warnings]
        if row.observed is None:
            notes.append(Worded("The log has no start times to check the model against."))
        row = replace(
            row,
            forecast=Figures.of(plan.frontier.rival),
            verdict=plan.verdict,
            reason=_reason(plan),
            causes=tuple(causes),
            notes=(*notes, *row.notes),
        )
        if not plan.matches_log:
            return row
        offers = tuple(about_overtime(plan.frontier, plan.frontier.points[0]))
        row = self._with_more_patients(replace(row, remarks=offers), plan)
        if plan.verdict != "switch":
            return row
        gain = plan.gains[TODAY]
        if gain.waiting.mean < LEAST_GAIN:
            return replace(row, verdict="keep")
        return replace(
            row,
            proposed=tuple(Place(entry.time, entry.name or None) for entry in report.entries),
            entries=tuple(report.entries),
            remarks=(*offers, *costs_of_causes(plan.causes)),
            gain=Savings(gain.waiting, gain.overtime),
            hours_per_year=self._per_year(gain.waiting),
        )

    def _weekdays(self) -> tuple[str, ...]:
        """Those on which it is held regularly, and not only in place of a holiday."""
        weekdays = weekdays_of(self._log)
        counts = np.bincount(weekdays[weekdays >= 0], minlength=len(WEEKDAYS))
        return tuple(WEEKDAYS[day] for day in np.flatnonzero(counts > counts.max() / 5))

    def _notes(self) -> Iterator[str]:
        """Signs that today's template is no longer in use."""
        template, dates = self._past.template, self._log.dates
        if template and (strays := int(template.followed[::-1].argmax())) >= _STRAY:
            yield (
                f"The last {counted(strays, 'session')} did not follow this template. If a new one "
                "has begun, review the clinic again once it has more sessions."
            )
        if dates is not None and self._task.last_day - (last := np.fmax.reduce(dates)) > _LONG_AGO:
            yield f"Its last session was on {datetime.date.fromordinal(int(last))}."

    def _observed(self, log: VisitLog) -> Daily | None:
        """The log's sessions by its own clock, with overtime from today's length."""
        assert self._past.template
        return observed_sessions(log, self._past.habits.clinic.servers, self._past.template.horizon)

    def _change(self, after: Daily | None) -> BeforeAndAfter | None:
        if (earlier := self._task.earlier) is None:
            return None
        date = self._task.day_of_change
        if after is None or (before := self._observed(earlier)) is None:
            return BeforeAndAfter(date)
        periods = (
            Period(len(days.came), float(days.came.sum(axis=1).mean()), Figures.of(days.summary()))
            for days in (before, after)
        )
        return BeforeAndAfter(date, *saved_since(before, after), *periods)

    def _with_more_patients(self, row: ClinicReview, plan: Plan) -> ClinicReview:
        """The row with how many more fit in the plan's overtime, and the command to book them."""
        assert plan.frontier and self._past.template
        gaps = self._past.template.gaps
        texts = {
            k: v for k, v in self._texts.items() if k not in ("match_overtime", "extra_overtime")
        }
        texts |= {
            "fill": [""],
            "max_overtime": [f"{plan.frontier.allowed:.2f}"],
            "limit_level": ["0"],
            "mean_wait": [] if self._task.mean_wait is None else [f"{self._task.mean_wait:g}"],
            "break_": [f"{clock(self._start + gap.start)}+{gap.end - gap.start:g}" for gap in gaps],
        }
        request = build(PlanRequest, texts)
        settings = PlanSettings(
            fill=True,
            limits=request.terms.limits,
            mean_wait=request.mean_wait,
            step=request.terms.step,
            turnover=request.turnover,
            breaks=checked_breaks(request.template.breaks(self._start)),
        )
        try:
            more = more_that_fit(self._log, plan.clinic, settings)
        except InputError as error:  # The plan stands without this answer.
            cause = marked(for_clinic(error, self._start))
            return replace(
                row, notes=(*row.notes, Worded(f"More patients were not tried: {cause}."))
            )
        return replace(row, more_patients=more, command_for_more=_command(texts) if more else None)

    def _per_year(self, minutes_per_patient: Estimate) -> Estimate | None:
        """The hours saved in a year, at the rate of sessions since the first of them."""
        log, template = self._log, self._past.template
        assert template
        followed = of_sessions(log, template.followed)
        if followed is None or followed.dates is None or np.isnan(followed.dates).any():
            return None
        weeks = np.ceil((self._task.last_day - followed.dates.min() + 1) / 7)
        booked = ~np.isnan(np.asarray(followed.booked))
        patients_per_year = np.count_nonzero(followed.durations[booked]) * _YEAR / (7 * weeks)
        return Estimate(*(float(end * patients_per_year / 60) for end in minutes_per_patient))


def _reason(plan: Plan) -> str:
    """The verdict in one sentence, for a reader who sees no timetable unless it is advised."""
    reason, gain = plan.grounds.reason, plan.gains.get(TODAY)
    if reason is Reason.MISMATCH:
        return "No gain is claimed, since the model does not match the log."
    if reason is Reason.TODAYS_OWN:
        return "Keep today's template, as no better one was found."
    if gain is None or reason not in (Reason.BETTER, Reason.SLIGHT, Reason.WORSE, Reason.NOISE):
        return f"The log cannot tell whether another template is better, as {reason.value[1]}."
    effect = (
        f"on {counted(gain.sessions, 'past session')}, {in_minutes(gain.waiting, gain.overtime)}"
    )
    if reason is Reason.BETTER and gain.waiting.mean >= LEAST_GAIN:
        return f"Switch to the proposed template: {effect}."
    advice = {
        Reason.NOISE: "The log cannot tell whether another template is better",
        Reason.WORSE: "Keep today's template, as no better one was found",
    }.get(reason, "Keep today's template, as a change would gain too little")
    return f"{advice}: with the best other one, {effect}."
