"""What the benchmark of embedded models measures."""

from __future__ import annotations

from benchmarks.cases import Case

METHODS = "auto", "lazy", "iterative", "compact", "highs"

_SIZES = {
    "template": {"given": ("6", "12", "13"), "paper": ("6", "9", "11"), "samples": ("6", "7", "8")},
    "route": {"given": ("4", "8", "12"), "paper": ("4", "6", "8"), "samples": ("4", "6", "7")},
    "week": dict.fromkeys(("given", "paper", "samples"), ("3 8", "4 12", "5 12")),
    "blocks": dict.fromkeys(("given", "paper", "samples"), ("6 2", "10 2", "12 3")),
}
MODELS = [
    f"{family} {size} {known}"
    for family, sets in _SIZES.items()
    for known, sizes in sets.items()
    for size in sizes
]
SMALL = MODELS[::3]

PROOFS = "template 12 given", "template 13 given", "week 4 12 given", "week 5 12 given"
"""Those whose proofs are compared with the release's."""

FIRST_GAPS = "week 5 12 paper", "week 10 20 given"
"""Those whose time to a gap of 1% is compared with `compact`'s."""

ROUTES = "route 12 given", "route 15 given"

TARGET_SECONDS = 60.0
"""The least time that every method gets on the models above, which have targets."""

MILP_MODELS = "week 1 8 paper", "week 2 8 paper", "week 3 8 paper"
PLOTTED = "template 13 given", "route 12 given", "week 5 12 paper", "blocks 12 3 given"


def case(name: str, method: str = "auto", oracle: str = "auto") -> Case:
    return Case("model", 0, 0, name, method, oracle)


def seconds_for(name: str, time_limit: float) -> float:
    """The time limit for a model, which is longer if it has a target."""
    has_target = name in (*PROOFS, *FIRST_GAPS, *ROUTES)
    return max(time_limit, TARGET_SECONDS) if has_target else time_limit


def cases(full: bool) -> list[Case]:
    """Every method on every model, then the cases that only a target needs."""
    chosen = [case(name, method) for name in (MODELS if full else SMALL) for method in METHODS]
    for name in MILP_MODELS if full else MILP_MODELS[:1]:
        ways = [(method, oracle) for oracle in ("path", "milp") for method in ("lazy", "iterative")]
        chosen += [case(name, *way) for way in ways]
    if full:
        chosen += [case(name, "released") for name in (*PROOFS, *FIRST_GAPS)]
        chosen += [case(name, method) for name in FIRST_GAPS for method in ("auto", "compact")]
        chosen += map(case, ROUTES)
    return chosen
