"""What every deferred block must do as a Pyomo component."""

import pickle

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from pytest import approx
from reference_models import continuous, state

import pyomo_fuzzy as fz


def levels(m, *_):
    return [
        fz.Level("top", expr=m.x[0] - m.x[1], sense=pyo.maximize, controls=[m.x[0]]),
        fz.Level("bottom", expr=2 * m.x[1] - m.x[0], sense=pyo.maximize, controls=[m.x[1]]),
    ]


BLOCKS = {
    "goal": lambda *sets: fz.FuzzyGoal(*sets, rule=lambda m, *_: m.x[0], target=8, limit=2),
    "constraint": lambda *sets: fz.FuzzyConstraint(
        *sets, rule=lambda m, *_: m.x[0] >= 6, tolerance=(1, 2, 3)
    ),
    "objective": lambda *sets: fz.AlphaCutObjective(
        *sets, rule=lambda m, *_: m.p * m.x[0], sense=pyo.maximize, alpha=0.5, end="both"
    ),
    "bilevel": lambda *sets: fz.BilevelFGP(*sets, rule=levels),
}


def host(kind=pyo.ConcreteModel):
    m = kind()
    m.x = pyo.Var(range(2), bounds=(0, 5))
    m.p = fz.FuzzyParam(initialize=(1, 2, 3))
    return m


@pytest.mark.parametrize("sets", [(), (["only"],)])
@pytest.mark.parametrize("block", BLOCKS)
def test_copies_and_abstract_models_give_the_same_answer(block, sets):
    m, abstract = host(), host(pyo.AbstractModel)
    m.b, abstract.b = BLOCKS[block](*sets), BLOCKS[block](*sets)
    nested = pyo.ConcreteModel()
    nested.part = pyo.Block([1])
    nested.part[1].inner = m.clone()
    copies = [m.clone(), pickle.loads(pickle.dumps(m)), abstract.create_instance(), nested]
    scores = [fz.solve(copy, alpha=0.5).score for copy in copies]
    assert m.x[0].value is None
    assert scores == approx([fz.solve(m, alpha=0.5).score] * 4)


@pytest.mark.parametrize(
    "solver",
    [
        "highs",
        "appsi_highs",
        "scip_direct",
        "scip_persistent",
        pytest.param("glpk", marks=pytest.mark.glpsol),
    ],
)
@pytest.mark.parametrize("block", BLOCKS)
def test_an_ordinary_solver_raises_until_the_block_is_deactivated(block, solver):
    m = host()
    m.cost = pyo.Objective(expr=m.x[0])
    m.floor = pyo.Constraint(expr=m.x[0] + m.x[1] >= 6)
    m.b = BLOCKS[block]()
    with pytest.raises(Exception, match=r"fuzzy\.expand"):
        pyo.SolverFactory(solver).solve(m)
    m.b.deactivate()
    pyo.SolverFactory(solver).solve(m)
    assert m.x[0].value == approx(1)


def test_deactivated_members_are_left_out():
    m = continuous(1, (0, 10))
    m.g = fz.FuzzyGoal([0, 1], rule=lambda m, k: m.x[0], target={0: 10, 1: 0}, limit={0: 0, 1: 10})
    assert fz.solve(m).score == approx(0.5)
    m.g[1].deactivate()
    assert list(fz.solve(m).goals) == ["g[0]"]
    m.g[1].activate()
    assert fz.solve(m).score == approx(0.5)


@pytest.mark.parametrize(
    "target",
    [
        lambda m: {"a": 4, "b": 8},
        lambda m: pd.Series({"b": np.float32(8), "a": np.float32(4)}),
        lambda m: m.wanted,
        lambda m: lambda m, k: m.wanted[k] + 0,
    ],
)
def test_data_arguments_take_what_pyomo_takes(target):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(["a", "b"], bounds=(0, 2))
    m.wanted = pyo.Param(["a", "b"], initialize={"a": 4, "b": 8}, mutable=True)
    m.g = fz.FuzzyGoal(["a", "b"], rule=lambda m, k: m.x[k], target=target(m), limit=np.int64(0))
    assert [goal.membership for goal in fz.solve(m).goals.values()] == approx([0.5, 0.25])


def test_arguments_can_change_between_solves():
    m = continuous(1, (0, 2))
    m.wanted = pyo.Param(mutable=True)
    m.g = fz.FuzzyGoal(expr=m.x[0], target=m.wanted, limit=0)
    with pytest.raises(fz.ModelError, match="g: target has no crisp value"):
        fz.solve(m)
    m.wanted = 4
    assert fz.solve(m).score == approx(0.5)
    m.g.target = 8
    assert fz.solve(m).score == approx(0.25)
    m.g.expr = 3 * m.x[0]
    assert fz.solve(m).score == approx(0.75)
    with pytest.raises(fz.ModelError, match="g: target and limit are equal"):
        m.g.limit = 8
    assert m.g.limit == 0


def test_rules_may_skip():
    m = continuous(3, (0, 1))
    m.g = fz.FuzzyGoal(
        range(3), rule=lambda m, k: m.x[k] if k else pyo.Constraint.Skip, target=1, limit=0
    )
    m.c = fz.FuzzyConstraint(
        range(2), rule=lambda m, k: m.x[k] <= 1 if k else pyo.Constraint.Feasible, tolerance=1
    )
    assert list(fz.solve(m).goals) == ["g[1]", "g[2]", "c[1]"]


def test_pprint_shows_the_arguments():
    m = host()
    for name, block in BLOCKS.items():
        m.add_component(name, block())
    text = state(m)
    assert "target : 8" in text
    assert "tolerance : (1, 2, 3)" in text
    assert "top" in text


def game(m, *controls, **arguments):
    first = fz.Level("a", expr=m.x[0], controls=controls)
    return fz.BilevelFGP(levels=[first, fz.Level("b", expr=m.x[1], controls=[m.x[1]])], **arguments)


def goal(**arguments):
    return lambda m: fz.FuzzyGoal(expr=m.x[0], **arguments)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (goal(target=float("nan"), limit=0), "target must be finite"),
        (goal(target=1, limit=float("-inf")), "limit must be finite"),
        (goal(target="high", limit=0), "target must be a number"),
        (goal(target=1, limit=1), "equal"),
        (goal(target=1, limit=2, sense=pyo.maximize), "wrong side"),
        (goal(target=1, limit=(2, 3)), "wrong side"),
        (goal(target=1, limit=0, tolerance=1), "not both"),
        (goal(target=1, tolerance=1), "direction is unknown"),
        (goal(target=1, tolerance=0, sense=pyo.maximize), "positive"),
        (goal(limit=(0, 2)), "give target="),
        (goal(target=1, limit=(0, 2), sense=pyo.maximize), "sense disagrees"),
        (goal(sense="up"), "sense must be"),
        (goal(sense=pyo.maximize, weight=-1), "weight must not be negative"),
        (goal(points=[(0, 0), (2, 0.5), (1, 1)]), "out of order"),
        (goal(points=[(0, 0), (1, 0.5), (1, 1)]), "repeat"),
        (goal(points=[(0, 0), (1, 1.5)]), r"outside \[0, 1\]"),
        (goal(points=[(-9, 0), (0, 0.1), (1e-300, 1)]), "too close"),
        (goal(points=[(0, 1)]), "at least two"),
        (goal(points=[(0, 1), (1, 1)]), "no preference"),
        (goal(points=[(0, 0), (1, 1)], target=1), "leave out"),
        (lambda m: fz.FuzzyGoal(expr=m.x[0], target=1, limit=0, when=m.x[1]), "binary"),
        (lambda m: fz.FuzzyGoal(expr=m.x[0], target=m.x[1], limit=0), "depends on a variable"),
        (lambda m: fz.FuzzyGoal(expr=m.x[0], target=m.p, limit=0), "no crisp value"),
        (lambda m: fz.FuzzyGoal(expr=m.x[0] <= 1, target=1, limit=0), "numeric expression"),
        (lambda m: fz.FuzzyGoal(expr=m.x, target=1, limit=0), "no entry|indexed"),
        (lambda m: fz.FuzzyGoal(target=1, limit=0), "expr= or rule="),
        (lambda m: fz.FuzzyGoal([0, 1], expr=m.x, target={0: 1}, limit=0), "no entry for 1"),
        (lambda m: fz.FuzzyGoal([0, 1], expr=m.x, target=[8, 9], limit=0), "one for each member"),
        (
            lambda m: fz.FuzzyConstraint(range(3), expr=m.x[0] <= 1, tolerance=np.array([1, 2, 5])),
            "one for each member",
        ),
        (lambda m: fz.FuzzyConstraint(expr=m.x[0] == m.x[1], tolerance=(1, 2)), "a - b == 0"),
        (lambda m: fz.FuzzyConstraint(expr=sum([]) <= 1, tolerance=1), "Constraint.Skip"),
        (lambda m: fz.FuzzyConstraint(expr=m.x[0], tolerance=1), "inequality or an equality"),
        (lambda m: fz.FuzzyConstraint(expr=m.x[0] < 1, tolerance=1), "strict"),
        (lambda m: fz.FuzzyConstraint(expr=m.x[0] <= 1), "give tolerance="),
        (lambda m: fz.FuzzyConstraint(expr=m.x[0] <= 1, tolerance=-1), "not be negative"),
        (lambda m: fz.FuzzyConstraint(expr=m.x[0] <= 1, tolerance=(3, 2, 1)), "order"),
        (lambda m: fz.FuzzyConstraint(expr=m.x[0] <= 1, tolerance=(1, 2)), "pair of tolerances"),
        (lambda m: fz.AlphaCutObjective(expr=m.x[0], alpha=1.5), r"\[0, 1\]"),
        (lambda m: fz.AlphaCutObjective(expr=m.x[0], alpha=[0.5, 0.5]), "only once"),
        (lambda m: fz.AlphaCutObjective(expr=m.x[0], alpha="mean"), "expected"),
        (lambda m: fz.AlphaCutObjective(expr=m.x[0], end="top"), "optimistic, pessimistic"),
        (lambda m: game(m, m.x[1]), r"x\[1\] is controlled by both a and b"),
        (lambda m: game(m, fz.Control(m.x[0], bounds=(2, 1))), "out of order"),
        (lambda m: game(m, fz.Control(m.x[0], bounds=(0, 1), below=1)), "either"),
        (lambda m: game(m, fz.Control(m.x[0], below=-1)), "not be negative"),
        (lambda m: game(m, 3), "must be a variable"),
        (lambda m: game(m, m.x[0], norm=3), "1, 2 or infinity"),
        (lambda m: game(m, m.x[0], alpha=-1), r"\[0, 1\]"),
        (lambda m: fz.BilevelFGP(levels=levels(m)[:1]), "two or more"),
    ],
)
def test_bad_arguments_name_the_block_and_leave_the_model_alone(make, cause):
    m = host()
    before = state(m)
    with pytest.raises(fz.ModelError, match=f"^bad.*({cause})"):
        m.bad = make(m)
    assert state(m) == before


@pytest.mark.parametrize("kind", [fz.FuzzyGoal, fz.FuzzyDecision])
def test_an_unknown_argument_lists_the_valid_ones(kind):
    with pytest.raises(fz.ModelError, match=r"no argument 'wieght'.*weight"):
        kind(wieght=1)


def test_display_shows_the_values(capsys):
    m = host()
    m.scalar, m.indexed = BLOCKS["goal"](), BLOCKS["goal"]([1])
    m.soft, m.cut, m.game = BLOCKS["constraint"](), BLOCKS["objective"](), BLOCKS["bilevel"]()
    fz.solve(m)
    m.display()
    text = capsys.readouterr().out
    assert "scalar : 5.0" in text
    assert "indexed[1] : 5.0" in text
    assert "guard" not in text
