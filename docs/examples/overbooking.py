"""More requests than fit into the session. The model chooses whom to accept, and in what order."""

from itertools import pairwise

from pyscipopt import Model, quicksum

import scip_dras as dras

requests = dras.Moments(
    mean=[20, 20, 30, 30, 15, 45, 25],
    low=[15, 10, 20, 15, 10, 30, 20],
    high=[30, 45, 40, 70, 25, 80, 35],
    show=[0.9, 0.6, 0.95, 0.7, 0.5, 0.85, 0.8],
    mean_given_show=True,
)
fees = [60, 60, 90, 90, 45, 120, 70]  # earned if the patient comes
horizon, positions = 120, 7

model = Model()
model.hideOutput()
x = [model.addVar() for _ in range(positions)]
z = [[model.addVar(vtype="B") for _ in fees] for _ in x]
taken = [quicksum(row) for row in z]
accepted = [quicksum(row[a] for row in z) for a in range(len(fees))]
model.addCons(quicksum(x) == horizon)
model.addConss([count <= 1 for count in taken + accepted])
# Empty positions come first and get no time, so that nobody is charged for waiting in them.
model.addConss([earlier <= later for earlier, later in pairwise(taken)])
model.addConss([length <= horizon * used for length, used in zip(x, taken, strict=True)])

costs = dras.Costs(wait=1, idle=0.5, overtime=3)
cost = dras.add_worst_case_cost(model, x, requests, costs, assignment=z)
income = quicksum(f * s * count for f, s, count in zip(fees, requests.show, accepted, strict=True))
model.setObjective(income - cost.value, "maximize")
model.optimize()

day = cost.evaluate()
for arrival, a in zip(day.arrivals, day.order, strict=True):
    if a >= 0:
        print(f"{arrival:5.0f}  request {a}")
print(f"{(day.order >= 0).sum()} accepted, worst-case profit {model.getObjVal():.2f}")
