"""Every method, on small integer models whose points can all be scored."""

import numpy as np
import pytest
from random_models import (
    METHODS,
    ON_MEMBERSHIPS,
    SHAPED,
    STRAIGHT,
    assert_matches_enumeration,
    pick,
    random_case,
    seeds,
)

TWO_SIDED_AND_SOFT = ("about", "soft", "soft-range")
WEIGHTS = (None, "normalised", "inverse-tolerance", {"g0": 0.7, "g1": 1.5})


def generator(seed, method):
    return np.random.default_rng([seed, list(METHODS).index(method)])


def check(rng, case, method, weights=WEIGHTS, **options):
    limits = pick(rng, ("payoff", "payoff", "worst"))
    assert_matches_enumeration(
        case.model(), case.aims, case.x, method, limits, pick(rng, weights), **options
    )


@seeds(2)
@pytest.mark.parametrize("method", METHODS)
def test_straight_goals(method, seed):
    rng = generator(seed, method)
    check(rng, random_case(rng), method)


@seeds(3)
@pytest.mark.parametrize("method", [name for name in METHODS if name != "weighted-sum"])
def test_about_goals_and_soft_constraints(method, seed):
    rng = generator(seed, method)
    check(rng, random_case(rng, ("found", "stated", *TWO_SIDED_AND_SOFT)), method)


@seeds(2)
@pytest.mark.parametrize("method", ON_MEMBERSHIPS)
def test_shaped_goals(method, seed):
    rng = generator(seed, method)
    check(rng, random_case(rng, ("found", "soft", *SHAPED)), method, WEIGHTS[:2])


@seeds(2)
@pytest.mark.parametrize("method", ON_MEMBERSHIPS)
def test_switched_goals(method, seed):
    rng = generator(seed, method)
    case = random_case(rng, (*STRAIGHT, *SHAPED, "about", "soft"), switches=0.6)
    check(rng, case, method, WEIGHTS[:2])


@seeds(3)
@pytest.mark.parametrize("method", ["max-min", "uncapped", "min-max", "preemptive", "pal"])
def test_ratios_need_only_glpk(method, seed):
    rng = generator(seed, method)
    case = random_case(rng, (*STRAIGHT, *TWO_SIDED_AND_SOFT), ratios=0.8)
    for priority, aim in enumerate(case.aims.values()):
        aim.priority = priority
    check(rng, case, method)


@seeds(3)
@pytest.mark.parametrize("method", ["max-min", "min-max"])
def test_shaped_and_switched_ratios_need_only_glpk(method, seed):
    rng = generator(seed, method)
    case = random_case(rng, ("found", "stated", *SHAPED[:3]), ratios=0.8, switches=0.3)
    check(rng, case, method, WEIGHTS[:2])


@seeds(1, 37)
@pytest.mark.parametrize("method", ["additive", "chebyshev", "werners"])
def test_sums_of_ratios_on_scip(method, seed):
    rng = generator(seed, method)
    case = random_case(rng, (*STRAIGHT, "about", "s-shaped"), ratios=0.9)
    check(rng, case, method, WEIGHTS[:2], nlp_solver="scip_direct")


def test_scip_keeps_the_optimum_of_a_sum_of_ratios():
    case = random_case(np.random.default_rng([31, 6]), STRAIGHT, ratios=0.3)
    assert_matches_enumeration(
        case.model(), case.aims, case.x, "hannan", weights={"g0": 1, "g1": 1}
    )
