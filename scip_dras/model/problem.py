"""A scheduling problem, and its JSON form."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, InitVar, dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scip_dras.ambiguity import AMBIGUITY_SETS, selected, sized, slot_fields
from scip_dras.ambiguity.base import Ambiguity
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.records import (
    FIRST_VERSION,
    FORMAT_VERSION,
    OMIT_NONE,
    build,
    build_kind,
    plain,
    unversioned,
)
from scip_dras.inputs.values import (
    Floats,
    as_list,
    check_positions,
    check_slot_count,
    choice,
    common_length,
    number,
    pick,
    positive,
    require,
    shown,
    spread,
    store,
    whole,
)
from scip_dras.model.costs import Costs, check_one_idle_cost, costs_of, slot_costs
from scip_dras.model.risks import RISKS, Expectation, Risk
from scip_dras.model.rules import Rules, rule_in_words, rules_of, slot_rules

MAX_LIMITS = 100
MAX_GRID_POINTS = 1_000_000


def check_measure(risk: Risk, costs: Costs) -> None:
    """Refuse anything but a risk measure and costs."""
    require("risk", risk, Risk, "Expectation() or CVaR(level)")
    require("costs", costs, Costs, "Costs(wait=..., idle=..., overtime=...)")


@dataclass(frozen=True)
class Limit:
    """Keeps the worst-case `risk` of `costs` at or below `at_most`.

    `Limit(CVaR(0.9), Costs(overtime=1), 30)` keeps the mean overtime of the worst 10% of days
    within 30.

    Attributes:
        risk: the measure to limit.
        costs: the costs that it measures, which need not be the objective's.
        at_most: the most that its worst case may be.

    Raises:
        InputError: for an argument of the wrong kind, or a negative `at_most`.

    Examples:
        >>> import scip_dras as dras
        >>> visits = dras.Moments(mean=[30, 30], low=20, high=40)
        >>> short_waits = dras.Limit(dras.Expectation(), dras.Costs(wait=1), at_most=2)
        >>> limited = dras.Problem(60, dras.Costs(overtime=1), visits, limits=[short_waits])
        >>> dras.solve(limited).limits[0].met
        True
    """

    risk: Risk
    costs: Costs
    at_most: float

    def __post_init__(self) -> None:
        check_measure(self.risk, self.costs)
        store(self, at_most=number("at_most", self.at_most))


@dataclass(frozen=True)
class Problem:
    """Appointments that are to be given arrival times within a session.

    Attributes:
        horizon: the length of the session; the allowances sum to it.
        costs: what waiting, idling and overtime cost.
        ambiguity: what is known about shows and durations.
        risk: the measure of the cost whose worst case is minimised.
        limits: further worst-case measures to keep within bounds.
        step: if given, every arrival time is a multiple of it.
        names: a label per slot, for timetables.
        slots: the number of slots, for when no value is a list. It makes a list of `low`.
        order: "fixed" keeps the appointments in the order given, and "free" lets `solve` choose.
            The set's figures, `names`, `wait` and `patient_wait` then follow the appointment,
            `max_consecutive_no_shows` applies to positions, and `idle` must be one number.
        rules: what the timetable must keep to. They need a fixed order.

    Raises:
        InputError: for a bad value, lists of different lengths, or a size past a limit.

    Examples:
        >>> import scip_dras as dras
        >>> visits = dras.Moments(mean=30, low=20, high=40, show=0.8)
        >>> dras.Problem(120, dras.Costs(wait=1, overtime=10), visits, slots=4).n
        4
    """

    horizon: float
    costs: Costs
    ambiguity: Ambiguity
    risk: Risk = field(default_factory=Expectation)
    limits: Sequence[Limit] = ()
    step: float | None = None
    _: KW_ONLY
    names: Sequence[str] | None = None
    slots: InitVar[int | None] = None
    order: str = "fixed"
    rules: Rules | None = field(default=None, metadata=OMIT_NONE)

    def __post_init__(self, slots: int | None) -> None:
        store(self, horizon=number("horizon", self.horizon))
        check_measure(self.risk, self.costs)
        require("ambiguity", self.ambiguity, Ambiguity, "Moments(...) or Wasserstein(...)")
        store(self, limits=tuple(_listed("limits", self.limits)))
        if len(self.limits) > MAX_LIMITS:
            raise InputError(f"there are {len(self.limits)} limits; give at most {MAX_LIMITS}")
        for k, limit in enumerate(self.limits, 1):
            require(f"limit {k}", limit, Limit, "Limit(risk, costs, at_most)")
        if self.step is not None:
            store(self, step=positive("step", self.step))
            if self.horizon / self.step > MAX_GRID_POINTS:
                raise InputError(
                    f"step is {shown(self.step)}, which gives more than {MAX_GRID_POINTS} possible "
                    "arrival times; use a larger step, or none",
                    field="step",
                )
        if self.names is not None:
            store(self, names=tuple(_listed("names", self.names)))
            check_slot_count("names", len(self.names))
            for i, name in enumerate(self.names, 1):
                require(f"name of slot {i}", name, str, "text")
        if self.rules is not None:
            require("rules", self.rules, Rules, "Rules(latest=..., same_length=...)")
            store(self, rules=None if self.rules == Rules() else self.rules)
        if slots is not None:
            check_slot_count("slots", count := whole("slots", slots, least=1))
            common_length({"slots": (0,) * count, **self._slot_fields()})
            if common_length(self._slot_fields()) is None:
                low = spread(self.ambiguity.low, count)
                store(self, ambiguity=replace(self.ambiguity, low=low))  # type: ignore[type-var]
        (sized_set := sized(self.ambiguity, self.n)).check()
        if choice("order", self.order, ("fixed", "free")) == "free":
            for _, costs in measures(self):
                check_one_idle_cost(costs)
        else:
            sized_set.check_windows(any_order=False)
        if self.rules is not None:
            self._check_rules(self.rules)

    def _check_rules(self, rules: Rules) -> None:
        """Refuse rules that do not fit the problem's slots, order or step."""
        check_positions("pauses", rules.pauses, self.n)
        check_positions("no_shorter", rules.no_shorter or (), self.n)
        if self.order == "free":
            raise InputError(
                "rules cannot be kept with a free order; fix the order, or leave the rules out",
                field="order",
            )
        if rules.most_at_once is not None and self.step is None:
            raise InputError(
                f"{rule_in_words(rules, 'most_at_once')} needs a step, as bookings could otherwise "
                "be a moment apart; give a step",
                field="step",
            )

    @property
    def n(self) -> int:
        """The number of slots: the length of the per-slot lists, or 1 if there is none."""
        return common_length(self._slot_fields()) or 1

    def _slot_fields(self) -> dict[str, object]:
        """Every value that may be a list per slot, under the name that an error calls it by."""
        fields = {**slot_fields(self.ambiguity), **slot_costs(self.costs), "names": self.names}
        for k, limit in enumerate(self.limits, 1):
            fields |= {f"{name} of limit {k}": v for name, v in slot_costs(limit.costs).items()}
        return fields | (slot_rules(self.rules) if self.rules else {})

    def in_order(self, order: ArrayLike) -> Problem:
        """The problem with its appointments fixed in this order, as `simulate` needs it.

        Args:
            order: the appointment in each position, counted from 0, such as `Result.order`.

        Returns:
            A problem whose slots are the positions.

        Raises:
            InputError: unless each appointment occurs once, or if no distribution with these
                figures keeps to `max_consecutive_no_shows` in this order.

        Examples:
            >>> import scip_dras as dras
            >>> visits = dras.Moments(mean=[25, 35], low=20, high=40)
            >>> dras.Problem(60, dras.Costs(wait=1), visits).in_order([1, 0]).ambiguity.mean
            (35.0, 25.0)
        """
        return of_slots(self, checked_order(order, self.n))

    def to_dict(self) -> dict[str, Any]:
        """The problem as JSON-ready data.

        Returns:
            Dictionaries, lists and scalars, with the format's `version`.

        Examples:
            >>> import scip_dras as dras
            >>> visits = dras.Moments(mean=[30, 30], low=20, high=40)
            >>> problem = dras.Problem(60, dras.Costs(wait=1, overtime=1), visits)
            >>> dras.Problem.from_dict(problem.to_dict()) == problem
            True
        """
        data = {"version": FORMAT_VERSION, **plain(self)}
        if self.order == "fixed":
            data["version"] = FIRST_VERSION
            del data["order"]
        if self.names is None:
            del data["names"]
        return data

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Problem:
        """The problem that `data` describes. Unknown keys are refused.

        Args:
            data: what `to_dict` returns, or a parsed JSON file. Optional keys may be left out.

        Returns:
            The checked problem.

        Raises:
            InputError: for an unknown or missing key, a bad value, or a newer format.

        Examples:
            >>> import scip_dras as dras
            >>> visits = {"kind": "moments", "mean": [30, 30], "low": 20, "high": 40}
            >>> data = {"horizon": 60, "costs": {"wait": 1}, "ambiguity": visits}
            >>> dras.Problem.from_dict(data).n
            2
        """
        if isinstance(data, Mapping) and "rooms" in data:
            raise InputError("this problem has rooms; read it with RoomProblem.from_dict")
        return build(
            cls,
            "the problem",
            unversioned("the problem", data),
            ambiguity=lambda value: build_kind(AMBIGUITY_SETS, "ambiguity", value),
            limits=lambda value: [_limit(k, v) for k, v in enumerate(_listed("limits", value), 1)],
            rules=lambda value: None if value is None else build(Rules, "rules", value),
            **MEASURE_READERS,
        )


MEASURE_READERS = {
    "costs": lambda value: build(Costs, "costs", value),
    "risk": lambda value: build_kind(RISKS, "risk", value),
}


def _limit(position: int, data: object) -> Limit:
    """Read a limit from JSON data. An error says which limit it is."""
    try:
        return build(Limit, "the limit", data, **MEASURE_READERS)
    except InputError as error:
        raise InputError(f"limit {position}: {error}") from None


def _listed(name: str, value: object) -> list[Any]:
    """The items of a list. Anything else is refused."""
    items = as_list(value)
    if items is None:
        raise InputError(f"{name} is {shown(value)}; give a list")
    return items


def check_problem(problem: Problem) -> None:
    """Refuse anything but a problem."""
    require("problem", problem, Problem, "a Problem; Problem.from_dict reads JSON data")


def measures(problem: Problem) -> list[tuple[Risk, Costs]]:
    """The risk and costs of the objective, then of each limit."""
    return [(problem.risk, problem.costs), *((limit.risk, limit.costs) for limit in problem.limits)]


def of_slots(problem: Problem, chosen: Sequence[int]) -> Problem:
    """The problem of these slots alone, fixed in this order."""
    return replace(
        problem,
        costs=costs_of(problem.costs, chosen),
        ambiguity=selected(problem.ambiguity, chosen),
        limits=[replace(limit, costs=costs_of(limit.costs, chosen)) for limit in problem.limits],
        names=pick(problem.names, chosen),
        slots=len(chosen),
        order="fixed",
        rules=problem.rules and rules_of(problem.rules, chosen),
    )


def without_limits(problem: Problem) -> Problem:
    """The problem without its limits, and with the same number of slots."""
    return replace(problem, limits=(), slots=problem.n)


def checked_order(order: object, n: int) -> list[int]:
    """A user's order of n appointments, which must hold each of them once."""
    chosen = [whole(f"entry {i} of order", a) for i, a in enumerate(_listed("order", order), 1)]
    if sorted(chosen) != list(range(n)):
        raise InputError(f"order is {shown(chosen)}; give each number from 0 to {n - 1} once")
    return chosen


def conflict_problem(problem: Problem, conflict: Sequence[int]) -> Problem:
    """The problem of minimising the last of these limits, subject to the others.

    The limits are numbered from 1. Its optimum shows whether they can hold together.
    """
    *others, last = (problem.limits[k - 1] for k in conflict)
    return replace(problem, risk=last.risk, costs=last.costs, limits=others, slots=problem.n)


def last_grid_point(horizon: float, step: float) -> int:
    """How many whole steps fit into the horizon, forgiving rounding as in 0.3 / 0.1."""
    return math.floor(horizon / step + 1e-9)


def checked_allowances(problem: Problem, allowances: object) -> Floats:
    """A user's schedule for `problem`. It need not lie on the problem's grid."""
    check_problem(problem)
    items = _listed("allowances", allowances)
    if len(items) != problem.n:
        raise InputError(
            f"the schedule has {len(items)} allowances but the problem has {problem.n} slots; "
            "give one per slot"
        )
    slack = 1e-5 * problem.horizon
    # Solvers return zeros such as -1e-12.
    items = [0.0 if isinstance(x, float) and -slack <= x < 0 else x for x in items]
    values = np.array([number(f"allowance of slot {i}", x) for i, x in enumerate(items, 1)])
    if abs(values.sum() - problem.horizon) > slack:
        raise InputError(
            f"the allowances sum to {values.sum():.12g} but the horizon is {problem.horizon:.12g}; "
            "change the last allowance or the horizon"
        )
    return values
