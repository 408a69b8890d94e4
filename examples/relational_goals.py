"""Three goals under max-min relational equations (Jain and Lachhwani, 2009)."""

import pyomo.environ as pyo

import pyomo_fuzzy as fz

MATRIX = [
    [0.5, 0.8, 0.9, 0.3, 0.85, 0.4],
    [0.2, 0.2, 0.1, 0.95, 0.1, 0.8],
    [0.8, 0.8, 0.4, 0.1, 0.1, 0.1],
    [0.1, 0.1, 0.1, 0.1, 0.1, 0.1],
]
RHS = [0.85, 0.6, 0.5, 0.1]
GAINS = {1: (3, 4, 1, 1, -1, 5), 2: (1, 1, 1, 1, -1, 1), 3: (1, 2, 3, 4, -1, 5)}

model = pyo.ConcreteModel()
model.x = pyo.Var(range(6), bounds=(0, 1))
model.relation = fz.FuzzyRelationalConstraint(matrix=MATRIX, x=model.x, rhs=RHS)
model.z = fz.FuzzyGoal(
    list(GAINS), rule=lambda m, k: sum(GAINS[k][j] * m.x[j] for j in m.x), sense=pyo.maximize
)
model.decision = fz.FuzzyDecision(method="distance", limits="worst")

if __name__ == "__main__":
    print(fz.solve(model))
    print("\nx =", [round(x.value, 6) for x in model.x.values()])
    print("minimal solutions:", len(list(model.relation.system.minimal_solutions())))
