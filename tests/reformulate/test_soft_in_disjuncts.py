"""A soft constraint in a Disjunct counts as met while that is off."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction
from pytest import approx
from reference_models import continuous, dot

import pyomo_fuzzy as fz


def modes(seed, only=None):
    """Two modes, each with a soft row; or one of them alone, the other's row always met."""
    rng = np.random.default_rng(seed)
    m = continuous(2, (0, 10))
    m.size = fz.FuzzyParam(initialize=(4, 6, 9))
    m.gain = fz.FuzzyGoal(expr=dot(rng.uniform(1, 3, 2).tolist(), m.x), target=30, limit=0)
    m.mode = (Disjunct if only is None else pyo.Block)([0, 1])
    for k, mode in m.mode.items():
        body = dot(rng.uniform(0.5, 3, 2).tolist(), m.x) + 1
        row = (body <= m.size) if k else (body == 7)
        row = row if only in (None, k) else m.x[0] <= 10
        mode.row = fz.FuzzyConstraint(expr=row, tolerance=rng.uniform(2, 9))
    if only is None:
        m.choice = Disjunction(expr=list(m.mode.values()))
    return m


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "options",
    [{}, {"pareto": False}, {"method": "additive"}, {"method": "werners"}, {"beta": 0.5}],
    ids=str,
)
def test_against_each_mode_alone(seed, options):
    options = {"reading": fz.Credibility(0.8), **options}
    alone = [fz.solve(modes(seed, k), **options).score for k in (0, 1)]
    m = modes(seed)
    solution = fz.solve(m, **options)
    assert solution.score == approx(max(alone))
    off = int(m.mode[0].indicator_var.value)
    assert solution.goals[f"mode[{off}].row"].membership == approx(1)
    m.mode[1 - off].indicator_var.fix(False)
    assert fz.solve(m, **options).score == approx(alone[off])


def test_the_value_shown_is_the_bodys_own_and_a_big_m_is_never_guessed():
    m = continuous(1, (0, None))
    m.mode = Disjunct([0, 1])
    m.mode[0].row = fz.FuzzyConstraint(expr=m.x[0] + 1 <= 2, tolerance=1)
    m.mode[1].row = pyo.Constraint(expr=m.x[0] >= 5)
    m.choice = Disjunction(expr=list(m.mode.values()))
    m.gain = fz.FuzzyGoal(expr=m.x[0], target=8, limit=0)
    with pytest.raises(fz.ModelError, match=r"^mode\[0\].row: .*give x\[0\] finite bounds"):
        fz.solve(m)
    m.cap = pyo.Constraint(expr=m.x[0] <= 8)
    result = fz.solve(m).goals["mode[0].row"]
    assert (result.value, result.membership) == approx((9, 1))
