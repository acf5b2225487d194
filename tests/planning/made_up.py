"""Logs of made-up sessions, whose clock times come from a queue that is written out here."""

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
