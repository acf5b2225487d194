"""Distributionally robust appointment scheduling for SCIP.

The model is that of Jiang, Shen and Zhang (2017), doi:10.1287/opre.2017.1656. The names exported
here and in `scip_dras.testing` are public; all other modules are private.
"""

from scip_dras.ambiguity.moments import Moments
from scip_dras.ambiguity.wasserstein import Wasserstein
from scip_dras.batch.many import Failure, solve_many
from scip_dras.certify.verify import verify
from scip_dras.engine.oracles.milp import MilpOracle
from scip_dras.engine.oracles.query import Oracle, Query
from scip_dras.engine.plugin.embed import add_worst_case_cost
from scip_dras.engine.plugin.handle import WorstCaseCost
from scip_dras.engine.worst_case import evaluate
from scip_dras.inputs.errors import InputError, SolverError
from scip_dras.model.costs import Costs
from scip_dras.model.problem import Limit, Problem
from scip_dras.model.result import Result
from scip_dras.model.risks import CVaR, Expectation
from scip_dras.planning.comparison import compare
from scip_dras.planning.fitting import fit
from scip_dras.planning.log import VisitLog
from scip_dras.planning.planner import plan
from scip_dras.planning.sampling import sample_days
from scip_dras.planning.simulation import simulate
from scip_dras.solver import solve

__version__ = "0.1.0"

__all__ = [
    "CVaR",
    "Costs",
    "Expectation",
    "Failure",
    "InputError",
    "Limit",
    "MilpOracle",
    "Moments",
    "Oracle",
    "Problem",
    "Query",
    "Result",
    "SolverError",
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
