"""Open depots now, and ship to towns once their demand is known: three plans on the same draws.

Demand, yields and freight rates are (lowest, likeliest, highest). The data is made up.
The picture is saved as supply_network.png.
"""

import math

import pyomo.environ as pyo

import pyomo_fuzzy as fz

#: Place, capacity and the cost of opening.
DEPOTS = {
    "port": ((0, 0), 340, 2600),
    "junction": ((5, 3), 280, 2100),
    "valley": ((9, 1), 200, 1500),
    "uplands": ((4, 8), 180, 1700),
}
#: Place and demand.
TOWNS = {
    "a": ((1, 2), (110, 130, 185)),
    "b": ((3, 6), (70, 90, 140)),
    "c": ((6, 0), (120, 140, 170)),
    "d": ((8, 5), (60, 80, 135)),
    "e": ((10, 2), (85, 100, 130)),
    "f": ((6, 9), (40, 60, 110)),
}

model = pyo.ConcreteModel()
model.depots = pyo.Set(initialize=list(DEPOTS))
model.towns = pyo.Set(initialize=list(TOWNS))
model.demand = fz.FuzzyParam(model.towns, initialize={t: TOWNS[t][1] for t in TOWNS})
model.usable = fz.FuzzyParam(model.depots, initialize=(0.85, 0.95, 1.0))
model.rate = fz.FuzzyParam(model.depots, initialize=(3.4, 4.0, 5.2))
model.open = pyo.Var(model.depots, within=pyo.Binary)
model.ship = pyo.Var(model.depots, model.towns, within=pyo.NonNegativeReals)


@model.Constraint(model.towns)
def served(m, town):
    return sum(m.ship[:, town]) >= m.demand[town]


@model.Constraint(model.depots)
def capacity(m, depot):
    return sum(m.ship[depot, :]) <= m.usable[depot] * DEPOTS[depot][1] * m.open[depot]


model.cost = pyo.Objective(
    expr=sum(DEPOTS[d][2] * model.open[d] for d in DEPOTS)
    + sum(
        model.rate[d] * math.dist(DEPOTS[d][0], TOWNS[t][0]) * model.ship[d, t]
        for d, t in model.ship
    )
)
# Serve all demand at credibility 0.9, at the least cost for typical data.
model.decision = fz.FuzzyDecision(
    reading=fz.Credibility(0.9), objective_reading=fz.Yager3(), recourse=[model.ship]
)

PLANS = {
    "credibility 0.9": {},
    "typical data": {"reading": fz.Yager3()},
    "fixed shipments": {"recourse": False},
}


def draw(trials):
    """Each plan's costs, and how much it leaves short."""
    import matplotlib.pyplot as plt

    units = range(61)
    figure, (costs, shortages) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
    for name, trial in trials.items():
        trial.plot(costs, label=name)
        short = trial.to_frame()["total violation"]
        shortages.plot(units, [(short > amount).mean() for amount in units], label=name)
    costs.set_title("What each plan costs")
    costs.legend(loc="upper center", fontsize="small", frameon=False)
    shortages.set(title="What it leaves short", xlabel="units short, over all rows")
    shortages.set(ylabel="share of draws that are worse", yscale="log", ylim=(1e-3, 1.2))
    shortages.legend(frameon=False)
    for ax in (costs, shortages):
        ax.spines[["top", "right"]].set_visible(False)
    figure.savefig("supply_network.png", dpi=120)
    plt.close(figure)


if __name__ == "__main__":
    solutions = {name: fz.solve(model, **options) for name, options in PLANS.items()}
    print(solutions["credibility 0.9"], end="\n\n")
    # One seed, so that the plans meet the same demands. Shipments that wait are replanned in each.
    trials = {name: solution.simulate(1000, seed=1) for name, solution in solutions.items()}
    print(f"{'plan':16}{'depots':>7}{'mean cost':>11}{'all met':>9}{'mean short':>12}")
    for name, trial in trials.items():
        depots = sum(solutions[name].value(model.open).values())
        cost, short = trial.to_frame()[["cost", "total violation"]].mean()
        print(f"{name:16}{depots:7.0f}{cost:11.0f}{trial.reliability:9.1%}{short:12.2f}")
    try:
        draw(trials)
    except ImportError:
        print('The picture needs matplotlib: pip install ".[plot]"')
