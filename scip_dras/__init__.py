"""Distributionally robust appointment scheduling for SCIP.

The model is that of Jiang, Shen and Zhang (2017), doi:10.1287/opre.2017.1656. The names exported
here and in `scip_dras.testing` are public; all other modules are private.
"""

import importlib
from typing import TYPE_CHECKING

from scip_dras.ambiguity.base import Ambiguity
from scip_dras.ambiguity.distribution import Distribution
from scip_dras.ambiguity.moments import Moments
from scip_dras.ambiguity.no_shows import likely_no_show_run
from scip_dras.ambiguity.wasserstein import Wasserstein
from scip_dras.engine.evaluation import evaluate
from scip_dras.engine.oracles.milp import MilpOracle
from scip_dras.engine.oracles.query import Oracle, Query
from scip_dras.engine.plugin.cost import WorstCaseCost
from scip_dras.engine.plugin.embed import add_worst_case_cost
from scip_dras.inputs.errors import InputError, SolverError
from scip_dras.model.certificate import Certificate
from scip_dras.model.clinic import Clinic
from scip_dras.model.costs import Costs
from scip_dras.model.problem import Limit, Problem
from scip_dras.model.result import CostSplit, LimitResult, Result
from scip_dras.model.risks import CVaR, Expectation
from scip_dras.model.room_result import RoomSchedule, RoomsResult
from scip_dras.model.rooms import Room, RoomProblem
from scip_dras.model.rules import Rules
from scip_dras.model.stats import Progress, Stats
from scip_dras.planning.rivals.assumption import Assumption, assume
from scip_dras.planning.rivals.comparison import Standing, compare
from scip_dras.reports.report import Report
from scip_dras.reports.timetable import Entry
from scip_dras.simulation.days import sample_days
from scip_dras.simulation.statistics import Measure, Simulation
from scip_dras.simulation.timetable import simulate
from scip_dras.solver import solve, solve_rooms

# These load on first use, so that a plain solve starts quickly.
_LATE = {
    "batch.many": ("Failure", "solve_many"),
    "certify.verify": ("Verification", "verify"),
    "engine.plugin.iterative": ("IterativeResult", "optimize_iteratively"),
    "planning.evidence.backtest": ("BackTest",),
    "planning.history.habits": ("clinic_of",),
    "planning.evidence.gains": ("Gain",),
    "planning.length_curve": ("length_curve",),
    "planning.fitting.estimators": ("fit",),
    "planning.history.log": ("TypeSummary", "VisitLog"),
    "planning.plan": ("Plan",),
    "planning.from_log": ("plan",),
    "planning.fitting.cross_validation": ("Trial",),
    "readers.logs.preview": ("Preview", "preview_log"),
    "readers.logs.read": ("LogFile", "read_log"),
    "readers.logs.show_rates": ("read_show_rates",),
    "readers.logs.row_filter": ("Skip",),
    "reports.clinic_review": ("ClinicReview",),
    "reports.review": ("Review",),
    "requests.department": ("review",),
}
if TYPE_CHECKING:
    from scip_dras.batch.many import Failure, solve_many
    from scip_dras.certify.verify import Verification, verify
    from scip_dras.engine.plugin.iterative import IterativeResult, optimize_iteratively
    from scip_dras.planning.evidence.backtest import BackTest
    from scip_dras.planning.evidence.gains import Gain
    from scip_dras.planning.fitting.cross_validation import Trial
    from scip_dras.planning.fitting.estimators import fit
    from scip_dras.planning.from_log import plan
    from scip_dras.planning.history.habits import clinic_of
    from scip_dras.planning.history.log import TypeSummary, VisitLog
    from scip_dras.planning.length_curve import length_curve
    from scip_dras.planning.plan import Plan
    from scip_dras.readers.logs.preview import Preview, preview_log
    from scip_dras.readers.logs.read import LogFile, read_log
    from scip_dras.readers.logs.row_filter import Skip
    from scip_dras.readers.logs.show_rates import read_show_rates
    from scip_dras.reports.clinic_review import ClinicReview
    from scip_dras.reports.review import Review
    from scip_dras.requests.department import review
else:

    def __getattr__(name: str) -> object:
        for module, names in _LATE.items():
            if name in names:
                return getattr(importlib.import_module(f"scip_dras.{module}"), name)
        raise AttributeError(f"module 'scip_dras' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__version__ = "0.4.0"

__all__ = [
    "Ambiguity",
    "Assumption",
    "BackTest",
    "CVaR",
    "Certificate",
    "Clinic",
    "ClinicReview",
    "CostSplit",
    "Costs",
    "Distribution",
    "Entry",
    "Expectation",
    "Failure",
    "Gain",
    "InputError",
    "IterativeResult",
    "Limit",
    "LimitResult",
    "LogFile",
    "Measure",
    "MilpOracle",
    "Moments",
    "Oracle",
    "Plan",
    "Preview",
    "Problem",
    "Progress",
    "Query",
    "Report",
    "Result",
    "Review",
    "Room",
    "RoomProblem",
    "RoomSchedule",
    "RoomsResult",
    "Rules",
    "Simulation",
    "Skip",
    "SolverError",
    "Standing",
    "Stats",
    "Trial",
    "TypeSummary",
    "Verification",
    "VisitLog",
    "Wasserstein",
    "WorstCaseCost",
    "add_worst_case_cost",
    "assume",
    "clinic_of",
    "compare",
    "evaluate",
    "fit",
    "length_curve",
    "likely_no_show_run",
    "optimize_iteratively",
    "plan",
    "preview_log",
    "read_log",
    "read_show_rates",
    "review",
    "sample_days",
    "simulate",
    "solve",
    "solve_many",
    "solve_rooms",
    "verify",
]
