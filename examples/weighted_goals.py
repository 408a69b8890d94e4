"""Two linear goals with stated ranges: what weights mean to max-min and to min-max."""

import pyomo.environ as pyo

import pyomo_fuzzy as fz

model = pyo.ConcreteModel()
model.x = pyo.Var(range(6), within=pyo.NonNegativeReals)


def dot(*row):
    return sum(row[j] * model.x[j] for j in model.x)


model.budget = pyo.Param(initialize=9, mutable=True)
model.cost = pyo.Constraint(expr=dot(3, 2, 3, 3, 2, 1) <= model.budget)
model.time = pyo.Constraint(expr=dot(0.1, 0.2, 0.2, 0.2, 0.2, 0.3) <= 1)
model.mix = pyo.Constraint(expr=model.x[0] + model.x[2] + model.x[3] == 3)
model.z1 = fz.FuzzyGoal(expr=dot(3, 1.5, 2, 2.5, 1, 0.5), target=9, limit=1, weight=0.6)
model.z2 = fz.FuzzyGoal(expr=sum(model.x.values()), target=4, limit=1, weight=0.4)
model.decision = fz.FuzzyDecision(method="min-max")

if __name__ == "__main__":
    print(fz.solve(model))
    for budget in (9, 10, 11):
        model.budget = budget
        print(f"\nbudget {budget}")
        print(fz.sweep(model, method=["max-min", fz.MaxMin(cap=False), "min-max"]))
