"""A fuzzy critical path: how long a project may take, and which tasks then decide it.

Durations are (shortest, likeliest, longest), in days. The data is made up.
"""

import pyomo.environ as pyo

import pyomo_fuzzy as fz

#: Each task's duration, and the tasks that it waits for.
TASKS = {
    "design": ((4, 5, 8), []),
    "permit": ((5, 8, 20), ["design"]),
    "parts": ((9, 10, 12), ["design"]),
    "ground": ((3, 4, 6), ["permit"]),
    "frame": ((5, 6, 7), ["parts"]),
    "assembly": ((6, 7, 10), ["ground", "frame"]),
}

model = pyo.ConcreteModel()
model.tasks = pyo.Set(initialize=list(TASKS))
model.links = pyo.Set(initialize=[(first, then) for then in TASKS for first in TASKS[then][1]])
model.days = fz.FuzzyParam(model.tasks, initialize={task: TASKS[task][0] for task in TASKS})
model.start = pyo.Var(model.tasks, within=pyo.NonNegativeReals)
model.after = pyo.Constraint(
    model.links, rule=lambda m, first, then: m.start[then] >= m.start[first] + m.days[first]
)
model.length = pyo.Objective(expr=model.start["assembly"] + model.days["assembly"])
model.decision = fz.FuzzyDecision(reading=fz.Credibility(0.9), recourse=True)


def critical_path(solution):
    """Back from the last task, through whichever finishes last."""
    start, days, path = solution.value(model.start), solution.value(model.days), ["assembly"]
    while earlier := TASKS[path[0]][1]:
        path.insert(0, max(earlier, key=lambda task: start[task] + days[task]))
    return ", ".join(path)


if __name__ == "__main__":
    print(fz.solve(model), end="\n\n")  # the length that can be promised at credibility 0.9
    length = fz.optimal_value(model, levels=5)
    print(length, end="\n\n")
    print("likeliest path:", critical_path(length.highest(1)))
    print("path at worst:", critical_path(length.highest(0)))
