import pyomo.environ as pyo
import pytest
import reference_models as models
from pytest import approx
from reference_models import continuous

import pyomo_fuzzy as fz


def test_the_printed_solution():
    m = models.zimmermann()
    m.spare = fz.FuzzyGoal(expr=m.x[0], target=5.1, limit=0)
    lines = [line.split() for line in str(fz.solve(m, limits="worst")).splitlines()]
    assert lines[0] == ["Status:", "optimal", "(global)"]
    assert lines[1] == ["Method:", "max-min", "solver:", "glpk"]
    assert lines[6] == ["z1", "maximize", "9.733333", "-10", "14", "0.8222222", "1", "yes"]
    assert lines[8] == ["spare", "maximize", "4.96", "0", "5.1", "0.972549", "1"]


def test_level_reading_and_locality_are_shown():
    solution = fz.solve(models.bilevel(), reading="necessary")
    for text in (str(solution), solution._repr_html_()):
        for expected in ("alpha: 0.5", "reading: necessary", "regret", "IIa", "Stackelberg"):
            assert expected in text
    m = continuous(1, (-2, 3))
    m.wave = pyo.Objective(expr=pyo.sin(3 * m.x[0]) + m.x[0])
    assert "locally optimal (not proved global)" in str(fz.solve(m))


def test_names_stay_text_in_html():
    m = continuous(1, (0, 1))
    m.g = fz.FuzzyGoal(["<script>&"], rule=lambda m, k: m.x[0], sense=pyo.maximize)
    for result in (fz.solve(m), fz.sweep(m, method=["max-min"])):
        assert "<script>" not in result._repr_html_()
        assert "&lt;script&gt;&amp;" in result._repr_html_()


def test_the_frame_has_a_row_for_each_goal():
    frame = fz.solve(models.zimmermann()).to_frame()
    assert frame.loc["z2", ["target", "limit", "membership"]].tolist() == approx([21, 7, 0.7419355])


def test_an_unreachable_limit_says_the_best_that_can_be_reached():
    m = models.zimmermann()
    m.z2.update(target=30, limit=25)
    with pytest.raises(fz.InfeasibleError, match=r"z2 >= 25 .*best it can reach is 21") as caught:
        fz.solve(m)
    assert caught.value.conflict == approx({"z2": 4})


def test_the_conflicting_set_is_a_smallest_one():
    m = continuous(5, (0, 10))
    m.three = pyo.Constraint(expr=m.x[0] + m.x[1] + m.x[2] <= 11)
    m.two = pyo.Constraint(expr=m.x[3] + 2 * m.x[4] <= 11)
    m.g = fz.FuzzyGoal(range(5), expr=m.x, target=10, limit=4)
    with pytest.raises(fz.InfeasibleError, match="crisp constraints are feasible") as caught:
        fz.solve(m)
    assert caught.value.conflict == approx({"g[3]": 1, "g[4]": 0.5})


def test_a_soft_constraint_that_cannot_be_held_at_beta():
    m = continuous(1, (5, 10))
    m.cap = fz.FuzzyConstraint(expr=m.x[0] <= 4, tolerance=2)
    assert fz.solve(m).score == approx(0.5)
    with pytest.raises(fz.InfeasibleError, match=r"cap <= 4.5 .*beta=0.75.*move by 0.5"):
        fz.solve(m, beta=0.75)


def test_constraints_that_fail_only_at_this_level():
    m = continuous(1, (5, 10))
    m.p = fz.FuzzyParam(initialize=(3, 4, 6))
    m.cap = pyo.Constraint(expr=m.x[0] <= m.p)
    assert fz.solve(m, alpha=0.5).status == "optimal"
    with pytest.raises(fz.InfeasibleError, match=r"fuzzy parameters.*alpha=0.9"):
        fz.solve(m, alpha=0.9)


def test_min_max_explains_its_own_infeasibility():
    with pytest.raises(fz.InfeasibleError, match="1 - weight"):
        fz.solve(models.zimmermann(), method="min-max", weights={"z1": 0.1, "z2": 0.1})


def test_an_inconsistent_relation_names_its_rows():
    m = continuous(2, (0, 1))
    m.r = fz.FuzzyRelationalConstraint(matrix=[[0.9, 0.2], [0.3, 0.1]], x=m.x, rhs=[0.5, 0.8])
    with pytest.raises(fz.InfeasibleError, match=r"^r: .*row 1 .*nearest\(\)"):
        fz.solve(m)


def test_compare_lists_the_methods_that_apply():
    m = models.zimmermann()
    table = fz.compare(m)
    assert table.loc["max-min", "score"] == approx(0.7419355)
    assert table.loc["distance", "z1.value"] == approx(10)
    assert m.x[0].value is None
    curved = fz.compare(models.fractional(target=20, tolerance=5))
    assert curved.loc["pal", "score"] == approx(0.444)
    assert "linear goals only" in curved.attrs["left_out"]["distance"]
    assert list(fz.compare(m, [fz.Werners(0.2), "minsum"]).index) == [
        "werners(gamma=0.2)",
        "minsum",
    ]


@pytest.mark.parametrize(
    ("rows", "warned"), [([(1e9, 1), (1, 1e9)], True), ([(1e9, 1)] * 2, False)]
)
def test_a_spread_that_scaling_cannot_remove_earns_a_note(rows, warned):
    m = continuous(2)
    m.rows = pyo.Constraint(range(2), rule=lambda m, i: models.dot(rows[i], m.x) <= 1e9)
    m.gain = pyo.Objective(expr=m.x[0] + m.x[1], sense=pyo.maximize)
    assert ("even when scaled" in str(fz.solve(m))) == warned


@pytest.mark.parametrize(("solver", "doubted"), [("ipopt", True), ("scip_direct", False)])
def test_a_local_verdict_of_infeasibility_says_so(solver, doubted):
    m = continuous(2, (0, 1))
    m.row = pyo.Constraint(expr=m.x[0] * m.x[1] >= 2)
    with pytest.raises(fz.InfeasibleError) as caught:
        fz.solve(m, nlp_solver=solver)
    assert ("not a proof" in str(caught.value)) == doubted


def test_scores_that_could_mislead_earn_a_note():
    m = models.zimmermann()
    assert not fz.solve(m).notes
    assert "score is 1 although" in str(fz.solve(m, weights="normalised"))
    m.z2.deactivate()
    m.z1.target = 20
    solution = fz.solve(m)
    assert solution.goals[m.z1].membership == approx(0)
    assert "limits='worst'" in str(solution)

    m = continuous(1, (0, 1))
    m.g = fz.FuzzyGoal(expr=(1 + 10 * m.x[0]) / (1 + 4 * m.x[0]), target=5, limit=0)
    assert "pal would score 2.8" in str(fz.solve(m, method="pal"))
    assert not fz.solve(m, method="pal", pareto=False).notes


def test_conflicting_constraints_are_named():
    m = continuous(3, (0, 10))
    m.p = fz.FuzzyParam(initialize=(1, 2, 3))
    m.roomy = pyo.Constraint(expr=m.p * m.x[2] <= 50)
    m.need = pyo.Constraint(expr=m.p * m.x[0] >= 12)
    m.cap = pyo.Constraint(expr=m.x[0] + m.x[1] <= 5)
    with pytest.raises(fz.InfeasibleError, match=r"fuzzy parameters.*lies in need\."):
        fz.solve(m, alpha=1)
    m.spare = pyo.Constraint(expr=m.x[2] >= 1)
    m.floor = pyo.Constraint(expr=m.x[1] >= 6)
    with pytest.raises(fz.InfeasibleError, match=r"crisp constraints.*lies in cap, floor\."):
        fz.solve(m, alpha=1)
