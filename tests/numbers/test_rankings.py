import math

import numpy as np
import pytest
from scipy.integrate import quad, trapezoid

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.numbers.number import FuzzyNumber, Trapezoidal
from pyomo_fuzzy.numbers.rankings import Adamo, Average, Yager1, Yager3

RANKINGS = [Yager1(), Yager3(), Adamo(0.3), Average(0.2, 3), Average(0.7, 0.5), Average(1, 0)]


def test_ranks_of_a_trapezoid():
    x = np.linspace(1, 9, 8001)
    grades = np.interp(x, (1, 3, 4, 9), (0, 1, 1, 0))
    assert Yager1()((1, 3, 4, 9)) == pytest.approx(trapezoid(x * grades) / trapezoid(grades))
    assert Yager3()("1 3 4 9") == 4.25
    assert Adamo(0.5)((1, 3, 4, 9)) == 6.5
    assert Average(0.5, 3)((1, 3, 4, 5)) == 3.375


def test_ranks_of_a_general_number():
    # The membership is sqrt(x) up to 1, and falls straight to 0 at 4.
    number = FuzzyNumber.from_cuts(lambda a: a * a, lambda a: 4 - 3 * a)
    assert Yager1()(number) == pytest.approx((2 / 5 + 3) / (2 / 3 + 3 / 2), abs=1e-10)
    assert Yager3()(number) == pytest.approx((1 / 3 + 5 / 2) / 2, abs=1e-10)
    blend, _ = quad(lambda a: 3 * a**2 * (0.8 * a * a + 0.2 * (4 - 3 * a)), 0, 1)
    assert Average(0.2, 3)(number) == pytest.approx(blend, abs=1e-10)


@pytest.mark.parametrize("ranking", RANKINGS, ids=repr)
def test_closed_forms_agree_with_integration(ranking):
    general = FuzzyNumber.from_cuts(lambda a: -1 + 4 * a, lambda a: 9 - 5 * a)
    rank = ranking(Trapezoidal(-1, 3, 4, 9))
    assert ranking(general) == pytest.approx(rank, abs=1e-9)
    assert ranking(Trapezoidal(-1, 3, 4, 9) + 1e9) - 1e9 == pytest.approx(rank, abs=1e-6)
    assert ranking(2.5) == 2.5


def test_rankings_are_values():
    assert repr(Average(0.5, 3)) == "Average(optimism=0.5, t=3.0)"
    assert len({Adamo(1), Adamo(1.0), Yager1(), Yager1(), Yager3()}) == 3


@pytest.mark.parametrize(
    ("kind", "arguments", "named"),
    [(Adamo, [2], "alpha"), (Average, [-1, 1], "optimism"), (Average, [0, -1], "t"),
     (Average, [0, math.nan], "t")],
)  # fmt: skip
def test_bad_arguments_are_named(kind, arguments, named):
    with pytest.raises(ModelError, match=f"'s {named} must"):
        kind(*arguments)
