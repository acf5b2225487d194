"""A clinic's record of past visits."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import (
    LARGEST,
    Bools,
    Floats,
    Ints,
    as_list,
    common_length,
    first,
    floats,
    native,
    number,
    per_slot,
    require,
    shown,
)
from scip_dras.model.units import minute_in
from scip_dras.planning.history.bookings import (
    EmptyPlaces,
    median_gap,
    median_timetable,
    queued_gaps,
    stayed_empty,
)

_TIMES = ("booked", "start", "arrived")


@dataclass(frozen=True)
class TypeSummary:
    """What a log says about one type of visit.

    Attributes:
        type: its name; None stands for all visits together.
        visits: how many were booked and not cancelled.
        timed: how many took place and have a duration.
        mean, sd: of those durations; None if there are none.
        show: the share of patients who came, or the rate that was given in its place.

    Examples:
        >>> import scip_dras as dras
        >>> dras.VisitLog([10, 0, 14, 12], attended=[1, 0, 1, 1]).summary()
        [TypeSummary(type=None, visits=4, timed=3, mean=12.0, sd=2.0, show=0.75)]
    """

    type: str | None
    visits: int
    timed: int
    mean: float | None
    sd: float | None
    show: float


class VisitLog:
    """One entry per booked visit, in the order in which the visits took place.

    `read_log` makes one from a file or a DataFrame.

    Args:
        durations: how long each visit took. Ignored where the patient did not come. If `attended`
            is given, NaN marks a visit that took place but was not timed.
        attended: whether each patient came; None if the log holds only visits that took place.
        sessions: a label of the session that each visit belongs to.
        types: a label of each visit's type.
        booked_arrivals: today's timetable, from 0, which `plan` then takes as a baseline. By
            default, the median of `booked` at each place of a session.
        gap: the usual time from one visit's end to the next one's start, for `turnover="auto"`.
            It is negative if visits overlap. By default, the mean of the gaps after which the next
            patient was already waiting, or without `booked` the median of all.
        unit_stated: False if the durations are only assumed to be minutes. `plan` then refuses
            those that are out of all proportion to the session.
        booked, start, arrived: when each visit was booked for, when it began, and when its patient
            came. They are minutes on any one clock per session, which runs on past midnight, and
            NaN where unknown. A visit that took place and has no booked time is a walk-in.
        cancelled: whether each booking was cancelled. Those that were are not among the visits.

    Attributes:
        durations: as given, with 0 where the patient did not come.
        attended, booked, booked_arrivals, gap, unit_stated: as given.
        start, arrived: as given, with NaN where the patient did not come.
        cancellations: the arrays `sessions`, `booked` and `types` of the cancelled bookings. A type
            that no visit has is -1.
        empty_places: the same of those whose time went to nobody else.
        times_of_day: whether the times count from midnight, as in a file with clock times.
        dates: the day on which each session opened, as `date.toordinal` gives it, or NaN. It is
            None unless the log comes from a file with dates.
        sessions, types: each visit's label as a number from 0, in order of appearance, or None.
        type_names: the labels that those numbers of the types stand for.

    Raises:
        InputError: if the lists differ in length, a visit that took place has no positive
            duration or began before its patient came, or there is `booked` without `sessions`.

    Examples:
        >>> import scip_dras as dras
        >>> log = dras.VisitLog([20, 0, 8], attended=[1, 0, 1], types=["new", "new", "review"])
        >>> len(log), log.type_names
        (3, ['new', 'review'])
    """

    def __init__(
        self,
        durations: ArrayLike,
        attended: ArrayLike | None = None,
        sessions: ArrayLike | None = None,
        types: ArrayLike | None = None,
        *,
        booked_arrivals: ArrayLike | None = None,
        gap: float | None = None,
        unit_stated: bool = True,
        booked: ArrayLike | None = None,
        start: ArrayLike | None = None,
        arrived: ArrayLike | None = None,
        cancelled: ArrayLike | None = None,
    ) -> None:
        arguments = {
            "durations": durations,
            "attended": attended,
            "sessions": sessions,
            "types": types,
        }
        arguments |= {"booked": booked, "start": start, "arrived": arrived, "cancelled": cancelled}
        columns = {
            name: _column(name, value) for name, value in arguments.items() if value is not None
        }
        common_length(columns, "give one entry per visit")
        times = floats("durations", columns.get("durations", ()))
        live = ~_flags("cancelled", columns.get("cancelled", (False,) * len(times)))
        came = _flags("attended", columns.get("attended", (True,) * len(times)), live)
        if times.ndim != 1 or not came.any():
            raise InputError("the log holds no visit that took place; give one duration per visit")
        untimed = np.isnan(times) & (attended is not None)
        if (i := first(came & ~untimed & ~((times > 0) & (times <= LARGEST)))) is not None:
            raise InputError(
                f"duration of visit {i + 1} is {times[i]}; give a finite number above 0, or mark "
                "the visit as not attended"
            )
        clock = _clock(columns, came)
        unknown = np.full(len(times), -1)
        groups = unknown if sessions is None else _coded(columns["sessions"], live)[1]
        self.type_names, kinds = ([], unknown) if types is None else _coded(columns["types"], live)
        self.durations = np.where(came, times, 0.0)[live]
        self.attended = None if attended is None else came[live]
        self.sessions = None if sessions is None else groups[live]
        self.types = None if types is None else kinds[live]
        self.booked, self.start, self.arrived = (
            clock[name][live] if name in clock else None for name in _TIMES
        )
        places = clock.get("booked", np.full(len(times), np.nan))
        empty = stayed_empty(groups, places, ~live)
        self.empty_places = EmptyPlaces(groups[empty], places[empty], kinds[empty])
        is_cancellation = ~live & (groups >= 0) & ~np.isnan(places)
        self.cancellations = EmptyPlaces(
            groups[is_cancellation], places[is_cancellation], kinds[is_cancellation]
        )
        self.times_of_day = False
        self.dates: Floats | None = None
        held = np.append(np.flatnonzero(live), empty)
        self.booked_arrivals = (
            median_timetable(groups[held], places[held])
            if booked_arrivals is None
            else _timetable(booked_arrivals)
        )
        if (gap := native(gap)) is not None:
            number("gap", abs(gap) if isinstance(gap, int | float) else gap)
        elif self.start is not None:
            gap = median_gap(self.sessions, self.start, self.durations)
            if gap is not None and gap >= -minute_of(self) and len(gaps := gaps_in_queue(self)):
                gap = round(float(gaps.mean()), 6)
        self.gap, self.unit_stated = gap, unit_stated

    def __len__(self) -> int:
        return len(self.durations)

    @property
    def end(self) -> Floats | None:
        """When each visit ended, on the clock of `start`."""
        return None if self.start is None else self.start + self.durations

    @property
    def session_count(self) -> int | None:
        """How many sessions the log holds, if it knows them."""
        return None if self.sessions is None else int(self.sessions.max()) + 1

    @property
    def remarks(self) -> list[str]:
        """How the log was read, if it came from `read_log`."""
        return []

    def summary(
        self, by_type: bool = True, show: float | Mapping[str, float] | None = None
    ) -> list[TypeSummary]:
        """The number of visits, their mean, their spread and their show rate.

        Args:
            by_type: False takes all visits together, even if the log has types.
            show: a rate, or rates by type, to report in place of the log's attendance.

        Returns:
            One entry per type, in order of appearance.
        """
        if self.types is None or not by_type:
            return [_summary(None, self.durations, show)]
        order = np.argsort(self.types, kind="stable")
        groups = np.split(self.durations[order], np.cumsum(np.bincount(self.types))[:-1])
        return [_summary(*group, show) for group in zip(self.type_names, groups, strict=True)]


def minute_of(log: VisitLog) -> float:
    """One minute, in the unit of the log."""
    timed = log.durations[log.durations > 0]
    return minute_in(4 * float(timed.mean())) if len(timed) else 1.0


def gaps_in_queue(log: VisitLog) -> Floats:
    """The gaps between visits during which a patient waited; none if the log cannot show them."""
    if log.sessions is None or log.booked is None or log.start is None:
        return np.zeros(0)
    due = log.booked if log.arrived is None else np.fmax(log.booked, log.arrived)
    return queued_gaps(log.sessions, due, log.start, log.durations)


def turnover_of(log: VisitLog, turnover: float | str | None) -> float:
    """The time that is added to each visit."""
    require("log", log, VisitLog, "a VisitLog")
    if not isinstance(turnover, str):
        return 0.0 if turnover is None else number("turnover", turnover)
    if turnover != "auto":
        raise InputError(f"turnover is {shown(turnover)}; give minutes, or auto")
    if log.gap is None:
        raise InputError(
            f"{setting('turnover', 'auto')} needs the real start times of consecutive visits; "
            f"name them with {setting('start_column')} and {setting('end_column')}, or give "
            f"{setting('turnover')} in minutes"
        )
    if log.gap < -1:
        raise InputError(
            f"{setting('turnover', 'auto')} finds that visits overlap, typically by "
            f"{-log.gap:.3g} minutes; tell rooms or clinicians apart with {setting('session')} or "
            f"{setting('where')}, or give {setting('turnover')} in minutes"
        )
    return max(log.gap, 0.0)


def rate_of(name: str | None, rates: Mapping[str, float]) -> float | None:
    """A type's show rate, whatever the case of its name; None if it has none."""
    if name is None:
        return None
    folded = {str(key).casefold(): rate for key, rate in rates.items()}
    rate = rates.get(name, folded.get(name.casefold()))
    return None if rate is None else number(f"show of {name!r}", rate)


def _summary(
    name: str | None, work: Floats, show: float | Mapping[str, float] | None
) -> TypeSummary:
    times = work[work > 0]
    rate = rate_of(name, show) if isinstance(show, Mapping) else show
    return TypeSummary(
        name,
        len(work),
        len(times),
        float(times.mean()) if len(times) else None,
        float(times.std(ddof=len(times) > 1)) if len(times) else None,
        float(np.mean(work != 0)) if rate is None else number("show", rate),
    )


def _timetable(arrivals: ArrayLike) -> Floats:
    """The user's `booked_arrivals`, checked."""
    times = np.atleast_1d(per_slot("booked_arrivals", arrivals))
    if times[0] != 0 or (np.diff(times) < 0).any():
        raise InputError("booked_arrivals must start at 0 and never fall; count from the first")
    return times


def _column(name: str, value: object) -> tuple[Any, ...]:
    items = as_list(value)
    if items is None:
        raise InputError(f"{name} is {shown(value)}; give a list with one entry per visit")
    return tuple(items)


def _flags(name: str, flags: tuple[Any, ...], among: Bools | None = None) -> Bools:
    """A column of True and False, checked. Entries that are not `among` those asked are False."""
    if among is not None:
        flags = tuple(flag if asked else False for flag, asked in zip(flags, among, strict=True))
    for k, flag in enumerate(flags, 1):
        if not isinstance(flag, int | float | np.number | np.bool_) or flag not in (0, 1):
            raise InputError(f"{name} of visit {k} is {shown(flag)}; give True or False")
    return np.array(flags, dtype=bool)


def _clock(columns: Mapping[str, tuple[Any, ...]], came: Bools) -> dict[str, Floats]:
    """The columns of times, checked. A patient who did not come has no start and no arrival."""
    if "booked" in columns and "sessions" not in columns:
        raise InputError("booked needs to know which bookings share a session; give sessions too")
    clock = {name: floats(f"{name} times", columns[name]) for name in _TIMES if name in columns}
    for name, times in clock.items():
        if times.ndim != 1:
            raise InputError(f"{name} holds lists; give one number per visit")
        if name != "booked":
            times[~came] = np.nan
        if (i := first(np.abs(times) > LARGEST)) is not None:
            raise InputError(
                f"{name} of visit {i + 1} is {times[i]}; give a finite number, or NaN if unknown"
            )
    start, arrived = (clock.get(name, np.full(len(came), np.nan)) for name in _TIMES[1:])
    if (i := first(arrived > start)) is not None:
        raise InputError(
            f"the patient of visit {i + 1} arrived at {arrived[i]:g}, after its start at "
            f"{start[i]:g}; correct one of them, or give NaN"
        )
    return clock


def _coded(labels: tuple[Any, ...], live: Bools) -> tuple[list[str], Ints]:
    """The labels of the `live` entries, and each entry's number among them, or else -1."""
    texts = list(map(str, labels))
    codes = {text: k for k, text in enumerate(dict.fromkeys(compress(texts, live)))}
    return list(codes), np.array([codes.get(text, -1) for text in texts])
