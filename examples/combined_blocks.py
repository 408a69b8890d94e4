"""A relation, fuzzy coefficients, a soft constraint and a fractional goal in one model.

Three transmitters serve three districts. A district gets the best quality that
any one link offers, and a link is no better than its transmitter's power.
"""

import pandas as pd
import pyomo.environ as pyo

import pyomo_fuzzy as fz

LINKS = pd.DataFrame(
    [[0.9, 0.7, 0.2], [0.3, 0.6, 0.6], [0.4, 0.2, 0.8]],
    index=["harbour", "centre", "hills"],
    columns=["west", "middle", "east"],
)
QUALITY = {"harbour": 0.7, "centre": 0.6, "hills": 0.5}
TRAFFIC = {"west": (30, 40, 44), "middle": (50, 60, 80), "east": (20, 30, 36)}
DRAW = {"west": (4, 5, 7), "middle": (8, 9, 11), "east": (5, 6, 7)}

model = pyo.ConcreteModel()
model.sites = pyo.Set(initialize=list(LINKS.columns))
model.power = pyo.Var(model.sites, bounds=(0, 1))
model.traffic = fz.FuzzyParam(model.sites, initialize=TRAFFIC)
model.draw = fz.FuzzyParam(model.sites, initialize=DRAW)
energy = 4 + pyo.sum_product(model.draw, model.power)

model.coverage = fz.FuzzyRelationalConstraint(matrix=LINKS, x=model.power, rhs=QUALITY)
model.supply = fz.FuzzyConstraint(expr=energy <= 15, tolerance=6)
model.efficiency = fz.FuzzyGoal(
    expr=pyo.sum_product(model.traffic, model.power) / energy, target=4.5, limit=3
)
model.decision = fz.FuzzyDecision(alpha=0.5, reading="necessary")

if __name__ == "__main__":
    print(fz.solve(model))
    print("\npower:", {site: round(x.value, 4) for site, x in model.power.items()})
