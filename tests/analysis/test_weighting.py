"""Weights from judgements as a result, and in solves, sweeps, comparisons and fronts."""

import pickle

import pyomo.environ as pyo
import pytest

import pyomo_fuzzy as fz

SOUND = {("a", "b"): "moderate", ("a", "c"): "weak", ("c", "b"): "weak"}
CIRCULAR = {("a", "b"): "strong", ("b", "c"): "strong", ("c", "a"): "weak"}


def shares(total=12):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(list("abc"), within=pyo.NonNegativeIntegers, bounds=(0, 10))
    m.total = pyo.Constraint(expr=sum(m.x.values()) <= total)
    for name in "abc":
        m.add_component(name, fz.FuzzyGoal(expr=m.x[name], target=10, limit=0))
    return m


def test_weights_go_straight_into_a_solve_and_a_decision():
    weights, m = fz.ahp(SOUND), shares()
    solution = fz.solve(m, method="additive", weights=weights)
    assert solution.score == pytest.approx(weights["a"] + 0.2 * weights[m.c])
    assert not solution.notes
    m.decision = fz.FuzzyDecision(method="additive", weights=weights)
    assert fz.solve(m.clone()).score == solution.score


def test_goals_may_stand_for_their_names():
    m = shares()
    assert dict(fz.ahp({(m.a, m.b): 3})) == pytest.approx({"a": 0.75, "b": 0.25})


def test_inconsistent_weights_are_noted_wherever_they_show():
    weights, m = fz.ahp(CIRCULAR), shares(3)
    [note] = weights.notes
    options = {"method": "additive", "weights": weights}
    solution = fz.solve(m, **options)
    assert note in solution.notes
    assert note in fz.solve(m, **solution.options).notes
    assert note in fz.front(m, **options).best().notes
    assert note in fz.compare(m, ["additive"], weights=weights).loc["additive", "notes"]
    assert note in str(weights) and weights.to_frame().attrs["notes"] == [note]
    swept = fz.sweep(m, method="additive", weights=[fz.ahp(SOUND), weights])
    assert swept.notes == (f"At point 1: {note}",)
    assert note not in fz.solve(m, method="distance", weights=weights).notes


def test_compare_says_why_max_min_scores_one():
    table = fz.compare(shares(), ["max-min", "additive"], weights=fz.ahp(SOUND))
    assert table.loc["max-min", "score"] == pytest.approx(1)
    assert table["notes"].str.startswith("The score is 1 although").tolist() == [True, False]
    assert table.attrs["notes"]["max-min"] == (table.loc["max-min", "notes"],)
    assert "notes" not in fz.compare(shares(), ["max-min", "additive"])


def test_a_goal_that_was_not_judged_is_noted():
    solution = fz.solve(shares(), method="additive", weights=fz.ahp({("a", "b"): 3}))
    assert "add up to 1 without c" in solution.notes[0]


def test_table_plot_and_pickle():
    import matplotlib.pyplot as plt

    names = ["$a$", "<b>", "c"]
    weights = fz.best_worst(*(dict(zip(names, words, strict=True)) for words in ("AWE", "EFA")))
    copy = pickle.loads(pickle.dumps(weights))
    assert copy == weights and copy.ranges == weights.ranges and copy.fuzzy == weights.fuzzy
    frame = weights.to_frame()
    assert list(frame) == ["weight", "low", "mode", "high", "least", "greatest"]
    assert frame["weight"].to_dict() == weights
    assert "&lt;b&gt;" in weights._repr_html_()
    ax = weights.plot()
    assert [bar.get_width() for bar in ax.patches] == list(weights.values())
    assert ax.get_yticklabels()[0].get_text() == r"\$a\$"
    plt.close(ax.figure)
