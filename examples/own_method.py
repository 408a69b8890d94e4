"""A method of your own: maximise the mean of the k lowest memberships."""

import pyomo.environ as pyo

import pyomo_fuzzy as fz


class MeanOfLowest(fz.Method):
    """With k = 1 this is max-min, and with k = the number of goals it is their mean."""

    uses_weights = False

    def __init__(self, k):
        self.k = k

    def formulate(self, block, goals):
        # At the optimum, level is the k-th lowest membership.
        block.level = pyo.Var(bounds=(0, 1))
        block.gap = pyo.Var(range(len(goals)), within=pyo.NonNegativeReals)
        block.below = pyo.ConstraintList()
        for i, goal in enumerate(goals):
            block.below.add(block.gap[i] >= block.level - goal.membership)
        return block.level - sum(block.gap.values()) / self.k


NEED = {"roads": 40, "schools": 50, "housing": 150}

model = pyo.ConcreteModel()
model.grant = pyo.Var(list(NEED), within=pyo.NonNegativeReals)
model.budget = pyo.Constraint(expr=sum(model.grant.values()) <= 120)
model.funded = fz.FuzzyGoal(list(NEED), rule=lambda m, i: m.grant[i], target=NEED, limit=10)
model.decision = fz.FuzzyDecision(method=MeanOfLowest(k=2))

if __name__ == "__main__":
    print(fz.solve(model), end="\n\n")
    for k in (1, 2, 3):
        print(f"k = {k}: score {fz.solve(model, method=MeanOfLowest(k)).score:.6f}")
