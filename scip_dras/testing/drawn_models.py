"""`user_models`: small models that use the plugin as modellers do."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from hypothesis import strategies as st
from pyscipopt import Model, quicksum

from scip_dras.ambiguity.base import Ambiguity
from scip_dras.ambiguity.moments import Moments
from scip_dras.model.costs import Costs
from scip_dras.model.risks import Expectation, Risk
from scip_dras.testing.strategies import moments, risks, wassersteins

SCHEDULES = "grid", "fixed sum", "free", "numbers", "pinned"
ORDERS = "given", "permutation", "optional"
SETUPS = "none", "numbers", "decided"
CAPS = "none", "row", "bound", "sum", "big M", "indicator"
PASTS = "none", "freeTransform", "freeProb", "readProblem"
ROW_NAMES = "", "cap", "late_cap", "late_value", "late_r0_0", "late_x1", "worst_case_cost"


@dataclass(frozen=True)
class DrawnTerm:
    """One call of `add`, the weight of its value in the objective, and how that value is capped."""

    visits: Ambiguity
    costs: Costs
    risk: Risk
    setup_range: tuple[float, float] | None
    weight: float
    cap: str
    at_most: float


@dataclass(frozen=True)
class DrawnModel:
    """A recipe for a small model, which it builds when it is called with `add`.

    Its text fields take the words in `SCHEDULES`, `ORDERS`, `SETUPS`, `ROW_NAMES` and `PASTS`.

    Attributes:
        minutes: each position's allowance, or its share of the session.
        past: what the `Model` has been through before.
    """

    appointments: int
    minutes: tuple[float, ...]
    schedule: str
    order: str
    setup: str
    terms: tuple[DrawnTerm, ...]
    row_name: str
    past: str

    def __call__(self, add: Callable[..., Any]) -> Model:
        model = self._reused_model(add)
        x, z = self._allowances(model), self._assignment(model)
        setups, objective = self._setups(model, z), 0.3 * quicksum(x)
        for row in z or ():
            objective -= quicksum((40 + 7 * a) * there for a, there in enumerate(row))
        values = []
        for k, term in enumerate(self.terms):
            options = {"assignment": z, "setup": setups, "setup_range": term.setup_range}
            name = "late" if k == 0 else None
            values.append(
                add(model, x, term.visits, term.costs, term.risk, name=name, **options).value
            )
            objective += term.weight * values[-1]
        if self.past == "freeTransform":
            model.setObjective(objective)
            model.optimize()
            model.freeTransform()
        for term, value in zip(self.terms, values, strict=True):
            objective += self._cap(model, term, value)
        model.setObjective(objective)
        return model

    def _reused_model(self, add: Callable[..., Any]) -> Model:
        """An empty model, which may have held and solved another problem before."""
        model = Model()
        model.hideOutput()
        if self.past in ("freeProb", "readProblem"):
            x = [model.addVar(ub=50) for _ in range(2)]
            value = add(
                model, x, Moments(30, 20, 40, 0.9), Costs(wait=1, overtime=2), name="late"
            ).value
            model.addCons(value <= 70)
            model.setObjective(quicksum(x))
            model.optimize()
        if self.past == "freeProb":
            model.freeProb()
            model.createProbBasic()
        if self.past == "readProblem":
            rows = "".join(f" late_value{i or ''}: y{i} >= 1\n" for i in range(60))
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, "next.lp")
                path.write_text(f"Minimize\n y0\nSubject To\n{rows}End\n")
                model.readProblem(str(path))
        return model

    def _allowances(self, model: Model) -> list[Any]:
        lengths = [max(minutes, 0.0) for minutes in self.minutes]
        if self.schedule == "numbers":
            return lengths
        if self.schedule == "pinned":
            return [model.addVar(lb=minutes, ub=minutes) for minutes in self.minutes]
        if self.schedule == "grid":
            times = [0, *(10 * model.addVar(vtype="I", ub=12) for _ in lengths)]
            x = [later - earlier for earlier, later in pairwise(times)]
            for allowance in x:
                model.addCons(allowance >= min(*self.minutes, 0), self.row_name)
            return x
        x = [model.addVar() for _ in lengths]
        if self.schedule == "fixed sum":
            model.addCons(quicksum(x) == sum(lengths), self.row_name)
        return x

    def _assignment(self, model: Model) -> list[list[Any]] | None:
        if self.order == "given":
            return None
        z = [[model.addVar(vtype="B") for _ in range(self.appointments)] for _ in self.minutes]
        for row in z:
            taken = quicksum(row)
            model.addCons(taken == 1 if self.order == "permutation" else taken <= 1, self.row_name)
        # Too few appointments for a permutation leave the first column to stand for several.
        spare = max(len(z) - self.appointments, 0)
        for a, column in enumerate(zip(*z, strict=True)):
            model.addCons(quicksum(column) <= 1 + spare * (a == 0), self.row_name)
        return z

    def _setups(self, model: Model, z: list[list[Any]] | None) -> list[Any] | None:
        n = len(self.minutes)
        if self.setup != "decided":
            return [4.0 * i for i in range(n)] if self.setup == "numbers" else None
        if z:
            return [
                quicksum((3 + 5 * ((a + i) % 3)) * z[i][a] for a in range(len(z[i])))
                for i in range(n)
            ]
        cleaning = [model.addVar(vtype="B") for _ in range(n)]
        model.addCons(quicksum(cleaning) >= 1, self.row_name)
        return [2 + 10 * cleans for cleans in cleaning]

    def _cap(self, model: Model, term: DrawnTerm, value: Any) -> Any:
        """Add the term's cap, and return what keeping it earns."""
        if term.cap == "row":
            model.addCons(value <= term.at_most, self.row_name)
        elif term.cap == "bound":
            model.chgVarUb(value, term.at_most)
        elif term.cap == "sum":
            total = model.addVar(ub=2 * term.at_most)
            model.addCons(total == 2 * value, self.row_name)
        elif term.cap != "none":
            keeps_cap = model.addVar(vtype="B")
            if term.cap == "indicator":
                model.addConsIndicator(value <= term.at_most, keeps_cap)
            else:
                # SCIP alone takes 1 - 1e-6 for 1, unless a bound lets its presolving shrink M.
                model.chgVarUb(value, 3000)
                model.addCons(value <= term.at_most + 1e7 * (1 - keeps_cap), self.row_name)
            return -500 * keeps_cap
        return 0.0


@st.composite
def user_models(draw: st.DrawFn, *, max_slots: int = 3) -> DrawnModel:
    """Small models, each a function that `check_model` takes.

    They have grids, assignments, setups, fixed and negative allowances, several terms, caps by
    rows, bounds, big Ms and indicators, rows named like the plugin's, and a `Model` that is reused.

    Args:
        max_slots: the most slots that a term has. The referee grows slow beyond 4.

    Returns:
        A strategy for functions that build a model.

    Examples:
        >>> from hypothesis import find
        >>> from scip_dras.testing import check_model, user_models
        >>> check_model(find(user_models(), lambda drawn: True))
    """
    n, order = max_slots + 1 - draw(st.integers(1, max_slots)), draw(st.sampled_from(ORDERS))
    count = n if order == "given" else draw(st.sampled_from([n, n + 1, max(n - 1, 1)]))
    minutes = st.sampled_from([20.0, 0.0, 5.0, -10.0, 35.5, 60.0])
    setup = draw(st.sampled_from(SETUPS))
    terms = _terms(count, assigned=order != "given", has_setups=setup != "none")
    return DrawnModel(
        appointments=count,
        minutes=tuple(draw(st.lists(minutes, min_size=n, max_size=n))),
        schedule=draw(st.sampled_from(SCHEDULES)),
        order=order,
        setup=setup,
        terms=tuple(draw(st.lists(terms, min_size=1, max_size=3))),
        row_name=draw(st.sampled_from(ROW_NAMES)),
        past=draw(st.sampled_from(PASTS)),
    )


@st.composite
def _terms(draw: st.DrawFn, count: int, assigned: bool, has_setups: bool) -> DrawnTerm:
    """Terms that the plugin takes. `setup_range` and an assignment each rule out some sets."""
    ranges = [None, (0.7, 1.8), (0.0, 3.0), (1.0, 1.5)] if has_setups else [None]
    setup_range, worst_case_is_known = draw(st.sampled_from(ranges)), draw(st.booleans())
    worst_case_is_known = worst_case_is_known or setup_range is not None
    visits: Any = draw(
        moments(count) if worst_case_is_known else moments(count) | wassersteins(count)
    )
    if worst_case_is_known or assigned:
        visits = replace(visits, max_consecutive_no_shows=None)
    if worst_case_is_known:
        visits = replace(visits, mean_given_show=True)
    elif assigned and visits.kind == "wasserstein":
        visits = replace(visits, radius=0)
    rate = st.sampled_from([1.0, 0.0, 0.5, 3.0])
    patient_wait = 0.0 if assigned or setup_range else draw(st.sampled_from([0.0, 0.0, 2.0]))
    wait, idle = draw(rate), draw(rate)
    overtime = draw(rate) or float(not wait + idle + patient_wait)
    return DrawnTerm(
        visits,
        Costs(wait=wait, patient_wait=patient_wait, idle=idle, overtime=overtime),
        Expectation() if worst_case_is_known else draw(risks()),
        setup_range,
        weight=draw(st.sampled_from([1.0, 0.0, 0.25])),
        cap=draw(st.sampled_from(CAPS)),
        at_most=draw(st.sampled_from([60.137, 15.137, 150.137, 400.137])),
    )
