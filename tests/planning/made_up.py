"""Logs of made-up sessions, whose clock times come from a queue that is written out here."""

import csv
import datetime

import numpy as np

import scip_dras as dras

COSTS = dras.Costs(wait=1, idle=0.5, overtime=1.5)


def visits(count, slots, seed=0, show=1.0):
    rng = np.random.default_rng(seed)
    return rng.lognormal(2.6, 0.35, (count, slots)) * (rng.random((count, slots)) < show)


def log_of(work, booked, late=0.0, gap=0.0, servers=1, timed=True, **more):
    booked, start = np.broadcast_to(booked, work.shape), np.zeros(work.shape)
    for day, lateness in enumerate(np.broadcast_to(late, len(work))):
        free = [lateness] * servers
        for i in np.flatnonzero(work[day]):
            start[day, i] = np.fmax(min(free), booked[day, i])
            free[np.argmin(free)] = start[day, i] + work[day, i] + gap
    return dras.VisitLog(
        work.ravel(),
        work.ravel() > 0,
        np.repeat(np.arange(len(work)), work.shape[1]),
        booked=480 + booked.ravel(),
        start=480 + start.ravel() if timed else None,
        **more,
    )


def hurried_log(work, booked, speed_up=0.0, early=0.0):
    """Patients can be seen `early`, and a visit shrinks for each who waits, up to four."""
    length, start = work.copy(), np.zeros(work.shape)
    for day in range(len(work)):
        free = 0.0
        for i, time in enumerate(booked):
            start[day, i] = max(free, time - early)
            waiting = sum(later - early <= start[day, i] for later in booked[i + 1 :])
            length[day, i] *= 1 - speed_up * min(waiting, 4)
            free = start[day, i] + length[day, i]
    sessions = np.repeat(np.arange(len(work)), len(booked))
    times = {"booked": np.tile(booked, len(work)), "start": start.ravel()}
    return dras.VisitLog(length.ravel(), None, sessions, **times)


def export(path, days):
    """Writes a CSV file. Each day is a list of (minutes after midnight, type, status)."""

    def clock(time):
        return f"{int(time) // 60:02d}:{int(time) % 60:02d}"

    rng, rows = np.random.default_rng(0), ["Day,Appt Time,Type,Status,Start,End"]
    for day, bookings in enumerate(days):
        free = 0
        for time, kind, status in sorted(bookings):
            times = ","
            if status == "Seen":
                start = max(free, time)
                free = start + round(rng.lognormal(3.1 if kind == "new" else 2.4, 0.3))
                times = f"{clock(start)},{clock(free)}"
            rows.append(f"{day + 1},{clock(time)},{kind},{status},{times}")
    path.write_text("\n".join(rows))
    return path


MONDAY = datetime.date(2031, 1, 6)
BLOCKS = [(0, "new"), (0, "old"), (0, "old"), (60, "new"), (60, "old"), (60, "old")]
SLOTS = [(0, "new"), (30, "old"), (45, "old"), (60, "new"), (90, "old"), (105, "old")]


def held(who, weekdays, places, start=540, weeks=range(12)):
    """A clinician's sessions, each as (date, clinician, its bookings' times and types)."""
    bookings = [(start + time, kind) for time, kind in places]
    days = (7 * week + weekday for week in weeks for weekday in weekdays)
    return [(MONDAY + datetime.timedelta(day), who, bookings) for day in days]


def department(path, sessions, seed=0, cancelled=0.1, late=0, gap=0, timed=True):
    """Writes an export. Half of the cancelled places are booked again."""

    def clock(time):
        return f"{int(time) // 60:02d}:{int(time) % 60:02d}"

    rng = np.random.default_rng(seed)
    rows = [["Date", "Booked", "Provider", "Type", "Status", "Minutes", "Start", "End"]]
    for date, who, bookings in sorted(sessions):
        free = bookings[0][0] + late
        for time, kind in bookings:
            place, fate = [date, clock(time), who, kind], rng.random()
            if fate < cancelled:
                rows.append([*place, "Cancelled", "", "", ""])
            if fate >= cancelled / 2:
                start, length = (
                    max(free, time),
                    round(rng.lognormal(3.2 - 0.7 * (kind != "new"), 0.25)),
                )
                rows.append([*place, "Seen", length, clock(start), clock(start + length)])
                free = start + length + gap
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(row if timed else row[:-2] for row in rows)
    return path
