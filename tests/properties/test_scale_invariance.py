"""The units in which a goal is measured change no membership."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from random_models import (
    METHODS,
    Aim,
    Enumeration,
    Ratio,
    pick,
    position,
    random_case,
    seeds,
    whole,
)

import pyomo_fuzzy as fz

UNITS = ((1e-6, 0), (1e9, 0), (1, 1e8))
LADDERS = ("max-min", "min-max")
SUMS = ("additive", "minsum", "chebyshev", "preemptive", "werners", "torabi-hassini")


def in_units(aim, factor, shift):
    def moved(value):
        return None if value is None else factor * value + shift

    def function(x):
        return moved(aim.function(x))

    return replace(aim, function=function, target=moved(aim.target), limit=moved(aim.limit))


def generic_case(rng, family, ranges):
    """Its data is irrational and its limits are loose, so that the optimum is unique."""
    case = random_case(rng, ["found"], ratios=float(family == "ratio"))
    for name, aim in case.aims.items():
        function = replace(aim.function, top=(aim.function.top + rng.random(3)).tolist())
        way = aim.way
        if family == "convex":
            centre, line, way = rng.uniform(-3, 3, 3).tolist(), Ratio(whole(rng, -1, 1, 3)), -1

            def function(x, centre=centre, line=line):
                return sum((x[j] - centre[j]) ** 2 for j in range(3)) + line(x)

        gains = way * function(case.x)
        stated = way * (gains.max() + 0.3 * np.ptp(gains) + 1), way * (gains.min() - 1)
        stated = map(float, stated) if ranges == "stated" else ()
        case.aims[name] = Aim(function, way, *stated, weight=rng.uniform(1, 1.5))
    return case


@seeds(1)
@pytest.mark.parametrize("ranges", ["stated", "payoff", "worst"])
@pytest.mark.parametrize("family", ["linear", "integer", "ratio", "convex"])
def test_memberships_do_not_depend_on_units(family, ranges, seed):
    rng = np.random.default_rng(seed)
    case = generic_case(rng, family, ranges)
    method = pick(rng, LADDERS if family == "ratio" else LADDERS + SUMS)
    domain = pyo.Integers if family == "integer" else pyo.Reals
    options = {"method": METHODS[method], "limits": "worst" if ranges == "worst" else "payoff"}
    plain = fz.solve(case.model(domain), **options)
    name = pick(rng, list(case.aims))
    for units in UNITS:
        aims = case.aims | {name: in_units(case.aims[name], *units)}
        m = replace(case, aims=aims).model(domain)
        solution = fz.solve(m, **options)
        assert solution.score == pytest.approx(plain.score, abs=2e-6), units
        expected = [goal.membership for goal in plain.goals.values()]
        if family == "integer":
            # Integer optima can tie whatever the data, and any of them will do.
            truth = Enumeration(case.aims, case.x, options["limits"])
            point = position(case.x, m.x.values())
            assert truth.optima(method)[0][point], units
            expected = truth.grades[:, point]
        found = [goal.membership for goal in solution.goals.values()]
        assert found == pytest.approx(expected, abs=1e-6), units


@pytest.mark.parametrize(("start", "width"), [(0, 5), (1e4, 5), (0, 5e-4)])
@pytest.mark.parametrize("method", ["max-min", "preemptive"])
def test_a_free_gain_is_taken_in_any_units_of_its_variable(method, start, width):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 1)), pyo.Var(bounds=(start, None))
    m.curved = pyo.Constraint(expr=m.x**2 <= 0.25)
    m.top = pyo.Constraint(expr=m.y <= start + width)
    m.first = fz.FuzzyGoal(expr=m.x, target=1, limit=0)
    m.second = fz.FuzzyGoal(expr=m.y, target=start + width, limit=start, priority=2)
    assert fz.solve(m, method=method).goals["second"].membership == pytest.approx(1, abs=1e-5)
