"""The one table of what handles each feature of a session."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from scip_dras.model.session import Session
from scip_dras.reductions import late_start, turnover


class Feature(NamedTuple):
    """Something that the solver lacks.

    Attributes:
        present: whether a session has it.
        reducible: whether a reduction keeps the proof for that session. If not, it is searched.
        reduce: the reduction, if it gives one session with the same times.
    """

    name: str
    present: Callable[[Session], object]
    reducible: Callable[[Session], bool] = lambda _: False
    reduce: Callable[[Session], Session] = lambda session: session


FEATURES = (
    # Planning fixes the order first, with `reductions/order.py`.
    Feature("free order", lambda session: session.problem.order == "free", lambda _: True),
    Feature(
        "turnover",
        lambda session: session.clinic.turnover_included,
        turnover.accepts,
        turnover.apply,
    ),
    Feature(
        "late start",
        lambda session: np.any(session.clinic.late_start),
        late_start.accepts,
        late_start.apply,
    ),
    # The scheduler solves a problem for each of their places, with `reductions/break_places.py`.
    Feature("breaks", lambda session: session.breaks, lambda _: True),
    Feature("servers", lambda session: session.clinic.servers > 1),
    Feature("lateness", lambda session: np.any(session.clinic.lateness)),
    Feature("walk-ins", lambda session: session.clinic.walk_ins),
    Feature("speed-up", lambda session: session.clinic.speed_up),
)
"""In the order of their reductions. The solver itself takes the grid, rules and limits."""


def is_provable(session: Session) -> bool:
    """Whether the solver can prove the session's best timetable. If not, a search finds one."""
    return all(feature.reducible(session) for feature in FEATURES if feature.present(session))


def reduced(session: Session) -> Session:
    """Reduce a provable session to one punctual queue. It keeps its breaks."""
    for feature in FEATURES:
        session = feature.reduce(session) if feature.present(session) else session
    return session
