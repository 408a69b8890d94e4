"""Objects of every kind that users store.

`python stored_samples.py FOLDER` writes them as pickles, and the results as JSON too. With or
without a folder, it brings the package's schema up to date. Each storage/formatN holds what one
release wrote, and so lacks the samples that came since.
"""

import gzip
import json
import math
import pickle
import sys
from pathlib import Path

import pyomo.environ as pyo
from pyomo.gdp import Disjunction
from two_stage_models import depots, inventory, transport

import pyomo_fuzzy as fz
from pyomo_fuzzy.results.loading import KINDS
from pyomo_fuzzy.results.storage import file

SCHEMA = Path(file.__file__).with_name(file.SCHEMA)


def planning():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(["a", "b"], bounds=(0, 10))
    m.on = pyo.Var(within=pyo.Binary)
    m.aim = pyo.Param(initialize=40, mutable=True)
    m.price = fz.FuzzyParam(["a", "b"], initialize={"a": (2, 3, 5)}, default="(1, 2, 3, 4)")
    m.wear = fz.FuzzyParam(initialize=fz.Triangular(1, 2, 3) * fz.Triangular(1, 1.5, 2))
    m.sales = pyo.Expression(expr=sum(m.price[k] * m.x[k] for k in m.x))
    m.room = pyo.Constraint(expr=m.wear * m.x["a"] + m.x["b"] <= 24)
    m.income = fz.FuzzyGoal(expr=m.sales, target=m.aim, limit=5)
    m.site = pyo.Block()
    m.site.small = fz.FuzzyGoal(["a", "b"], rule=lambda b, k: m.x[k], sense=pyo.minimize, limit=9)
    m.near = fz.FuzzyGoal(expr=m.x["a"], points=[(0, 0), (2, 0.2), (4, 1), (9, 0)], when=m.on)
    m.hours = fz.FuzzyConstraint(expr=(3, m.x["a"] + m.x["b"], 6), tolerance=(2, (3, 4, 5)))
    m.even = fz.FuzzyConstraint(expr=m.x["a"] - m.x["b"] == 1, tolerance=4)
    m.off = fz.FuzzyConstraint(expr=m.x["a"] <= 0, tolerance=0.1)
    m.off.deactivate()
    m.choice = Disjunction(expr=[[m.x["b"] <= 1], [m.x["b"] >= 3]])
    m.decision = fz.FuzzyDecision(alpha=0.5, method=fz.Werners(0.4), reading=fz.Adamo(0.5))
    return m


def farm():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 10))
    m.area = fz.FuzzyParam(initialize=(9, 11, 12))
    m.land = pyo.Constraint(expr=m.x + 2 * m.y <= m.area)
    m.wheat = fz.FuzzyGoal(expr=m.x, target=9, limit=1)
    m.meadow = fz.FuzzyGoal(expr=m.y, target=9, limit=1)
    m.decision = fz.FuzzyDecision(alpha=1, method=fz.Chebyshev)
    return m


def relation():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), bounds=(0, 1))
    m.b = pyo.Param(range(2), initialize={0: 0.7, 1: 0.4}, mutable=True)
    m.law = fz.FuzzyRelationalConstraint(matrix=[[0.9, 0.1, 0.7], [0.2, 0.8, 0.4]], x=m.x, rhs=m.b)
    m.price = fz.FuzzyParam(initialize=(1, 2, 4))
    m.cost = fz.AlphaCutObjective(expr=m.price * m.x[0] + m.x[1] + 3 * m.x[2], alpha=0.5)
    return m


def bilevel():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 8)), pyo.Var(bounds=(0, 8))
    m.room = pyo.Constraint(expr=m.x + m.y <= 10)
    leader = fz.Level("leader", 3 * m.x + m.y, pyo.maximize, [fz.Control(m.x, (0, 7))])
    m.game = fz.BilevelFGP(levels=[leader, fz.Level("follower", m.y, pyo.maximize, [m.y])])
    return m


def linearised():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(1, 4)), pyo.Var(bounds=(1, 4))
    m.rate = fz.FuzzyGoal(expr=(2 * m.x + 1) / (m.x + m.y), sense=pyo.maximize)
    m.more = fz.FuzzyGoal(expr=m.y, sense=pyo.maximize)
    pyo.TransformationFactory("fuzzy.taylor").apply_to(m)
    return m


def expanded():
    return pyo.TransformationFactory("fuzzy.expand").create_using(farm())


def abstract():
    m = pyo.AbstractModel()
    m.x = pyo.Var(bounds=(0, 10))
    m.area = fz.FuzzyParam(initialize=(4, 6, 7))
    m.land = fz.FuzzyConstraint(rule=land, tolerance=2)
    m.wheat = fz.FuzzyGoal(rule=wheat, target=9, limit=1)
    m.decision = fz.FuzzyDecision(alpha=1)
    return m


def land(m):
    return m.x <= m.area


def wheat(m):
    return m.x


MODELS = (planning, farm, relation, bilevel, linearised, expanded)


def numbers():
    given = fz.FuzzyNumber.from_cuts(math.sqrt, _upper)
    return [
        fz.Triangular(1, 2, 4),
        fz.Trapezoidal(1, 2, 3, 5),
        given,
        given * fz.Triangular(1, 2, 3),
    ]


def _upper(alpha):
    return 3 - alpha


def systems():
    matrix, rhs = [[0.9, 0.1], [0.2, 0.8]], [0.7, 0.4]
    kinds = ("max-min", "max-product", "max-lukasiewicz", "min-max", "min-godel", "min-goguen")
    made = [fz.RelationalSystem(matrix, rhs, kind) for kind in (*kinds, fz.Composition(min))]
    return [(system, system.is_consistent, system.nearest()) for system in made]


def edited():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 6), within=pyo.Integers), pyo.Var(within=pyo.NonNegativeIntegers)
    m.price, m.cost = pyo.Param(initialize=3, mutable=True), pyo.Var()
    m.bill = pyo.Constraint(expr=m.cost == m.price * m.x + m.y)
    m.land = pyo.Constraint(expr=m.x + 2 * m.y <= 12)
    m.need = pyo.Constraint(expr=m.x + m.y >= 4)
    m.spend = pyo.Objective(expr=m.cost)
    m.wheat = fz.FuzzyGoal(expr=m.x, target=6, limit=0, at_least=0.1)
    fz.fuzzify(m.price, (2, 3, 6))
    fz.fuzzify(m.land, spread=0.1)
    fz.soften(m.need, relative=0.5)
    m.decision = fz.FuzzyDecision(
        reading=fz.Credibility(0.8),
        objective_reading=fz.MeanRisk(0.5),
        readings={"land": fz.Robust(2, goal="spend")},
    )
    return m


def since_format_2():
    solution = fz.solve(edited())
    return {
        "edited": edited(),
        "described": solution,
        "simulation": solution.simulate(20, seed=1),
        "front": fz.front(edited()),
        "stackelberg": fz.solve(bilevel(), method="stackelberg"),
        "choices": [fz.Possibility(0.5), fz.Necessity(1), fz.Me(0.8, 0.3), fz.Product()],
    }


def with_duals():
    m = farm()
    m.dual, m.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.area = fz.Gaussian(11, 0.5)
    m.round = pyo.Constraint(expr=m.x**2 + m.y**2 <= 50)
    return m


def fully_fuzzy():
    m = pyo.ConcreteModel()
    m.x = fz.FuzzyVar(shape="triangular")
    m.use, m.stock = fz.FuzzyParam(initialize=(1, 2, 4)), fz.FuzzyParam(initialize=(4, 10, 24))
    m.room = pyo.Constraint(expr=m.use * m.x <= m.stock)
    m.profit = pyo.Objective(expr=3 * m.x, sense=pyo.maximize)
    return m


def with_a_failure():
    m = farm()
    m.need = pyo.Constraint(expr=m.x + 2 * m.y >= 10)
    return fz.sweep(m, alpha=[0, 1], reading="necessary", weights=[{"wheat": 2}, "normalised"])


def with_rules():
    m, rules = inventory(3)
    return fz.solve(m, reading=fz.Necessity(1), recourse=rules)


def two_stages():
    return fz.solve(depots(), reading=fz.Credibility(0.9), recourse=["ship"])


def staged():
    m = pyo.ConcreteModel()
    m.demand = fz.FuzzyParam(initialize=(30, 40, 60))
    m.capacity, m.ship = pyo.Var(bounds=(0, 80)), pyo.Var(bounds=(0, None))
    m.meet = pyo.Constraint(expr=m.ship == m.demand)
    m.room = pyo.Constraint(expr=m.ship <= m.capacity)
    m.cost = pyo.Objective(expr=5 * m.capacity + m.ship)
    m.decision = fz.FuzzyDecision(reading=fz.Necessity(1), recourse=[fz.Adapt(m.ship, to=m.demand)])
    return m


def _need(m):
    return m.x >= m.demand


def _room(m):
    return m.x <= 100 * m.open


def existing():
    m = pyo.ConcreteModel()
    m.x, m.open = pyo.Var(bounds=(0, None)), pyo.Var(within=pyo.Binary)
    m.demand = pyo.Param(initialize=98)
    m.need = pyo.Constraint(rule=_need)
    m.room = pyo.Constraint(rule=_room)
    fz.fuzzify(m.demand, (90, 98, 112))
    fz.soften(m.room, relative=0.2, of="bound")
    m.decision = fz.FuzzyDecision(reading=fz.Necessity(0.5))
    return m


def since_format_3():
    return {
        **{build.__name__: build() for build in (fully_fuzzy, staged, existing)},
        "new_choices": [fz.Reference({"wheat": 0.8}), fz.Lexicographic((0, 1, 0), (1, 0, 1))],
        "new_numbers": [fz.Gaussian(11, 0.5), fz.FuzzyNumber.from_samples([1, 2, 4, 5, 9]) ** 2],
        "scale": fz.Scale({"short": (1, 2, 4)}),
    }


JUDGEMENTS = {("cost", "defects"): (1, 2, 3), ("cost", 7): (3, 4, 6), ("defects", 7): (1, 3, 4)}
BEST_TO_OTHERS = {"a": 1, "b": (2, 3, 4), "c": (1, 2, 3), "d": (7, 8, 9)}
OTHERS_TO_WORST = {"a": (7, 8, 9), "b": (4, 5, 6), "c": (3, 4, 5), "d": 1}
#: What makes each result that is saved as JSON.
RESULTS = {
    **{b.__name__: lambda b=b: fz.solve(b()) for b in (*MODELS, edited, with_duals, fully_fuzzy)},
    "stackelberg": lambda: fz.solve(bilevel(), method="stackelberg"),
    "sweep": lambda: fz.sweep(farm(), alpha=[0, 1], method=["hannan", fz.Werners(1 / 3)]),
    "sweep_of_data": lambda: fz.sweep(farm(), scale={"area": [1, 2]}),
    "with_a_failure": with_a_failure,
    "front": lambda: fz.front(edited()),
    "simulation": lambda: fz.solve(edited()).simulate(20, seed=1),
    "two_stages": two_stages,
    "with_rules": with_rules,
    "reaction": lambda: two_stages().react({"demand[a]": 35}),
    "sweep_of_stages": lambda: fz.sweep(depots(), alpha=[0, 1], recourse=True),
    "given_draws": lambda: two_stages().simulate(data={"demand[a]": [35, 900]}),
    "optimal_value": lambda: fz.optimal_value(transport(equalities=True), levels=3),
    "reference": lambda: fz.solve(farm(), method=fz.Reference({"wheat": 1, "meadow": 0.8})),
    "held_ranges": lambda: fz.solve(edited(), ranges=fz.solve(edited())),
    "ahp": lambda: fz.ahp(JUDGEMENTS),
    "best_worst": lambda: fz.best_worst(BEST_TO_OTHERS, OTHERS_TO_WORST),
}


def results():
    return {name: make() for name, make in RESULTS.items()}


def schema():
    return file.schema([kind._shape() for kind in KINDS])


def write(folder):
    folder.mkdir(exist_ok=True)
    saved = results()
    for name, result in saved.items():
        result.save(folder / f"{name}.json")
    for name, thing in (everything() | {"results": saved}).items():
        (folder / f"{name}.pickle.gz").write_bytes(gzip.compress(pickle.dumps(thing), mtime=0))


def everything():
    methods = ("max-min", "min-max", "hannan", "pal", "selim-ozkarahan", "weighted-sum")
    return {
        **{build.__name__: build() for build in (*MODELS, abstract)},
        "solutions": {build.__name__: fz.solve(build()) for build in MODELS},
        "stability": fz.solve(farm()).stability(),
        "sweep": fz.sweep(farm(), alpha=[0, 1], method=[*methods, fz.MinSum()]),
        "numbers": numbers(),
        "systems": systems(),
        "error": fz.InfeasibleError("no point", {"wheat": 2.0}),
        **since_format_2(),
        **since_format_3(),
    }


if __name__ == "__main__":
    import stored_samples as samples  # So that its functions are stored under that name.

    SCHEMA.write_text(json.dumps(schema(), indent=1) + "\n", "utf-8")
    for folder in sys.argv[1:]:
        samples.write(Path(folder))
