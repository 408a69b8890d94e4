"""Fuzzy costs, read by their expected intervals (Tarabia, Kassem and El-Badry, 2017)."""

import pyomo.environ as pyo

import pyomo_fuzzy as fz

model = pyo.ConcreteModel()
model.x = pyo.Var([1, 2], within=pyo.NonNegativeReals)
model.a = fz.FuzzyParam([1, 2], initialize={1: (0.5, 1, 1.5), 2: (1.8, 2, 3)})
model.b = fz.FuzzyParam([1, 2], initialize={1: (0, 2, 3), 2: (0, 1, 3)})
model.first = pyo.Constraint(expr=model.x[1] + model.x[2] >= 6)
model.second = pyo.Constraint(expr=2 * model.x[1] + model.x[2] >= 9)
model.f1 = fz.AlphaCutObjective(
    expr=pyo.sum_product(model.a, model.x), alpha="expected", end="both"
)
model.f2 = fz.AlphaCutObjective(
    expr=pyo.sum_product(model.b, model.x), alpha="expected", end="both"
)
model.decision = fz.FuzzyDecision(method="chebyshev")

if __name__ == "__main__":
    print(fz.solve(model))

    # The paper's answer, and the weights for which it stays optimal.
    model.f1.end = model.f2.end = "middle"
    stability = fz.solve(model, method="weighted-sum", weights={"f1": 1, "f2": 3}).stability()
    print("\nexpected values: x =", [round(x.value, 6) for x in model.x.values()])
    for name in ("f1", "f2"):
        low, high = stability.weight_range(name)
        print(f"weight of {name}: {low:g} to {high:g}")
