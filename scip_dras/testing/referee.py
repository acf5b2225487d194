"""The worst-case cost from its definition: a copy of the queue for every extreme day.

It reads only the public fields of its arguments, and shares no code with the plugin. Its size is
exponential in the slots.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import Model, quicksum

from scip_dras.inputs.errors import InputError

MOST_DAYS = 20_000


class Outcome(NamedTuple):
    """One way for a position to go. `work` and `charge` are linear in the model's variables."""

    show: int
    work: Any
    charge: Any


class RefereeScenario(NamedTuple):
    """A share of the probability, and the outcomes that each position has within it."""

    weight: float
    outcomes: list[list[Outcome]]


def add_every_day(
    model: Model,
    x: Sequence[Any],
    ambiguity: Any,
    costs: Any,
    risk: Any = None,
    *,
    assignment: Sequence[Sequence[Any]] | None = None,
    setup: Sequence[Any] | None = None,
    setup_range: tuple[float, float] | None = None,
    **plugin_options: Any,
) -> SimpleNamespace:
    """Stands in for `add_worst_case_cost`. What it returns has only a `value`."""
    x = list(x)
    n, tail = len(x), 1 - getattr(risk, "level", 0.0)
    z = np.eye(n, dtype=int).tolist() if assignment is None else [list(row) for row in assignment]
    rates = [np.resize(rate, n) for rate in (costs.wait, costs.patient_wait, costs.idle)]
    steepest = costs.overtime + sum(rate.sum() for rate in rates)
    if ambiguity.kind == "moments":
        scenarios, paid = _moment_scenarios(model, ambiguity, z, steepest)
    else:
        scenarios, paid = _sample_scenarios(model, ambiguity, z, assignment is not None)
    setups = _setup_outcomes(model, [0.0] * n if setup is None else list(setup), setup_range)
    choices = [[*scenario.outcomes, *setups] for scenario in scenarios]
    if (count := sum(np.prod([float(len(c)) for c in each]) for each in choices)) > MOST_DAYS:
        raise InputError(
            f"the referee would need {count:.0f} days, past its limit of {MOST_DAYS}; check a "
            "smaller version of the model"
        )
    threshold = model.addVar()
    for scenario, each in zip(scenarios, choices, strict=True):
        theta = model.addVar(lb=None)
        paid = paid + scenario.weight * theta
        for day in _allowed_days(each, n, ambiguity):
            charge = quicksum(outcome.charge for outcome in day)
            cost = _day_cost(model, x, day[:n], day[n:], rates, costs.overtime)
            model.addCons(theta + threshold + charge >= cost)
            model.addCons(theta + charge >= 0)
    value = model.addVar(plugin_options.get("name") or "")
    model.addCons(value >= threshold + paid * (1 / tail))
    return SimpleNamespace(value=value)


def _allowed_days(
    choices: list[list[Outcome]], n: int, ambiguity: Any
) -> Iterator[Sequence[Outcome]]:
    """Every combination of `choices` whose n visits keep the rules on no-shows."""
    streak, most = ambiguity.max_consecutive_no_shows, ambiguity.max_no_shows
    banned = "0" * (n + 1 if streak is None else streak + 1)
    for day in itertools.product(*choices):
        shows = "".join(str(outcome.show) for outcome in day[:n])
        if banned not in shows and (most is None or shows.count("0") <= most):
            yield day


def _day_cost(
    model: Model,
    x: list[Any],
    visits: Sequence[Outcome],
    setups: Sequence[Outcome],
    rates: list[Any],
    overtime: float,
) -> Any:
    """Add a copy of the queue for one day, and return the expression for its cost."""
    (wait, patient_wait, idle), backlog, cost = rates, 0.0, quicksum([])
    for i, (visit, setup) in enumerate(zip(visits, setups, strict=True)):
        cost += float(wait[i] + patient_wait[i] * visit.show) * backlog
        left, idled = model.addVar(), model.addVar()
        model.addCons(left - idled == backlog + visit.work + setup.work - x[i])
        backlog, cost = left, cost + float(idle[i]) * idled
    return cost + overtime * backlog


def _setup_outcomes(
    model: Model, means: list[Any], setup_range: tuple[float, float] | None
) -> list[list[Outcome]]:
    """The outcomes of each setup: either end of its range, with a price to hold its mean."""
    prices = [model.addVar(lb=None) for _ in means]
    return [
        [Outcome(1, factor * mean, (factor - 1) * price) for factor in setup_range or (1.0,)]
        for mean, price in zip(means, prices, strict=True)
    ]


def _moment_scenarios(
    model: Model, moments: Any, z: list[list[Any]], steepest: float
) -> tuple[list[RefereeScenario], Any]:
    """The one scenario of a set of moments, and what its prices pay.

    Each appointment has prices in every position.
    """
    if moments.sd is not None:
        raise InputError("the referee does not handle sd, which has no finite list of days")
    names = "mean", "low", "high", "show"
    mean, low, high, show = (np.resize(getattr(moments, k), len(z[0])).tolist() for k in names)
    limited, given_show = moments.deviation is not None, moments.mean_given_show
    deviation = np.resize(moments.deviation if limited else 0.0, len(mean)).tolist()
    options = [(1, lengths) for lengths in (low, high, *[mean] * limited)]
    if min(show) < 1:
        options += [(0, mean)] if given_show else [(0, lengths) for _, lengths in options]

    def price(there: Any, largest: float, signed: bool = True) -> Any:
        """A price that is 0 unless the appointment is `there`.

        `largest` is the most that any slope of the cost can call for.
        """
        variable = model.addVar(lb=None if signed else 0)
        if not isinstance(there, int) or not there:
            model.addCons(variable <= 10 * largest * there)
            model.addCons(variable >= -10 * largest * there)
        return variable

    outcomes, paid = [], quicksum([])
    for row in z:
        here = [a for a, there in enumerate(row) if not isinstance(there, int) or there]
        of_show = {a: price(row[a], steepest * high[a]) for a in here}
        of_mean = {a: price(row[a], steepest) for a in here}
        of_spread = {a: price(row[a], steepest * limited, False) if limited else 0.0 for a in here}
        paid += quicksum(deviation[a] * (show[a] if given_show else 1) * of_spread[a] for a in here)
        outcomes.append([
            Outcome(
                came,
                quicksum(came * lengths[a] * row[a] for a in here),
                quicksum(
                    (came - show[a]) * of_show[a]
                    + (lengths[a] - mean[a]) * of_mean[a]
                    + abs(lengths[a] - mean[a]) * of_spread[a]
                    for a in here
                ),
            )
            for came, lengths in options
        ])  # fmt: skip
    return [RefereeScenario(1.0, outcomes)], paid


def _sample_scenarios(
    model: Model, ball: Any, z: list[list[Any]], assigned: bool
) -> tuple[list[RefereeScenario], Any]:
    """A scenario per sample, and what the one price of moving pays."""
    weight, price, n = 1 / len(ball.samples), model.addVar(), len(z)
    if assigned and ball.radius:
        raise InputError("the referee takes an assignment with samples only at radius 0")
    low, high = (np.resize(end, n).tolist() for end in (ball.low, ball.high))

    def outcomes(sample: Sequence[float], i: int) -> list[Outcome]:
        if assigned:
            return [
                Outcome(1, quicksum(w * there for w, there in zip(sample, z[i], strict=True)), 0.0)
            ]
        options = {(int(sample[i] > 0), sample[i])}
        if ball.radius:
            options |= {
                (1, low[i]),
                (1, high[i]),
                *[(0, 0.0)] * (i not in (ball.always_show or ())),
            }
        return [Outcome(q, work, abs(work - sample[i]) * price) for q, work in sorted(options)]

    scenarios = [
        RefereeScenario(weight, [outcomes(sample, i) for i in range(n)]) for sample in ball.samples
    ]
    return scenarios, ball.radius * price
