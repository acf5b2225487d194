"""The ways to solve a problem in a fixed order. Each has a file, and an entry in `METHODS`.

Start at `task`, which says what a method is given and what it hands back. `conclusion` turns that
into a certified result. Several methods share a `head_start` on a grid, an `uncut` master, or an
`embedded_model`.
"""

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
    """The name of the first method that suits the task."""
    return next(name for name, method in METHODS.items() if method.suits(task))
