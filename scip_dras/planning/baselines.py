"""The rules that clinics use, and the sample average."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from scip_dras.ambiguity.wasserstein import MAX_SAMPLE_VALUES, Wasserstein
from scip_dras.engine.drafts import draft
from scip_dras.engine.scaling import snap
from scip_dras.inputs.values import Floats
from scip_dras.model.problem import Problem
from scip_dras.model.result import Result

EQUAL = "equal slots"
AVERAGE_DAYS = 500


def rule_schedules(means: Floats, horizon: float, step: float | None = None) -> dict[str, Floats]:
    """Equal slots, slots in proportion to the mean durations, and the Bailey–Welch rule.

    That rule books two patients at the start, so everyone else comes one slot earlier.
    """
    equal = np.full(len(means), horizon / len(means))
    proportional = horizon * means / means.sum() if means.any() else equal
    rules = {
        EQUAL: equal,
        "mean-proportional": proportional,
        "Bailey–Welch": np.append(0.0, proportional[:-1]),
    }
    return {name: snap(allowances, horizon, step) for name, allowances in rules.items()}


def sample_average(problem: Problem, days: Floats) -> Floats:
    """The best schedule if `days` were the whole truth, with no limits."""
    days = days[: min(AVERAGE_DAYS, MAX_SAMPLE_VALUES // problem.n)]
    ambiguity = Wasserstein(days, 0.0, low=0.0, high=days.max())
    return drafted_schedule(replace(problem, ambiguity=ambiguity, limits=()), 1e-4)


def drafted_schedule(problem: Problem, gap: float, start: Floats | None = None) -> Floats:
    """A good schedule for a problem without limits, in the order given and with no proof."""
    found = draft(problem, gap, start=start).allowances
    assert found is not None
    return found


def finished_schedule(result: Result) -> Floats:
    """The schedule of an inner solve, whose Ctrl-C is meant for the whole job."""
    if result.status == "interrupted" or result.allowances is None:
        raise KeyboardInterrupt
    return result.allowances
