"""Split an order of castings among suppliers, trading cost against defects and late delivery.

Prices are quoted as (lowest, likeliest, highest). The data is made up.
"""

import pandas as pd
import pyomo.environ as pyo

import pyomo_fuzzy as fz

OFFERS = pd.DataFrame.from_dict(
    {
        "local foundry": [(54, 56, 60), 0.010, 0.02, 500, 1500],
        "regional mill": [(47, 50, 56), 0.022, 0.06, 700, 2000],
        "overseas plant": [(36, 41, 52), 0.045, 0.15, 900, 3500],
        "precision shop": [(62, 64, 66), 0.003, 0.07, 400, 1000],
        "broker": [(44, 52, 68), 0.035, 0.03, 600, 500],
    },
    orient="index",
    columns=["price", "defect rate", "late rate", "capacity", "contract fee"],
)
SMALLEST_ORDER = 150

model = pyo.ConcreteModel()
model.suppliers = pyo.Set(initialize=list(OFFERS.index))
model.price = fz.FuzzyParam(model.suppliers, initialize=OFFERS["price"])
model.order = pyo.Var(model.suppliers, within=pyo.NonNegativeReals)
model.signed = pyo.Var(model.suppliers, within=pyo.Binary)


def total(column, x):
    return sum(OFFERS.at[s, column] * x[s] for s in model.suppliers)


model.at_most = pyo.Constraint(
    model.suppliers, rule=lambda m, s: m.order[s] <= OFFERS.at[s, "capacity"] * m.signed[s]
)
model.at_least = pyo.Constraint(
    model.suppliers, rule=lambda m, s: m.order[s] >= SMALLEST_ORDER * m.signed[s]
)
model.contracts = pyo.Constraint(expr=sum(model.signed.values()) <= 3)
model.demand = fz.FuzzyConstraint(expr=sum(model.order.values()) >= 1200, tolerance=100)

spend = pyo.sum_product(model.price, model.order) + total("contract fee", model.signed)
model.cost = fz.FuzzyGoal(expr=spend, sense=pyo.minimize, weight=2)
model.defects = fz.FuzzyGoal(expr=total("defect rate", model.order), sense=pyo.minimize)
model.late = fz.FuzzyGoal(expr=total("late rate", model.order), target=45, limit=120)
model.decision = fz.FuzzyDecision(method=fz.TorabiHassini(gamma=0.6), reading=fz.Yager3())

if __name__ == "__main__":
    print(fz.solve(model), end="\n\n")
    for supplier, order in model.order.items():
        print(f"{supplier:15}{order.value:6.0f}")
