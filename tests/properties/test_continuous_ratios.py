"""Max-min over continuous linear ratios, against bisection on the level with linprog."""

import numpy as np
import pyomo.environ as pyo
import pytest
from random_models import Aim, Case, Ratio, pick, random_case, seeds, whole
from scipy.optimize import linprog

import pyomo_fuzzy as fz


def reaches(case, demands, far):
    """Whether some point within `far` has `way * ratio >= way * value` for each demand."""
    rows, upper = [[*row.top, 0] for row in case.rows], [-row.constant for row in case.rows]
    for aim, value in demands:
        f = aim.function
        sign = aim.way * np.sign(f.denominator([low for low, _ in case.bounds]))
        rows.append([*(-sign * (np.array(f.top) - value * np.array(f.bottom))), 1])
        upper.append(sign * (f.constant - value * f.bottom_constant))
    bounds = [(low, far if high is None else high) for low, high in case.bounds]
    result = linprog([0, 0, 0, -1], rows, upper, bounds=[*bounds, (None, 1)])
    return result.status == 0 and result.fun <= 1e-12


def highest(holds, low, high):
    if not holds(low):
        return None
    for _ in range(int(np.log2((high - low) / 1e-7))):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low


def best_level(case, far=None):
    def holds(level):
        aims = case.aims.values()
        demands = [(a, a.limit + a.weight * level * (a.target - a.limit)) for a in aims]
        return reaches(case, demands, far)

    return highest(holds, 0, min(1, *(1 / aim.weight for aim in case.aims.values())))


def open_case(rng):
    """Ratios with positive denominators, on a region that is usually unbounded."""
    case = Case([(0, None)] * 3, [Ratio([1, *whole(rng, -2, 2, 2)], -whole(rng, 1, 6))])
    for name in ("g0", "g1"):
        bottom = [1, *whole(rng, 0, 3, 2)]
        function = Ratio([whole(rng, -3, 5), 1, whole(rng, -3, 5)], 0.5, bottom, whole(rng, 1, 4))
        way = pick(rng, (1, -1))
        case.aims[name] = Aim(function, way, target=way * rng.uniform(0.5, 4), limit=-way * 2.0)
    return case


@seeds(3)
def test_max_min_on_a_bounded_region(seed):
    case = random_case(np.random.default_rng(seed), ["stated"], ratios=1)
    m, level = case.model(pyo.Reals), best_level(case)
    if level is None:
        with pytest.raises(fz.InfeasibleError):
            fz.solve(m)
        return
    solution = fz.solve(m)
    assert solution.status == "optimal", solution.notes
    assert solution.score == pytest.approx(level, abs=2e-6)
    for name, aim in case.aims.items():
        assert solution.goals[name].membership >= aim.weight * level - 1e-5


@seeds(2)
def test_found_ranges(seed):
    case = random_case(np.random.default_rng(seed), ["found"], ratios=1, count=2)
    goal, aim = fz.solve(case.model(pyo.Reals), limits="worst").goals["g0"], case.aims["g0"]
    for found, way in ((goal.target, aim.way), (goal.limit, -aim.way)):
        turned = Aim(aim.function, way)
        best = highest(lambda v, a=turned: reaches(case, [(a, a.way * v)], None), -64, 64)
        assert way * found == pytest.approx(best, abs=2e-6)


@seeds(3)
def test_max_min_on_an_unbounded_region(seed):
    case = open_case(np.random.default_rng(seed))
    near, far = best_level(case, 1e3), best_level(case, 1e5)
    try:
        solution = fz.solve(case.model(pyo.Reals))
    except fz.UnboundedError:
        assert far > near, "the best level is reached at a finite point"
    else:
        assert solution.score >= far - 2e-6
        assert solution.satisfaction == pytest.approx(solution.score, abs=2e-6)
        assert solution.score <= best_level(case, 1e7) + 1e-5


@seeds(3)
def test_one_ratio_on_an_unbounded_region(seed):
    case = open_case(np.random.default_rng(seed))
    aim = case.aims["g0"]
    m = Case(case.bounds, case.rows).model(pyo.Reals)
    m.ratio = pyo.Objective(expr=aim.way * aim.function(m.x), sense=pyo.maximize)
    near, far = (
        highest(lambda v, far=far: reaches(case, [(aim, aim.way * v)], far), -8, 1e6)
        for far in (1e2, 1e4)
    )
    if far > near + 1e-6:
        with pytest.raises(fz.UnboundedError):
            fz.solve(m)
    else:
        assert fz.solve(m).score == pytest.approx(far, abs=2e-6)
