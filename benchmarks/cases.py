"""What the presets measure."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from benchmarks.clinic import SETTINGS
from scip_dras.engine.oracles.formulation import FAMILIES

ANY = 0
"""The window of a problem with no limit on consecutive no-shows, K = n + 1."""


@dataclass(frozen=True)
class Case:
    """One measurement.

    Attributes:
        job: "solve", or one of the other jobs in `benchmarks.jobs`.
        oracle: a name for `solve`, or "milp:" followed by "static", "none" or one family.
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
    """A ratio of two cases' times, and the range that it should lie in."""

    name: str
    slow: Case
    fast: Case
    at_least: float | None = None
    at_most: float | None = None


ALGORITHM_1 = Case(method="iterative", oracle="milp")
GRID = Case(n=30, variant="grid")
BATCH = Case("batch", 2000)
SESSIONS = {
    "ten grid sessions of 10": Case("embedded", 10, variant="10 grid"),
    "four grid sessions of 20": Case("embedded", 20, variant="4 grid"),
    "four linked grid sessions of 10": Case("embedded", 10, variant="4 linked grid"),
    "ten sessions of 10": Case("embedded", 10, variant="10"),
}
TARGETS = [
    Target("Algorithm 1 with the MILP / auto, n = 10", ALGORITHM_1, Case(), at_least=1000),
    Target(
        "Algorithm 1 with the MILP / lazy, n = 10", ALGORITHM_1, Case(method="lazy"), at_least=100
    ),
    Target("RSOME / auto, n = 50", Case(n=50, method="rsome"), Case(n=50), at_least=100),
    Target("HiGHS / auto, n = 100", Case(n=100, method="highs"), Case(n=100), at_least=100),
    Target("compact MILP / auto, grid, n = 30", replace(GRID, method="compact"), GRID, at_least=3),
    Target("auto, n = 500 / n = 100", Case(n=500), Case(n=100), at_most=100),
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

DECOMPOSITIONS = [(m, o) for m in ("lazy", "iterative") for o in ("path", "milp", "enumerate")]
SCALING = [
    ("auto", "auto"),
    ("lazy", "auto"),
    ("lazy", "path"),
    ("iterative", "path"),
    ("compact", "auto"),
]


def suites(full: bool) -> dict[str, list[Case]]:
    """The cases of each suite, for seed 0."""
    small = 8 if full else 5
    in_preset = [
        t
        for t in TARGETS
        if full or (t.slow.job == "solve" and t.slow.n == t.fast.n == 10) or t.at_most == 10
    ]
    return {
        "targets": [case for t in in_preset for case in (t.slow, t.fast)]
        + [replace(GRID, n=50)] * full,
        "oracles": [
            Case(n=small, variant=variant, method=method, oracle=oracle)
            for variant in ("plain", "cvar")
            for method, oracle in DECOMPOSITIONS
        ],
        "inequalities": [
            Case(n=6 if full else 4, method="iterative", oracle=oracle)
            for oracle in ("milp", *(f"milp:{how}" for how in ("static", "none", *FAMILIES)))
        ],
        "scaling": [
            *_scaling((10, 20, 50, 100) if full else (10, 20)),
            *[Case(n=n) for n in (200, 500)] * full,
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
            Case("plan", 12),
            *(
                Case("clinic", 12, variant=name, seed=k)
                for name in SETTINGS
                for k in range(12 if full else 1)
            ),
        ],
    }


def _scaling(sizes: tuple[int, ...]) -> Iterator[Case]:
    for n in sizes:
        yield from (Case(n=n, method=method, oracle=oracle) for method, oracle in SCALING)
        yield Case(n=n, method="highs")
        if n <= 50:
            yield Case(n=n, method="rsome")


def seeded(cases: list[Case], seeds: int) -> list[Case]:
    """Each solve once per seed. The other jobs choose their own seeds."""
    return [
        replace(case, seed=seed) if case.job in ("solve", "embedded") else case
        for seed in range(seeds)
        for case in cases
    ]
