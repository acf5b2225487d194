"""How the clinic runs, as far as the user asks to plan for it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.requests import kinds
from scip_dras.requests.options import SWITCH, Question, given, option
from scip_dras.simulation.clinic.clinic import Clinic

if TYPE_CHECKING:
    from scip_dras.planning.log import VisitLog


@dataclass(frozen=True)
class ClinicOptions:
    servers: int | None = option(
        Question.CLINIC, kinds.COUNT, "How many share one queue.", "Clinicians with one queue"
    )
    late_start: float | str | None = option(
        Question.CLINIC,
        kinds.or_auto(kinds.MINUTES),
        "How late the servers start; auto draws from the log's sessions.",
        "Starts late by",
    )
    walk_ins: float | None = option(
        Question.CLINIC,
        kinds.NUMBER,
        "Mean number of patients per session who have no booking.",
        "Walk-ins per session",
    )
    walk_ins_first: bool | None = option(
        Question.CLINIC, SWITCH, "See walk-ins ahead of booked patients.", "Walk-ins go first"
    )

    def clinic(self, log: VisitLog) -> Clinic:
        """Patients are unpunctual if the log was read with their arrivals."""
        from scip_dras.planning.findings import clinic_of

        fields, found = given(self, *vars(self)), clinic_of(log)
        if log.arrived is not None and log.booked is None:
            raise InputError(
                f"give {setting('booked')}, as {setting('arrived')} shows lateness only against it"
            )
        if self.late_start == "auto":
            if log.booked is None or log.start is None:
                raise InputError(
                    f"{setting('late_start', 'auto')} needs booked and real start times; name them "
                    f"with {setting('booked')} and {setting('start_column')}, or give minutes"
                )
            fields["late_start"] = found.late_start
        if self.walk_ins_first and not (self.walk_ins or found.walk_ins):
            raise InputError(f"{setting('walk_ins_first', True)} needs {setting('walk_ins')}")
        return Clinic(lateness=found.lateness, **fields)
