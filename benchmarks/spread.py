"""`python -m benchmarks.spread`: `sd` against `deviation`, and against a cone program."""

from __future__ import annotations

import statistics
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import click
import numpy as np

import scip_dras as dras
from benchmarks.cone import cone_optimum
from benchmarks.instances import standard
from benchmarks.jobs import timed

SD, DEVIATION = 0.15, 0.12
"""As shares of the mean. They are in the ratio of a normal distribution's."""

OPEN = {"low": None, "high": None}
KINDS: dict[str, tuple[int | None, dict[str, Any], dict[str, Any]]] = {
    "Standard": (3, {}, {}),
    "No range": (3, {}, OPEN),
    "No range, any no-shows": (None, {}, OPEN),
    "The same, given a show": (None, {"mean_given_show": True}, OPEN),
    "No range, all come": (None, {"show": 1}, OPEN),
}
"""The window, the changes to both sets, and those to the one with `sd` alone."""


def pair(kind: str, n: int, seed: int) -> tuple[dras.Problem, dras.Problem]:
    """A standard problem with `sd`, and the same with `deviation`."""
    window, shared, own = KINDS[kind]
    problem = standard(n, window, seed)
    assert isinstance(problem.ambiguity, dras.Moments)
    visits = replace(problem.ambiguity, **shared)
    mean = np.array(visits.mean)
    sets = replace(visits, sd=SD * mean, **own), replace(visits, deviation=DEVIATION * mean)
    return replace(problem, ambiguity=sets[0]), replace(problem, ambiguity=sets[1])


def certified(problem: dras.Problem) -> tuple[float, float]:
    """The time and the value of a solve, which must pass `verify`."""
    seconds, result = timed(lambda: dras.solve(problem))
    if result.status != "optimal" or not (check := dras.verify(problem, result)):
        raise RuntimeError(result.status if result.status != "optimal" else check.failures)
    return seconds, result.objective


def tables(sizes: Sequence[int], seeds: int) -> Iterator[str]:
    """The lines of both tables, with medians over the seeds."""
    yield "| Case | n | `sd` | `deviation` | Ratio | Largest ratio |\n" + "|---" * 6 + "|"
    for kind in KINDS:
        for n in sizes:
            times = [[certified(own)[0] for own in pair(kind, n, k)] for k in range(seeds)]
            slow, fast = np.median(times, axis=0)
            ratios = [sd / deviation for sd, deviation in times]
            ratio = f"{statistics.median(ratios):.1f} | {max(ratios):.1f}"
            yield f"| {kind} | {n} | {slow:.3f} | {fast:.3f} | {ratio} |"
    yield "\n| n | `solve` | Clarabel | Largest relative difference |\n" + "|---" * 4 + "|"
    for n in sizes:
        runs = np.array([_with_cone(pair("No range, all come", n, k)[0]) for k in range(seeds)])
        ours, cone, _ = np.median(runs, axis=0)
        yield f"| {n} | {ours:.3f} | {cone:.3f} | {runs[:, 2].max():.0e} |"


def _with_cone(problem: dras.Problem) -> tuple[float, float, float]:
    (ours, value), (cone, optimum) = certified(problem), timed(lambda: cone_optimum(problem))
    return ours, cone, abs(value / optimum - 1)


@click.command()
@click.option("--slots", "sizes", type=click.IntRange(1), multiple=True, default=(20, 100))
@click.option("--seeds", type=click.IntRange(1), default=3, show_default=True)
def main(sizes: tuple[int, ...], seeds: int) -> None:
    """Measure, and print the tables. Run nothing beside it."""
    for problem in pair("Standard", max(sizes), 0):
        dras.solve(problem)  # Loads the libraries.
    for line in tables(sizes, seeds):
        click.echo(line)


if __name__ == "__main__":
    main()
