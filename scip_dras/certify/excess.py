"""The paper's H, by a forward pass that shares no code with the oracles."""

from __future__ import annotations

from scip_dras.ambiguity.support import Support
from scip_dras.inputs.values import Floats
from scip_dras.model.queue import Rates


def largest_excess(
    support: Support, scenario: int, charges: Floats, rates: Rates, x: Floats
) -> float:
    """The most that a day's cost exceeds its charges, by running the queue forwards.

    A state is (backlog, value so far). The value to come is convex in the backlog, so only the
    upper concave hull of the states matters, for each run of no-shows.
    """
    states: dict[int, list[tuple[float, float]]] = {0: [(0.0, 0.0)]}
    for i in range(support.n):
        reached: dict[int, list[tuple[float, float]]] = {}
        idle = float(rates.idle[i])
        for show, duration, charge in zip(
            support.shows[scenario, i],
            support.durations[scenario, i],
            charges[i].tolist(),
            strict=True,
        ):
            net_work = float(show * duration - x[i])
            waiting = float(rates.wait[i] + rates.patient_wait[i] * show)
            for run, known in states.items():
                after = 0 if show or support.window > support.n else run + 1
                if after < support.window:
                    reached.setdefault(after, []).extend(
                        (
                            max(w + net_work, 0),
                            v + waiting * w + idle * max(-w - net_work, 0) - charge,
                        )
                        for w, v in known
                    )
        states = {run: _upper_hull(known) for run, known in reached.items()}
    return max(v + rates.overtime * w for known in states.values() for w, v in known)


def _upper_hull(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    hull: list[tuple[float, float]] = []
    for w, v in dict(sorted(points)).items():
        while len(hull) > 1:
            (w0, v0), (w1, v1) = hull[-2:]
            if (v1 - v0) * (w - w0) > (v - v0) * (w1 - w0):
                break
            hull.pop()
        hull.append((w, v))
    return hull
