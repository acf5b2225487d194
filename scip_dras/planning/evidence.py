"""What the log's booked times say about a plan: the back-test, and the check of the model."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from scip_dras.inputs.values import Floats, Ints, counted
from scip_dras.planning import findings
from scip_dras.planning.backtest import BackTest, Cause, Replays
from scip_dras.planning.gains import Gain
from scip_dras.planning.history import History
from scip_dras.planning.log import VisitLog
from scip_dras.planning.model_check import check_model
from scip_dras.planning.retiming import Retiming
from scip_dras.planning.selection import FOLDS
from scip_dras.planning.sessions import Sessions
from scip_dras.simulation.clinic.clinic import PUNCTUAL, causes_in
from scip_dras.simulation.timetable import Timetable

_SHARED = 0.8


@dataclass(frozen=True)
class Evidence:
    notes: Sequence[str]
    backtest: BackTest | None = None
    gain: Gain | None = None
    warnings: Sequence[str] = ()
    void: bool = False
    causes: Sequence[Cause] = ()


def from_the_log(
    retiming: Retiming, history: History, folds: Ints, planned: Sequence[Timetable], stated: bool
) -> Evidence:
    """`planned` has a timetable for each of the history's `folds`; the horizon may be `stated`."""
    log, like, turnover = retiming.log, retiming.like, retiming.turnover
    found, clinic = findings.clinic_of(log), like.clinic
    notes = list(findings.notes(found, clinic))
    sessions = None if log.booked is None else Sessions(log, bool(history.names), turnover, clinic)
    if not sessions or not sessions.work.any():
        return Evidence(notes)
    by_session = np.arange(log.session_count or 0) % FOLDS
    if history.session_count >= FOLDS:
        by_session[history.labels[history.sessions]] = folds
    else:  # Those folds cut across sessions.
        planned = ()
    horizons = sessions.horizons(like.problem.horizon, stated)
    replays = Replays(sessions, like, horizons)
    backtest, gain = replays.backtest(retiming.times(sessions, horizons, by_session, planned))
    causes = [replays.cause(name) for name in findings.unused(found, clinic) if name != "servers"]
    if longer := int((horizons > like.problem.horizon).sum()):
        notes.append(
            f"the back-test gives more time to {counted(longer, 'session')} with bookings past "
            "this one's end"
        )
    if lost := (log.session_count or 0) - len(sessions):
        notes.append(
            f"the back-test leaves out {counted(lost, 'session')} with no bookings, or too many"
        )
    return Evidence(
        notes, backtest, gain, *check_model(log, replays, found, causes, turnover), causes
    )


def causes_of(timetable: Timetable, days: Floats) -> Iterator[Cause]:
    """What the timetable would do without each of its clinic's troubles."""
    for name in causes_in(timetable.clinic):
        if name != "servers":
            clinic = replace(timetable.clinic, **{name: getattr(PUNCTUAL, name)})
            without = replace(timetable, clinic=clinic).simulate(days)
            yield Cause(name, timetable.simulate(days), without, replayed=False)


def keeps_a_template(log: VisitLog) -> bool:
    """Whether `booked_arrivals` is a timetable that sessions really had, and not just a median."""
    if log.booked is None or log.booked_arrivals is None:
        return True
    booked = Sessions(log, False, 0, PUNCTUAL).booked[:, : len(log.booked_arrivals)]
    same = np.abs(booked - log.booked_arrivals[: booked.shape[1]]) <= 0.5
    whole = (same | np.isinf(booked)).all(axis=1)
    return 2 * whole.sum() >= len(whole) or same.sum() >= _SHARED * np.isfinite(booked).sum()
