"""Turnover is part of each visit's duration, except that none follows a day's last visit."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from scip_dras.ambiguity.wasserstein import Wasserstein
from scip_dras.inputs.values import spread
from scip_dras.model.session import Session
from scip_dras.simulation.queue import without_last_turnover


def accepts(session: Session) -> bool:
    """Whether the set has samples, which show the visit that is last."""
    return isinstance(session.problem.ambiguity, Wasserstein)


def apply(session: Session) -> Session:
    """A session whose samples end without turnover. The times need no inverting."""
    ball, clinic = session.problem.ambiguity, session.clinic
    assert isinstance(ball, Wasserstein)
    days = without_last_turnover(np.array(ball.samples, dtype=float), clinic.turnover_included)
    shortest = np.where(days > 0, days, np.inf).min(axis=0)
    low = np.minimum(spread(np.asarray(ball.low), len(shortest)), shortest)
    trimmed = session.changed(ambiguity=replace(ball, samples=days, low=low))
    return replace(trimmed, clinic=replace(clinic, turnover_included=0.0))
