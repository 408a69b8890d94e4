"""A fully fuzzy LP: the profits, the rows and the amounts to make are all triangles.

The data are those of an example by Kumar, Kaur and Singh (2011).
"""

import pyomo.environ as pyo

import pyomo_fuzzy as fz

USE = {(1, 1): (0, 1, 2), (1, 2): (1, 2, 3), (2, 1): (1, 2, 3), (2, 2): (0, 1, 2)}

model = pyo.ConcreteModel()
model.products, model.resources = pyo.RangeSet(2), pyo.RangeSet(2)
model.margin = fz.FuzzyParam(model.products, initialize={1: (1, 2, 3), 2: (2, 3, 4)})
model.use = fz.FuzzyParam(model.resources, model.products, initialize=USE)
model.stock = fz.FuzzyParam(model.resources, initialize={1: (1, 10, 27), 2: (2, 11, 28)})
model.make = fz.FuzzyVar(model.products)
model.profit = pyo.Objective(expr=pyo.sum_product(model.margin, model.make), sense=pyo.maximize)


@model.Constraint(model.resources)
def enough(m, i):
    return sum(m.use[i, j] * m.make[j] for j in m.products) <= m.stock[i]


if __name__ == "__main__":
    print(fz.solve(model), end="\n\n")
    # The highest mode, and of those plans the narrowest.
    solution = fz.solve(model, objective_reading=fz.Lexicographic((0, 1, 0), (1, 0, -1)))
    print(f"by mode, then width: {solution.fuzzy_value(model.profit):.4g}")
