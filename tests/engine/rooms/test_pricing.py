"""The bound on rooms rests on the search for cheap sequences missing none."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scip_dras.engine.monitor import Monitor
from scip_dras.engine.newsvendors import Newsvendors
from scip_dras.engine.rooms import pricing
from scip_dras.engine.rooms.search import RoomSearch
from scip_dras.engine.solving import PROVING
from scip_dras.model.orders import arrangements
from tests.engine.rooms.test_rooms import day_of
from tests.helpers import mixed


@pytest.mark.slow
@given(st.integers(0, 999), st.integers(2, 4), st.sampled_from([30, 100, 400]), st.floats(0.1, 0.9))
def test_it_lists_every_bag_below_the_threshold_in_its_best_order(seed, types, price, share):
    day = RoomSearch(day_of(mixed(5, types, seed), 2), PROVING, Monitor())
    newsvendors, [room] = Newsvendors.of(day.together, day.types), day.rooms
    prices, reduced = np.random.default_rng(seed).uniform(-0.2, 1, types) * price, {}
    for length in range(1, 6):
        for kinds in arrangements(Counter(day.types.of), length):
            cost = room.opening_cost + newsvendors.cost(kinds, room.horizon)[0]
            bag = tuple(sorted(kinds))
            reduced[bag] = min(reduced.get(bag, np.inf), cost - prices[list(bag)].sum())
    threshold = np.quantile(list(reduced.values()), share) + 1e-3

    priced = pricing.Pricer(day, newsvendors).price(0, prices, threshold, 1000, 10**6)
    listed = {tuple(sorted(c.kinds)): c.cost - prices[list(c.kinds)].sum() for c in priced.columns}
    assert priced.complete
    assert listed == pytest.approx({k: v for k, v in reduced.items() if v < threshold}, abs=1e-5)
    assert priced.least == pytest.approx(min(reduced.values()), abs=1e-5)
