"""A term's row `value >= cost`, and the leeway that it gives to a cap on the value.

A cap that was copied from an optimum may lie a rounding error below it. SCIP's check of solutions
forgives that, as it is relative, but its LP does not. SCIP would then call the model infeasible, or
call optimal whichever solution it still holds from before. So where something caps the value, the
value may fall short of the cost by a tiny share. The user's rows are never touched.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from pyscipopt import Model

from scip_dras.engine.plugin.caps import Caps

MOST_SHARE = 1e-6
"""The largest share by which the value may fall short. SCIP's default tolerance forgives no
more."""

EXPORTED_SHARE = 2e-7
"""The leeway of a term that can be copied or exported, where no plugin takes it back."""


class Leeway(NamedTuple):
    """How far the cost may exceed the value: by a `share` of the value, plus a `margin`."""

    share: float = 0.0
    margin: float = 0.0


USUAL, WHEN_MINIMISED = Leeway(0.11, 1.2), Leeway(0.07, 0.6)
"""The leeway of a capped value, and of one that is also minimised, in multiples of feastol. An
optimum that used up the second still fits into the first."""

SPARE = 0.05
"""The leeway beyond its need for a solution that SCIP already holds, in multiples of feastol."""


class ValueRow:
    """The row that holds a term's value up to its cost.

    The original row has ample leeway. Each solve replaces it by one with just the leeway it needs.

    Attributes:
        value: the variable that the user sees.
        constraint: the original row.
        caps: those that the last solve found.
    """

    caps: Caps

    def __init__(self, model: Model, value: Any, cost: Any, weight: float, exported: bool) -> None:
        """The row is `weight * value >= cost`."""
        self._model, self.value, self._cost, self._weight = model, value, cost, weight
        self.name = f"{value.name}_value"
        ample = (
            Leeway(EXPORTED_SHARE) if exported else Leeway(MOST_SHARE, USUAL.margin * MOST_SHARE)
        )
        # No file holds the flag, so it tells this row from any that is later read to its address.
        self.constraint = model.addCons(self._row(ample), self.name, separate=False)
        self.address = self.constraint.ptr()

    def is_among(self, constraints: dict[int, Any]) -> bool:
        """Whether the model's original constraints, by address, still hold this very row."""
        row = constraints.get(self.address)
        return row is not None and row.name == self.name and not row.isSeparated()

    def fit_leeway(self, caps: Caps) -> None:
        """Put the row with the leeway for these caps into the transformed problem."""
        model, self.caps = self._model, caps
        model.delCons(model.getTransformedCons(self.constraint))
        model.addCons(self._row(self._leeway_for(caps)), self.name)

    def _row(self, leeway: Leeway) -> Any:
        """The constraint `value >= cost`, eased by this leeway."""
        weight = self._weight
        return weight * (1 + leeway.share) * self.value - self._cost >= -weight * leeway.margin

    def _leeway_for(self, caps: Caps) -> Leeway:
        """The leeway that these caps need.

        There is none without a cap, or for a mere bound on a minimised value, which would use it
        up.
        """
        feastol, held = min(self._model.feastol(), MOST_SHARE), self._share_for_held_solutions(caps)
        if held is not None:
            share = max(USUAL.share * feastol, held + SPARE * feastol)
            return Leeway(min(share, MOST_SHARE), USUAL.margin * feastol)
        is_capped = caps.rows or caps.hidden or (caps.bounds and not caps.minimised)
        if not is_capped:
            return Leeway()
        return Leeway(*(feastol * part for part in (WHEN_MINIMISED if caps.minimised else USUAL)))

    def _share_for_held_solutions(self, caps: Caps) -> float | None:
        """The share of leeway that lets the LP admit the solutions that SCIP already holds.

        None if none of them is at a cap.
        """
        shares, feastol = [], self._model.feastol()
        for solution in self._model.getSols() if caps.rows or caps.bounds else ():
            if (value := solution[self.value]) <= 0:
                continue
            cost = solution[self._cost] / self._weight
            for cap in caps.rows + caps.bounds:
                allowed = value - (solution[cap.expression] - cap.limit) / cap.rate
                if cost > allowed * (1 - feastol):
                    shares.append(max(cost - allowed, 0.0) / value)
        return max(shares, default=None)
