"""A three-month plan with fuzzy demand and machine times, as an abstract model.

pyomo solve --solver=fuzzy production_planning.py production_planning.dat
"""

from pathlib import Path

import pyomo.environ as pyo

import pyomo_fuzzy as fz

model = pyo.AbstractModel()
model.products = pyo.Set()
model.months = pyo.Set()
model.margin = fz.FuzzyParam(model.products)
model.hours = fz.FuzzyParam(model.products, within=pyo.NonNegativeReals)
model.demand = fz.FuzzyParam(model.products, model.months)
model.holding_cost = pyo.Param(model.products)
model.regular_hours = pyo.Param(model.months)
model.overtime = pyo.Param(model.months)

model.make = pyo.Var(model.products, model.months, within=pyo.NonNegativeReals)
model.sell = pyo.Var(model.products, model.months, within=pyo.NonNegativeReals)
model.store = pyo.Var(model.products, model.months, within=pyo.NonNegativeReals)


def balance(m, p, t):
    carried = 0 if t == m.months.first() else m.store[p, m.months.prev(t)]
    return carried + m.make[p, t] == m.sell[p, t] + m.store[p, t]


def workload(m, t):
    return sum(m.hours[p] * m.make[p, t] for p in m.products) <= m.regular_hours[t]


def profit(m):
    return sum(m.margin[p] * m.sell[p, t] - m.holding_cost[p] * m.store[p, t] for p, t in m.sell)


model.balance = pyo.Constraint(model.products, model.months, rule=balance)
model.market = pyo.Constraint(
    model.products, model.months, rule=lambda m, p, t: m.sell[p, t] <= m.demand[p, t]
)
model.workload = fz.FuzzyConstraint(model.months, rule=workload, tolerance=model.overtime)
model.profit = fz.FuzzyGoal(rule=profit, sense=pyo.maximize)
model.stock = fz.FuzzyGoal(rule=lambda m: sum(m.store.values()), target=20, limit=150)
model.decision = fz.FuzzyDecision(alpha=0.7, reading="jimenez")

if __name__ == "__main__":
    plan = model.create_instance(str(Path(__file__).with_suffix(".dat")))
    print(fz.solve(plan), end="\n\n")
    print(f"{'make':12}" + "".join(f"{t:>8}" for t in plan.months))
    for p in plan.products:
        print(f"{p:12}" + "".join(f"{plan.make[p, t].value:8.1f}" for t in plan.months))
