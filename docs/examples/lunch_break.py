"""Two sessions share the day from 08:00 to 13:00, and the model places the lunch break."""

from pyscipopt import Model, quicksum

import scip_dras as dras

sessions = {
    "morning": dras.Moments(mean=[30] * 5, low=15, high=50, show=0.9),
    "afternoon": dras.Moments(mean=[25] * 4, low=15, high=40, show=0.75),
}
costs = dras.Costs(wait=1, idle=0.5, overtime=3)

model = Model()
model.hideOutput()
lunch = 15 * model.addVar(vtype="I", lb=8, ub=14)  # starts from 10:00 to 11:30, lasts 45 minutes
lengths = {"morning": lunch, "afternoon": 300 - 45 - lunch}

terms = {}
for name, visits in sessions.items():
    x = [model.addVar() for _ in visits.mean]
    model.addCons(quicksum(x) == lengths[name])
    terms[name] = dras.add_worst_case_cost(model, x, visits, costs, name=name)
    if name == "morning":  # On the worst fifth of days, it overruns by 90 at most.
        overrun = dras.add_worst_case_cost(model, x, visits, dras.Costs(overtime=1), dras.CVaR(0.8))
        model.addCons(overrun.value <= 90)

model.setObjective(quicksum(term.value for term in terms.values()))
model.optimize()

print(f"lunch starts after {model.getVal(lunch):.0f} minutes")
for name, term in terms.items():
    print(f"{name}: worst-case cost {term.evaluate().objective:.2f}")
