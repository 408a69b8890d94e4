"""The production instance in the forms that several cases share."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo
from scipy.sparse import csr_array

import pyomo_fuzzy as fz


def dot(coefficients: Iterable[Any], x: pyo.Var) -> Any:
    return pyo.quicksum(c * var for c, var in zip(coefficients, x.values(), strict=True))


def fuzzy_model(data: dict) -> pyo.ConcreteModel:
    """Every datum is a `FuzzyParam`. The caller adds an objective or goals."""
    usage = data["usage"]
    used = {(i, j): _triangle(v, s) for i, row in enumerate(usage) for j, v, s in row}
    m = _frame(data)
    m.usage = fz.FuzzyParam(list(used), initialize=used)
    m.price = fz.FuzzyParam(m.products, initialize=lambda m, j: _triangle(*data["profit"][j]))
    m.capacity = fz.FuzzyParam(m.resources, initialize=lambda m, i: _triangle(*data["capacity"][i]))

    @m.Constraint(m.resources)
    def limits(m: pyo.ConcreteModel, i: int) -> Any:
        return pyo.quicksum(m.usage[i, j] * m.x[j] for j, _, _ in usage[i]) <= m.capacity[i]

    m.revenue = pyo.Expression(expr=dot(m.price.values(), m.x))
    return m


def crisp_model(data: dict, width: Any) -> pyo.ConcreteModel:
    """The optimistic ends of the cuts at alpha = 1 - width, written out by hand."""
    m = _frame(data)
    _add_cut_rows(m, data, width)
    return m


def mutable_model(data: dict) -> pyo.ConcreteModel:
    """The same, with the width in a mutable `Param`."""
    m = _frame(data)
    m.width = pyo.Param(initialize=1.0, mutable=True)
    _add_cut_rows(m, data, m.width)
    return m


def _add_cut_rows(m: pyo.ConcreteModel, data: dict, width: Any) -> None:
    @m.Constraint(m.resources)
    def limits(m: pyo.ConcreteModel, i: int) -> Any:
        capacity, spread = data["capacity"][i]
        load = pyo.quicksum((v - v * s * width) * m.x[j] for j, v, s in data["usage"][i])
        return load <= capacity + capacity * spread * width

    m.revenue = pyo.Expression(expr=dot((v + v * s * width for v, s in data["profit"]), m.x))


def usage_arrays(data: dict) -> tuple[np.ndarray, ...]:
    """Each entry's resource, product, value and spread."""
    entries = [(i, *entry) for i, row in enumerate(data["usage"]) for entry in row]
    return tuple(map(np.array, zip(*entries, strict=True)))


def central_matrix(data: dict) -> csr_array:
    resource, product, value, _ = usage_arrays(data)
    return csr_array((value, (resource, product)), (len(data["usage"]), len(data["profit"])))


def side_costs(data: dict) -> list[float]:
    """A second, crisp, figure for each product: its waste or its hours."""
    return np.random.default_rng(1).uniform(1, 10, len(data["profit"])).tolist()


def _frame(data: dict) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.products = pyo.RangeSet(0, len(data["profit"]) - 1)
    m.resources = pyo.RangeSet(0, len(data["usage"]) - 1)
    m.x = pyo.Var(m.products, domain=pyo.NonNegativeReals)
    return m


def _triangle(value: float, spread: float) -> tuple[float, float, float]:
    return value * (1 - spread), value, value * (1 + spread)
