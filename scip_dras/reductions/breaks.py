"""Breaks, as slots of a fixed length that are booked at a fixed time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from scip_dras.ambiguity import sized
from scip_dras.ambiguity.base import Ambiguity
from scip_dras.ambiguity.moments import Moments
from scip_dras.ambiguity.wasserstein import SizedWasserstein, Wasserstein
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import phrase, setting
from scip_dras.inputs.values import Floats, require, shown, spread, whole
from scip_dras.model.breaks import Break
from scip_dras.model.costs import Costs
from scip_dras.model.problem import Problem
from scip_dras.model.queue import arrival_times
from scip_dras.model.rules import Rules
from scip_dras.model.session import Session
from scip_dras.simulation.timetable import Timetable, pauses_of

BREAK, VISIT = "break", "visit"
"""The name of a break's slot, and that of the others in a problem without names."""


def check_breaks(problem: Problem, breaks: Sequence[Break]) -> None:
    """Refuse breaks that no choice of places could put into this problem."""
    for pause in breaks:
        require("each break", pause, Break, "Break(start, length)")
        if pause.end > problem.horizon * (1 + 1e-12):
            end = phrase(f"of {problem.horizon:g} minutes", "that ends at {}", problem.horizon)
            raise InputError(f"{pause.in_words} ends after the session {end}; move or shorten it")
        steps = pause.start / problem.step if problem.step else 0.0
        if abs(steps - round(steps)) > 1e-9:
            raise InputError(
                f"{pause.in_words} does not start on the grid; start it a multiple of "
                f"{problem.step:g} minutes into the session, or change {setting('step')}"
            )
    for earlier, later in pairwise(sorted(breaks, key=lambda pause: pause.start)):
        if later.start < earlier.end - 1e-12 * problem.horizon:
            raise InputError(
                f"{earlier.in_words} overlaps {later.in_words}; make them one, or move one"
            )
    if not breaks:
        return
    if problem.order == "free":
        raise InputError("a break cannot be placed with a free order; fix the order", field="order")
    if problem.rules and problem.rules.pauses:
        raise InputError("the problem has pauses already; give all of its breaks at once")
    if sized(problem.ambiguity, problem.n).patterns.window <= problem.n:
        raise InputError(
            "a break cannot be combined with max_consecutive_no_shows, as it would count as a "
            "show and end a run; leave that out, or use max_no_shows",
            field="max_consecutive_no_shows",
        )


def apply(problem: Problem, breaks: Sequence[Break], places: Sequence[int]) -> Problem:
    """The problem with a slot for each break, which has `places[k]` patients before it."""
    check_breaks(problem, breaks)
    if not breaks and not len(places):
        return problem
    parts = PlacedBreaks(problem, breaks, places)
    return replace(
        problem,
        costs=parts.costs(problem.costs),
        ambiguity=parts.ambiguity(),
        limits=[replace(limit, costs=parts.costs(limit.costs)) for limit in problem.limits],
        names=parts.names(),
        rules=parts.rules(),
    )


def invert(session: Session, placed: Problem, allowances: Floats) -> Timetable:
    """The session's timetable, from the allowances of the problem that `apply` gave."""
    arrivals = np.delete(arrival_times(allowances), pauses_of(placed) if session.breaks else [])
    return Timetable(session, arrivals, np.arange(len(arrivals)))


class PlacedBreaks:
    """Builds each part of a problem anew, with a slot for each break in these places.

    Attributes:
        breaks, places: in the order of time.
        pauses: the breaks' own slots.
    """

    def __init__(self, problem: Problem, breaks: Sequence[Break], places: Sequence[int]) -> None:
        self.problem, self.n = problem, problem.n
        if len(places) != len(breaks):
            raise InputError(f"places is {shown(places)}; give one for each break")
        pairs = sorted(zip(breaks, places, strict=True), key=lambda pair: pair[0].start)
        self.breaks = [pause for pause, _ in pairs]
        self.places = [whole("each entry of places", place) for _, place in pairs]
        if self.places != sorted(self.places) or self.places[-1] > self.n:
            raise InputError(
                f"places is {shown(places)}; give numbers from 0 to {self.n} that do not fall from "
                "one break to a later one"
            )
        self.pauses = np.add(self.places, np.arange(len(pairs)))
        self.lengths = [pause.length for pause in self.breaks]

    def among(self, patients: Any, breaks: Any) -> Any:
        """One value per slot, from those of the patients and those of the breaks."""
        return np.insert(spread(patients, self.n), self.places, breaks)

    def names(self) -> tuple[str, ...]:
        names = list(self.problem.names or [VISIT] * self.n)
        for slot in self.pauses:
            names.insert(slot, BREAK)
        return tuple(names)

    def costs(self, costs: Costs) -> Costs:
        """The costs by slot. A break has none for waiting, and the idle cost of the slot before."""
        idle: Any = costs.idle
        if isinstance(idle, tuple):
            idle = self.among(idle, [idle[max(place - 1, 0)] for place in self.places])
        wait, patient_wait = (self.among(rate, 0) for rate in (costs.wait, costs.patient_wait))
        patient_wait = patient_wait if patient_wait.any() else 0.0
        return replace(costs, wait=wait, patient_wait=patient_wait, idle=idle)

    def ambiguity(self) -> Ambiguity:
        """The set, in which each break is a visit of a fixed length that always takes place."""
        visits, lengths = self.problem.ambiguity, self.lengths
        shared = {name: self.among(getattr(visits, name), lengths) for name in ("low", "high")}
        shared["max_consecutive_no_shows"] = None  # `check_breaks` has seen that it never binds.
        if isinstance(visits, Moments):
            of_breaks = {"mean": lengths, "show": 1, "deviation": 0, "sd": 0}
            stated = [name for name in of_breaks if getattr(visits, name) is not None]
            figures = {name: self.among(getattr(visits, name), of_breaks[name]) for name in stated}
            return replace(visits, **shared, **figures)
        if not isinstance(visits, Wasserstein):
            raise InputError(f"a break cannot be added to a set of the kind {visits.kind!r}")
        days = np.insert(SizedWasserstein(visits, self.n).past_days, self.places, lengths, axis=1)
        certain = self.among(np.isin(np.arange(self.n), visits.always_show or ()), 1)
        return replace(visits, samples=days, always_show=np.flatnonzero(certain).tolist(), **shared)

    def rules(self) -> Rules:
        """The problem's rules, and windows that keep each patient on one side of each break."""
        rules = self.problem.rules or Rules()
        earliest = spread(0.0 if rules.earliest is None else rules.earliest, self.n)
        latest = spread(math.inf if rules.latest is None else rules.latest, self.n)
        starts = [pause.start for pause in self.breaks]
        for k, (pause, place) in enumerate(zip(self.breaks, self.places, strict=True)):
            margin = self.problem.step or pause.margin
            earliest[place:] = np.maximum(earliest[place:], pause.end)
            latest[:place] = np.minimum(latest[:place], max(pause.start - margin, 0))
            if place and pause.start == 0:  # Nobody can come before it, so leave it no time.
                starts[k] = margin
        same_length: Any = rules.same_length
        if isinstance(same_length, tuple):
            same_length = (self.among(same_length, 0) > 0).tolist()
        stretching = [*(rules.no_shorter or ()), *(place - 1 for place in self.places)]
        no_shorter = np.flatnonzero(self.among(np.isin(np.arange(self.n), stretching), 0))
        return replace(
            rules,
            earliest=self.among(earliest, starts),
            latest=self.among(latest, [pause.start for pause in self.breaks]),
            same_length=same_length,
            pauses=self.pauses.tolist(),
            no_shorter=no_shorter.tolist() if rules.same_length else None,
        )
