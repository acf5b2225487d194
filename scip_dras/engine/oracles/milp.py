"""The paper's separation MILP, (19) and (EC.6), as an oracle."""

from __future__ import annotations

import threading
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from scip_dras.engine.oracles.formulation import FAMILIES, Formulation
from scip_dras.engine.oracles.milp_model import SeparationModel
from scip_dras.engine.oracles.query import Abilities, Query
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Ints, choice

MAX_SLOTS, MAX_SLOTS_WITH_PATIENT_WAIT = 50, 25
KEPT_MODELS = 4
"""How many MILPs a thread keeps warm."""


def _check(query: Query) -> None:
    """Refuse a query whose set or size the MILP cannot handle."""
    if (query.shows.sum(axis=1) != 2).any() or query.shows.all(axis=1).any():
        raise InputError(
            "the MILP oracle handles only Moments without a deviation or sd; use oracle 'path'"
        )
    most = MAX_SLOTS_WITH_PATIENT_WAIT if query.costs.patient_wait.any() else MAX_SLOTS
    if query.n > most:
        raise InputError(f"the MILP oracle takes at most {most} slots here; use oracle 'path'")


def _exceed(oracle: MilpOracle, query: Query, level: float) -> tuple[Ints, float]:
    """The `exceed` of the oracle's `Abilities`."""
    return oracle._model_for(query).solve(query, level)  # noqa: SLF001


class MilpOracle:
    """Separates with the paper's MILP. Its relaxation stays warm from call to call.

    Args:
        inequalities: how the MILP gets Proposition 1's valid inequalities: as they are violated,
            in the relaxation or by a SCIP separator plugin ("separator"), as rows from the start
            ("static"), or not at all ("none").
        families: which of them to use, out of "20a" to "20f".

    Raises:
        InputError: for an unknown way or family.

    Examples:
        >>> import scip_dras as dras
        >>> visits = dras.Moments(mean=[30, 30], low=20, high=40)
        >>> problem = dras.Problem(60, dras.Costs(wait=1, overtime=1), visits)
        >>> oracle = dras.MilpOracle("static", families=["20a", "20b"])
        >>> round(dras.solve(problem, method="iterative", oracle=oracle).objective, 3)
        10.0
    """

    abilities = Abilities(check=_check, exceed=_exceed)

    def __init_subclass__(cls) -> None:
        # `exceed` would bypass whatever a subclass does in `worst_outcomes`.
        cls.abilities = vars(cls).get("abilities", Abilities(check=_check))

    def __init__(self, inequalities: str = "separator", families: Iterable[str] = FAMILIES) -> None:
        self.inequalities = choice("inequalities", inequalities, ("separator", "static", "none"))
        names = [families] if isinstance(families, str) else families
        chosen = {choice("family", name, FAMILIES) for name in names}
        self.families = tuple(sorted(chosen)) if inequalities != "none" else ()
        self._thread = threading.local()

    def __repr__(self) -> str:
        return f"MilpOracle({self.inequalities!r}, {self.families})"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.inequalities, self.families)

    def worst_outcomes(self, query: Query) -> Ints:
        """Solve the MILP for one query.

        Args:
            query: the separation problem.

        Returns:
            The index of each slot's outcome in a worst day.

        Raises:
            InputError: for a set with samples, a deviation or `sd`, or too many slots.
            TimeoutError: when the query's time runs out.
            SolverError: if SCIP or its LP solver fails.
        """
        _check(query)
        return self._model_for(query).solve(query)[0]

    def inequality_counts(self) -> dict[str, int]:
        """The rows of each family that this thread's models have been given so far.

        Returns:
            A count for each of "20a" to "20f".
        """
        counts = self._state()[1]
        return {name: counts[name] for name in FAMILIES}

    def nodes(self) -> int:
        """How much this thread's models have had to branch so far.

        Returns:
            The nodes of SCIP's searches.
        """
        return self._state()[1]["nodes"]

    def _state(self) -> tuple[dict[object, SeparationModel], Counter[str]]:
        """This thread's cached models, and its counts of rows and nodes."""
        return vars(self._thread).setdefault("state", ({}, Counter()))

    def _model_for(self, query: Query) -> SeparationModel:
        """The cached MILP for the query's ranges and rules, which is built if there is none."""
        models, counts = self._state()
        low, high = np.sort(query.durations[query.shows].reshape(-1, 2)).T
        patients = tuple((np.flatnonzero(query.costs.patient_wait[1:]) + 1).tolist())
        key = low.tobytes(), high.tobytes(), query.window, patients, query.max_no_shows
        if key not in models:
            if len(models) == KEPT_MODELS:
                del models[next(iter(models))]
            formulation = Formulation(low, high, query.window, patients, query.max_no_shows)
            models[key] = SeparationModel(formulation, self.inequalities, self.families, counts)
        return models[key]
