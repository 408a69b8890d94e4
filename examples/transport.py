"""The least cost of a transport problem with fuzzy costs, supplies and demands (Liu and Kao).

The data were recalled and the results recomputed; neither was checked against the paper.
"""

import pyomo.environ as pyo

import pyomo_fuzzy as fz

COST = {(1, 1): 10, (1, 2): 50, (1, 3): 80, (2, 1): (60, 70, 80, 90), (2, 2): 60, (2, 3): 20}
SUPPLY = {1: (70, 90, 100), 2: (40, 60, 70, 80)}
DEMAND = {1: (30, 40, 50, 70), 2: (20, 30, 40, 50), 3: (40, 50, 80)}

model = pyo.ConcreteModel()
model.sources, model.sinks = pyo.RangeSet(2), pyo.RangeSet(3)
model.rate = fz.FuzzyParam(model.sources, model.sinks, initialize=COST)
model.supply = fz.FuzzyParam(model.sources, initialize=SUPPLY)
model.demand = fz.FuzzyParam(model.sinks, initialize=DEMAND)
model.ship = pyo.Var(model.sources, model.sinks, within=pyo.NonNegativeReals)
model.sent = pyo.Constraint(model.sources, rule=lambda m, i: sum(m.ship[i, :]) == m.supply[i])
model.received = pyo.Constraint(model.sinks, rule=lambda m, j: sum(m.ship[:, j]) == m.demand[j])
model.cost = pyo.Objective(expr=pyo.sum_product(model.rate, model.ship))

# A solve gives one end of one cut: here the lowest cost at the level 0.5.
model.decision = fz.FuzzyDecision(reading=fz.Possibility(0.5), recourse=True)

if __name__ == "__main__":
    print(fz.solve(model), end="\n\n")
    cost = fz.optimal_value(model, levels=[0.2, 0.5, 0.7, 0.8])
    print(cost, end="\n\n")
    # Supply must equal demand, so the dearest data are at no corner of the supports.
    worst = cost.highest(0)
    for data in (model.supply, model.demand):
        print(f"dearest {data.name}:", [round(amount) for amount in worst.value(data).values()])
