"""The session lasts two hours, plus as many paid 30-minute blocks as are worth their price."""

from pyscipopt import Model, quicksum

import scip_dras as dras

visits = dras.Moments(mean=[25] * 6, low=15, high=45, show=0.85, max_consecutive_no_shows=2)
costs = dras.Costs(wait=1, idle=0.5, overtime=4)
block_price = 60

model = Model()
model.hideOutput()
blocks = model.addVar(vtype="I", ub=6)
x = [model.addVar() for _ in range(6)]
model.addCons(quicksum(x) == 120 + 30 * blocks)

cost = dras.add_worst_case_cost(model, x, visits, costs)
model.setObjective(cost.value + block_price * blocks)
model.optimize()

print(f"{model.getVal(blocks):.0f} extra blocks, total {model.getObjVal():.2f}")
