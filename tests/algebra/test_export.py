import math

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.repn import generate_standard_repn

from pyomo_fuzzy.algebra.export import to_pyomo
from pyomo_fuzzy.algebra.expression import Expr


def test_values_agree(random_expression):
    model = pyo.ConcreteModel()
    point = {0: 0.3, 1: 0.7, -1: 0.45}
    model.x = pyo.Var(list(point), initialize=point)
    rng = np.random.default_rng(4)
    exprs = [random_expression(rng) for _ in range(300)]
    defined = [expr for expr in exprs if math.isfinite(expr.evaluate(point))]
    assert len(defined) > 150
    for expr in defined:
        assert pyo.value(to_pyomo(expr, model.x)) == pytest.approx(expr.evaluate(point))


def test_a_long_sum_stays_linear():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(2000))
    expr = Expr({j: np.float64(j + 1) for j in range(2000)}, 5.0)
    form = generate_standard_repn(to_pyomo(expr, model.x))
    assert form.is_linear()
    assert (form.constant, list(form.linear_coefs)) == (5, list(range(1, 2001)))


def test_a_constant_is_a_float():
    assert to_pyomo(Expr.of(2), []) == 2.0
