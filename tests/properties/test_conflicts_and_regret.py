"""What a solve says of conflicting limits and of multilevel programs, against enumeration."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from random_models import (
    Aim,
    Case,
    Enumeration,
    ends,
    fuzzy_corners,
    pick,
    position,
    random_case,
    seeds,
    whole,
)

import pyomo_fuzzy as fz


@seeds(10)
def test_a_conflict_is_smallest_and_its_moves_are_right(seed):
    rng = np.random.default_rng(seed)
    case = random_case(rng, ["found"], ratios=0.3, count=6)
    margins = {}
    for name, aim in case.aims.items():
        gains = aim.way * aim.function(case.x)
        limit = (
            float(np.quantile(gains, rng.uniform(0.2, 0.7))) - 0.013 + 50 * (rng.random() < 0.02)
        )
        aim.limit, aim.target, margins[name] = aim.way * limit, aim.way * (limit + 1), gains - limit

    def within(names):
        return np.all([case.x[0] < np.inf, *(margins[name] >= 0 for name in names)], axis=0)

    if within(margins).any():
        assert fz.solve(case.model()).status == "optimal"
        return
    with pytest.raises(fz.InfeasibleError) as caught:
        fz.solve(case.model())
    conflict = caught.value.conflict
    assert conflict and not within(conflict).any()
    assert all(within(few).any() for few in itertools.combinations(margins, len(conflict) - 1))
    for name, move in conflict.items():
        assert move == pytest.approx(-margins[name][within(set(conflict) - {name})].max(), abs=1e-6)


@seeds(8)
def test_multilevel_ranges_candidates_and_regret(seed):
    rng = np.random.default_rng(seed)
    region = random_case(rng)
    x, m = region.x, Case(region.bounds, region.rows).model()
    owned = pick(rng, ([[0], [1, 2]], [[0], [1], [2]], [[2], [0]]))
    numbers = {(k, j): fuzzy_corners(rng) for k in range(len(owned)) for j in range(3)}
    m.p = fz.FuzzyParam(list(numbers), initialize=numbers)
    anchor = x[:, rng.integers(x.shape[1])]
    low, high = anchor - whole(rng, 0, 3, 3), anchor + whole(rng, 0, 3, 3)
    levels, aims, gains = [], {}, {}
    preferred = np.full(x.shape[1], True)
    for k, columns in enumerate(owned):
        way, name = pick(rng, (1, -1)), f"level{k}"
        cut = ends(lambda p, x: np.dot(p, x), [numbers[k, j] for j in range(3)], 0.5, x)
        worst, gains[name] = np.sort(way * np.array(cut), axis=0)
        preferred &= ((x >= low[:, None]) & (x <= high[:, None]))[columns].all(0)
        controls = [fz.Control(m.x[j], bounds=(low[j], high[j])) for j in columns]
        expr = sum(m.p[k, j] * m.x[j] for j in range(3))
        levels.append(fz.Level(name, expr, pyo.maximize if way > 0 else pyo.minimize, controls))
        aims[name] = Aim(lambda kept, g=gains[name]: g[kept[0]], 1, gains[name].max(), worst.min())
    m.game = fz.BilevelFGP(levels=levels, alpha=0.5)

    solution = fz.solve(m)
    point = position(x, m.x.values())
    assert preferred[point]
    models = {
        "I": ("min-max", None),
        "IIa": ("minsum", "inverse-tolerance"),
        "IIb": ("minsum", None),
    }
    for label, (method, weights) in models.items():
        _, score = Enumeration(aims, np.argwhere(preferred).T, weights=weights).optima(method)
        assert solution.candidates[label].score == pytest.approx(score, abs=1e-6)
    nearest = min(one.distance() for one in solution.candidates.values())
    assert solution.distance() == pytest.approx(nearest, abs=1e-6)
    for (name, gain), columns in zip(gains.items(), owned, strict=True):
        alone = np.delete(x == x[:, [point]], columns, axis=0).all(0)
        assert solution.regret[name] == pytest.approx(gain[alone].max() - gain[point], abs=1e-6)
