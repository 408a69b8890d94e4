"""A goal on a ratio of linear expressions, solved exactly and then by its tangent plane."""

import pyomo.environ as pyo

import pyomo_fuzzy as fz

NUMERATOR = (2.16, 1.095, 1.4, 1.7, 0.69, 0.544, 1.3, 0.64, 1.7, 1.34, 0.64, 2.04)
DENOMINATOR = (0.1, 0.2, 0.2, 0.2, 0.2, 0.3, 0.2, 0.1, 0.2, 0.1, 0.2, 0.2)
COST = (3, 2, 3, 3, 2, 1, 2, 3, 4, 3, 2, 1)

model = pyo.ConcreteModel()
model.x = pyo.Var(range(12), within=pyo.NonNegativeReals)
top, bottom, cost = (
    sum(row[j] * model.x[j] for j in model.x) for row in (NUMERATOR, DENOMINATOR, COST)
)
model.budget = pyo.Constraint(expr=cost <= 15)
model.capacity = pyo.Constraint(expr=bottom <= 1.6)
model.total = pyo.Constraint(expr=sum(model.x.values()) >= 6)
model.ratio = fz.FuzzyGoal(expr=top / bottom, sense=pyo.maximize, target=20, tolerance=5)

if __name__ == "__main__":
    print(fz.solve(model), end="\n\n")
    print(fz.solve(pyo.TransformationFactory("fuzzy.taylor").create_using(model)))
