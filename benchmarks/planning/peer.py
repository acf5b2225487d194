"""The same day in Ciw, an independent simulator of queues."""

from __future__ import annotations

from typing import Any

import ciw
import numpy as np

from scip_dras.inputs.values import Floats


def starts(arrival: Floats, work: Floats, rank: Floats, servers: int, opening: float) -> Floats:
    """When each visit starts, if a free server takes the lowest `rank` of those present."""
    order = np.argsort(arrival)
    origin = min(arrival.min(), 0) - 1

    class Work(ciw.dists.Distribution):
        def sample(self, t: Any = None, ind: Any = None) -> float:
            return float(work[order[ind.id_number - 1]])

    def discipline(waiting: list[Any], t: float) -> Any:
        return min(waiting, key=lambda ind: rank[order[ind.id_number - 1]])

    gaps = [*np.diff(arrival[order], prepend=origin).tolist(), float("inf")]
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Sequential(gaps)],
        service_distributions=[Work()],
        number_of_servers=[ciw.Schedule([0, servers], [float(opening - origin), 1e12])],
        service_disciplines=[discipline],
    )
    (run := ciw.Simulation(network)).simulate_until_max_customers(len(arrival))
    found = np.empty(len(arrival))
    for record in run.get_all_records():
        found[order[record.id_number - 1]] = record.service_start_date + origin
    return found
