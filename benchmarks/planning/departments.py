"""Made-up exports of whole departments, whose templates and changes are known.

`python -m benchmarks.planning.departments FILE` writes the manual's example.
"""

from __future__ import annotations

import csv
import datetime
import itertools
import math
import random
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from benchmarks.planning.clinics import TrueClinic

FIRST_DAY = datetime.date(2031, 1, 6)
HOLIDAY, REPLACED, EXTRA = 0.1, 0.5, 0.05
"""The chances that a session is not held, a cancelled place is refilled, and one is squeezed in."""

_HEADER = "Date", "Booked", "Clinician", "Type", "Status", "Check-in", "Start", "End"
_NAMES = {"new": "New patient", "review": "Review"}


@dataclass(frozen=True)
class Booked:
    """A template, and when its first booking is, in minutes after midnight."""

    opens: int
    clinic: TrueClinic

    @property
    def places(self) -> list[tuple[str, str]]:
        """The time and the type of each, sorted."""
        pairs = zip(self.clinic.times, self.clinic.types, strict=True)
        return sorted((_clock(self.opens + time), _NAMES[kind]) for time, kind in pairs)


@dataclass(frozen=True)
class Held:
    """A clinic of a department. Until the week of a `change` it had the `earlier` template."""

    clinician: str
    weekdays: tuple[int, ...]
    today: Booked
    earlier: Booked | None = None
    change: int = 0


def drawn_department(clinics: int, weeks: int, rng: random.Random) -> list[Held]:
    """Clinicians with one or two clinics: on other weekdays, or in the same days' afternoons."""
    department: list[Held] = []
    for number in itertools.count(1):
        days, opens = rng.sample(range(5), 4), rng.choice([480, 495, 510])
        weekdays = tuple(sorted(days[: rng.choice([1, 2, 2])]))
        other_days = tuple(sorted(days[2:]))
        second = rng.choice([None, (weekdays, 870), (other_days, opens), (other_days, 780)])
        templates: list[list[tuple[str, str]]] = []
        for held_on, start in filter(None, [(weekdays, opens), second]):
            while (today := _drawn_template(start, rng)).places in templates:
                pass
            templates.append(today.places)
            held = Held(f"Clinician {number}", held_on, today)
            if rng.random() < 0.4:
                held = replace(held, earlier=_changed(today, rng))
                held = replace(held, change=rng.randrange(weeks // 4, 3 * weeks // 4))
            department.append(held)
        if len(department) >= clinics:
            break
    return department[:clinics]


def _drawn_template(opens: int, rng: random.Random) -> Booked:
    """Ten to fourteen visits: in hourly blocks, in pairs, or in slots of their types' lengths."""
    count, every = rng.randrange(10, 15), rng.choice([4, 5, 6])
    types = ["review" if k % every else "new" for k in range(count)]
    lengths = [30.0 if kind == "new" else 15.0 for kind in types]
    times = rng.choice(
        [
            [60.0 * (k // 4) for k in range(count)],
            [30.0 * (k // 2) for k in range(count)],
            [0.0, *itertools.accumulate(lengths[:-1])],
        ]
    )
    speed_up = rng.choice([0, 0, 0.08])
    return Booked(opens, TrueClinic(types, times, 0, 0.12, 1.5, 5, True, speed_up=speed_up))


def _changed(today: Booked, rng: random.Random) -> Booked:
    """The template before: with other times, one slot fewer, another start, or types reversed."""
    clinic = today.clinic
    others = [
        replace(today, clinic=replace(clinic, times=[15.0 * k for k in range(len(clinic.times))])),
        replace(today, clinic=replace(clinic, types=clinic.types[:-1], times=clinic.times[:-1])),
        replace(today, opens=today.opens - 15),
        replace(today, clinic=replace(clinic, types=clinic.types[::-1])),
    ]
    return rng.choice([other for other in others if other.places != today.places])


def write_export(
    path: Path, department: Sequence[Held], weeks: int, rng: random.Random
) -> dict[int, datetime.date]:
    """Write a row per booking. Returns the first date of each changed template, by clinic."""
    changes: dict[int, datetime.date] = {}
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(_HEADER)
        for day, (k, held) in itertools.product(range(7 * weeks), enumerate(department)):
            if day % 7 not in held.weekdays or rng.random() < HOLIDAY:
                continue
            date, booked = FIRST_DAY + datetime.timedelta(day), held.today
            if held.earlier and day // 7 < held.change:
                booked = held.earlier
            elif held.earlier:
                changes.setdefault(k, date)
            for time, *rest in _session(booked, rng):
                writer.writerow([date, time, held.clinician, *rest])
    return changes


def _session(booked: Booked, rng: random.Random) -> Iterator[list[str]]:
    """One day's rows. A cancelled booking that was refilled has a row beside its successor's."""
    clinic = replace(booked.clinic, empty=booked.clinic.empty * (1 - REPLACED))
    if rng.random() < EXTRA:
        squeezed = 5 + 15 * rng.randrange(8)
        clinic = replace(clinic, types=[*clinic.types, "review"], times=[*clinic.times, squeezed])
    for visit in sorted(clinic.day(clinic.times, rng), key=lambda visit: visit.booked):
        place = [_clock(booked.opens + visit.booked), _NAMES[visit.type]]
        if visit.cancelled or rng.random() < booked.clinic.empty * REPLACED:
            yield [*place, "Cancelled", "", "", ""]
        if not math.isnan(visit.start):
            times = visit.arrived, visit.start, visit.end
            yield [*place, "Seen", *(_clock(booked.opens + time) for time in times)]
        elif not visit.cancelled:
            yield [*place, "No show", "", "", ""]


def _clock(minutes: float) -> str:
    return "{:02d}:{:02d}".format(*divmod(round(minutes), 60))


def example() -> list[Held]:
    """Four clinics: in blocks, in pairs, in good slots, and one that has just left its blocks."""
    types = ("new", "review", "review", "review") * 3
    slots = TrueClinic(types, [75.0 * (k // 4) + (0, 30, 45, 60)[k % 4] for k in range(12)], 0)
    slots = replace(slots, empty=0.12, gap=1.5, late_start=5, unpunctual=True)
    blocks = replace(slots, times=[60.0 * (k // 4) for k in range(12)])
    pairs = replace(slots, times=[30.0 * (k // 2) for k in range(12)])
    return [
        Held("Clinician A", (0, 2), Booked(510, blocks)),
        Held("Clinician A", (0,), Booked(810, slots)),
        Held("Clinician B", (1, 3), Booked(540, slots), Booked(540, blocks), 12),
        Held("Clinician C", (4,), Booked(780, pairs)),
    ]


if __name__ == "__main__":
    write_export(Path(sys.argv[1]), example(), 26, random.Random(0))
