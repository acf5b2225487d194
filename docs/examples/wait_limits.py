"""The model chooses the order, and limits the mean wait of every single patient."""

from pyscipopt import Model, quicksum

import scip_dras as dras

names = ["scan", "new patient", "dressing", "review", "injection"]
visits = dras.Moments(
    mean=[30, 40, 20, 15, 10], low=[20, 20, 15, 5, 8], high=[60, 80, 30, 40, 15], show=0.9
)
horizon, longest_wait = 125, 8

model = Model()
model.hideOutput()
x = [model.addVar() for _ in names]
z = [[model.addVar(vtype="B") for _ in names] for _ in x]
model.addCons(quicksum(x) == horizon)
model.addConss([quicksum(line) == 1 for line in (*z, *zip(*z, strict=True))])

# The patient after the first i positions waits for as long as those alone would run over.
waits = [
    dras.add_worst_case_cost(model, x[:i], visits, dras.Costs(overtime=1), assignment=z[:i])
    for i in range(1, len(names))
]
model.addConss([wait.value <= longest_wait for wait in waits])

costs = dras.Costs(wait=1, idle=0.5, overtime=10)
cost = dras.add_worst_case_cost(model, x, visits, costs, assignment=z)
model.setObjective(cost.value)
model.optimize()

day, waited = cost.evaluate(), [0, *(wait.evaluate().objective for wait in waits)]
for arrival, a, minutes in zip(day.arrivals, day.order, waited, strict=True):
    print(f"{arrival:5.0f}  {names[a]:12} waits {minutes:.1f}")
print(f"longest mean wait {max(waited):.1f}, worst-case cost {day.objective:.2f}")
