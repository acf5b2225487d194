"""What the tests send to worker processes. A spawned one imports this file, so it stays light."""

import os
import time

from scip_dras.engine.oracles.path import PathOracle


class Killer:
    """Takes its worker down on the problem with two slots."""

    def worst_outcomes(self, query):
        if query.n == 2:
            os._exit(1)
        return PathOracle().worst_outcomes(query)


def slow_double(number):
    time.sleep(0.1)
    return 2 * number
