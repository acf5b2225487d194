"""What a solve or an evaluation returns, and its JSON form."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from scip_dras.ambiguity.distribution import Distribution
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.records import FIRST_VERSION, FORMAT_VERSION, build, plain, unversioned
from scip_dras.inputs.values import Floats, Ints, store
from scip_dras.model.certificate import Certificate, Witness
from scip_dras.model.stats import Progress, Stats

Status: TypeAlias = Literal[
    "optimal", "feasible", "infeasible", "time_limit", "interrupted", "evaluated", "unknown"
]


@dataclass(frozen=True)
class CostSplit:
    """The parts of a cost.

    Attributes:
        waiting: the part due to `wait` and `patient_wait`.
        idling: the part due to `idle`.
        overtime: the part due to `overtime`.

    Examples:
        >>> import scip_dras as dras
        >>> visits = dras.Moments(mean=[30, 30], low=20, high=40)
        >>> problem = dras.Problem(60, dras.Costs(wait=1, overtime=1), visits)
        >>> split = dras.evaluate(problem, [30, 30]).split
        >>> round(split.waiting, 3), round(split.idling, 3), round(split.overtime, 3)
        (5.0, 0.0, 10.0)
    """

    waiting: float
    idling: float
    overtime: float


@dataclass(frozen=True, eq=False)
class LimitResult:
    """How a schedule stands with one limit.

    Attributes:
        at_most: the limit's own bound.
        value: the schedule's worst-case value; None if there is no schedule.
        met: whether it is within `at_most`, to a relative tolerance of 1e-6.
        least: for an infeasible problem, the least value that any schedule reaches.
        worst_case: a distribution that attains `value`.

    Examples:
        >>> import scip_dras as dras
        >>> visits = dras.Moments(mean=[30, 30], low=20, high=40)
        >>> on_time = dras.Limit(dras.Expectation(), dras.Costs(overtime=1), at_most=5)
        >>> result = dras.solve(dras.Problem(60, dras.Costs(wait=1), visits, limits=[on_time]))
        >>> result.status, result.limits[0].met, round(result.limits[0].least, 3)
        ('infeasible', False, 10.0)
    """

    at_most: float
    value: float | None = None
    met: bool = False
    least: float | None = None
    worst_case: Distribution | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False)
class Result:
    """A schedule, its worst case and the proof of both.

    Attributes:
        status: "evaluated" marks a schedule that was given rather than optimised, and
            "feasible" the best that a search of orders found when it ended without a proof.
            "unknown" says that it found no order within the limits, nor a proof that there is none.
        objective: the worst-case value of the schedule; infinite if there is none.
        bound: no feasible schedule does better. For an evaluation, a lower bound on `objective`.
        allowances, arrivals: the schedule; None if no feasible one is known.
        split: the objective's parts under `worst_case`.
        limits: one entry per limit of the problem.
        message: why the problem is infeasible, what a stop left unfinished, or which rules an
            evaluated schedule breaks.
        stats: the work that the solve took.
        worst_case: a member of the ambiguity set that attains `objective`.
        certificate: the dual evidence that `verify` checks.
        conflict: for an infeasible problem, the numbers of the limits that cannot hold together,
            from 1. It is empty if the rules conflict.
        closest: the solved problem that minimises the last of them subject to the others.
        order: the appointment in each position, counted from 0; None if there is no schedule.
            The allowances, arrivals and worst cases go by position.
        free_order: whether the order was chosen too, so that `bound` holds for every order.

    Examples:
        >>> import scip_dras as dras
        >>> visits = dras.Moments(mean=[30, 30], low=20, high=40)
        >>> problem = dras.Problem(60, dras.Costs(wait=1, overtime=1), visits)
        >>> result = dras.solve(problem)
        >>> result.status, result.allowances.round(3).tolist(), round(result.gap, 6)
        ('optimal', [40.0, 20.0], 0.0)
    """

    status: Status
    objective: float
    bound: float
    allowances: Floats | None = None
    arrivals: Floats | None = None
    split: CostSplit | None = None
    limits: tuple[LimitResult, ...] = ()
    message: str = ""
    stats: Stats = field(default_factory=Stats, repr=False)
    worst_case: Distribution | None = field(default=None, repr=False)
    certificate: Certificate | None = field(default=None, repr=False)
    conflict: tuple[int, ...] = ()
    closest: Result | None = field(default=None, repr=False)
    order: Ints | None = None
    free_order: bool = False

    def __post_init__(self) -> None:
        if self.order is None and self.allowances is not None:
            store(self, order=np.arange(np.size(self.allowances)))

    @property
    def gap(self) -> float:
        """(objective - bound) / objective; infinite if there is no schedule."""
        if math.isinf(self.objective):
            return math.inf
        return max(self.objective - self.bound, 0.0) / self.objective if self.objective else 0.0

    def to_dict(self, evidence: bool = True) -> dict[str, Any]:
        """The result as JSON-ready data; without `evidence`, less what only `verify` needs.

        Args:
            evidence: keep the worst cases, the certificate and the history of the bounds.

        Returns:
            Dictionaries, lists and scalars, with None for infinity.

        Examples:
            >>> import scip_dras as dras
            >>> visits = dras.Moments(mean=[30, 30], low=20, high=40)
            >>> problem = dras.Problem(60, dras.Costs(wait=1, overtime=1), visits)
            >>> data = dras.solve(problem).to_dict(evidence=False)
            >>> data["status"], data["certificate"]
            ('optimal', None)
        """
        data = plain(self if evidence else _without_evidence(self))
        reordered = self.order is not None and (np.diff(self.order) != 1).any()
        if self.free_order or reordered:
            return {"version": FORMAT_VERSION, **data}
        for part in filter(None, (data, data["closest"])):
            del part["order"], part["free_order"]
        return {"version": FIRST_VERSION, **data}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Result:
        """The result that `to_dict` wrote.

        Args:
            data: what `to_dict` returns, or a parsed result file of a batch.

        Returns:
            The result. Only `verify` checks its claims.

        Raises:
            InputError: if `data` is not a result, or has a newer format.

        Examples:
            >>> import scip_dras as dras
            >>> visits = dras.Moments(mean=[30, 30], low=20, high=40)
            >>> problem = dras.Problem(60, dras.Costs(wait=1, overtime=1), visits)
            >>> stored = dras.solve(problem).to_dict()
            >>> bool(dras.verify(problem, dras.Result.from_dict(stored)))
            True
        """
        fields = unversioned("the result", data)
        if "rooms" in fields:
            raise InputError("this result has rooms; read it with RoomsResult.from_dict")
        fields.pop("fingerprint", None)  # Added by a batch, to recognise its own work.
        try:
            return _read_result(fields)
        except (TypeError, ValueError) as error:
            raise InputError(f"this is not a result of scip-dras: {error}") from None


def _without_evidence(result: Result) -> Result:
    """The result without the large parts that only `verify` needs."""
    return replace(
        result,
        worst_case=None,
        certificate=None,
        limits=tuple(replace(limit, worst_case=None) for limit in result.limits),
        stats=replace(result.stats, history=[]),
        closest=result.closest and _without_evidence(result.closest),
    )


Reader: TypeAlias = Callable[[Any], Any]
"""Converts one value of JSON data. The functions below combine such readers."""


def _optional(read: Reader) -> Reader:
    return lambda value: None if value is None else read(value)


def _each(read: Reader) -> Reader:
    return lambda values: tuple(map(read, values))


def _record(kind: type, **readers: Reader) -> Reader:
    """A reader of the dataclass `kind`, or of None."""
    return _optional(lambda value: build(kind, kind.__name__, value, **readers))


def _or_infinity(value: float | None) -> float:
    """A number from JSON, where None stands for infinity."""
    return math.inf if value is None else float(value)


_floats = _optional(lambda value: np.array(value, dtype=float))
_days = _record(
    Distribution, probabilities=_floats, shows=np.array, durations=_floats, origins=np.array
)
read_stats = _record(
    Stats, history=lambda rows: [Progress(*map(_or_infinity, row)) for row in rows]
)
_read_result: Reader = _record(
    Result,
    objective=_or_infinity,
    bound=_or_infinity,
    allowances=_floats,
    arrivals=_floats,
    split=_record(CostSplit),
    limits=_each(_record(LimitResult, worst_case=_days)),
    stats=read_stats,
    worst_case=_days,
    certificate=_record(
        Certificate,
        prices=_each(_floats),
        rule_prices=_floats,
        witnesses=_each(_record(Witness, days=_days, weights=_floats, slopes=_floats)),
    ),
    conflict=tuple,
    order=_optional(np.array),
    closest=lambda value: _read_result(value),
)
