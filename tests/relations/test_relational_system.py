import itertools

import numpy as np
import pytest
from scipy import sparse

from pyomo_fuzzy.errors import InfeasibleError, ModelError
from pyomo_fuzzy.relations.system import RelationalSystem


def as_tuples(points):
    return sorted(tuple(point.round(9)) for point in points)


def test_the_papers_system(paper):
    system = RelationalSystem(*paper)
    assert system.is_consistent
    assert system.greatest.tolist() == [0.5, 0.5, 0.85, 0.6, 1, 0.6]
    expected = np.zeros((8, 6))
    for point, columns in zip(expected, itertools.product((0, 1), (2, 4), (3, 5)), strict=True):
        point[list(columns)] = 0.5, 0.85, 0.6
    assert as_tuples(system.minimal_solutions()) == as_tuples(expected)
    assert system.compose(expected[0]).tolist() == paper[1].tolist()
    assert system.missed_rows([0.5, 0, 0.85, 0.7, 0, 0]) == [1]


def test_extreme_solutions_agree_with_brute_force(brute_force, composition, sense):
    consistent = 0
    for seed in range(40):
        oracle = brute_force(composition, sense, seed)
        system = RelationalSystem(**oracle.arguments)
        assert system.is_consistent == oracle.holds.any()
        assert as_tuples(system.minimal_solutions()) == oracle.extremes(-1)
        assert as_tuples(system.maximal_solutions()) == oracle.extremes(1)
        for point in (*system.minimal_solutions(), *system.maximal_solutions()):
            assert system.missed_rows(point) == []
        consistent += system.is_consistent
    assert consistent >= 3


@pytest.mark.parametrize("composition", ["max-min", "max-lukasiewicz"])
def test_wider_systems_agree_with_all_combinations(composition):
    for seed in range(15):
        rng = np.random.default_rng(seed)
        matrix, rhs = rng.integers(0, 9, (6, 5)) / 8, rng.integers(1, 5, 6) / 8
        lift = 0 * matrix if composition == "max-min" else 1 - matrix
        points = set()
        for choice in itertools.product(*(np.flatnonzero(row) for row in matrix >= rhs[:, None])):
            point = [0.0] * 5
            for i, j in enumerate(choice):
                point[j] = max(point[j], rhs[i] + lift[i, j])
            points.add(tuple(point))
        array = np.array(list(points))
        expected = sorted(p for p in points if (array <= p).all(axis=1).sum() == 1)
        system = RelationalSystem(matrix, rhs, composition, ">=")
        assert as_tuples(system.minimal_solutions()) == expected


def test_solutions_stream_from_a_system_deeper_than_the_recursion_limit():
    pairs = sparse.kron(sparse.eye(1500), np.ones((1, 2)))
    first = list(itertools.islice(RelationalSystem(pairs, 0.5).minimal_solutions(), 50))
    assert len({point.tobytes() for point in first}) == 50
    assert all((np.sort(point.reshape(-1, 2)) == [0, 0.5]).all() for point in first)


def test_an_inconsistent_system_explains_itself():
    system = RelationalSystem({("low", 0): 0.9, ("high", 0): 0.9}, {"high": 0.7, "low": 0.3})
    assert system.violated_rows == ["high"]
    assert list(system.minimal_solutions()) == list(system.maximal_solutions()) == []
    with pytest.raises(InfeasibleError, match=r"'high' needs 0.7 but is at most 0.3.*nearest\(\)"):
        _ = system.greatest


def test_least_exists_only_when_one_solution_is_minimal(paper):
    assert RelationalSystem(*paper, sense="<=").least.tolist() == [0] * 6
    with pytest.raises(ModelError, match="minimal_solutions"):
        _ = RelationalSystem(*paper).least
    dual = RelationalSystem(1 - paper[0], 1 - paper[1], "min-max")
    assert dual.least.tolist() == [0.5, 0.5, 0.15, 0.4, 0, 0.4]
    with pytest.raises(ModelError, match="maximal_solutions"):
        _ = dual.greatest


def test_the_open_side_of_goedel_is_labelled():
    system = RelationalSystem([[0.4]], [0.6], "min-godel", "<=")
    assert system.open_margin == 1e-4
    assert system.greatest.tolist() == [0.3999]
    assert system.missed_rows([0.4]) == [0]
    assert RelationalSystem([[0.8]], [0.6], "min-godel", "<=").open_margin == 0
    assert not RelationalSystem([[0.4]], [0.6], "min-godel").is_consistent
