"""What a plan adds to its result, for programs."""

from __future__ import annotations

from typing import Any

from scip_dras.inputs.naming import reworded
from scip_dras.inputs.records import plain
from scip_dras.model.clinic import causes_in
from scip_dras.planning.evidence.backtest import BackTest
from scip_dras.planning.evidence.gains import Gain
from scip_dras.planning.plan import Plan
from scip_dras.readers.logs.read import LogFile
from scip_dras.reports.report import Report
from scip_dras.reports.wording import for_clinic
from scip_dras.requests.options import as_flag
from scip_dras.simulation.statistics import Simulation


def details(plan: Plan, file: LogFile, report: Report) -> dict[str, Any]:
    """The keys that `plan --json` prints beside those of the result."""
    skipped = [plain(skip) | {"reason": reworded(skip.reason, as_flag)} for skip in file.skipped]
    data = {
        "chosen": plan.chosen.name,
        "beats_equal_slots": plan.beats_equal_slots,
        "trials": plan.trials,
        "log": {"rows": file.rows, "columns": file.columns, "skipped": skipped},
        "summary": plan.summary,
        "sessions": plan.sessions,
        "horizon": plan.problem.horizon,
        "turnover": plan.turnover,
        "advised_horizon": plan.advised_horizon,
        "outcomes": {name: _figures(outcome) for name, outcome in report.outcomes.items()},
        "curve": [
            {"horizon": length, **_figures(outcome)} for length, outcome in report.curve.items()
        ],
        "gains": {name: _gain(gain) for name, gain in plan.gains.items()},
        "late_start": plan.late_start,
        "backtest": plan.backtest and _backtest(plan.backtest),
        "warnings": [for_clinic(warning, report.start) for warning in plan.warnings],
        "causes": [
            {"name": name, "now": _figures(now), "without": _figures(without), "replayed": replayed}
            for name, now, without, replayed in plan.causes
        ],
    }
    data |= {"verdict": plan.verdict, "question": plan.question}
    if plan.beats_today is not None:
        data |= {"booked_arrivals": plan.booked_arrivals, "beats_today": plan.beats_today}
    if plan.fixed_order:
        data |= {"order": plan.order, "fixed_order": plan.fixed_order}
        data["free_order"] = plan.free_order
    if causes_in(plan.clinic):
        data["clinic"] = plan.clinic
    if plan.without_rules:
        data["without_rules"] = _figures(plan.without_rules)
    if plan.capacity:
        data["capacity"] = [
            {"booked": row.booked, "seen": row.seen, "allowed": row.allowed}
            | {"chosen": row.booked == len(plan.order), **_figures(row.run)}
            for row in plan.capacity
        ]
    if plan.frontier:
        data["frontier"] = [
            {"overtime_cost": ratio, "chosen": ratio == 0}
            | {key: value for key, value in _figures(outcome).items() if key != "cost"}
            for ratio, outcome in plan.frontier.points.items()
        ]
    return plain(data)


def _figures(outcome: Simulation) -> dict[str, float]:
    return {
        "waiting_per_patient": outcome.waiting_per_patient,
        "idling": outcome.idling.mean,
        "overtime": outcome.overtime.mean,
        "finish": outcome.finish.mean,
        "overrun": outcome.runs_over.mean,
        "cost": outcome.cost.mean,
        "waiting_per_walk_in": outcome.waiting_per_walk_in,
    }


def _gain(gain: Gain) -> dict[str, Any]:
    savings = {name: getattr(gain, name)._asdict() for name in ("waiting", "overtime", "cost")}
    return vars(gain) | savings


def _backtest(test: BackTest) -> dict[str, Any]:
    replays = {"observed": test.observed, "replayed": test.replayed, "retimed": test.retimed}
    outcomes = {name: outcome and _figures(outcome) for name, outcome in replays.items()}
    gain = {"gain": test.gain, "interval": test.interval, "flattery": test.flattery}
    return {"sessions": test.sessions, **outcomes, **gain}
