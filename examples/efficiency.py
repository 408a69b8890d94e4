"""Data envelopment analysis with fuzzy inputs and outputs (Kao and Liu), under variable returns.

The data were recalled and the results recomputed; neither was checked against the paper.
"""

import pyomo.environ as pyo

import pyomo_fuzzy as fz

INPUT = {"A": (11, 12, 14), "B": 30, "C": 40, "D": (45, 47, 52, 55)}
OUTPUT = {"A": 10, "B": (12, 13, 14, 16), "C": 11, "D": (12, 15, 19, 22)}


def growth_model(unit):
    """How many times a unit's output a mix of the units makes from its input: 1 / efficiency."""
    m = pyo.ConcreteModel()
    m.units = pyo.Set(initialize=list(INPUT))
    m.used = fz.FuzzyParam(m.units, initialize=INPUT)
    m.made = fz.FuzzyParam(m.units, initialize=OUTPUT)
    m.share = pyo.Var(m.units, within=pyo.NonNegativeReals)
    m.factor = pyo.Var(within=pyo.NonNegativeReals)
    m.whole = pyo.Constraint(expr=sum(m.share.values()) == 1)
    m.no_more_input = pyo.Constraint(expr=pyo.sum_product(m.used, m.share) <= m.used[unit])
    m.more_output = pyo.Constraint(expr=pyo.sum_product(m.made, m.share) >= m.factor * m.made[unit])
    m.growth = pyo.Objective(expr=m.factor, sense=pyo.maximize)
    return m


# A solve gives one end of one cut: here the most that C could grow, at the level 0.5.
model = growth_model("C")
model.decision = fz.FuzzyDecision(reading=fz.Possibility(0.5), recourse=True)

if __name__ == "__main__":
    print(fz.solve(model), end="\n\n")
    print("unit  efficiency at 0     at 0.5              at 1")
    for unit in INPUT:
        growth = fz.optimal_value(growth_model(unit), levels=3)
        cuts = (growth.cut(alpha) for alpha in growth.levels)
        print(f"{unit:5}", "    ".join(f"{1 / high:.4f} to {1 / low:.4f}" for low, high in cuts))
