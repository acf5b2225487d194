"""How a clinic runs, as far as its log shows."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import Bools, Floats, Ints, require
from scip_dras.model.clinic import MAX_SERVERS, MAX_WALK_INS, Clinic, causes_in
from scip_dras.planning.history.arrivals import lateness_of
from scip_dras.planning.history.hurry import queue_lengths, speed_up_of
from scip_dras.planning.history.layouts import Bookings
from scip_dras.planning.history.log import VisitLog, minute_of
from scip_dras.planning.history.template import Template, template_of

NOTICEABLE = 2.0
"""Minutes of a late start."""

NOTICEABLE_WALK_INS = 0.1
"""Per session."""

_OWN_DURATIONS = 10


def clinic_of(log: VisitLog) -> Clinic:
    """The clinic that a log shows, for `plan`. What the log cannot show is as in `Clinic()`.

    Args:
        log: late starts and a speed-up need its `booked` and `start`, servers visits whose `start`
            makes them overlap, and walk-ins visits without a `booked` time. Lateness needs
            `booked` and `arrived`, or visits that `start` before their time.

    Returns:
        A clinic with the log's own late starts and lateness as samples.

    Raises:
        InputError: if `log` is not a `VisitLog`.

    Examples:
        >>> import scip_dras as dras
        >>> times = {"booked": [0, 10, 0, 10], "start": [5, 15, 20, 30]}
        >>> dras.clinic_of(dras.VisitLog([10] * 4, sessions=[1, 1, 2, 2], **times)).late_start
        (5.0, 20.0)
    """
    require("log", log, VisitLog, "a VisitLog")
    return Habits(log, template_of(log)).clinic


class Habits:
    """What a log's times show of each visit and each session, and the clinic that sums them up.

    Attributes:
        lateness: for each visit, how long after its time the patient was ready, or NaN.
        origins: for each session, when it was to begin; infinite if it has no bookings.
    """

    def __init__(self, log: VisitLog, template: Template | None) -> None:
        self._log, self._minute = log, minute_of(log)
        self.lateness, self.origins = lateness_of(log), np.zeros(0)
        if log.booked is not None:
            self.origins = Bookings.of(log).firsts()
        if template:
            self.origins = np.where(template.followed, template.origins, self.origins)

    @cached_property
    def waiting(self) -> Ints:
        """For each visit, how many waited as it began."""
        return queue_lengths(self._log, self.lateness)

    @cached_property
    def clinic(self) -> Clinic:
        """The clinic with every cause that the log shows."""
        log, servers = self._log, min(self.visits_at_once, MAX_SERVERS)
        if log.booked is None:
            return Clinic(servers)
        has_bookings = np.isfinite(self.origins)
        walked_in = np.isnan(log.booked) & (log.durations != 0) & has_bookings[log.sessions]
        timed, lateness = _known(log.durations[walked_in]), _known(self.lateness)
        # Where types are not known, each time of the template is likely to have one.
        kinds = log.types
        if kinds is None:
            offsets = np.nan_to_num(log.booked - self.origins[log.sessions], nan=-1).round(6)
            kinds = np.unique(offsets, return_inverse=True)[1]
        return Clinic(
            servers,
            self.late_starts.clip(0).round(9) if len(self.late_starts) else 0.0,
            lateness.round(9) if len(lateness) else 0.0,
            min(walked_in.sum() / max(has_bookings.sum(), 1), MAX_WALK_INS),
            timed if len(timed) >= _OWN_DURATIONS else None,
            speed_up=speed_up_of(log, self.waiting, kinds),
        )

    @cached_property
    def late_starts(self) -> Floats:
        """How late each session began, of those whose first patient was there on time."""
        began, present = self._first_visits
        return began[present <= self._minute / 2]

    def openings(self) -> Floats:
        """When each session's servers were there, from its origin.

        A first visit that began as soon as its patient was there shows only that they were there
        by then. They are then taken to have come as usual, if that is earlier.
        """
        began, present = self._first_visits
        usual = float(np.median(self.late_starts)) if len(self.late_starts) else 0.0
        shown = (began > present + self._minute / 2) | (began <= self._minute / 2)
        return np.nan_to_num(np.where(shown, began, np.minimum(began, usual)))

    @cached_property
    def _first_visits(self) -> tuple[Floats, Floats]:
        """When each session's first visit began, and when its first patient was there; or NaN."""
        log, unknown = self._log, np.full(len(self.origins), np.nan)
        if log.start is None or log.booked is None:
            return unknown, unknown
        ready = log.booked
        if log.arrived is not None:
            ready = np.where(np.isnan(log.arrived), ready, log.arrived)
        in_session = ~(log.booked < self.origins[log.sessions])
        began = self._least(log.start, in_session)
        present = self._least(ready, in_session & (log.durations != 0))
        # Where the first visit has no time, a later one's start says nothing about the servers.
        is_timed = present >= self._least(ready, in_session & ~np.isnan(log.start))
        origins = np.where(is_timed & np.isfinite(began + self.origins), self.origins, np.nan)
        return began - origins, present - origins

    def _least(self, values: Floats, rows: Bools) -> Floats:
        """The least of these rows in each session."""
        assert self._log.sessions is not None
        least = np.full(len(self.origins), np.inf)
        np.fmin.at(least, self._log.sessions[rows], values[rows])
        return least

    @cached_property
    def visits_at_once(self) -> int:
        """How many visits go on at once.

        The busiest tenth of the visits do not count, nor do overlaps short enough to be slips.
        """
        log = self._log
        if log.start is None or log.sessions is None:
            return 1
        if not (timed := np.isfinite(log.start) & (log.durations > 0)).any():
            return 1
        starts, lengths = log.start[timed], log.durations[timed]
        ends = starts + np.maximum(0.8 * lengths - self._minute, 1e-3 * self._minute)
        changes = np.repeat([-1, 1], len(starts))
        order = np.lexsort((changes, np.append(ends, starts), np.tile(log.sessions[timed], 2)))
        at_once = np.cumsum(changes[order])[changes[order] > 0]
        return int(np.quantile(at_once, 0.9, method="lower"))

    def left_out_of(self, used: Clinic) -> list[str]:
        """The causes that the log shows and a plan for this clinic leaves out."""
        shown = self.clinic
        slight = {
            "late_start": np.mean(shown.late_start) < NOTICEABLE * self._minute,
            "walk_ins": shown.walk_ins < NOTICEABLE_WALK_INS,
        }
        return [n for n in causes_in(shown) if n not in causes_in(used) and not slight.get(n)]

    def notes(self, used: Clinic) -> Iterator[str]:
        """What was found, and how to plan for it."""
        shown = self.clinic
        rate = float(f"{shown.walk_ins:.2g}")
        early, late = np.quantile(shown.lateness, [0.1, 0.9])
        facts = {
            "servers": f"up to {self.visits_at_once} visits go on at once",
            "late_start": f"sessions start {np.mean(shown.late_start):.3g} minutes late on average",
            "lateness": f"8 patients in 10 come from {early:+.0f} to {late:+.0f} minutes after "
            "their time",
            "walk_ins": f"{rate:g} visits per session have no booking",
            "speed_up": f"a visit is {shown.speed_up:.0%} shorter for each patient who waits",
        }
        if self._log.arrived is None:
            facts["lateness"] = (
                f"patients can be sent for early, by {-np.mean(shown.lateness):.3g} minutes on "
                "average"
            )
        remedies = {
            "servers": f"if their servers share one queue, {setting('servers', shown.servers)}",
            "late_start": setting("late_start", "auto"),
            "lateness": "the clinic of clinic_of(log)",
            "walk_ins": setting("walk_ins", rate),
            "speed_up": setting("speed_up", "auto"),
        }
        if self.visits_at_once > MAX_SERVERS:
            remedies["servers"] = f"telling rooms or clinicians apart with {setting('session')}"
        for name in causes_in(shown):
            if name in self.left_out_of(used):
                yield f"{facts[name]}; {remedies[name]} plans for that"
            elif name in causes_in(used):
                yield f"in the log, {facts[name]}"


def _known(values: Floats) -> Floats:
    return values[~np.isnan(values)]
