"""What Pyomo's users expect of a solver: suffixes, stored results, keywords and a true status."""

import io
import pickle

import numpy as np
import pyomo.environ as pyo
import pytest
import reference_models as models
from pyomo.gdp import Disjunction
from pytest import approx

import pyomo_fuzzy as fz


def imported():
    return pyo.Suffix(direction=pyo.Suffix.IMPORT)


def farm(fuzzy=True, sense=pyo.maximize):
    """At alpha = 1 the fuzzy model is the crisp one."""
    m = pyo.ConcreteModel()
    m.price = fz.FuzzyParam(initialize=(2, 3, 7)) if fuzzy else 3
    m.area = fz.FuzzyParam(initialize=(8, 10, 14)) if fuzzy else 10
    m.x = pyo.Var(range(3), bounds=(0, 4))
    m.land = pyo.Constraint(expr=m.x[0] + 2 * m.x[1] + 4 * m.x[2] <= m.area)
    m.inner = pyo.Block()
    m.inner.loose = pyo.Constraint(expr=m.x[0] + m.x[1] >= 1)
    income = m.price * m.x[0] + m.x[1] + m.x[2]
    m.income = pyo.Objective(expr=income if sense == pyo.maximize else -income, sense=sense)
    m.dual, m.rc = imported(), imported()
    return m


def named(suffix):
    return {component.name: value for component, value in suffix.items()}


def directly(m, **options):
    fz.solve(m, **options)


def by_the_factory(m, **options):
    pyo.SolverFactory("fuzzy").solve(m, **options)


def loaded_later(m, **options):
    before = models.state(m)
    results = pyo.SolverFactory("fuzzy").solve(m, load_solutions=False, **options)
    assert models.state(m) == before
    m.solutions.load_from(results)


def from_a_clone(m, **options):
    pickle.loads(pickle.dumps(fz.solve(m.clone(), **options))).load(m)


WAYS = pytest.mark.parametrize("solve", [directly, by_the_factory, loaded_later, from_a_clone])


@WAYS
@pytest.mark.parametrize("sense", [pyo.maximize, pyo.minimize])
def test_suffixes_are_filled_as_an_ordinary_solver_fills_them(solve, sense):
    m, crisp = farm(sense=sense), farm(False, sense)
    m.inner.dual, m.inner.other = imported(), imported()
    m.inner.dual[m.land] = m.inner.other[m.x[0]] = 123
    m.mine = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.mine[m.land] = 5
    solve(m, alpha=1)
    pyo.SolverFactory("highs").solve(crisp)
    assert named(m.dual) == approx(named(crisp.dual)) and named(m.rc) == approx(named(crisp.rc))
    assert named(m.inner.dual) == {"inner.loose": 0} and not m.inner.other
    assert named(m.mine) == {"land": 5}


@WAYS
def test_a_softened_row_has_a_dual_under_both_its_components(solve):
    def softened(area):
        m = farm(False)
        m.land.set_value(m.land.body <= area)
        m.income.deactivate()
        m.aim = fz.FuzzyGoal(expr=m.income.expr, target=17, limit=13)
        return m, fz.soften(m.land, 2)

    m, soft = softened(10)
    solve(m)
    rate = (fz.solve(softened(10.01)[0]).score - fz.solve(softened(10)[0]).score) / 0.01
    assert rate > 0 and m.dual[m.land] == m.dual[soft] == approx(rate)


@pytest.mark.parametrize("solve", [directly, by_the_factory])
def test_old_values_go_after_a_failed_or_nonlinear_solve(solve):
    m = farm()
    m.either = Disjunction(expr=[[m.x[0] >= 5], [m.x[1] >= 5]])
    hidden = m.either.disjuncts[0].urc = imported()
    m.dual[m.land] = hidden[m.x[0]] = 123
    with pytest.raises(fz.ModelError):
        solve(m, alpha=7)
    assert m.dual[m.land] == 123
    if solve is directly:
        with pytest.raises(fz.InfeasibleError):
            solve(m, alpha=1)
    else:
        solve(m, alpha=1)
    assert not m.dual and not hidden

    m = farm()
    m.income.set_value(sum(pyo.log(1 + x) for x in m.x.values()))
    m.ipopt_zL_out = imported()
    m.dual[m.land] = m.ipopt_zL_out[m.x[0]] = 123
    solve(m, alpha=1)
    assert m.dual[m.land] == approx(1 / 6, rel=1e-5) and not m.ipopt_zL_out


@pytest.mark.parametrize("load", [True, False])
def test_results_can_be_stored_written_and_loaded_elsewhere(load):
    m = farm()
    m.unused, m.fixed = pyo.Var(), pyo.Var(initialize=2)
    m.fixed.fix()
    solver = pyo.SolverFactory("fuzzy")
    solver.solve(m, alpha=0)
    results = solver.solve(m, alpha=1, load_solutions=load)
    if not load:
        m.solutions.load_from(results)
    m = pickle.loads(pickle.dumps(m.clone()))
    m.solutions.store_to(results)
    [entry] = results.solution
    assert entry.objective["income"]["Value"] == approx(15) and m.income.active
    assert entry.variable["x[0]"] == approx({"Value": 4, "Rc": 2.5})
    assert entry.variable["fixed"] == {"Value": 2}
    assert entry.constraint["land"] == approx({"Dual": 0.5})
    results.write(ostream=io.StringIO(), format="json")
    m.solutions.store_to(results, cuid=True)
    twin = farm()
    twin.solutions.load_from(results, ignore_invalid_labels=True)
    assert models.values(twin.x) == approx([4, 3, 0]) and twin.dual[twin.land] == approx(0.5)


@WAYS
def test_boolean_variables_are_loaded(solve):
    m = farm(False)
    m.on = pyo.BooleanVar([1, 2])
    m.logic = pyo.LogicalConstraint(expr=pyo.land(m.on[1], ~m.on[2]))
    solve(m)
    assert [one.value for one in m.on.values()] == [True, False]


def test_a_failed_solve_leaves_nothing_to_store():
    m, solver = farm(), pyo.SolverFactory("fuzzy")
    solver.solve(m, alpha=1)
    m.area = -1
    results = solver.solve(m, alpha=1)
    m.solutions.store_to(results)
    assert len(results.solution) == 0
    m.area = 10
    solver.solve(m, alpha=1)
    fz.solve(m, alpha=0)
    assert len(m.solutions) == 0


def test_only_the_solved_variables_are_fresh():
    m = farm()
    m.unused = pyo.Var(initialize=1)
    for _ in range(2):
        fz.solve(m, alpha=1)
        assert [var.stale for var in (*m.x.values(), m.unused)] == [False] * 3 + [True]


def test_the_usual_keywords(capfd):
    m = farm()
    m.del_component(m.dual)
    results = pyo.SolverFactory("fuzzy").solve(
        m, options={"alpha": 1, "mipgap": 0.01}, timelimit=60, warmstart=True, keepfiles=True,
        symbolic_solver_labels=True, suffixes=["dual"], load_solutions=False, report_timing=True,
    )  # fmt: skip
    pyo.assert_optimal_termination(results)
    assert results.solution(0).constraint["land"]["Dual"] == approx(0.5)
    assert "seconds required for solver" in capfd.readouterr().out


@pytest.mark.parametrize(("solver", "word"), [("glpk", "GLPK"), ("highs", "HiGHS")])
@pytest.mark.parametrize("tee", [False, True])
def test_logfile(solver, word, tee, tmp_path, capfd):
    log = tmp_path / "run.log"
    pyo.SolverFactory("fuzzy").solve(farm(), alpha=1, solver=solver, logfile=log, tee=tee)
    assert word in log.read_text() and "Status: optimal" in log.read_text()
    assert capfd.readouterr().out == log.read_text() * tee


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"mipgap": 0.1}, "unknown option 'mipgap'"),
        ({"options": {"methdo": "minsum"}}, "did you mean 'method'"),
        ({"options": {"no_such_thing": 1}}, "no_such_thing"),
        ({"options": 3}, "options must be a dict"),
        ({"logfile": "no/such/folder/run.log"}, "logfile: cannot write"),
    ],
)
def test_bad_keywords(keywords, message):
    with pytest.raises(fz.ModelError, match=message):
        pyo.SolverFactory("fuzzy").solve(farm(), alpha=1, **keywords)


def market_split():
    """Easy to find a point for, and far too hard to prove."""
    a = np.random.default_rng(1).integers(0, 100, (5, 40)).tolist()
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(40), within=pyo.Binary)
    m.miss = pyo.Var(range(5), (1, -1), within=pyo.NonNegativeReals)
    m.split = pyo.ConstraintList()
    for i, row in enumerate(a):
        m.split.add(models.dot(row, m.x) + m.miss[i, 1] - m.miss[i, -1] == sum(row) // 2)
    m.base = pyo.Var(bounds=(1000, None))
    m.total = pyo.Objective(expr=sum(m.miss.values()) + m.base)
    return m


@pytest.mark.parametrize(
    ("options", "status", "condition"),
    [
        ({"timelimit": 0.3}, "time limit", "maxTimeLimit"),
        ({"solver": "highs", "mip_max_nodes": 1}, "node limit", "maxEvaluations"),
        ({"solver": "highs", "mip_max_improving_sols": 1}, "solution limit", "other"),
        ({"mipgap": 0.5}, "gap limit", "optimal"),
    ],
)
def test_an_early_stop_is_named(options, status, condition):
    m, solver = market_split(), pyo.SolverFactory("fuzzy")
    solver.options.update({"timelimit": 30, **options})
    results = solver.solve(m)
    assert (results.fuzzy.status, results.solver.termination_condition) == (status, condition)
    assert str(results.fuzzy).startswith(f"Status: {status}, gap")
    assert results.problem.lower_bound < results.problem.upper_bound == approx(m.total())


def test_the_variables_values_are_a_warm_start():
    m = market_split()
    for var in (*m.x.values(), *m.miss.values(), m.base):
        var.value = 0 if var.lb is None else var.lb
    for i, row in enumerate(m.split.values()):
        m.miss[i, 1].value = row.ub
    start = m.total()
    results = pyo.SolverFactory("fuzzy").solve(m, warmstart=True, timelimit=1e-6)
    assert results.fuzzy.score == approx(start)


def test_the_time_limit_covers_compiling(monkeypatch):
    monkeypatch.setattr("pyomo_fuzzy.solvers.deadline.LEAST_SECONDS", 0)
    with pytest.raises(fz.TimeLimitError, match="compiling"):
        fz.solve(farm(), alpha=1, time_limit=1e-9)


def test_a_goal_that_is_met_can_bind_by_its_weight():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10))
    m.easy = fz.FuzzyGoal(expr=m.x, target=5, limit=0, weight=2)
    m.other = fz.FuzzyGoal(expr=m.x, target=12, limit=0)
    assert [goal.binding for goal in fz.solve(m).goals.values()] == [True, False]
