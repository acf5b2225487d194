"""What a plan adds to its result, for programs."""

from __future__ import annotations

from typing import Any

from scip_dras.inputs.naming import reworded
from scip_dras.inputs.records import plain
from scip_dras.model.clinic import causes_in
from scip_dras.planning.evidence.backtest import BackTest
from scip_dras.planning.evidence.gains import Gain
from scip_dras.planning.outcome import Plan
from scip_dras.readers.logs.read import LogFile
from scip_dras.reports.report import Report
from scip_dras.reports.wording import for_clinic
from scip_dras.requests.options import as_flag
from scip_dras.simulation.statistics import Simulation


def details(made: Plan, file: LogFile, report: Report) -> dict[str, Any]:
    skipped = [plain(skip) | {"reason": reworded(skip.reason, as_flag)} for skip in file.skipped]
    data = {
        "chosen": made.chosen.name,
        "beats_equal_slots": made.beats_equal_slots,
        "trials": made.trials,
        "log": {"rows": file.rows, "columns": file.columns, "skipped": skipped},
        "summary": made.summary,
        "sessions": made.sessions,
        "horizon": made.problem.horizon,
        "turnover": made.turnover,
        "advised_horizon": made.advised_horizon,
        "outcomes": {name: _outcome(run) for name, run in report.outcomes.items()},
        "curve": [{"horizon": length, **_outcome(run)} for length, run in report.curve.items()],
        "gains": {name: _gain(gain) for name, gain in made.gains.items()},
        "late_start": made.late_start,
        "backtest": made.backtest and _backtest(made.backtest),
        "warnings": [for_clinic(warning, report.start) for warning in made.warnings],
        "causes": [
            {"name": name, "now": _outcome(now), "without": _outcome(without), "replayed": replayed}
            for name, now, without, replayed in made.causes
        ],
    }
    data |= {"verdict": made.verdict, "question": made.question}
    if made.beats_today is not None:
        data |= {"booked_arrivals": made.booked_arrivals, "beats_today": made.beats_today}
    if made.fixed_order:
        data |= {"order": made.order, "fixed_order": made.fixed_order}
        data["free_order"] = made.free_order
    if causes_in(made.clinic):
        data["clinic"] = made.clinic
    if made.without_rules:
        data["without_rules"] = _outcome(made.without_rules)
    if made.capacity:
        data["capacity"] = [
            {"booked": row.booked, "seen": row.seen, "allowed": row.allowed}
            | {"chosen": row.booked == len(made.order), **_outcome(row.run)}
            for row in made.capacity
        ]
    if made.frontier:
        data["frontier"] = [
            {"overtime_cost": ratio, "chosen": ratio == 0}
            | {key: value for key, value in _outcome(run).items() if key != "cost"}
            for ratio, run in made.frontier.points.items()
        ]
    return plain(data)


def _outcome(run: Simulation) -> dict[str, float]:
    return {
        "waiting_per_patient": run.waiting_per_patient,
        "idling": run.idling.mean,
        "overtime": run.overtime.mean,
        "finish": run.finish.mean,
        "overrun": run.runs_over.mean,
        "cost": run.cost.mean,
        "waiting_per_walk_in": run.waiting_per_walk_in,
    }


def _gain(gain: Gain) -> dict[str, Any]:
    savings = {name: getattr(gain, name)._asdict() for name in ("waiting", "overtime", "cost")}
    return vars(gain) | savings


def _backtest(test: BackTest) -> dict[str, Any]:
    runs = {"observed": test.observed, "replayed": test.replayed, "retimed": test.retimed}
    outcomes = {name: run and _outcome(run) for name, run in runs.items()}
    gain = {"gain": test.gain, "interval": test.interval, "flattery": test.flattery}
    return {"sessions": test.sessions, **outcomes, **gain}
