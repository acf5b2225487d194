"""Gives the user's caps on a worst-case cost some room, within SCIP's own tolerance.

A cap that was copied from an optimum may lie a rounding error below it. SCIP's check of solutions
forgives that, as it is relative, but its LP does not. SCIP would then call the model infeasible, or
call optimal whichever solution it still holds from before.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from pyscipopt import SCIP_RESULT, Model, Presol, quicksum

ROOM, MOST_ROOM = 0.1, 0.99
"""Shares of a cap's tolerance: what it always gets, and the most that a solution can claim."""

LEAST_ROOM = 0.6
"""In multiples of feastol, so that a small cap too can be rounded to six decimals."""


class Link(NamedTuple):
    """A term's row `weight * value >= cost`, whose original may fall short by `slack`."""

    name: str
    value: Any
    row: Any
    weight: float
    slack: float


def include_widener(model: Model) -> CapWidener:
    widener = CapWidener()
    model.includePresol(widener, "worst_case_caps", "widens caps on worst-case costs", 0, 0)
    return widener


class CapWidener(Presol):
    """Changes the transformed problem alone, so every solution still passes the user's rows.

    SCIP cannot loosen a variable's bound, so there the room comes from the link instead.

    Attributes:
        links: by the address of their value.
        schedules: the addresses of the variables that allowances are made of.
    """

    def __init__(self) -> None:
        self.links: dict[int, Link] = {}
        self.schedules: set[int] = set()
        self._limits: list[tuple[Any, float]] | None = None

    def presolexit(self) -> None:
        self._limits = None

    def presolexec(self, nrounds: int, presoltiming: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.DIDNOTRUN}

    def presolinitpre(self) -> None:
        if self._limits is not None:  # A restart presolves again.
            return
        self._limits, model = [], self.model
        rows = _UserRows(model, {link.name for link in self.links.values()})
        caps: dict[tuple[_Row, bool], None] = {}
        for value, link in self.links.items():
            if value in rows.variables and link.row.ptr() in rows.addresses:
                raised = rows.raised_with(value, self.schedules)
                caps |= {(row, rise > 0): None for row, rise in rows.blocking(raised)}
                rates = [(rows.variables[k], rate) for k, rate in raised.items()]
                room = min(link.weight * self._room_under_bounds(rates), link.slack)
                self._move(_Row(model, link.row), -1, room)
        for row, upward in caps:
            sign, side = (1, row.upper) if upward else (-1, -row.lower)
            excesses = [sign * known[row.expression] - side for known in model.getSols()]
            self._move(row, sign, side + self._room(side, excesses))

    def admits(self, solution: Any) -> bool:
        """Whether a solution keeps to the caps as strictly as the LP must.

        One that does not would be called optimal, as the LP finds no other.
        """
        tolerance = 2 * self.model.feastol()
        return all(solution[side] <= most + tolerance for side, most in self._limits or ())

    def _move(self, row: _Row, sign: int, most: float) -> None:
        """Let `sign` times the row be up to `most`."""
        assert self._limits is not None
        change = self.model.chgRhs if sign > 0 else self.model.chgLhs
        change(self.model.getTransformedCons(row.constraint), sign * most)
        self._limits.append((sign * row.expression, most))

    def _room_under_bounds(self, rates: list[tuple[Any, float]]) -> float:
        """There is none if the objective would use it up, as the value would then be too low."""
        if any(variable.getObj() for variable, _ in rates):
            return 0.0
        rooms = [
            self._room(cap, [known[variable] - cap for known in self.model.getSols()]) / rate
            for variable, rate in rates
            if not self.model.isInfinity(cap := variable.getUbOriginal())
        ]
        return min(rooms, default=0.0)

    def _room(self, cap: float, excesses: list[float]) -> float:
        """The LP must admit each solution that SCIP holds, however far it is past the cap."""
        feastol, size = self.model.feastol(), max(abs(cap), 1.0)
        room = max([0.0, *excesses]) + feastol * max(ROOM * size, LEAST_ROOM)
        return min(room, feastol * MOST_ROOM * size)


class _Row:
    def __init__(self, model: Model, constraint: Any) -> None:
        self.constraint = constraint
        self.lower, self.upper = model.getLhs(constraint), model.getRhs(constraint)
        self._pairs = list(
            zip(model.getConsVars(constraint), model.getConsVals(constraint), strict=True)
        )
        self.values = {variable.ptr(): value for variable, value in self._pairs}

    @property
    def expression(self) -> Any:
        return quicksum(value * variable for variable, value in self._pairs)


class _UserRows:
    """The original linear rows, less those of the terms `names`. Variables go by address."""

    def __init__(self, model: Model, names: set[str]) -> None:
        self.variables = {variable.ptr(): variable for variable in model.getVars()}
        constraints = model.getConss(transformed=False)
        self.addresses = {constraint.ptr() for constraint in constraints}
        self._holding: dict[int, list[_Row]] = defaultdict(list)
        for constraint in constraints:
            if constraint.name.rpartition("_")[0] not in names and constraint.isLinear():
                row = _Row(model, constraint)
                for variable in row.values:
                    self._holding[variable].append(row)

    def blocking(self, raised: dict[int, float]) -> Iterator[tuple[_Row, float]]:
        """The rows that raising variables at these rates can break, and how fast each moves."""
        for row in dict.fromkeys(row for k in raised for row in self._holding[k]):
            rise = sum(rate * row.values.get(k, 0.0) for k, rate in raised.items())
            if abs(rise) > 1e-9 and abs(row.upper if rise > 0 else row.lower) < 1e20:
                yield row, rise

    def raised_with(self, value: int, excluded: set[int]) -> dict[int, float]:
        """The value, and the user's sums and maxima that rise with it, each with its rate."""
        raised, count = {value: 1.0}, 0
        while count < (count := len(raised)):
            for row, rise in list(self.blocking(raised)):
                others = [k for k, a in row.values.items() if a * rise < 0 and k not in excluded]
                if len(others) == 1 and self.variables[others[0]].vtype() == "CONTINUOUS":
                    raised.setdefault(others[0], -rise / row.values[others[0]])
        return raised
