"""What the presets measure."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

from benchmarks.clinic import SETTINGS
from benchmarks.outpatient import ORDERS, TRAINING

Data: TypeAlias = dict[str, Path]
"""The files of real data that the user has, by name."""

PEER_NAMES = ("highs", "scenario LP", "all orders", "rsome", "cone")
ANY = 0
"""The window of a problem with no limit on consecutive no-shows, K = n + 1."""


@dataclass(frozen=True)
class Case:
    """One measurement.

    Attributes:
        job: "solve", or one of the other jobs in `benchmarks.jobs`.
        variant: for a solve, the words that `instances.problem_of` reads.
        oracle: a name for `solve`, or "milp:" followed by "static" or "none".
    """

    job: str = "solve"
    n: int = 10
    window: int = 3
    variant: str = "plain"
    method: str = "auto"
    oracle: str = "auto"
    seed: int = 0


@dataclass(frozen=True)
class Target:
    """A ratio of two cases' times, and the range that it should lie in.

    `most_mb` is the most memory that the faster one's process may take.
    """

    name: str
    slow: Case
    fast: Case
    at_least: float | None = None
    at_most: float | None = None
    most_mb: int | None = None


ALGORITHM_1 = Case(method="iterative", oracle="milp")
GRID = Case(n=30, variant="grid")
BATCH = Case("batch", 2000)
SESSIONS = {
    "two grid sessions of 20": Case("embedded", 20, variant="2 grid"),
    "three linked grid sessions of 10": Case("embedded", 10, variant="3 linked grid"),
    "ten sessions of 10": Case("embedded", 10, variant="10"),
}


def _samples(n: int, variant: str, method: str = "auto") -> Case:
    """A case on a Wasserstein set, such as the variant "N=500 r=5"."""
    return Case(n=n, window=ANY, variant=variant, method=method)


def _orders(n: int, types: int, more: str = "", method: str = "auto") -> Case:
    """A case with a free order of n appointments, of so many types."""
    return Case(n=n, window=ANY, variant=f"types={types} {more}".strip(), method=method)


SCENARIO_LP = _samples(30, "N=500 r=0", "scenario LP")
MANY_SAMPLES, PLAN = _samples(20, "N=5000 r=0"), Case("plan", 25, variant="grid")
SAMPLE_TARGETS = [
    Target(
        "scenario LP / auto, n = 20, N = 5,000, r = 0",
        replace(MANY_SAMPLES, method="scenario LP"),
        MANY_SAMPLES,
        at_least=100,
    ),
    Target(
        "scenario LP / auto, n = 30, N = 500, r = 5",
        SCENARIO_LP,
        _samples(30, "N=500 r=5"),
        at_least=5,
    ),
    Target("the same on a grid", SCENARIO_LP, _samples(30, "N=500 r=5 grid"), at_least=3),
    *(
        Target(
            f"patient_wait / wait, n = 20, N = 500, r = {radius}",
            _samples(20, f"N=500 r={radius} patient_wait"),
            _samples(20, f"N=500 r={radius}"),
            at_most=5,
        )
        for radius in (0, 5)
    ),
    Target("N = 50,000 / 5,000", _samples(20, "N=50000 r=0"), MANY_SAMPLES, at_most=12),
]
ORDER_TARGETS = [
    Target("free / fixed order, n = 12", _orders(12, 12), _orders(12, 12, "fixed"), at_most=1000),
    Target("all orders / auto, n = 6", _orders(6, 6, method="all orders"), _orders(6, 6)),
]
SD_KINDS = (
    (3, "", ""),
    (3, "", " unbounded"),
    (ANY, "given_show ", " unbounded"),
    (ANY, "all_come ", " unbounded"),
)
"""The window, the words for both sets, and those for the one with `sd` alone."""
SD_TARGETS = [
    *(
        Target(
            f"{both}sd{only_sd} / deviation, n = {n}",
            Case(n=n, window=window, variant=f"{both}sd{only_sd}"),
            Case(n=n, window=window, variant=f"{both}deviation"),
            at_most=10,
        )
        for n in (20, 100)
        for window, both, only_sd in SD_KINDS
    ),
]
HIGHS = Case(n=100, window=ANY, method="highs")
CLOSED_FORM_TARGETS = [
    Target("HiGHS / auto, K = n + 1, n = 100", HIGHS, replace(HIGHS, method="auto"), at_least=500),
    Target(
        "arcs / auto, K = n + 1, n = 1,000",
        Case(n=1000, window=ANY, method="arcs"),
        Case(n=1000, window=ANY),
        at_least=20,
        most_mb=200,
    ),
    *(
        Target(f"cone program / sd, n = {n}", replace(case, method="cone"), case, at_least=ratio)
        for n, ratio in ((20, 1), (100, 20))
        for case in [Case(n=n, window=ANY, variant="all_come sd unbounded")]
    ),
    Target(
        "HiGHS / given a show on a grid, n = 100",
        HIGHS,
        Case(n=100, window=ANY, variant="given_show grid"),
        at_least=1,
    ),
]
MOMENT_TARGETS = [
    Target("Algorithm 1 with the MILP / auto, n = 10", ALGORITHM_1, Case(), at_least=1000),
    Target(
        "Algorithm 1 with the MILP / lazy, n = 10", ALGORITHM_1, Case(method="lazy"), at_least=100
    ),
    Target("RSOME / auto, n = 50", Case(n=50, method="rsome"), Case(n=50), at_least=100),
    Target("HiGHS / auto, n = 100", Case(n=100, method="highs"), Case(n=100), at_least=300),
    Target("compact MILP / auto, grid, n = 30", replace(GRID, method="compact"), GRID, at_least=3),
    Target("auto, n = 500 / n = 100", Case(n=500), Case(n=100), at_most=100),
    Target("auto, n = 1,000 / n = 500", Case(n=1000), Case(n=500), at_most=3),
    *(
        Target(f"{variant} / plain, n = 50", Case(n=50, variant=variant), Case(n=50), at_most=10)
        for variant in ("cvar", "limit", "patient_wait")
    ),
    *(
        Target(
            f"batch, {name}, 1 process / 2", replace(case, method="1"), replace(case, method="2")
        )
        for name, case in (("saved", BATCH), ("in memory", replace(BATCH, variant="unsaved")))
    ),
    *(
        Target(f"embedded auto / {other}, {name}", case, replace(case, method=other), at_most=2)
        for name, case in SESSIONS.items()
        for other in ("compact", "lazy")
    ),
    Target("log, 1,000,000 rows / 100,000", Case("log", 1_000_000), Case("log", 100_000)),
]
TARGETS = [
    *MOMENT_TARGETS,
    *SAMPLE_TARGETS,
    Target("plan as a process / scenario LP, n = 30, N = 500", PLAN, SCENARIO_LP, at_most=3),
    *ORDER_TARGETS,
    *SD_TARGETS,
    *CLOSED_FORM_TARGETS,
]
NEEDS = {"clinic": "hangu", "outpatient": "outpatient", "rooms": "surgery"}
"""The data that a suite needs."""

SCALING = [
    ("auto", "auto"),
    ("lazy", "auto"),
    ("lazy", "path"),
    ("iterative", "path"),
    ("compact", "auto"),
]


def suites(full: bool) -> dict[str, list[Case]]:
    """The cases of each suite, for seed 0."""
    in_preset = [
        t
        for t in MOMENT_TARGETS
        if full or (t.slow.job == "solve" and t.slow.n == t.fast.n == 10) or t.at_most == 10
    ]
    return {
        "targets": _cases(in_preset) + [replace(GRID, n=n) for n in (50, 80)] * full,
        "samples": _cases(SAMPLE_TARGETS if full else SAMPLE_TARGETS[1:3]),
        "orders": _cases(ORDER_TARGETS[:1]) + [*_cases(ORDER_TARGETS[1:]), *_order_cases()] * full,
        "sd": _cases(SD_TARGETS if full else SD_TARGETS[:1]),
        "closed": _cases(CLOSED_FORM_TARGETS if full else CLOSED_FORM_TARGETS[:1]),
        "scaling": [
            *_scaling((10, 20, 50, 100) if full else (10, 20)),
            *[Case(n=n) for n in (200, 500, 1000)] * full,
        ],
        "windows": [
            Case(n=20 if full else 8, window=window, variant=variant, method=method)
            for window, variant in ((2, "plain"), (ANY, "plain"), (2, "cvar"), (5, "plain"))
            for method in ("auto", "lazy", "compact", "hull")
            if method != "hull" or window in (2, ANY)
        ],
        "grid": [
            Case(n=n, variant="grid", method=method, oracle=oracle)
            for n in ((10, 20) if full else (6,))
            for method, oracle in SCALING
            if method != "lazy" or oracle != "auto"
        ],
        "clinic": [
            *(PLAN, SCENARIO_LP),
            *(
                Case("clinic", 12, variant=name, seed=k)
                for name in SETTINGS
                for k in range(12 if full else 1)
            ),
        ],
        "outpatient": [
            Case("order gain", seen, variant=order, seed=k)
            for seen in TRAINING
            for order in ORDERS
            for k in range(8 if full else 1)
        ],
        "rooms": [
            Case("rooms", n, variant=minutes)
            for n in ((20, 40, 60) if full else (20,))
            for minutes in ("480", "900")
        ],
    }


def _cases(targets: list[Target]) -> list[Case]:
    return [case for target in targets for case in (target.slow, target.fast)]


def _order_cases() -> Iterator[Case]:
    for n, types, more in ((12, 12, ""), (8, 8, "cvar"), (7, 7, "grid")):
        for method in ("auto", "lazy", "iterative", "compact"):
            yield _orders(n, types, more, method)
    for n, types in ((20, 20), (40, 5)):
        yield from (_orders(n, types, method=method) for method in ("auto", "lazy", "compact"))
    yield _orders(40, 40)


def _scaling(sizes: tuple[int, ...]) -> Iterator[Case]:
    for n in sizes:
        yield from (Case(n=n, method=method, oracle=oracle) for method, oracle in SCALING)
        yield Case(n=n, method="highs")
        if n <= 50:
            yield Case(n=n, method="rsome")


def seeded(cases: list[Case], seeds: int) -> list[Case]:
    """Each solve once per seed. The other jobs choose their only_sd seeds."""
    return [
        replace(case, seed=seed) if case.job in ("solve", "embedded", "plan", "rooms") else case
        for seed in range(seeds)
        for case in cases
    ]
