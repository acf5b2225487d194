"""Made-up clinics whose truth is known. It shares no code with the package, but for `VisitLog`."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import scip_dras as dras

MEANS = {"new": 25.0, "review": 12.5}
SPREAD, SHOW, OPENS = 0.42, 0.9, 480


class Visit(NamedTuple):
    """A booking. Its other times are NaN unless the patient came."""

    type: str
    booked: float
    cancelled: bool
    arrived: float
    start: float
    end: float


@dataclass(frozen=True)
class TrueClinic:
    """One clinician, who takes the earliest-booked patient who is present.

    Attributes:
        empty: the share of places that are cancelled and not taken again.
        gap, late_start: the means of exponential times.
        unpunctual: whether patients come normally 8 minutes early, with a deviation of 10.
        sent_for: how long before their time patients can be fetched, with no arrival in the log.
    """

    types: Sequence[str]
    times: Sequence[float]
    horizon: float
    empty: float = 0.0
    gap: float = 0.0
    late_start: float = 0.0
    unpunctual: bool = False
    sent_for: float = 0.0
    speed_up: float = 0.0

    def day(self, times: Sequence[float], rng: random.Random) -> list[Visit]:
        """It makes the same draws whatever the `times` are."""
        visits, present = {}, {}
        for k, (kind, booked) in enumerate(zip(self.types, times, strict=True)):
            cancelled, comes = rng.random() < self.empty, rng.random() < SHOW
            ready = booked + rng.gauss(-8, 10) * self.unpunctual - self.sent_for
            length = MEANS[kind] * rng.lognormvariate(-(SPREAD**2) / 2, SPREAD)
            gap = self.gap * rng.expovariate(1)
            visits[k] = Visit(kind, booked, cancelled, math.nan, math.nan, math.nan)
            if comes and not cancelled:
                present[k] = ready, length, gap
        now = self.late_start * rng.expovariate(1)
        while present:
            now = max(now, min(ready for ready, _, _ in present.values()))
            waiting = [k for k, (ready, _, _) in present.items() if ready <= now]
            ready, length, gap = present.pop(k := min(waiting, key=times.__getitem__))
            length *= 1 - self.speed_up * min(len(waiting) - 1, 4)
            visits[k] = visits[k]._replace(arrived=ready, start=now, end=now + length)
            now += length + gap
        return list(visits.values())

    def truth(self, times: Sequence[float], days: int = 3000) -> tuple[float, float]:
        """The mean wait per patient, and the mean overtime."""
        rng, waited, seen, overtime = random.Random(0), 0.0, 0, 0.0
        for _ in range(days):
            came = [visit for visit in self.day(times, rng) if not math.isnan(visit.start)]
            waited += sum(max(v.start - max(v.booked, v.arrived), 0) for v in came)
            overtime += max([0, *(visit.end - self.horizon for visit in came)])
            seen += len(came)
        return waited / seen, overtime / days

    def log(self, sessions: int, rng: random.Random) -> dras.VisitLog:
        rows = [(day, *visit) for day in range(sessions) for visit in self.day(self.times, rng)]
        days, types, booked, cancelled, arrived, start, end = zip(*rows, strict=True)

        def on_the_clock(times: Sequence[float]) -> list[float]:
            return [OPENS + time for time in times]

        return dras.VisitLog(
            [after - before for before, after in zip(start, end, strict=True)],
            [not math.isnan(time) for time in start],
            days,
            types,
            booked=on_the_clock(booked),
            start=on_the_clock(start),
            arrived=on_the_clock(arrived) if self.unpunctual else None,
            cancelled=cancelled,
        )


_TYPES = ("new", "review", "review", "review") * 3
_HOURLY = [60.0 * (k // 4) for k in range(12)]
_PAIRS = [30.0 * (k // 2) for k in range(12)]
_EVEN = [15.0 * k for k in range(12)]

CLINICS = {
    "Hourly blocks": TrueClinic(_TYPES, _HOURLY, 185),
    "Pairs, empty places, gaps": TrueClinic(_TYPES, _PAIRS, 180, empty=0.1, gap=2),
    "Equal slots, a late start": TrueClinic(_TYPES, _EVEN, 190, late_start=15),
    "Blocks, sent for early": TrueClinic(_TYPES, _HOURLY, 200, gap=2, sent_for=20),
    "Blocks, and all causes": TrueClinic(_TYPES, _HOURLY, 180, 0.06, 1.5, 5, True, speed_up=0.1),
}
