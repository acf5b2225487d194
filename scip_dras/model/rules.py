"""The rules of a template, as users state them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace

import numpy as np

from scip_dras.inputs.naming import phrase
from scip_dras.inputs.records import OMIT_NONE
from scip_dras.inputs.values import (
    PerSlot,
    as_list,
    ceiling,
    common_length,
    counted,
    per_slot,
    pick,
    positions,
    refusal,
    shown,
    store,
    whole,
)


@dataclass(frozen=True)
class Rules:
    """What a booking system asks of a timetable. Times count from the first booking, which is at 0.

    Attributes:
        earliest, latest: bounds on the arrival times, as one number or one per slot. None or
            infinity in `latest` sets no bound.
        most_at_once: the most bookings that may share a time. It needs a `step`.
        same_length: whether slots of one name have one allowance, the last slot aside. Without
            names, all slots have one name. A list says for each slot whether it is held to that.
        pauses: the slots, counted from 0, that are breaks and not patients. `most_at_once` and
            `same_length` leave them aside.
        no_shorter: the slots, counted from 0, that `same_length` lets be longer than the others of
            their name, but never shorter. The slot before a break is one.

    Raises:
        InputError: for a bad value, or lists of different lengths. Rules that conflict are not
            refused: `solve` reports them as "infeasible".

    Examples:
        >>> import scip_dras as dras
        >>> visits = dras.Moments(mean=[30, 30], low=20, high=40)
        >>> rules = dras.Rules(latest=35)
        >>> problem = dras.Problem(60, dras.Costs(wait=1, overtime=1), visits, rules=rules)
        >>> dras.solve(problem).arrivals.round(3).tolist()
        [0.0, 35.0]
    """

    earliest: PerSlot | None = field(default=None, metadata=OMIT_NONE)
    latest: PerSlot | None = field(default=None, metadata=OMIT_NONE)
    most_at_once: int | None = field(default=None, metadata=OMIT_NONE)
    same_length: bool | Sequence[bool] = False
    _: KW_ONLY
    pauses: Sequence[int] = ()
    no_shorter: Sequence[int] | None = field(default=None, metadata=OMIT_NONE)

    def __post_init__(self) -> None:
        if self.earliest is not None:
            store(self, earliest=per_slot("earliest", self.earliest))
        latest = per_slot("latest", self.latest, ceiling)
        store(self, latest=None if latest == math.inf else latest)
        if self.most_at_once is not None:
            store(self, most_at_once=whole("most_at_once", self.most_at_once, least=1))
        store(self, same_length=_flags(self.same_length), pauses=positions("pauses", self.pauses))
        if self.no_shorter is not None:
            store(self, no_shorter=positions("no_shorter", self.no_shorter) or None)
        common_length(slot_rules(self))


def _flags(value: object) -> bool | tuple[bool, ...]:
    """The checked value of `same_length`: one flag, or one per slot."""
    items = as_list(value)
    if items == [] or not all(isinstance(flag, bool | np.bool_) for flag in items or [value]):
        raise refusal("same_length", f"is {shown(value)}; give true or false, or one per slot")
    return bool(value) if items is None else tuple(map(bool, items))


def slot_rules(rules: Rules) -> dict[str, object]:
    """The rules that may differ by slot."""
    return {"earliest": rules.earliest, "latest": rules.latest, "same_length": rules.same_length}


def rules_of(rules: Rules, chosen: Sequence[int]) -> Rules:
    """The rules of these slots, in this order."""
    lists = {name: pick(value, chosen) for name, value in slot_rules(rules).items()}
    for name in ("pauses", "no_shorter"):
        lists[name] = [k for k, i in enumerate(chosen) if i in (getattr(rules, name) or ())]
    return replace(rules, **lists)


def rule_in_words(rules: Rules, name: str) -> str:
    """A rule for a message: its field's name in Python, and what it asks for a clinic."""
    value = getattr(rules, name)
    if name == "same_length":
        return phrase(name, "one length for each type")
    if name == "most_at_once":
        return phrase(name, f"at most {counted(value, 'booking')} at one time")
    which = "last" if name == "latest" else "first"
    if len(bounds := set(np.ravel(value).tolist())) == 1:
        return phrase(name, f"the {which} booking at {{}}", *bounds)
    return phrase(name, f"each appointment's {which} possible time")
