"""Profit per hour on the production model, against the time spent inside the solvers."""

from collections.abc import Iterator
from functools import partial

import instances
import numpy as np
import pyomo.environ as pyo
from measure import Run, median, once
from production_models import central_matrix, crisp_model, dot, side_costs
from report import Row, at_most, same, seconds
from scipy import sparse
from scipy.optimize import linprog

import pyomo_fuzzy as fz

#: Without fixed hours the best ratio would be that of a single product.
_SETUP_HOURS_PER_RESOURCE = 20.0


def model(data: dict, stated: bool) -> pyo.ConcreteModel:
    """A stated range runs from zero to the best product's own ratio, which no plan reaches."""
    m = crisp_model(data, 0.0)
    hours = side_costs(data)
    ratio = m.revenue / (dot(hours, m.x) + _SETUP_HOURS_PER_RESOURCE * len(m.resources))
    if stated:
        best = max(price / h for (price, _), h in zip(data["profit"], hours, strict=True))
        m.rate = fz.FuzzyGoal(expr=ratio, target=best, limit=0)
    else:
        m.rate = fz.FuzzyGoal(expr=ratio, sense=pyo.maximize)
    return m


def best_ratio(data: dict) -> float:
    """The Charnes-Cooper LP on SciPy, to check the answer."""
    price, capacity = (np.array(data[name])[:, 0] for name in ("profit", "capacity"))
    result = linprog(
        np.append(-price, 0.0),
        A_ub=sparse.hstack([central_matrix(data), sparse.csr_array(-capacity[:, None])]),
        b_ub=np.zeros(len(capacity)),
        A_eq=[[*side_costs(data), _SETUP_HOURS_PER_RESOURCE * len(capacity)]],
        b_eq=[float(len(price))],
    )
    return -result.fun / len(price)


def rows(repeat: int, products: int = 2000, resources: int = 500) -> Iterator[Row]:
    data = instances.production(products, resources)
    best = best_ratio(data)
    for stated in (True, False):
        run = median(partial(_solve_alone, data, stated), repeat)
        solution = run.answer
        yield Row(
            f"a fractional goal, {products:,} variables, range {'stated' if stated else 'found'}",
            seconds(run.seconds),
            "the solvers' own time",
            seconds(solution.solver_seconds),
            solution.status == "optimal" and same(solution.goals["rate"].value, best),
            *at_most(run.seconds / solution.solver_seconds, 3),
        )


def _solve_alone(data: dict, stated: bool) -> Run:
    return once(partial(fz.solve, model(data, stated)))
