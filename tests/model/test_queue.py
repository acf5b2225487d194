import numpy as np
import pytest

import scip_dras as dras
from scip_dras.ambiguity import sized
from scip_dras.model.costs import rates_of
from scip_dras.model.queue import day_costs, day_slopes, run_queue
from scip_dras.model.risks import tail_mean
from tests.helpers import THREE


def test_a_day_by_hand():
    x, shows, durations = (
        np.array([10.0, 10, 10]),
        np.array([1, 0, 1], bool),
        np.array([15.0, 9, 14]),
    )
    days = run_queue(x, shows * durations)
    assert (days.wait.tolist(), days.idle.tolist(), days.overtime) == ([0, 5, 0], [0, 5, 0], 4)
    rates = rates_of(dras.Costs(wait=1, patient_wait=100, idle=0.5, overtime=10), 3)
    assert day_costs(rates, x, shows, durations) == 5 + 2.5 + 40
    assert day_slopes(rates, x, shows, durations).tolist() == [0.5, -0.5, 10]


@pytest.mark.parametrize(("tail", "mean"), [(1, 3.5), (0.5, 6), (0.3, 26 / 3), (0.1, 10)])
def test_a_tail_splits_the_day_at_its_edge(tail, mean):
    assert tail_mean(np.array([2.0, 10, 1]), np.array([0.25, 0.25, 0.5]), tail) == pytest.approx(
        mean
    )


def test_coupling_keeps_the_marginals_and_the_window():
    support = sized(THREE, 3).support()
    marginals = np.array([[0.1, 0.4, 0.2, 0.3], [0.5, 0, 0.5, 0], [0.1, 0.1, 0.1, 0.7]])
    probabilities, outcomes = support.couple(0, marginals)
    assert np.einsum("k,kim->im", probabilities, np.eye(4)[outcomes]) == pytest.approx(marginals)
    shows = outcomes >= 2
    assert (shows[:, 1:] | shows[:, :-1]).all()
