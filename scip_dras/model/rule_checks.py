"""Whether a timetable keeps a problem's rules, judged by their definition alone."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from scip_dras.inputs.naming import Worded, phrase
from scip_dras.inputs.values import Ints, first, spread
from scip_dras.model.problem import Problem
from scip_dras.model.queue import arrival_times
from scip_dras.model.rules import Rules, rule_in_words

ROUNDING = 1e-8
"""The share of the horizon by which a time may miss a rule."""


def without_rules(problem: Problem) -> Problem:
    """The problem without its rules, and with the same slots, those of breaks included."""
    return problem if problem.rules is None else replace(problem, rules=None, slots=problem.n)


def broken(problem: Problem, allowances: ArrayLike) -> list[str]:
    """A sentence for each rule that these allowances break. The step is not one of the rules."""
    if (rules := problem.rules) is None:
        return []
    x, slack, faults = np.asarray(allowances, dtype=float), ROUNDING * problem.horizon, []
    arrivals, n = arrival_times(x), len(x)
    for name, bound, sign in (("earliest", rules.earliest, -1), ("latest", rules.latest, 1)):
        if bound is None:
            continue
        outside = sign * (arrivals - spread(bound, n)) > slack
        if (i := first(outside)) is not None:
            limit, which = spread(bound, n)[i], "first" if name == "earliest" else "last"
            faults.append(
                f"slot {i + 1} is booked at {_time(arrivals[i])}, but its "
                f"{phrase(name, f'{which} possible time')} is {_time(limit)}"
            )
    if (most := rules.most_at_once) is not None:
        times = arrivals[patients(rules, n)]
        if (i := first(times[most:] - times[:-most] <= slack)) is not None:
            allowed = phrase("of most_at_once", "allowed")
            faults.append(f"more are booked at {_time(times[i])} than the {most} {allowed}")
    for equal, longer in tied_slots(rules, problem.names, n):
        i = equal[0]
        unequal = [*equal[np.abs(x[equal] - x[i]) > slack], *longer[x[longer] < x[i] - slack]]
        for j in unequal[:1]:
            faults.append(
                f"slot {i + 1} lasts {x[i]:.9g} and slot {j + 1} lasts {x[j]:.9g}, against "
                f"{rule_in_words(rules, 'same_length')}"
            )
            return list(map(Worded, faults))
    return list(map(Worded, faults))


def _time(minutes: float) -> str:
    """A time for a message, which a clinic's front end shows on the clock."""
    return phrase(f"{minutes:.9g}", "{}", minutes)


@lru_cache(256)
def patients(rules: Rules, n: int) -> Ints:
    """The slots that are not pauses."""
    slots = np.delete(np.arange(n), list(rules.pauses))
    slots.flags.writeable = False
    return slots


class Tie(NamedTuple):
    """Slots of one name that are `equal` in length, and others that are as long or `longer`."""

    equal: Ints
    longer: Ints


@lru_cache(256)
def tied_slots(rules: Rules, names: Sequence[str] | None, n: int) -> tuple[Tie, ...]:
    """The sets of slots whose lengths `same_length` ties together, one per name."""
    held = np.full(n, rules.same_length)
    by_name: dict[str, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for i in patients(rules, n).tolist():
        if held[i] and i < n - 1:
            equal, longer = by_name[names[i] if names else ""]
            (longer if i in (rules.no_shorter or ()) else equal).append(i)
    return tuple(
        Tie(np.array(equal), np.array(longer, dtype=np.int64))
        for equal, longer in by_name.values()
        if equal and len(equal) + len(longer) > 1
    )
