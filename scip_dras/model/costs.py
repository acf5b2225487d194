"""What waiting, idling and overtime cost."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import (
    PerSlot,
    common_length,
    first,
    number,
    per_slot,
    pick,
    shown,
    spread,
    store,
)
from scip_dras.model.queue import Rates


@dataclass(frozen=True, kw_only=True)
class Costs:
    """Costs per unit of time. All but `overtime` may differ by slot.

    Attributes:
        wait: for the backlog at a slot's arrival time, whether or not its patient comes.
        patient_wait: for the same backlog, but only if the patient comes.
        idle: for time without work between a slot's arrival time and the next.
        overtime: for work past the horizon.

    Raises:
        InputError: if a cost is negative, all are zero, lists differ in length, or `idle` rises
            from one slot to the next by more than `wait`.

    Examples:
        >>> import scip_dras as dras
        >>> dras.Costs(wait=[1, 2], overtime=10)
        Costs(wait=(1.0, 2.0), patient_wait=0.0, idle=0.0, overtime=10.0)
    """

    wait: PerSlot = 0.0
    patient_wait: PerSlot = 0.0
    idle: PerSlot = 0.0
    overtime: float = 0.0

    def __post_init__(self) -> None:
        store(self, **{name: per_slot(name, value) for name, value in slot_costs(self).items()})
        store(self, overtime=number("overtime", self.overtime))
        rates = rates_of(self, common_length(slot_costs(self)) or 1)
        if not (rates.wait.any() or rates.patient_wait.any() or rates.idle.any() or rates.overtime):
            raise InputError(
                "all costs are zero; give wait, patient_wait, idle or overtime a value above 0",
                field="wait",
            )
        i = first(rates.idle[1:] > (rates.idle[:-1] + rates.wait[1:]) * (1 + 1e-12))
        if i is not None:
            raise InputError(
                f"idle of slot {i + 2} is {rates.idle[i + 1]:g}, more than idle of slot {i + 1} "
                f"({rates.idle[i]:g}) plus wait of slot {i + 2} ({rates.wait[i + 1]:g}), so the "
                "model would idle on purpose; lower that idle cost or raise that wait cost"
            )


DEFAULT_COSTS = {"wait": 1.0, "patient_wait": 0.0, "idle": 0.5, "overtime": 10.0}
"""Per minute, for tables and logs that come without costs."""


def slot_costs(costs: Costs) -> dict[str, PerSlot]:
    """The costs that may differ by slot."""
    return {"wait": costs.wait, "patient_wait": costs.patient_wait, "idle": costs.idle}


def rates_of(costs: Costs, n: int) -> Rates:
    """The costs as arrays of n."""
    wait, patient_wait, idle = (spread(value, n) for value in slot_costs(costs).values())
    return Rates(wait, patient_wait, idle, costs.overtime)


def costs_of(costs: Costs, chosen: Sequence[int]) -> Costs:
    """The costs of these appointments in this order. `idle` stays with the position."""
    idle = pick(costs.idle, range(len(chosen)))
    wait, patient_wait = pick(costs.wait, chosen), pick(costs.patient_wait, chosen)
    return replace(costs, wait=wait, patient_wait=patient_wait, idle=idle)


def check_one_idle_cost(costs: Costs) -> None:
    """Refuse idle costs that differ by slot, for problems whose appointments can move.

    Such a list could follow either the appointments or the positions.
    """
    if isinstance(costs.idle, tuple) and len(set(costs.idle)) > 1:
        raise InputError(
            f"idle is {shown(costs.idle)}, but appointments can change places; give one number"
        )
