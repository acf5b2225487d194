"""`check_oracle`, which compares an oracle with complete enumeration."""

from __future__ import annotations

from hypothesis import HealthCheck, Phase, given, settings

from scip_dras.engine.oracles.enumeration import EnumerationOracle
from scip_dras.engine.oracles.query import Oracle, Query
from scip_dras.engine.oracles.separation import checked_answer
from scip_dras.testing.strategies import queries


def check_oracle(
    oracle: Oracle,
    *,
    examples: int = 200,
    max_slots: int = 5,
    paper_only: bool = False,
    patient_wait: bool = True,
    caps: bool = False,
) -> None:
    """Raise AssertionError, with the example, if `oracle` ever misses the worst day.

    Its answers are compared with complete enumeration. The same call draws the same examples.

    Args:
        oracle: the object to test.
        examples: the most queries to put to it.
        max_slots: the most slots that a case has.
        paper_only: only the paper's ambiguity set.
        patient_wait: whether that cost may occur.
        caps: whether `max_no_shows` may occur.

    Raises:
        AssertionError: if an answer is malformed, breaks a rule on no-shows, or is not a worst day.

    Examples:
        >>> import scip_dras as dras
        >>> from scip_dras.testing import check_oracle
        >>> check_oracle(dras.MilpOracle(), examples=10, max_slots=3, paper_only=True)
    """

    @settings(
        max_examples=examples,
        derandomize=True,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
    )
    @given(
        queries(max_slots=max_slots, paper_only=paper_only, patient_wait=patient_wait, caps=caps)
    )
    def agrees(query: Query) -> None:
        best = float(query.value(EnumerationOracle().worst_outcomes(query)))
        answer = oracle.worst_outcomes(query)
        try:
            value = float(query.value(checked_answer(query, answer)))
        except ValueError as error:
            raise AssertionError(str(error)) from None
        if value < best - 1e-6 * (1 + abs(best)):
            raise AssertionError(f"the oracle's day is worth {value}, but one is worth {best}")

    agrees()
