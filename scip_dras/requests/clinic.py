"""How the clinic runs, as far as the user asks to plan for it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.model.clinic import Clinic
from scip_dras.requests import kinds
from scip_dras.requests.options import SWITCH, Topic, given, option
from scip_dras.requests.template import after_start

if TYPE_CHECKING:
    from scip_dras.planning.history.log import VisitLog


@dataclass(frozen=True)
class ClinicOptions:
    """The options that describe how sessions run."""

    servers: int | None = option(
        Topic.CLINIC, kinds.COUNT, "How many share one queue.", "Clinicians with one queue"
    )
    late_start: float | str | None = option(
        Topic.CLINIC,
        kinds.or_auto(kinds.MINUTES),
        "How late the servers start; auto draws from the log's sessions.",
        "Starts late by",
    )
    walk_ins: float | None = option(
        Topic.CLINIC,
        kinds.NUMBER,
        "Mean number of patients per session who have no booking.",
        "Walk-ins per session",
    )
    walk_ins_first: bool | None = option(
        Topic.CLINIC, SWITCH, "See walk-ins ahead of booked patients.", "Walk-ins go first"
    )
    walk_ins_until: float | None = option(
        Topic.CLINIC,
        kinds.CLOCK,
        "When walk-ins stop coming. By default at the end of a session of given length.",
        "Walk-ins come until",
    )
    speed_up: float | str | None = option(
        Topic.CLINIC,
        kinds.or_auto(kinds.SHARE),
        "How much shorter a visit is for each patient who waits, up to four; auto reads it from "
        "the log.",
        "Speed-up per waiting patient",
    )

    def clinic(self, log: VisitLog, start: float) -> Clinic:
        """The clinic to plan for, with each "auto" read from the log.

        Patients come as in the log, if it has their arrivals or sees them before their time.
        """
        from scip_dras.planning.history.habits import clinic_of

        fields, shown = given(self, *vars(self)), clinic_of(log)
        if log.arrived is not None and log.booked is None:
            raise InputError(
                f"give {setting('booked')}, as {setting('arrived')} shows lateness only against it"
            )
        for name in ("late_start", "speed_up"):
            if fields.get(name) != "auto":
                continue
            if log.booked is None or log.start is None:
                raise InputError(
                    f"{setting(name, 'auto')} needs booked and real start times; name them with "
                    f"{setting('booked')} and {setting('start_column')}, or give a number"
                )
            fields[name] = getattr(shown, name)
        if self.walk_ins_first and not (self.walk_ins or shown.walk_ins):
            raise InputError(f"{setting('walk_ins_first', True)} needs {setting('walk_ins')}")
        if self.walk_ins_until is not None:
            if not self.walk_ins:
                raise InputError(f"{setting('walk_ins_until')} needs {setting('walk_ins')}")
            fields["walk_ins_until"] = after_start(start, self.walk_ins_until, "walk_ins_until")
        return Clinic(lateness=shown.lateness, **fields)
