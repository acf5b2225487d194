"""What the manual says of the paper's study, on seeded instances."""

from itertools import pairwise

import numpy as np
import pytest

from benchmarks.study import others, values
from benchmarks.study.family import draw

WAITING, OVERTIME, IDLING = range(3)
PAIRS, ANY, SAMPLES = range(3)


def test_the_optimum_rises_with_k_and_most_where_no_shows_are_common():
    rare, common = (values.optima(show, 0, 5) for show in (0.8, 0.6))
    for optima in (rare, common):
        assert all((a <= b * (1 + 2e-6)).all() for a, b in pairwise(optima.T))
        assert optima[:, -2] == pytest.approx(optima[:, -1], rel=0.01)
    assert (rare[:, -1] / rare[:, 0]).mean() < 1.25 < 1.5 < (common[:, -1] / common[:, 0]).mean()


def test_robust_schedules_give_the_early_slots_more_time_and_book_late_ones_closely():
    instances = [draw(10, 0.6, seed) for seed in range(5)]
    x = np.mean([values.schedules(each, each.horizon(0)) for each in instances], axis=0)
    assert (x[[PAIRS, ANY], :3].sum(axis=1) > x[SAMPLES, :3].sum()).all()
    assert (x[[PAIRS, ANY], 7:].sum(axis=1) < x[SAMPLES, 7:].sum()).all()


@pytest.mark.parametrize("table", [4, 5])
def test_robust_schedules_trade_overtime_for_waiting(table):
    mean = values.outcomes(table, 0, 5).mean(axis=0)
    assert mean[ANY, WAITING] < mean[PAIRS, WAITING] < mean[SAMPLES, WAITING]
    assert mean[ANY, OVERTIME] > mean[PAIRS, OVERTIME] > mean[SAMPLES, OVERTIME]


def test_misspecified_days_keep_the_mean_work():
    instance = draw(10, 0.6, 0)
    work = instance.test_days(misspecified=True).sum(axis=1).mean()
    assert work == pytest.approx(0.6 * instance.mean.sum(), rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    "optimum", [others.OPTIMA[k] for k in (0, 3, 6, 8, 9)], ids=lambda o: o.source
)
def test_published_optima(optimum):
    mean, error = optimum.reproduced(5000, 100_000)
    assert abs(mean - optimum.published) < 2 * error + 0.002 * mean
