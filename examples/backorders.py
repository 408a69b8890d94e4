"""Stock with backorders over six months: each order follows the demand seen so far, by a rule.

Demand is (lowest, likeliest, highest). The data is made up.
"""

import pyomo.environ as pyo

import pyomo_fuzzy as fz

USUAL_DEMAND = {1: 60, 2: 80, 3: 120, 4: 140, 5: 100, 6: 70}
PRICE, HOLDING, LATE = 10, 1, 4

model = pyo.ConcreteModel()
model.months = pyo.RangeSet(6)
model.demand = fz.FuzzyParam(
    model.months, initialize={t: (0.75 * d, d, 1.25 * d) for t, d in USUAL_DEMAND.items()}
)
model.order = pyo.Var(model.months, bounds=(0, 125))
model.stock = pyo.Var(model.months, within=pyo.NonNegativeReals)
model.backlog = pyo.Var(model.months, within=pyo.NonNegativeReals)


@model.Constraint(model.months)
def balance(m, t):
    opening = m.stock[t - 1] - m.backlog[t - 1] if t > 1 else 0
    return opening + m.order[t] - m.demand[t] == m.stock[t] - m.backlog[t]


model.all_delivered = pyo.Constraint(expr=model.backlog[6] == 0)
model.cost = pyo.Objective(
    expr=sum(
        PRICE * model.order[t] + HOLDING * model.stock[t] + LATE * model.backlog[t]
        for t in model.months
    )
)

# An order is placed before its month's demand is known. Stock and backlog take up what is left.
orders = [
    fz.Adapt(model.order[t], to=[model.demand[s] for s in model.months if s < t])
    for t in model.months
]
model.decision = fz.FuzzyDecision(
    reading=fz.Credibility(0.9), recourse=[*orders, model.stock, model.backlog]
)

if __name__ == "__main__":
    plan = fz.solve(model)
    print(plan, end="\n\n")
    print(plan.rule(model.order).round(2).to_string(), end="\n\n")
    fixed = fz.solve(model, recourse=[model.stock, model.backlog])
    for name, solution in (("orders by rule", plan), ("fixed orders", fixed)):
        usual = solution.react({}).score
        print(f"{name:15} worst cost {solution.score:.0f}, at the usual demand {usual:.0f}")
