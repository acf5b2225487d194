"""A nurse's tour and its appointment times, with subtour cuts of our own beside the plugin's."""

from itertools import permutations

import networkx as nx
import numpy as np
from pyscipopt import SCIP_RESULT, Model, Sepa, quicksum

import scip_dras as dras

names = ["mill", "harbour", "chapel", "orchard", "station", "school"]
places = np.array([(2, 24), (27, 3), (5, 28), (25, 7), (22, 2), (8, 22), (15, 15)])
minutes = np.linalg.norm(places[:, None] - places, axis=2).round()  # The mean of each drive.
visits = dras.Moments([30, 45, 25, 40, 30, 35], low=20, high=[50, 80, 35, 60, 55, 45])
n = depot = len(names)
horizon = 290


class Subtours(Sepa):
    """Cuts off fractional tours in which too little leads from the depot to some patients."""

    def sepaexeclp(self):
        used, result = nx.DiGraph(), SCIP_RESULT.DIDNOTFIND
        for leg, share in driven.items():
            used.add_edge(*leg, capacity=max(self.model.getSolVal(None, share), 0))
        for patient in range(n):
            flow, (reached, stranded) = nx.minimum_cut(used, depot, patient)
            if flow < 0.99:
                row = self.model.createEmptyRowSepa(self, lhs=1, rhs=None, local=False)
                for (origin, target), share in driven.items():
                    if origin in reached and target in stranded:
                        self.model.addVarToRow(row, share, 1)
                self.model.addCut(row)
                self.model.releaseRow(row)
                result = SCIP_RESULT.SEPARATED
        return {"result": result}


model = Model()
model.hideOutput()
x = [model.addVar() for _ in names]
z = [[model.addVar(vtype="B") for _ in names] for _ in x]
model.addCons(quicksum(x) == horizon)
model.addConss([quicksum(line) == 1 for line in (*z, *zip(*z, strict=True))])

# `leaving[i][a, b]` is 1 if the nurse drives from a to b after position i.
between = list(permutations(range(n), 2))
leaving = [{leg: model.addVar() for leg in between} for _ in x[1:]]
for i, legs in enumerate(leaving):
    for patient in range(n):
        model.addCons(quicksum(v for (a, _), v in legs.items() if a == patient) == z[i][patient])
        model.addCons(
            quicksum(v for (_, b), v in legs.items() if b == patient) == z[i + 1][patient]
        )
driven = {leg: model.addVar(vtype="B") for leg in between}
model.addConss([driven[leg] == quicksum(legs[leg] for legs in leaving) for leg in between])
driven |= {(depot, patient): z[0][patient] for patient in range(n)}
leaving.append({(patient, depot): z[-1][patient] for patient in range(n)})
model.includeSepa(Subtours(), "subtours", "connects the patients to the depot", freq=1)

drives = [quicksum(minutes[leg] * share for leg, share in legs.items()) for legs in leaving]
costs = dras.Costs(wait=1, idle=0.5, overtime=3)
cost = dras.add_worst_case_cost(
    model, x, visits, costs, assignment=z, setup=drives, setup_range=(0.7, 1.8)
)
first_drive = quicksum(minutes[depot, patient] * z[0][patient] for patient in range(n))
driving = first_drive + quicksum(drives)
model.setObjective(cost.value + 2 * driving)
model.optimize()

day = cost.evaluate()
for arrival, patient in zip(day.arrivals, day.order, strict=True):
    print(f"{arrival:5.0f}  {names[patient]}")
print(f"{model.getVal(driving):.0f} minutes of driving, worst-case cost {day.objective:.2f}")
