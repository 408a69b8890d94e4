import numpy as np
import pytest

from pyomo_fuzzy.relations.system import RelationalSystem


def test_two_rows_meet_halfway():
    nearest = RelationalSystem([[0.9], [0.9]], [0.3, 0.7]).nearest()
    assert (nearest.distance, nearest.x.tolist(), nearest.rhs.tolist()) == (0.2, [0.5], [0.5, 0.5])


def test_a_product_shares_the_error_by_slope():
    nearest = RelationalSystem([[1], [0.5]], [0.2, 0.45], "max-product").nearest()
    assert nearest.distance == pytest.approx(0.35 / 1.5, abs=1e-12)


def test_a_consistent_system_is_its_own_nearest(paper):
    nearest = RelationalSystem(*paper).nearest()
    assert (nearest.distance, nearest.rhs.tolist()) == (0, paper[1].tolist())


def test_no_point_of_a_fine_grid_is_nearer(brute_force, composition, sense):
    grid = np.linspace(0, 1, 121)
    for seed in range(0, 30, 3):
        oracle = brute_force(composition, sense, seed, height=4, width=2)
        nearest = RelationalSystem(**oracle.arguments).nearest()
        terms = np.array(
            [[[oracle.term(a, x) for x in grid] for a in row] for row in oracle.matrix]
        )
        composed = oracle.outer(
            np.broadcast_arrays(terms[:, 0, :, None], terms[:, 1, None]), axis=0
        )
        on_grid = oracle.misses(composed.T - oracle.rhs).max(axis=2).min()
        assert nearest.distance <= on_grid + 1e-9
        achieved = oracle.misses(oracle.compose(nearest.x) - oracle.rhs).max()
        assert achieved == pytest.approx(nearest.distance, abs=1e-9)
        assert abs(nearest.rhs - oracle.rhs).max() == pytest.approx(nearest.distance, abs=1e-9)
        repaired = RelationalSystem(**{**oracle.arguments, "rhs": nearest.rhs})
        assert repaired.is_consistent
        assert repaired.missed_rows(nearest.x) == []


def test_a_distance_that_is_only_approached_is_labelled():
    nearest = RelationalSystem([[0.4]], [0.6], "min-godel").nearest()
    assert nearest.x[0] < 0.4
    assert nearest.distance == pytest.approx(0.2, abs=3e-6)
    assert "no smallest distance" in nearest.note
    assert RelationalSystem([[0.4]], [0.9], "min-godel").nearest().note is None
