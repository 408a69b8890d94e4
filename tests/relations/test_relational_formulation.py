import pickle

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from pyomo_fuzzy.relations.formulation import formulate
from pyomo_fuzzy.relations.system import RelationalSystem


def minimise(formulation, cost):
    padding = (0, formulation.binaries)
    result = milp(
        np.pad(cost, padding),
        integrality=np.pad(np.zeros(len(cost)), padding, constant_values=1),
        bounds=Bounds(
            np.pad(formulation.lower, padding),
            np.pad(formulation.upper, padding, constant_values=1),
        ),
        constraints=LinearConstraint(
            formulation.matrix, formulation.row_lower, formulation.row_upper
        ),
    )
    return np.split(result.x, [len(cost)])


def test_presolve_fixes_and_drops_rows():
    matrix = [[0.7, 0, 0, 0], [0.4, 0.4, 0, 0], [0, 0.6, 0.6, 0], [0, 0.5, 0.5, 0.5]]
    formulation = formulate(RelationalSystem(matrix, [0.7, 0.4, 0.6, 0.5]))
    assert formulation.lower.tolist() == [0.7, 0, 0, 0]
    assert formulation.binaries == 2


@pytest.mark.parametrize("sign", [1, -1])
def test_columns_with_many_thresholds_stay_small_and_exact(sign):
    rising = np.linspace(0.5, 1, 60)
    matrix = np.column_stack([rising, rising[::-1], 0.9 * (np.arange(60) % 7 == 0)])
    arguments = (matrix, 0.3, "max-product", ">=")
    if sign < 0:
        arguments = (matrix, 0.6, "min-lukasiewicz", "<=")
    system = RelationalSystem(*arguments)
    formulation = formulate(system)
    assert formulation.matrix.nnz <= 5 * formulation.binaries
    extremes = np.array([*system.minimal_solutions(), *system.maximal_solutions()])
    for cost in sign * np.random.default_rng(0).uniform(0.1, 1, (4, 3)):
        x = formulation.snap(*minimise(formulation, cost))
        assert cost @ x == pytest.approx((extremes @ cost).min())
        assert system.missed_rows(x) == []


def test_snap_removes_solver_error_and_nothing_more(paper):
    formulation = pickle.loads(pickle.dumps(formulate(RelationalSystem(*paper))))
    x, y = minimise(formulation, np.array([1, 2, 1, 1, 2, -1.0]))
    exact = [0.5, 0, 0.85, 0, 0, 0.6]
    error = np.array([-5e-6, -1e-8, 1e-7, 1e-12, 0, 5e-6])
    assert formulation.snap(x + error, y * (1 - 1e-6)).tolist() == exact
    assert formulation.snap([0.4, *exact[1:]], y)[0] == 0.4


def test_a_point_on_the_open_side_gets_a_note():
    formulation = formulate(RelationalSystem([[0.4, 0.9]], [0.6], "min-godel", "<="))
    assert "column 0" in formulation.note([0.3999, 1])
    assert formulation.note([1, 0.6]) is None
