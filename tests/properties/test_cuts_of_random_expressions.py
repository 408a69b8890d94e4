"""The cut of any expression is exact or refused, against a dense sample of its parameters."""

import numpy as np
import pyomo.environ as pyo
import pytest
from random_models import cut_of, fuzzy_corners, pick, seeds
from scipy.optimize import minimize

import pyomo_fuzzy as fz

OPERATIONS = (
    lambda a, b, lib: a + b,
    lambda a, b, lib: a - b,
    lambda a, b, lib: a * b,
    lambda a, b, lib: a * b,
    lambda a, b, lib: a / b,
    lambda a, b, lib: a**2 + b,
    lambda a, b, lib: a**3 - 2 * b,
    lambda a, b, lib: abs(a) - b,
    lambda a, b, lib: lib.exp(a / 9) * b,
)


def random_tree(rng, depth):
    if depth == 0 or rng.random() < 0.15:
        k = rng.integers(5)
        return lambda leaves, lib: leaves[k]
    operation = pick(rng, OPERATIONS)
    left, right = random_tree(rng, depth - 1), random_tree(rng, depth - 1)
    return lambda leaves, lib: operation(left(leaves, lib), right(leaves, lib), lib)


def least(function, cuts):
    """The best of a grid, polished since it may lie inside the cuts."""
    sample = np.array(np.meshgrid(*(np.linspace(*cut, 15) for cut in cuts))).reshape(3, -1)
    start = sample[:, np.argmin(function(sample))]
    polished = minimize(function, start, method="Powell", bounds=cuts, tol=1e-12)
    return min(function(start), polished.fun)


@seeds(40)
def test_a_cut_is_exact_or_refused(seed):
    rng = np.random.default_rng(seed)
    spans = [pick(rng, ((-3, 3), (1, 3), (-3, -1))) for _ in range(5)]
    numbers = [fuzzy_corners(rng, *span) for span in spans[:3]]
    m = pyo.ConcreteModel()
    m.p = fz.FuzzyParam(range(3), initialize=dict(enumerate(numbers)))
    m.x = pyo.Var(range(2), bounds=dict(enumerate(spans[3:])))
    tree = random_tree(rng, pick(rng, (2, 2, 3)))
    try:
        found = fz.cut(tree([*m.p.values(), *m.x.values()], pyo), 0.3)
    except fz.ModelError as error:
        assert any(cause in str(error) for cause in ("monotone", "denominator", "zero"))
        return
    cuts = [cut_of(number, 0.3) for number in numbers]
    for _ in range(6):
        x = [rng.uniform(*span) for span in spans[3:]]
        m.x.set_values(dict(enumerate(x)))
        expected = [s * least(lambda p, s=s, x=x: s * tree([*p, *x], np), cuts) for s in (1, -1)]
        assert [pyo.value(end) for end in found] == pytest.approx(expected, rel=1e-6, abs=1e-6)
