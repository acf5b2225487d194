"""The ways to solve a problem. Each has a file and an entry here."""

from __future__ import annotations

from scip_dras.engine.methods.arcs import ARCS
from scip_dras.engine.methods.comonotone import COMONOTONE
from scip_dras.engine.methods.explicit import COMPACT, HULL
from scip_dras.engine.methods.iterative import ITERATIVE
from scip_dras.engine.methods.lazy import LAZY
from scip_dras.engine.methods.newsvendors import NEWSVENDORS
from scip_dras.engine.methods.samples import SAMPLES
from scip_dras.engine.methods.task import Method, Task

METHODS: dict[str, Method] = {
    "newsvendors": NEWSVENDORS,
    "comonotone": COMONOTONE,
    "samples": SAMPLES,
    "arcs": ARCS,
    "lazy": LAZY,
    "iterative": ITERATIVE,
    "compact": COMPACT,
    "hull": HULL,
}


def automatic_method(task: Task) -> str:
    return next(name for name, method in METHODS.items() if method.suits(task))
