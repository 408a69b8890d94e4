"""Decisions that wait for the data: two stages, simulation, affine rules and the optimal value."""

from collections.abc import Iterator, Sequence
from functools import partial

import highspy
import instances
import numpy as np
import pyomo.environ as pyo
from measure import Run, median, once, peak_bytes, timed
from report import Row, at_most, megabytes, same, seconds, speedup
from scipy import optimize, sparse

import pyomo_fuzzy as fz

SURE, SPREAD = fz.Credibility(0.9), 0.2
#: The top of the demand's cut under `SURE`, as a multiple of its mode.
WORST = 1 + 0.8 * SPREAD


def network(data: dict, is_fuzzy: bool) -> pyo.ConcreteModel:
    """Shipments equal demand, which is fuzzy, or else at its highest."""
    sites, customers = map(range, data["distance"].shape)
    m = pyo.ConcreteModel()
    demand = dict(enumerate((data["demand"] * (1 if is_fuzzy else WORST)).tolist()))
    m.demand = pyo.Param(customers, initialize=demand, mutable=True)
    m.open = pyo.Var(sites, domain=pyo.Binary)
    m.ship = pyo.Var(sites, customers, domain=pyo.NonNegativeReals)
    m.meet = pyo.Constraint(
        customers, rule=lambda m, j: sum(m.ship[i, j] for i in sites) == m.demand[j]
    )
    m.fits = pyo.Constraint(
        sites,
        rule=lambda m, i: sum(m.ship[i, j] for j in customers) <= data["capacity"][i] * m.open[i],
    )
    haul = sum(data["distance"][route] * m.ship[route] for route in m.ship)
    m.cost = pyo.Objective(expr=sum(data["opening"][i] * m.open[i] for i in sites) + haul)
    if is_fuzzy:
        fz.fuzzify(m.demand, spread=SPREAD)
    return m


def two_stage_rows(
    repeat: int, sizes: Sequence[tuple[int, int]] = ((20, 100), (20, 1000))
) -> Iterator[Row]:
    for size in sizes:
        data = instances.facilities(*size)
        mine = partial(fz.solve, network(data, True), reading=SURE, recourse=True)
        crisp = partial(fz.solve, network(data, False))
        ours, theirs = timed(mine, repeat), timed(crisp, repeat)
        agree = ours.answer.status == "optimal" and same(ours.answer.score, theirs.answer.score)
        case, against = f"facilities{size} in two stages", "one crisp solve at the worst demand"
        ratio = at_most(ours.seconds / theirs.seconds, 4)
        yield Row(case, seconds(ours.seconds), against, seconds(theirs.seconds), agree, *ratio)
    used, needed = peak_bytes(mine), peak_bytes(crisp)
    ratio = at_most(used / needed, 3)
    yield Row(f"{case}, memory", megabytes(used), against, megabytes(needed), agree, *ratio)


def warm_highs(data: dict, is_open: np.ndarray, demands: np.ndarray) -> np.ndarray:
    """The cost in each draw, or NaN."""
    sites, customers = data["distance"].shape
    meet = sparse.kron(np.ones((1, sites)), sparse.eye_array(customers))
    fits = sparse.kron(sparse.eye_array(sites), np.ones((1, customers)))
    matrix, count = sparse.csr_array(sparse.vstack([meet, fits])), sites * customers
    highs = highspy.Highs()
    highs.silent()
    highs.addVars(count, np.zeros(count), np.full(count, np.inf))
    highs.changeColsCost(count, np.arange(count), data["distance"].ravel())
    lower, upper = np.zeros(customers + sites), np.append(demands[0], data["capacity"] * is_open)
    highs.addRows(len(lower), lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    costs, rows = [], np.arange(customers)
    for demand in demands:
        highs.changeRowsBounds(customers, rows, demand, demand)
        highs.run()
        is_served = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        costs.append(highs.getObjectiveValue() if is_served else np.nan)
    return np.array(costs) + data["opening"] @ is_open


def simulation_rows(
    repeat: int, sites: int = 20, customers: int = 100, draws: int = 1000
) -> Iterator[Row]:
    data = instances.facilities(sites, customers)
    m = network(data, True)
    plan = fz.solve(m, reading=SURE, recourse=True)
    ours = timed(partial(plan.simulate, draws, seed=1), repeat)
    demands = ours.answer.data[[f"demand[{j}]" for j in range(customers)]].to_numpy().copy()
    is_open = np.array([var.value for var in m.open.values()])
    theirs = timed(partial(warm_highs, data, is_open, demands), repeat)
    yield Row(
        f"simulate with recourse, {draws:,} draws",
        seconds(ours.seconds),
        "a bare, warm HiGHS loop",
        seconds(theirs.seconds),
        np.allclose(ours.answer.to_frame()["cost"], theirs.answer, equal_nan=True),
        *at_most(ours.seconds / theirs.seconds, 2),
    )


def store(data: dict) -> fz.Solution:
    m = pyo.ConcreteModel()
    m.F, m.T = pyo.RangeSet(0, 2), pyo.RangeSet(0, len(data["demand"]) - 1)
    m.demand = fz.FuzzyParam(m.T, initialize=np.outer(data["demand"], [0.8, 1, 1.2]))
    m.make = pyo.Var(m.F, m.T, bounds=(0, data["rate"]))
    m.stock = pyo.Var(m.T, bounds=data["stock"])
    m.total = pyo.Constraint(m.F, rule=lambda m, f: sum(m.make[f, :]) <= data["total"])

    def balance(m: pyo.ConcreteModel, t: int) -> object:
        opening = m.stock[t - 1] if t else data["start"]
        return opening + sum(m.make[f, t] for f in m.F) == m.demand[t] + m.stock[t]

    m.balance = pyo.Constraint(m.T, rule=balance)
    m.cost = pyo.Objective(expr=sum(data["cost"][key] * m.make[key] for key in m.make))
    rules = [fz.Adapt(m.make[:, t], to=[m.demand[s] for s in range(t)]) for t in m.T]
    return fz.solve(m, reading=fz.Necessity(1), recourse=[*rules, m.stock])


def store_in_rsome(data: dict) -> float:
    from rsome import ro

    periods, model = len(data["demand"]), ro.Model()
    demand, make = model.rvar(periods), model.ldr((3, periods))
    for t in range(1, periods):
        make[:, t].adapt(demand[:t])
    cuts = demand >= 0.8 * data["demand"], demand <= 1.2 * data["demand"]
    model.minmax((data["cost"] * make).sum(), cuts)
    model.st(make >= 0, make <= data["rate"], make.sum(axis=1) <= data["total"])
    for t in range(1, periods + 1):
        stock = data["start"] + make[:, :t].sum() - demand[:t].sum()
        model.st(stock >= data["stock"][0], stock <= data["stock"][1])
    model.solve(display=False)
    return model.get()


def rule_rows(
    repeat: int, targets: Sequence[tuple[int, int]] = ((24, 5), (48, 10))
) -> Iterator[Row]:
    """Both sides build and solve. Only ours goes on to a second phase."""
    for periods, target in targets:
        data = instances.inventory(periods)
        ours, theirs = (timed(partial(one, data), repeat) for one in (store, store_in_rsome))
        case, agree = (
            f"inventory({periods}) by affine rules",
            same(ours.answer.score, theirs.answer),
        )
        yield speedup(case, ours.seconds, "RSOME", theirs.seconds, agree, target)


def transport(size: int, surplus: float) -> pyo.ConcreteModel:
    """Costs, supplies and demands are all fuzzy by a tenth, and demand must be met exactly."""
    rng, m = np.random.default_rng(size), pyo.ConcreteModel()
    demand, supply = rng.uniform(20, 80, (2, size))
    supply *= surplus * demand.sum() / supply.sum()
    m.S = pyo.RangeSet(0, size - 1)
    m.demand = pyo.Param(m.S, initialize=dict(enumerate(demand)), mutable=True)
    m.supply = pyo.Param(m.S, initialize=dict(enumerate(supply)), mutable=True)
    m.price = pyo.Param(m.S, m.S, initialize=lambda *_: rng.uniform(10, 90), mutable=True)
    m.ship = pyo.Var(m.S, m.S, domain=pyo.NonNegativeReals)
    m.meet = pyo.Constraint(m.S, rule=lambda m, j: sum(m.ship[:, j]) == m.demand[j])
    m.fits = pyo.Constraint(m.S, rule=lambda m, i: sum(m.ship[i, :]) <= m.supply[i])
    m.cost = pyo.Objective(expr=sum(m.price[route] * m.ship[route] for route in m.ship))
    for param in (m.demand, m.supply, m.price):
        fz.fuzzify(param, spread=0.1)
    return m


def crisp_cost(data: dict[str, float], size: int) -> float:
    def column(name: str) -> list[float]:
        return [data[f"{name}[{k}]"] for k in range(size)]

    prices = [data[f"price[{i},{j}]"] for i in range(size) for j in range(size)]
    fits, meet = np.kron(np.eye(size), np.ones(size)), np.kron(np.ones(size), np.eye(size))
    return optimize.linprog(prices, fits, column("supply"), meet, column("demand")).fun


def optimal_value_rows(repeat: int, sizes: Sequence[int] = (4, 6, 10)) -> Iterator[Row]:
    """With 30% to spare all data are feasible. With 10%, wide cuts hold some that are not."""
    for size, surplus in [(sizes[-1], 1.3), *((size, 1.1) for size in sizes)]:
        m = transport(size, surplus)
        ours: Run = median(partial(once, partial(fz.optimal_value, m)), repeat)
        value, proved = ours.answer, ours.answer.to_frame().iloc[:, 2:].to_numpy()
        ends = value.lowest(0), value.highest(0)
        yield Row(
            f"optimal_value, {size} by {size} with {surplus - 1:.0%} spare supply",
            seconds(ours.seconds),
            f"{proved.sum()} of {proved.size} ends proved",
            "",
            all(same(end.score, crisp_cost(end.data, size)) for end in ends),
        )
