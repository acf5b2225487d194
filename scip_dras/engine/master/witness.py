"""Reads the master's dual values as a worst-case distribution."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from scip_dras.ambiguity.distribution import Distribution
from scip_dras.ambiguity.support import Support
from scip_dras.engine.master.dual import Dual
from scip_dras.engine.master.flow import DUST
from scip_dras.inputs.values import Bools, Floats, Ints
from scip_dras.model.certificate import Witness


class WeightedDays(NamedTuple):
    """Days with their dual values, which are probabilities divided by ε."""

    flows: Floats
    origins: Ints
    shows: Bools
    durations: Floats
    slopes: Floats

    @classmethod
    def picked(
        cls, support: Support, flows: Floats, origins: Ints, outcomes: Ints, slopes: Floats
    ) -> WeightedDays:
        """The days that take these `outcomes` of the support, in the scenarios `origins`."""
        index = origins[:, None], np.arange(support.n), outcomes
        return cls(flows, origins, support.shows[index], support.durations[index], slopes)


def read_witness(
    dual: Dual, in_tail: WeightedDays, flows: Floats, term: int, multiplier: float
) -> Witness:
    """The worst case of a term in the user's units, from its tail and all rows' dual values."""
    days = WeightedDays(*map(np.concatenate, zip(in_tail, *_floor_days(dual, flows), strict=True)))
    probabilities = days.flows / days.flows.sum()
    weights = np.append(in_tail.flows, np.zeros(len(days.flows) - len(in_tail.flows)))
    weights = np.minimum(weights, probabilities / dual.term.tail)
    durations = days.durations + dual.offsets(days.flows, days.shows, days.slopes, flows)
    distribution = Distribution(probabilities, days.shows.astype(int), durations, days.origins)
    slopes = days.slopes * dual.term.units.rate
    return Witness(term, multiplier, distribution, weights / max(weights.sum(), 1.0), slopes)


def _floor_days(dual: Dual, flows: Floats) -> Iterator[WeightedDays]:
    """The days outside the tail, of which the floor rows give only the marginals."""
    support = dual.term.original
    masses = flows[dual.floor_rows]
    for scenario in np.flatnonzero(masses > DUST).tolist():
        if support.anchors is not None:
            shares, outcomes = np.ones(1), support.anchors[scenario][None]
        else:
            marginals = flows[dual.outcome_rows[scenario]] + DUST**2
            shares, outcomes = support.couple(scenario, marginals / marginals.sum(1, keepdims=True))
        origins, slopes = np.full(len(shares), scenario), np.zeros(outcomes.shape)
        yield WeightedDays.picked(support, shares * masses[scenario], origins, outcomes, slopes)
