"""A state machine that does to a model what modellers do, and compares it with `compact`."""

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule
from pyscipopt import SCIP_PARAMSETTING, SCIP_RESULT, SCIP_STAGE, Conshdlr, quicksum

import scip_dras as dras
from tests.engine.plugin.stops import Alarm
from tests.engine.plugin.test_embedding import quiet

pytestmark = pytest.mark.filterwarnings("ignore:SCIP's reoptimisation")

SLOTS, LAST_TICK, STEP = 3, 14, 10
SETS = [
    dras.Moments([30, 40, 35], [20, 25, 20], [50, 60, 55], 0.8),
    dras.Moments([25, 20, 45], 10, 60, [0.5, 0.9, 0.6], 1, deviation=6),
    dras.Moments([25, 35, 30], 15, 55, 0.7, mean_given_show=True),
    dras.Wasserstein([[30, 0, 45], [20, 50, 25], [0, 35, 40]], 4, 15, 60),
]
COSTS = [dras.Costs(wait=1, idle=0.5, overtime=3), dras.Costs(patient_wait=2, idle=1, overtime=1)]
RISKS = [dras.Expectation(), dras.CVaR(0.7)]
sessions = st.integers(0, 1)
terms = st.tuples(sessions, *map(st.sampled_from, (SETS, COSTS, RISKS)))
weights = st.lists(st.sampled_from([1.0, 0.0, 0.25, 3.0]), min_size=6, max_size=6)
rows = st.tuples(
    st.integers(0, 3), sessions, st.integers(0, SLOTS - 1), st.sampled_from([1, -1, 4])
)
SAFETY_NET = {"limits/time": 60, "limits/totalnodes": 20_000}
"""A stall ends in one of these limits."""


class Day:
    """Two sessions of free length, with terms, and rows that tie a term to an allowance."""

    def __init__(self, grid, **way):
        self.model, self.way, self.terms = quiet(), way, []
        self.ticks, self.x = [], []
        for _ in range(2):
            ticks = [
                self.model.addVar("", "I" if grid else "C", ub=LAST_TICK) for _ in range(SLOTS)
            ]
            self.ticks += ticks
            self.x.append([STEP * (b - a) for a, b in zip([0, *ticks], ticks, strict=False)])
            for allowance in self.x[-1]:
                self.model.addCons(allowance >= 0)

    def add_term(self, session, *measure):
        self.terms.append(
            dras.add_worst_case_cost(self.model, self.x[session], *measure, **self.way)
        )

    def side(self, row):
        term, session, slot, factor = row
        return self.terms[term % len(self.terms)].value + factor * self.x[session][slot]

    def objective(self, weights):
        lengths = (quicksum(x) for x in self.x)
        parts = (*lengths, *(term.value for term in self.terms))
        return quicksum(weight * part for weight, part in zip(weights, parts, strict=False))


class LazyRows(Conshdlr):
    """The user's own handler, which adds its rows only once they are violated."""

    def __init__(self, model):
        self.rows = []
        model.includeConshdlr(
            self, "own", "the user's rows", enfopriority=-10, chckpriority=-10, needscons=False
        )

    def broken(self, solution):
        value = self.model.getSolVal
        return [(side, cap) for side, cap in self.rows if value(solution, side) > cap + 1e-3]

    def conscheck(self, constraints, solution, *flags):
        return {"result": SCIP_RESULT.INFEASIBLE if self.broken(solution) else SCIP_RESULT.FEASIBLE}

    def consenfolp(self, *arguments):
        for side, cap in (broken := self.broken(None)):
            self.model.addCons(side <= cap)
        return {"result": SCIP_RESULT.CONSADDED if broken else SCIP_RESULT.FEASIBLE}

    def consenfops(self, *arguments):
        return {"result": SCIP_RESULT.INFEASIBLE if self.broken(None) else SCIP_RESULT.FEASIBLE}

    def conslock(self, *arguments):
        pass


class Modelling(RuleBasedStateMachine):
    @initialize(
        way=st.sampled_from([{}, {"method": "lazy"}, {"oracle": "path"}]),
        grid=st.booleans(),
        habit=st.sampled_from(["plain", "late rows", "own handler", "reoptimise"]),
        heuristics=st.booleans(),
        first=st.lists(terms, min_size=1, max_size=2),
    )
    def build(self, way, grid, habit, heuristics, first):
        self.day, self.grid, self.habit = Day(grid, **way), grid, habit
        self.model = self.day.model
        self.alarm = Alarm(self.model)
        self.lazy_rows = LazyRows(self.model) if habit == "own handler" else None
        if habit == "reoptimise":
            self.model.enableReoptimization()
        if habit != "plain":  # SCIP needs this for any row that it is not told about in advance.
            self.model.setParam("misc/allowstrongdualreds", False)
            self.model.setParam("misc/allowweakdualreds", False)
            self.model.setParam("misc/usesymmetry", 0)
        if not heuristics:
            self.model.setHeuristics(SCIP_PARAMSETTING.OFF)
        self.terms, self.rows, self.late_rows, self.weights = [], [], [], [1.0] * 6
        self.held = False
        for term in first:
            self.add_term(term)

    def at(self, *stages):
        return self.model.getStage() in [getattr(SCIP_STAGE, stage) for stage in stages]

    def editable(self):
        return self.habit != "reoptimise" or self.at("PROBLEM")

    def twin(self):
        """The same model with `compact`, built and solved in one go."""
        twin = Day(self.grid, method="compact")
        for term in self.terms:
            twin.add_term(*term)
        for row, cap in self.rows + self.late_rows:
            twin.model.addCons(twin.side(row) <= cap)
        twin.model.setObjective(twin.objective(self.weights))
        twin.model.optimize()
        return twin

    def biting(self, row, depth):
        """The row for good, with a cap that cuts off the optimum if there is one."""
        row, twin = (row[0] % len(self.terms), *row[1:]), self.twin()
        solved = twin.model.getStatus() == "optimal"
        return row, round(twin.model.getVal(twin.side(row)) - depth, 1) + 0.0137 if solved else 0

    def optimize(self, limits=None):
        self.model.setParams(SAFETY_NET | {"limits/nodes": -1} | (limits or {}))
        self.model.optimize()
        self.alarm.left = 0
        assert not any(term.error for term in self.day.terms)

    @precondition(lambda self: self.editable())
    @rule()
    def free_transform(self):
        self.model.freeTransform()
        self.late_rows = []

    @precondition(lambda self: self.editable() and len(self.terms) < 4)
    @rule(term=terms)
    def add_term(self, term):
        if not self.at("PROBLEM"):
            with pytest.raises(dras.InputError, match="freeTransform"):
                self.day.add_term(*term)
            self.free_transform()
        self.day.add_term(*term)
        self.terms.append(term)
        self.model.setObjective(self.day.objective(self.weights))

    @precondition(lambda self: self.editable())
    @rule(row=rows, depth=st.sampled_from([2, 15]))
    def add_row(self, row, depth):
        self.free_transform()
        row, cap = self.biting(row, depth)
        self.rows.append((row, cap))
        if self.lazy_rows:
            self.lazy_rows.rows.append((self.day.side(row), cap))
        else:
            self.model.addCons(self.day.side(row) <= cap)

    @precondition(lambda self: self.habit in ("plain", "late rows") and not self.held)
    @rule(term=st.integers(0, 3), offset=st.sampled_from([0, 5e-7, -5e-7, 1e-3, -2e-2]))
    def hold_at_its_optimum(self, term, offset):
        """As when ranking two objectives: at the optimum, a rounding off it, or clearly off it."""
        self.free_transform()
        row, weights = (term % len(self.terms), 0, 0, 0), self.weights
        self.change_objective(np.eye(6)[2 + row[0]].tolist())
        self.optimize()
        if self.model.getStatus() == "optimal":
            cap, self.held = self.model.getObjVal() + offset, True
            self.free_transform()
            self.rows.append((row, cap))
            self.model.addCons(self.day.side(row) <= cap)
        self.change_objective(weights)
        self.solve()

    # Under reoptimisation, a late row gives false optima in SCIP alone.
    @precondition(lambda self: self.habit in ("late rows", "own handler"))
    @precondition(lambda self: self.at("PROBLEM", "PRESOLVED", "SOLVING"))
    @rule(row=rows, depth=st.sampled_from([2, 15]))
    def add_late_row(self, row, depth):
        """SCIP keeps the solutions that it has, so the row must let them be."""
        if self.at("PROBLEM"):
            self.model.presolve()
        row, cap = self.biting(row, depth)
        side = self.day.side(row)
        if not self.at("SOLVED") and all(known[side] <= cap for known in self.model.getSols()):
            self.model.addCons(side <= cap)
            self.late_rows.append((row, cap))

    @rule(weights=weights)
    def change_objective(self, weights):
        self.weights = weights
        if self.editable():
            self.free_transform()
            self.model.setObjective(self.day.objective(weights))
        else:
            self.optimize()
            self.model.freeReoptSolve()
            self.model.chgReoptObjective(self.day.objective(weights))

    @precondition(lambda self: self.at("PROBLEM"))
    @rule()
    def presolve(self):
        self.model.presolve()

    @precondition(lambda self: self.editable())
    @rule(ticks=st.lists(st.integers(0, LAST_TICK), min_size=2 * SLOTS, max_size=2 * SLOTS))
    def give_a_start(self, ticks):
        self.free_transform()
        start = self.model.createSol()
        for tick, value in zip(
            self.day.ticks, np.sort(np.reshape(ticks, (2, -1))).flat, strict=True
        ):
            start[tick] = value
        for term in self.day.terms:
            term.complete(start)
            assert start[term.value] == pytest.approx(term.evaluate(start).objective, rel=1e-6)
        if all(start[self.day.side(row)] <= cap for row, cap in self.rows):
            assert self.model.checkSol(start, original=True)
        self.model.addSol(start)

    @precondition(lambda self: self.habit != "reoptimise")
    @rule(nodes=st.integers(1, 3))
    def stop_at_a_node(self, nodes):
        self.optimize({"limits/nodes": nodes})

    @precondition(lambda self: self.habit != "reoptimise")
    @rule(after=st.integers(1, 25))
    def run_out_of_time(self, after):
        self.alarm.run_out_of_time(after)
        self.optimize()

    @precondition(lambda self: self.habit != "reoptimise")
    @rule(after=st.integers(1, 25))
    def restart(self, after):
        self.alarm.restart(after)
        self.solve()

    @rule()
    def solve(self):
        self.optimize()
        model, twin = self.model, self.twin().model
        assert model.getStatus() == twin.getStatus()
        if twin.getStatus() == "optimal":
            assert model.getObjVal() == pytest.approx(twin.getObjVal(), rel=1e-5, abs=1e-2)
            for term in self.day.terms:
                assert term.evaluate().objective <= model.getVal(term.value) * (1 + 1e-5) + 1e-4
            for row, cap in self.rows + self.late_rows:
                assert model.getVal(self.day.side(row)) <= cap + 2e-3

    def teardown(self):
        if hasattr(self, "weights"):
            self.solve()
            self.model.free()


TestModelling = pytest.mark.slow(Modelling.TestCase)
TestModelling.settings = settings(stateful_step_count=10)
