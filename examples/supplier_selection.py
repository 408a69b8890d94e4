"""A whole study: three experts' words give weights, history gives demand, and both give a plan.

An order of castings is split among suppliers, trading cost against defects and late delivery.
Prices are quoted as (lowest, likeliest, highest). All data are made up, the experts' words too.
It ends in a report, a workbook, LaTeX tables and JSON, which it writes to the current folder.
"""

import pandas as pd
import pyomo.environ as pyo

import pyomo_fuzzy as fz

# How much more important the first goal of each pair is than the second.
JUDGEMENTS = {
    "buyer": {
        ("cost", "defects"): "moderate",
        ("cost", "late"): "strong",
        ("defects", "late"): "weak",
    },
    "engineer": {
        ("defects", "cost"): "weak",
        ("cost", "late"): "weak",
        ("defects", "late"): "moderate",
    },
    "planner": {
        ("cost", "defects"): "weak",
        ("cost", "late"): "equal",
        ("late", "defects"): "weak",
    },
}
MONTHLY_DEMAND = [1040, 980, 1110, 1210, 1075, 940, 1010, 1160, 1290, 1120, 1060, 1095]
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

weights = fz.ahp(JUDGEMENTS)

model = pyo.ConcreteModel()
model.suppliers = pyo.Set(initialize=list(OFFERS.index))
model.price = fz.FuzzyParam(model.suppliers, initialize=OFFERS["price"])
model.demand = fz.FuzzyParam(initialize=fz.FuzzyNumber.from_samples(MONTHLY_DEMAND))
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
model.enough = pyo.Constraint(expr=sum(model.order.values()) >= model.demand)

spend = pyo.sum_product(model.price, model.order) + total("contract fee", model.signed)
model.cost = fz.FuzzyGoal(expr=spend, sense=pyo.minimize)
model.defects = fz.FuzzyGoal(expr=total("defect rate", model.order), sense=pyo.minimize)
model.late = fz.FuzzyGoal(expr=total("late rate", model.order), target=45, limit=120)

# Order up to the 0.9 quantile of past demand, and count each price at its expected value.
model.decision = fz.FuzzyDecision(
    method=fz.TorabiHassini(gamma=0.6),
    weights=weights,
    reading=fz.Credibility(0.9),
    objective_reading=fz.Yager3(),
)

if __name__ == "__main__":
    solution = fz.solve(model)
    print(solution, end="\n\n")
    print(weights, end="\n\n")
    for supplier, order in model.order.items():
        print(f"{supplier:15}{order.value:6.0f}")
    print()
    for path in ("suppliers.html", "suppliers.xlsx", "suppliers.tex", "suppliers.json"):
        try:
            solution.save(path)
            print("Saved", path)
        except ImportError as missing_extra:
            print(f"Skipped {path}. {missing_extra}")
