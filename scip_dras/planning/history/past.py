"""A log as a plan takes it: today's template, the clinic, and the visits to draw days from."""

from __future__ import annotations

import datetime
from dataclasses import replace

import numpy as np

from scip_dras.inputs.values import Bools, Floats
from scip_dras.model.clinic import Clinic
from scip_dras.planning.history.habits import Habits
from scip_dras.planning.history.history import History, Shows, Slots
from scip_dras.planning.history.hurry import unhurried
from scip_dras.planning.history.log import VisitLog, minute_of, turnover_of
from scip_dras.planning.history.template import template_of


class Past:
    """What all plans from one log share, whatever their slots.

    Attributes:
        clinic: the one to plan for, with the turnover and the durations of its walk-ins.
        unhurried: the log with that clinic's speed-up taken out of its durations.
        horizon: the session's length as given, or else today's; None if neither is known.
        in_session: for each visit, False if it was booked before or after the session.
    """

    def __init__(
        self,
        log: VisitLog,
        clinic: Clinic,
        turnover: float | str | None,
        horizon: float | None,
        size: int | None,
    ) -> None:
        """Read the log. `horizon` and `size` are the length and the number of slots, if given."""
        self.log, self.turnover = log, turnover_of(log, turnover)
        self.minute, self.template = minute_of(log), template_of(log, horizon, size)
        self.habits = Habits(log, self.template)
        self.horizon = self.template.horizon if horizon is None and self.template else horizon
        self.unhurried = log
        if clinic.speed_up:
            self.unhurried = unhurried(log, self.habits.waiting, clinic.speed_up)
        self.in_session = self._in_session()
        self.clinic = replace(
            clinic,
            walk_in_durations=self._walk_in_durations(clinic),
            turnover_included=self.turnover,
        )

    @property
    def has_one_timetable(self) -> bool:
        """Whether there is one timetable to call today's. Lists booked case by case have none."""
        return self.template is not None or self.log.booked is None

    @property
    def day_of_change(self) -> datetime.date | None:
        """When today's template came in, if the log shows a change and has dates."""
        change = self.template.change if self.template else None
        return change.day_in(self.log) if change else None

    def history(self, slots: Slots, show: Shows | None) -> History:
        """The visits for these slots, whose places stay empty as often as the log's."""
        used = self.in_session
        if self.clinic.walk_ins and self.log.booked is not None:
            used = used & ~np.isnan(self.log.booked)
        history = History(self.unhurried, slots, show, self.turnover, used)
        if show is None and self.template:
            history.booked_shares = self.template.shares_of(history.names, history.n)
        elif show is None and self.log.booked is not None:
            booked, empty = np.isfinite(self.log.booked).sum(), len(self.log.empty_places.booked)
            history.booked_shares = np.full(history.n, 1 - empty / max(booked + empty, 1))
        return history

    def todays_times(self, history: History) -> Floats | None:
        """When today's timetable books each of these slots; None if it has too few places."""
        if self.template is None:
            times = self.log.booked_arrivals
        elif (places := self.template.places_of(history.names, history.n)) is None:
            times = self.template.times
        else:
            times = self.template.times[places]
        return None if times is None or len(times) < history.n else times[: history.n]

    def _in_session(self) -> Bools:
        """For each visit, whether it was booked within the hours of today's template."""
        log, template = self.log, self.template
        if template is None or log.booked is None:
            return np.ones(len(log), dtype=bool)
        offsets = log.booked - template.origins[log.sessions]
        outside = (offsets < 0) | (offsets >= max(template.end, self.horizon or 0))
        return ~(outside & template.followed[log.sessions] & (template.places < 0))

    def _walk_in_durations(self, clinic: Clinic) -> Floats | None:
        """How long walk-ins take, with turnover.

        That is as given, or as the log's own walk-ins, or else as all of its visits.
        """
        if not clinic.walk_ins:
            return None
        if clinic.walk_in_durations is not None:
            durations = np.ravel(clinic.walk_in_durations) - clinic.turnover_included
        else:
            log, logs_walk_ins = self.unhurried, self.habits.clinic.walk_in_durations is not None
            rows = np.isnan(log.booked) if logs_walk_ins and log.booked is not None else True
            durations = log.durations[(log.durations > 0) & rows]
        return np.sort(durations) + self.turnover
