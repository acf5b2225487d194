"""Distributionally robust appointment scheduling for SCIP.

The model is that of Jiang, Shen and Zhang (2017), doi:10.1287/opre.2017.1656. The names exported
here and in `scip_dras.testing` are public; all other modules are private.
"""

from scip_dras.ambiguity.base import Ambiguity
from scip_dras.ambiguity.distribution import Distribution
from scip_dras.ambiguity.moments import Moments
from scip_dras.ambiguity.wasserstein import Wasserstein
from scip_dras.batch.many import Failure, solve_many
from scip_dras.certify.verify import Verification, verify
from scip_dras.engine.evaluation import evaluate
from scip_dras.engine.oracles.milp import MilpOracle
from scip_dras.engine.oracles.query import Oracle, Query
from scip_dras.engine.plugin.embed import add_worst_case_cost
from scip_dras.engine.plugin.handle import WorstCaseCost
from scip_dras.inputs.errors import InputError, SolverError
from scip_dras.model.certificate import Certificate
from scip_dras.model.costs import Costs
from scip_dras.model.problem import Limit, Problem
from scip_dras.model.result import CostSplit, LimitResult, Result
from scip_dras.model.risks import CVaR, Expectation
from scip_dras.model.stats import Progress, Stats
from scip_dras.planning.comparison import Standing, compare
from scip_dras.planning.fitting import fit
from scip_dras.planning.log import VisitLog
from scip_dras.planning.planner import Plan, plan
from scip_dras.planning.sampling import sample_days
from scip_dras.planning.selection import Trial
from scip_dras.planning.simulation import Measure, Simulation, simulate
from scip_dras.solver import solve

__version__ = "0.1.0"

__all__ = [
    "Ambiguity",
    "CVaR",
    "Certificate",
    "CostSplit",
    "Costs",
    "Distribution",
    "Expectation",
    "Failure",
    "InputError",
    "Limit",
    "LimitResult",
    "Measure",
    "MilpOracle",
    "Moments",
    "Oracle",
    "Plan",
    "Problem",
    "Progress",
    "Query",
    "Result",
    "Simulation",
    "SolverError",
    "Standing",
    "Stats",
    "Trial",
    "Verification",
    "VisitLog",
    "Wasserstein",
    "WorstCaseCost",
    "add_worst_case_cost",
    "compare",
    "evaluate",
    "fit",
    "plan",
    "sample_days",
    "simulate",
    "solve",
    "solve_many",
    "verify",
]
