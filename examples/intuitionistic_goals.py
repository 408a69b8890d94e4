"""Angelov's intuitionistic goals as a method of your own: each is accepted, and also rejected.

It gives max-min's plan unless the goals differ in where their rejection ends. The data are made up.
"""

import pyomo.environ as pyo

import pyomo_fuzzy as fz


class Angelov(fz.Method):
    """Maximise the least acceptance minus the greatest rejection.

    A goal's rejection is 1 at its limit, and falls to 0 at the membership in `rejected_until`.
    """

    uses_weights = False

    def __init__(self, rejected_until):
        self.rejected_until = rejected_until

    def formulate(self, block, goals):
        block.accepted, block.rejected = pyo.Var(bounds=(0, 1)), pyo.Var(bounds=(0, 1))
        block.rows = pyo.ConstraintList()
        for goal in goals:
            block.rows.add(block.accepted <= goal.membership)
            block.rows.add(block.rejected >= 1 - goal.membership / self.rejected_until[goal.name])
        block.rows.add(block.accepted >= block.rejected)
        block.rows.add(block.accepted + block.rejected <= 1)
        return block.accepted - block.rejected


model = pyo.ConcreteModel()
model.roads, model.schools = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
model.budget = pyo.Constraint(expr=model.roads + model.schools <= 90)
model.travel = fz.FuzzyGoal(expr=model.roads, target=100, limit=0)
model.teaching = fz.FuzzyGoal(expr=model.schools, target=40, limit=0)
model.decision = fz.FuzzyDecision(method=Angelov({"travel": 0.5, "teaching": 0.9}))

if __name__ == "__main__":
    print(fz.solve(model), end="\n\n")
    for label, method in (
        ("max-min", "max-min"),
        ("alike", Angelov({"travel": 0.9, "teaching": 0.9})),
    ):
        print(f"{label}: roads {fz.solve(model, method=method).value(model.roads):.2f}")
