"""Stability ranges, against solving again just inside and just outside them."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from random_models import Aim, pick, random_aim, random_case, seeds, whole

import pyomo_fuzzy as fz

METHODS = ("chebyshev", "weighted-sum", "additive", "minsum")


def convex_goal(rng, x):
    centre, slopes = whole(rng, -4, 4, 3), whole(rng, 1, 3, 3)

    def bowl(x):
        return sum(slopes[j] * (x[j] - centre[j]) ** 2 for j in range(3))

    return Aim(bowl, -1, 0.0, float(bowl(x).max()) + 1, weight=pick(rng, (0.5, 1, 2)))


class Trial:
    def __init__(self, seed, method, curved=False):
        self.rng = rng = np.random.default_rng([seed, METHODS.index(method)])
        case = random_case(rng, ["found"], count=3)
        if curved:
            case.aims.update({name: convex_goal(rng, case.x) for name in ("g0", "g1")})
        elif method != "weighted-sum":
            kind = pick(rng, ("target", "about", "concave", "soft"))
            case.aims["g0"] = random_aim(rng, case.aims["g0"].function, case.x, kind)
        self.m, self.method, self.aims = case.model(pyo.Reals), method, case.aims
        self.weights = {name: aim.weight for name, aim in case.aims.items()}
        self.rho = pick(rng, (1e-4, 0.05, 0.5))
        self.noise = 1e-6 if curved else 1e-9
        self.solution = self.solve(self.weights, self.rho)
        self.stability = self.solution.stability()

    def solve(self, weights, rho):
        method = fz.Chebyshev(rho=rho) if self.method == "chebyshev" else self.method
        return fz.solve(self.m, method=method, weights=weights, limits="worst")

    def cost(self, solution, weights, rho):
        goals = solution.goals
        if self.method == "weighted-sum":
            return sum(-w * self.aims[name].way * goals[name].value for name, w in weights.items())
        short = [w * (1 - goals[name].membership) for name, w in weights.items()]
        return max(short) + rho * sum(short) if self.method == "chebyshev" else sum(short)

    def check(self, inside, weights, rho=None):
        given, rho = rho, self.rho if rho is None else rho
        rival = self.solve(weights, rho)
        loss = self.cost(self.solution, weights, rho) - self.cost(rival, weights, rho)
        if inside:
            assert loss <= 10 * self.noise * max(1, *weights.values()), weights
        else:
            assert loss > 1e-12, weights
        assert self.stability.contains(weights, given) == inside, weights


def probes(low, high, step):
    """Values just inside and just outside each end, with whether they are inside."""
    inward = min(step, (high - low) / (4 * high)) if high < math.inf and high > 0 else step
    if low > 1e-7:
        yield from ((low * (1 + inward), True), (low * (1 - step), False))
    elif high > 1e-7:
        yield min(high, 1) * step, True
    if high < math.inf:
        yield from ((high * (1 - inward), True), (max(high, 1e-3) * (1 + step), False))
    else:
        yield 50 * max(low, 1), True


@seeds(1)
@pytest.mark.parametrize("method", METHODS)
def test_weight_range_of_a_linear_model(method, seed):
    trial = Trial(seed, method)
    for name, weight in trial.weights.items():
        low, high = trial.stability.weight_range(name)
        assert low <= weight <= high
        for value, inside in probes(low, high, 0.01):
            trial.check(inside, trial.weights | {name: value})


@seeds(1)
@pytest.mark.parametrize("method", METHODS)
def test_weight_range_of_a_smooth_convex_model(method, seed):
    trial = Trial(seed, method, curved=True)
    name = pick(trial.rng, list(trial.weights))
    for value, inside in probes(*trial.stability.weight_range(name), 0.2):
        trial.check(inside, trial.weights | {name: value})


@seeds(3)
def test_rho_range(seed):
    trial = Trial(seed, "chebyshev")
    for rho, inside in probes(*trial.stability.rho_range(), 0.01):
        trial.check(inside, trial.weights, rho)


@seeds(1)
@pytest.mark.parametrize("method", METHODS)
def test_contains_any_weights(method, seed):
    trial = Trial(seed, method)
    for _ in range(4):
        weights = {name: w * trial.rng.uniform(0.4, 2) for name, w in trial.weights.items()}
        trial.check(trial.stability.contains(weights), weights)
