"""Finds out whether the user's model caps a term's value. It only reads the model."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

from pyscipopt import Model, quicksum


class Cap(NamedTuple):
    """`expression <= limit`, where the expression rises by `rate` per unit of the term's value."""

    expression: Any
    limit: float
    rate: float


class Caps(NamedTuple):
    """What stands in the way of raising a term's value.

    Attributes:
        rows, bounds: the caps that linear rows and variables' bounds make.
        hidden: whether another kind of constraint, such as an indicator, may cap it too.
        minimised: whether the objective holds the value, or a sum or maximum of it.
        rising: the value and those sums and maxima, each with its rise per unit of the value.
    """

    rows: list[Cap]
    bounds: list[Cap]
    hidden: bool
    minimised: bool
    rising: list[tuple[Any, float]]


class _LinearRow:
    """One of the user's linear constraints. `values` holds its coefficients by address."""

    def __init__(self, model: Model, constraint: Any) -> None:
        self.lower, self.upper = model.getLhs(constraint), model.getRhs(constraint)
        variables, values = model.getConsVars(constraint), model.getConsVals(constraint)
        self.entries = list(zip(variables, values, strict=True))
        self.values: dict[int, float] = defaultdict(float)
        for variable, value in self.entries:
            self.values[variable.ptr()] += value

    def side(self, rise: float) -> float:
        """The side that the row moves towards, if its activity changes by `rise`."""
        return self.upper if rise > 0 else self.lower

    def cap(self, rise: float) -> Cap:
        """The row as a cap on a value, of which a unit changes its activity by `rise`."""
        sign = 1 if rise > 0 else -1
        expression = quicksum(sign * value * variable for variable, value in self.entries)
        return Cap(expression, sign * self.side(rise), abs(rise))


class UserRows:
    """Reads the user's original linear rows, to find the caps on a term's value.

    Variables and rows are known by their addresses.
    """

    def __init__(self, model: Model, skipped: set[int], schedules: set[int]) -> None:
        """`skipped` are the terms' rows, and `schedules` the variables that terms depend on."""
        self._model, self._skipped, self._schedules = model, skipped, schedules

    @cached_property
    def _variables(self) -> dict[int, Any]:
        return {variable.ptr(): variable for variable in self._model.getVars()}

    @cached_property
    def _holding(self) -> dict[int, list[_LinearRow]]:
        """The rows that hold each variable."""
        holding = defaultdict(list)
        for constraint in self._model.getConss(transformed=False):
            if constraint.ptr() not in self._skipped and constraint.isLinear():
                row = _LinearRow(self._model, constraint)
                for address in row.values:
                    holding[address].append(row)
        return holding

    def caps_on(self, value: Any) -> Caps:
        """What caps a term's `value`. SCIP must have transformed the model, to count its locks."""
        unlocked = not self._model.getTransformedVar(value).getNLocksUp()
        if unlocked and self._model.isInfinity(value.getUbOriginal()):
            return Caps([], [], False, True, [(value, 1.0)])  # No need to read a large model.
        rates = self._rising_with(value.ptr())
        rising = [(self._variables[address], rate) for address, rate in rates.items()]
        bounds = [
            Cap(variable, variable.getUbOriginal(), rate)
            for variable, rate in rising
            if not self._model.isInfinity(variable.getUbOriginal())
        ]
        return Caps(
            rows=[row.cap(rise) for row, rise in self._blocking(rates)],
            bounds=bounds,
            hidden=any(self._has_other_locks(variable) for variable, _ in rising),
            minimised=any(variable.getObj() for variable, _ in rising),
            rising=rising,
        )

    def _has_other_locks(self, variable: Any) -> bool:
        """Whether more constraints object to raising the variable than its linear rows."""
        rows = [*self._blocking({variable.ptr(): 1.0})]
        return bool(self._model.getTransformedVar(variable).getNLocksUp() > len(rows))

    def _blocking(self, rates: dict[int, float]) -> Iterator[tuple[_LinearRow, float]]:
        """The rows that raising variables at these rates can break, and how fast each moves."""
        for row in dict.fromkeys(row for address in rates for row in self._holding[address]):
            rise = sum(rate * row.values.get(address, 0.0) for address, rate in rates.items())
            if abs(rise) > 1e-9 and not self._model.isInfinity(abs(row.side(rise))):
                yield row, rise

    def _rising_with(self, value: int) -> dict[int, float]:
        """The value, and the user's sums and maxima that rise with it, each with its rate."""
        rates, found_more = {value: 1.0}, True
        while found_more:
            count = len(rates)
            for row, rise in list(self._blocking(rates)):
                relieving = [
                    address
                    for address, coefficient in row.values.items()
                    if coefficient * rise < 0 and address not in self._schedules
                ]
                if len(relieving) == 1 and self._variables[relieving[0]].vtype() == "CONTINUOUS":
                    rates.setdefault(relieving[0], -rise / row.values[relieving[0]])
            found_more = len(rates) > count
        return rates
