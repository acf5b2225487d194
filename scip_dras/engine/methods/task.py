"""What a method is given, and what it hands back."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from scip_dras.engine.master.search import MasterSearch
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.oracles.query import Oracle
from scip_dras.engine.scaling import Instance
from scip_dras.engine.stopping import StopReason
from scip_dras.inputs.values import Floats
from scip_dras.model.certificate import Witness
from scip_dras.model.problem import Problem


@dataclass(frozen=True, eq=False)
class Task:
    """What a method is asked to solve. `instance` is the problem in internal units."""

    problem: Problem
    instance: Instance
    oracle: Oracle
    gap: float
    monitor: Monitor


@dataclass(frozen=True, eq=False)
class DirectProof:
    """The proof that a method has without a search, in the user's units.

    Attributes:
        witnesses: they prove its bound.
        ceiling: an upper bound on its schedule's worst case, and the prices that prove it.
    """

    witnesses: tuple[Witness, ...]
    ceiling: tuple[float, Floats] | None = None


@dataclass(frozen=True, eq=False)
class Finding:
    """A method's best answer, in internal units.

    Attributes:
        allowances: the best schedule that meets the limits.
        bound: the lower bound; infinite once the limits are shown to be impossible.
        stopped: why the method was cut short, if it was.
        search: the search that it ran before any branching, if it ran one.
        witnessed: whether the witnesses prove the bound although there is a grid.
        direct_proof: the proof, if the method has one without a search.
    """

    allowances: Floats | None = None
    bound: float = 0.0
    stopped: StopReason | None = None
    search: MasterSearch | None = None
    witnessed: bool = False
    direct_proof: DirectProof | None = None


def _never(task: Task) -> bool:
    return False


@dataclass(frozen=True)
class Method:
    """A way to solve a problem.

    Attributes:
        run: raises `InputError` for a task that it cannot handle, and names a method that can.
        suits: whether `auto` should choose it. The first that suits is taken.
        takes_oracle: whether it asks the oracle. If not, it refuses one that it would ignore.
    """

    run: Callable[[Task], Finding]
    suits: Callable[[Task], bool] = _never
    takes_oracle: bool = False
