"""What waiting, idling and overtime cost."""

from __future__ import annotations

from dataclasses import dataclass

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import PerSlot, common_length, first, number, per_slot, settle, spread
from scip_dras.model.queue import Rates


@dataclass(frozen=True, kw_only=True)
class Costs:
    """Costs per unit of time. All but `overtime` may differ by slot.

    Attributes:
        wait: for the backlog at a slot's arrival time, whether or not its patient comes.
        patient_wait: for the same backlog, but only if the patient comes.
        idle: for time without work between a slot's arrival time and the next.
        overtime: for work past the horizon.
    """

    wait: PerSlot = 0.0
    patient_wait: PerSlot = 0.0
    idle: PerSlot = 0.0
    overtime: float = 0.0

    def __post_init__(self) -> None:
        settle(self, **{name: per_slot(name, value) for name, value in self._per_slot().items()})
        settle(self, overtime=number("overtime", self.overtime))
        rates = self._rates(common_length(self._per_slot()) or 1)
        if not (rates.wait.any() or rates.patient_wait.any() or rates.idle.any() or rates.overtime):
            raise InputError(
                "all costs are zero; give wait, patient_wait, idle or overtime a value above 0"
            )
        i = first(rates.idle[1:] > (rates.idle[:-1] + rates.wait[1:]) * (1 + 1e-12))
        if i is not None:
            raise InputError(
                f"idle of slot {i + 2} is {rates.idle[i + 1]:g}, more than idle of slot {i + 1} "
                f"({rates.idle[i]:g}) plus wait of slot {i + 2} ({rates.wait[i + 1]:g}), so the "
                "model would idle on purpose; lower that idle cost or raise that wait cost"
            )

    def _per_slot(self) -> dict[str, PerSlot]:
        return {"wait": self.wait, "patient_wait": self.patient_wait, "idle": self.idle}

    def _rates(self, n: int) -> Rates:
        wait, patient_wait, idle = (spread(v, n) for v in self._per_slot().values())
        return Rates(wait, patient_wait, idle, self.overtime)
