"""Arrivals on a 5-minute grid, with time windows for some patients."""

from itertools import pairwise

from pyscipopt import Model

import scip_dras as dras

visits = dras.Moments(mean=[20, 15, 15, 25, 15, 20], low=8, high=40, show=0.85, deviation=5)
costs = dras.Costs(wait=1, idle=0.5, overtime=2)
windows = {2: (45, 60), 4: (0, 75)}  # slot, from 0: earliest and latest arrival

model = Model()
model.hideOutput()
arrivals = [0] + [5 * model.addVar(vtype="I") for _ in range(5)]
for slot, (earliest, latest) in windows.items():
    model.addCons(earliest <= (arrivals[slot] <= latest))
allowances = [later - earlier for earlier, later in pairwise([*arrivals, 120])]
for allowance in allowances:
    model.addCons(allowance >= 0)

cost = dras.add_worst_case_cost(model, allowances, visits, costs)
model.setObjective(cost.value)
model.optimize()

result = cost.evaluate()
print(f"arrivals {result.arrivals.round()}, worst-case cost {result.objective:.2f}")
