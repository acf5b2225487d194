"""Whether a timetable keeps a problem's rules, judged by their definition alone."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from scip_dras.inputs.values import Ints, first, spread
from scip_dras.model.problem import Problem
from scip_dras.model.queue import arrival_times
from scip_dras.model.template import Rules

ROUNDING = 1e-8
"""The share of the horizon by which a time may miss a rule."""


def without_rules(problem: Problem) -> Problem:
    """It keeps its slots, a break's among them, even if only the rules gave their number."""
    return problem if problem.rules is None else replace(problem, rules=None, slots=problem.n)


def broken(problem: Problem, allowances: ArrayLike) -> list[str]:
    """A sentence for each rule that these allowances break. The step is not one of the rules."""
    if (rules := problem.rules) is None:
        return []
    x, slack, faults = np.asarray(allowances, dtype=float), ROUNDING * problem.horizon, []
    arrivals, n = arrival_times(x), len(x)
    for name, bound, sign in (("earliest", rules.earliest, -1), ("latest", rules.latest, 1)):
        if (
            bound is not None
            and (i := first(sign * (arrivals - spread(bound, n)) > slack)) is not None
        ):
            faults.append(
                f"slot {i + 1} is booked at {arrivals[i]:.9g}, but its {name} is "
                f"{spread(bound, n)[i]:.9g}"
            )
    if (most := rules.most_at_once) is not None:
        times = arrivals[patients(rules, n)]
        if (i := first(times[most:] - times[:-most] <= slack)) is not None:
            faults.append(f"more are booked at {times[i]:.9g} than the {most} of most_at_once")
    for slots in tied_slots(rules, problem.names, n):
        if (k := first(np.abs(x[slots] - x[slots[0]]) > slack)) is not None:
            i, j = slots[0], slots[k]
            faults.append(
                f"slot {i + 1} lasts {x[i]:.9g} and slot {j + 1} lasts {x[j]:.9g}, against "
                "same_length"
            )
            break
    return faults


@lru_cache(256)
def patients(rules: Rules, n: int) -> Ints:
    """The slots that are not pauses."""
    slots = np.delete(np.arange(n), list(rules.pauses))
    slots.flags.writeable = False
    return slots


@lru_cache(256)
def tied_slots(rules: Rules, names: Sequence[str] | None, n: int) -> tuple[Ints, ...]:
    """Each set of two or more slots that must have one length."""
    held, by_name = np.full(n, rules.same_length), defaultdict(list)
    for i in patients(rules, n).tolist():
        if held[i] and i < n - 1:
            by_name[names[i] if names else ""].append(i)
    return tuple(np.array(slots) for slots in by_name.values() if len(slots) > 1)
