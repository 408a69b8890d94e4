"""What a release stored opens whole."""

import gzip
import pickle
import subprocess
import sys
from pathlib import Path

import pyomo.environ as pyo
import pytest
import stored_samples as samples
from pytest import approx

import pyomo_fuzzy as fz

FORMATS = sorted(Path(__file__).parent.glob("format*"))


@pytest.fixture(params=FORMATS, ids=lambda folder: folder.name)
def stored(request):
    def load(name):
        return pickle.loads(gzip.decompress((request.param / f"{name}.pickle.gz").read_bytes()))

    return load


since_format_2 = pytest.mark.parametrize(
    "stored", FORMATS[1:], indirect=True, ids=lambda folder: folder.name
)
since_format_3 = pytest.mark.parametrize(
    "stored", FORMATS[2:], indirect=True, ids=lambda folder: folder.name
)


def summary(solution):
    goals = solution.goals.values()
    return [solution.score, *(v for g in goals for v in (g.membership, g.weight))]


@pytest.mark.parametrize("build", samples.MODELS)
def test_models_solve_as_if_built_today(stored, build):
    old, new = fz.solve(stored(build.__name__)), fz.solve(build())
    assert list(old.goals) == list(new.goals)
    assert summary(old) == approx(summary(new))


def test_models_follow_their_parameters(stored):
    old, new = stored("planning"), samples.planning()
    for m in (old, new):
        m.aim, m.price["a"], m.near.weight = 30, (1, 2, 3), 2
        m.off.activate()
        m.off.tolerance = 7
    assert summary(fz.solve(old.clone())) == approx(summary(fz.solve(new)))


def test_relation_follows_its_parameters(stored):
    old, new = stored("relation"), samples.relation()
    old.b[0] = new.b[0] = 0.6
    assert fz.solve(old).score == approx(fz.solve(new).score)


def test_abstract_model(stored):
    assert fz.solve(stored("abstract").create_instance()).score == approx(0.7)


def test_models_still_stop_an_ordinary_solver(stored):
    with pytest.raises(fz.ModelError):
        pyo.SolverFactory("highs").solve(stored("bilevel"))


@pytest.mark.parametrize("build", samples.MODELS)
def test_solutions(stored, build):
    old, model = stored("solutions")[build.__name__], build()
    new = fz.solve(build())
    assert summary(old) == approx(summary(new))
    assert f"{old.score:.7g}" in str(old) and list(old.to_frame().index) == list(new.goals)
    old.load(model)
    var = next(model.component_data_objects(pyo.Var))
    assert var.value == old.value(var)


def test_stability(stored):
    want = fz.solve(samples.farm()).stability().weight_range("wheat")
    assert stored("stability").weight_range("wheat") == approx(want)
    assert stored("solutions")["farm"].stability().weight_range("wheat") == approx(want)


def test_sweep(stored):
    old = stored("sweep")
    assert len(old) == len(old.to_frame()) == 14 and "hannan" in str(old)
    for point, solution in zip(old.points, old, strict=True):
        assert solution.score == approx(fz.solve(samples.farm(), **point).score)


def test_numbers_systems_and_errors(stored):
    assert stored("numbers") == samples.numbers()
    for (old, *_), (_, consistent, nearest) in zip(
        stored("systems"), samples.systems(), strict=True
    ):
        assert old.is_consistent == consistent
        assert old.nearest().distance == approx(nearest.distance)
    assert stored("error").conflict == {"wheat": 2.0}


@since_format_2
def test_an_edited_model(stored):
    old, new = stored("edited"), samples.edited()
    old.price = new.price = (1, 2, 7)
    assert summary(fz.solve(old)) == approx(summary(fz.solve(new)))


@since_format_2
def test_a_solution_still_describes_its_plan(stored):
    model = samples.edited()
    old, new = stored("described"), fz.solve(model)
    assert old.levels == approx(new.levels)
    assert old.fuzzy_value(model.cost).corners == approx(new.fuzzy_value(model.cost).corners)
    assert old.confidence().to_numpy() == approx(new.confidence().to_numpy())
    trial = stored("simulation")
    assert trial.to_frame().to_numpy() == approx(old.simulate(20, seed=1).to_frame().to_numpy())


@since_format_2
def test_fronts_games_and_choices(stored):
    old, new = stored("front"), samples.since_format_2()
    assert (len(old), old.complete) == (len(new["front"]), new["front"].complete)
    assert summary(old.best("additive")) == approx(summary(new["front"].best("additive")))
    assert stored("stackelberg").score == approx(new["stackelberg"].score)
    assert stored("choices") == new["choices"]


@since_format_3
def test_fuzzy_decisions_stages_and_existing_models(stored):
    m = stored("fully_fuzzy")
    fz.solve(m)
    assert m.x.number.corners == approx((4, 5, 5, 6))
    plan = fz.solve(stored("staged"))
    assert [plan.score, *plan.rule("ship").iloc[0]] == approx([5 * 60 + 60, 0, 1], abs=1e-9)
    m = stored("existing")
    assert fz.solve(m).score == approx(1 - 5 / 20)
    m.demand = 90, 98, 122
    assert fz.solve(m).score == approx(1 - 10 / 20)


@since_format_3
def test_new_choices_numbers_and_words(stored):
    new = samples.since_format_3()
    assert stored("new_choices") == new["new_choices"]
    assert [one.cut(0) for one in stored("new_numbers")] == [approx((9.5, 12.5)), approx((1, 81))]
    assert stored("scale")["Short"] == fz.Triangular(1, 2, 4)


@since_format_3
def test_results_keep_the_rows_that_further_solves_need(stored):
    results = stored("results")
    plan = results["two_stages"]
    assert plan.react({"demand[a]": 35}).score == approx(5 * (56 + 36) + 35 + 2 * 20)
    assert list(plan.confidence()["credibility"]) == approx([0.9, 0.9])
    assert results["optimal_value"].lowest(0.3).score == approx(2600)


@pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)
def test_a_fresh_process_needs_no_import(folder):
    code = "import gzip, pickle, sys; print(pickle.load(gzip.open(sys.argv[1]))['farm'])"
    command = [sys.executable, "-c", code, folder / "solutions.pickle.gz"]
    assert "meadow" in subprocess.check_output(command, text=True)


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("solve.driver", "solve"),
        ("solve.sweep", "sweep"),
        ("solve.comparison", "compare"),
        ("formulation.cut", "cut"),
        ("numbers.number", "preference"),
        ("numbers.shapes", "hyperbolic_points"),
        ("reports.plots.numbers", "plot_numbers"),
        ("reports.plots.tradeoff", "plot_tradeoff"),
        ("analysis.comparison", "compare"),
        ("analysis.sweep", "sweep"),
        ("analysis.front.run", "front"),
        ("readings.cut", "cut"),
        ("readings.moments", "expected"),
        ("transformations.fuzzify", "fuzzify"),
        ("transformations.soften", "soften"),
    ],
)
def test_functions_open_under_the_paths_of_earlier_releases(module, name):
    assert pickle.loads(f"cpyomo_fuzzy.{module}\n{name}\n.".encode()) is getattr(fz, name)


@pytest.mark.parametrize("name", ["Expand", "Taylor"])
def test_transformations_of_earlier_releases(name):
    old = pickle.loads(f"cpyomo_fuzzy.transformations.{name.lower()}\n{name}\n)\x81.".encode("l1"))
    assert fz.solve(old.create_using(samples.farm())).score == approx(
        fz.solve(samples.farm()).score
    )


@pytest.mark.parametrize("module", ["formulation.ranges", "optimisation.outcome"])
def test_the_cause_that_dask_stores_with_an_infeasible_error(module):
    assert pickle.loads(f"cpyomo_fuzzy.{module}\nNoPoint\n(I01\ntR.".encode()).proved is True


@pytest.mark.parametrize("name", ["_as_level", "_search", "_score"])
def test_what_a_method_that_was_pickled_whole_names(name):
    stored = f"\x80\x04cpyomo_fuzzy.methods.base\nMethod.{name}\n.".encode("l1")
    assert pickle.loads(stored) is getattr(fz.Method, name)
