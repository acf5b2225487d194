"""The model chooses the order, under precedences and the patients' time windows."""

from pyscipopt import Model, quicksum

import scip_dras as dras

names = ["scan", "scan result", "new patient", "dressing", "review", "injection"]
visits = dras.Moments(
    mean=[30, 15, 40, 20, 15, 10],
    low=[20, 10, 20, 15, 5, 8],
    high=[60, 25, 80, 30, 40, 15],
    show=[0.95, 0.95, 0.8, 0.9, 0.7, 0.9],
)
horizon, n = 140, len(names)
before = [("scan", "scan result"), ("injection", "dressing")]
windows = {"new patient": (0, 60), "review": (45, horizon)}  # earliest and latest arrival

model = Model()
model.hideOutput()
x = [model.addVar() for _ in range(n)]
z = [[model.addVar(vtype="B") for _ in names] for _ in x]
model.addCons(quicksum(x) == horizon)
model.addConss([quicksum(row) == 1 for row in z])
model.addConss([quicksum(row[a] for row in z) == 1 for a in range(n)])

for first, second in before:
    a, b = names.index(first), names.index(second)
    for i in range(n):  # By any position, the second has come only if the first came earlier.
        model.addCons(quicksum(row[b] for row in z[: i + 1]) <= quicksum(row[a] for row in z[:i]))
earliest, latest = zip(*(windows.get(name, (0, horizon)) for name in names), strict=True)
for i, row in enumerate(z):
    model.addCons(quicksum(x[:i]) >= quicksum(t * v for t, v in zip(earliest, row, strict=True)))
    model.addCons(quicksum(x[:i]) <= quicksum(t * v for t, v in zip(latest, row, strict=True)))

costs = dras.Costs(wait=1, idle=0.5, overtime=3)
cost = dras.add_worst_case_cost(model, x, visits, costs, assignment=z)
model.setObjective(cost.value)
model.optimize()

day = cost.evaluate()
for arrival, a in zip(day.arrivals, day.order, strict=True):
    print(f"{arrival:5.0f}  {names[a]}")
print(f"worst-case cost {day.objective:.2f}")
