"""A plan warns of visits and a horizon that look as if their units differ."""

import pytest

import scip_dras as dras
from tests.helpers import COSTS


@pytest.mark.parametrize(
    ("durations", "horizon", "warned"),
    [([10, 14], 4, True), ([10, 14], 5, False), ([10, 14], 121, True), ([240, 250], 490, False)],
)
def test_a_session_out_of_all_proportion_to_its_visits_is_noted(durations, horizon, warned):
    plan = dras.plan(dras.VisitLog(durations), 2, horizon, COSTS, show=1)
    assert any("minutes in all" in note for note in plan.notes) == warned
