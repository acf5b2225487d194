"""Worst cases that are known in advance: a few weighted days that are the worst for any schedule.

For an expectation over means given a show, one uniform draw decides every duration. That holds in
any order, and for setups that vary within a range. Samples at radius 0 are such days as they are.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from scip_dras.ambiguity import sized
from scip_dras.ambiguity.distribution import Distribution
from scip_dras.ambiguity.marginals import Marginals
from scip_dras.ambiguity.sample_support import SampleSupport
from scip_dras.engine.newsvendors import marginal_obstacle
from scip_dras.engine.scaling import Instance
from scip_dras.inputs.values import Floats
from scip_dras.model.problem import Problem


class KnownDays(NamedTuple):
    """D days of A appointments, in the user's units.

    Attributes:
        weights: (D) their probabilities.
        work: (D, A) each appointment's duration, or 0 for a no-show.
        setup_factors: (D) the multiple of its mean that every setup lasts.
    """

    weights: Floats
    work: Floats
    setup_factors: Floats


def comonotone_obstacle(problem: Problem) -> str | None:
    """What keeps one uniform draw from being the problem's worst case, if anything does."""
    if fault := marginal_obstacle(problem):
        return fault
    marginals = _marginals(problem)
    if not marginals.given_show:
        return "no-shows without mean_given_show"
    return "sd" if np.isfinite(marginals.sd).any() else None


def comonotone_days(problem: Problem) -> Distribution:
    """The worst case of a problem that has no `comonotone_obstacle`."""
    return _marginals(problem).comonotone()


def known_days(problem: Problem, setup_range: tuple[float, float] | None) -> KnownDays | None:
    """The days that are the worst case of every schedule, or None if there are no such days."""
    support = sized(problem.ambiguity, problem.n).support()
    if isinstance(support, SampleSupport) and not support.moves and setup_range is None:
        return KnownDays(support.weights, support.days, np.ones(support.scenarios))
    if comonotone_obstacle(problem):
        return None
    low, high = setup_range or (1.0, 1.0)
    visits = _marginals(problem)
    factor = {"mean": 1, "low": low, "high": high, "deviation": np.inf, "sd": np.inf, "show": 1}
    joined: dict[str, Any] = {
        name: np.append(getattr(visits, name), value) for name, value in factor.items()
    }
    days = visits._replace(**joined).comonotone()
    work = days.shows * days.durations
    return KnownDays(days.probabilities, work[:, :-1], work[:, -1])


def on_days(instance: Instance, days: Distribution) -> Instance:
    """The instance whose objective is the mean cost of its `comonotone_days`."""
    term = instance.terms[0]
    original = SampleSupport.of_weighted(days.shows * days.durations, days.probabilities)
    support = original.converted(lambda times: times / term.units.time)
    # Samples take a visit of length 0 for a no-show. Whoever has a `patient_wait` always comes.
    wait = term.rates.wait + term.rates.patient_wait
    rates = replace(term.rates, wait=wait, patient_wait=0 * wait)
    return replace(
        instance, terms=(replace(term, rates=rates, support=support, original=original),)
    )


def _marginals(problem: Problem) -> Marginals:
    marginals = sized(problem.ambiguity, problem.n).marginals()
    assert marginals is not None
    return marginals
