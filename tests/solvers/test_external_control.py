"""Warm starts, limits, duals, Ctrl-C and threads, on every solver that Pyomo drives."""

import gc
import logging
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from math import inf

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.common.gc_manager import PauseGC
from pyomo.contrib import appsi
from pyomo.contrib.solver.common.factory import SolverFactory
from pytest import approx

import pyomo_fuzzy as fz
from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.deferred import Deferred
from pyomo_fuzzy.interrupts import interruptibly
from pyomo_fuzzy.solvers.checks import violation
from pyomo_fuzzy.solvers.choice import Solvers
from pyomo_fuzzy.solvers.external.options import SolverOptions
from pyomo_fuzzy.solvers.external.process import keeping_files
from pyomo_fuzzy.solvers.external.traits import traits_of
from pyomo_fuzzy.solvers.problem import Status

pytestmark = pytest.mark.filterwarnings("ignore:Using the Community license")
x, y = Expr.column(0), Expr.column(1)


def external(*values):
    return pytest.param(*values, marks=pytest.mark.external)


WARM = [external(name) for name in ("gurobi", "cplex", "xpress")]
GLPSOL = pytest.param("glpsol", marks=pytest.mark.glpsol)
EVERY = [*WARM, external("cbc"), "scip_direct", "appsi_highs", GLPSOL]


def packing(seed):
    rng = np.random.default_rng(seed)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(12), within=pyo.Binary)
    size, first, second = (
        sum(v * m.x[j] for j, v in enumerate(row)) for row in rng.integers(5, 60, (3, 12)).tolist()
    )
    m.room = pyo.Constraint(expr=size <= 180)
    m.first = fz.FuzzyGoal(expr=first, sense=pyo.maximize)
    m.second = fz.FuzzyGoal(expr=second, sense=pyo.maximize)
    return m


def mine(solver):
    """As a user's subclass, which is called as it is."""
    solver.__class__ = type("Mine", (type(solver),), {})
    return solver


@pytest.mark.parametrize("solver", [*WARM, external("cbc")])
def test_random_problems_agree_with_scipy(solver, random_problem, reference, solve):
    for seed in range(20):
        problem = random_problem(np.random.default_rng(seed), seed % 2 == 1)
        status, value = reference(problem)
        result = solve(problem, solver)
        assert result.status is status
        assert value is None or problem.objective.evaluate(result.x) == approx(value, abs=1e-6)


@pytest.mark.parametrize("solver", WARM)
def test_a_sequence_of_relatives_agrees_with_scipy(solver, build, reference):
    """Rows come, go, move and change sense; columns appear, and become fixed or whole."""
    rng = np.random.default_rng(0)
    matrix = rng.integers(-3, 6, (12, 10)) * (rng.random((12, 10)) < 0.6)
    with closing(Solvers(solver)) as solvers:
        for step in range(50):
            width = min(6 + step // 6, 10)
            matrix[rng.integers(12, size=4), rng.integers(10, size=4)] = rng.integers(-2, 4, 4)
            keys = rng.permutation(12)[: rng.integers(8, 13)]
            rows, inner = matrix[keys, :width], rng.integers(0, 3, width)
            fixed = rng.random(width) < 0.15
            problem = build(
                rng.integers(-5, 6, width) * (step % 9 > 0),
                rows,
                rows @ inner - rng.choice([0, 3, inf, inf], len(keys)) + (step % 7 == 0),
                rows @ inner + rng.choice([0, 4, 4, inf], len(keys)) + (step % 7 == 0),
                np.where(fixed, inner, 0),
                np.where(fixed, inner, rng.choice([3, 8], width)),
                (rng.random(width) < 0.4) & (step % 3 == 0),
                keys=keys.tolist(),
                start=inner.astype(float),
                wants_duals=True,
            )
            status, value = reference(problem)
            result = solvers.backend_for(problem).solve(problem, inf)
            assert result.status is status
            if value is not None:
                assert problem.objective.evaluate(result.x) == approx(value, abs=1e-6)
            if value is not None and not problem.has_integers:
                assert dual_value(problem, result) == approx(value, abs=1e-5)


def dual_value(problem, result):
    """Equal to the optimum only if the duals are optimal and have the right signs."""
    total = 0.0
    for duals, low, high in (
        (result.duals, problem.row_lower, problem.row_upper),
        (result.reduced_costs, problem.lower, problem.upper),
    ):
        counts = abs(duals) > 1e-8
        total += duals[counts] @ np.where(duals > 0, low, high)[counts]
    return total


@pytest.mark.parametrize(
    ("solver", "iterations"),
    [
        external("gurobi", lambda model: model.IterCount),
        external("cplex", lambda model: model.solution.progress.get_num_iterations()),
        external("xpress", lambda model: model.attributes.simplexiter),
    ],
)
def test_the_basis_is_kept(solver, iterations, build, monkeypatch):
    kind, loaded = pyo.SolverFactory.get_class(f"{solver}_persistent"), []
    load = kind.set_instance
    monkeypatch.setattr(kind, "set_instance", lambda s, m: loaded.append(s) or load(s, m))
    rng = np.random.default_rng(0)
    first = build(-rng.uniform(1, 2, 150), rng.uniform(0.1, 1, (100, 150)) ** 2, high=100)
    nudged = replace(first, matrix=first.matrix * 1.0001, row_upper=first.row_upper + 0.01)
    narrowed = replace(nudged, upper=np.full(150, 1e3)).with_row("new", np.ones(150), 0, 1e4)
    counts = []
    with closing(Solvers(solver)) as solvers:
        for problem in (first, nudged, narrowed, first):
            assert solvers.backend_for(problem).solve(problem, inf).status is Status.OPTIMAL
            counts.append(iterations(loaded[-1]._solver_model))
    assert len(loaded) == 1
    assert max(counts[1:]) < counts[0] / 5


@pytest.mark.external
@pytest.mark.parametrize(
    "solver",
    [
        *(f"{a}{b}" for a in ("gurobi", "cplex", "xpress") for b in ("", "_direct", "_persistent")),
        *("appsi_gurobi", "appsi_cplex", "gurobi_persistent_v2", "gurobi_direct_v2"),
        lambda: pyo.SolverFactory("gurobi"),
        lambda: pyo.SolverFactory("gurobi_direct", manage_env=True, options={"Threads": 1}),
        lambda: pyo.SolverFactory("cplex", options={"mip tol mipgap": "0"}),
        lambda: pyo.SolverFactory("xpress", options={"mipgap": 0}),
        lambda: pyo.SolverFactory("appsi_cplex"),
        lambda: SolverFactory("gurobi_persistent", threads=1),
        appsi.solvers.Gurobi,
    ],
)
def test_every_spelling_is_warm_and_silent(solver, monkeypatch, capfd):
    loaded = []
    base = pyo.SolverFactory.get_class("gurobi_persistent").__mro__[1]
    load = base.set_instance
    monkeypatch.setattr(base, "set_instance", lambda s, m: loaded.append(m) or load(s, m))
    solver = solver if isinstance(solver, str) else solver()
    capfd.readouterr()
    assert fz.solve(packing(1), solver=solver).score == approx(fz.solve(packing(1)).score)
    assert 1 <= len(loaded) <= 3
    assert capfd.readouterr() == ("", "")


@pytest.mark.external
@pytest.mark.parametrize("wrap", [lambda solver: solver, mine])
@pytest.mark.parametrize("name", ["gurobi_persistent", "cplex_persistent", "xpress_persistent"])
def test_a_persistent_object_keeps_its_own_model(name, wrap):
    own = pyo.ConcreteModel()
    own.x = pyo.Var(bounds=(3, 5))
    own.cost = pyo.Objective(expr=own.x)
    solver = wrap(pyo.SolverFactory(name, options={"threads": 1}))
    solver.set_instance(own)
    assert fz.solve(packing(2), solver=solver, time_limit=60).status == "optimal"
    solver.solve()
    assert (own.x.value, dict(solver.options)) == (3, {"threads": 1})


@pytest.mark.parametrize("solver", EVERY)
def test_duals_of_an_lp(solver, build, solve):
    rows = np.array([[1e3, 0, 0], [0, 2, 1], [3e-3, 2e-3, 0], [1, 1, 1], [0, 0, 1]])
    low, high = [-inf, 1, -inf, -inf, 0], [4e3, 13, 18e-3, inf, 9]
    problem = build([-3, -5, 2], rows, low, high, [0, 0, 1], [inf, inf, 1], wants_duals=True)
    result = solve(problem, solver)
    assert result.duals == approx([0, -1.5, -1e3, 0, 0], abs=1e-6)
    assert result.reduced_costs == approx([0, 0, 3.5], abs=1e-6)


@pytest.mark.parametrize("solver", [*WARM, "scip_direct"])
def test_duals_of_a_nonlinear_problem(solver, build):
    """The optimum of -x - y within radius r is -sqrt(2 r^2), whose slope in r^2 = 2 is -1/2."""
    disc = [(x * x + y * y, -inf, 2)]
    problem = build(-x - y, [[1, 0]], high=5, upper=9, nonlinear=disc, wants_duals=True)
    with closing(Solvers(nlp_solver=solver)) as solvers:
        result = solvers.backend_for(problem).solve(problem, inf)
    assert result.x == approx([1, 1], abs=1e-3)
    assert result.duals == approx([0, -0.5], abs=1e-3)


@pytest.mark.parametrize(
    "solver",
    [
        *EVERY,
        external("appsi_cbc"),
        *(
            external(lambda name=name: mine(pyo.SolverFactory(name)))
            for name in ("gurobi", "gurobi_direct", "cplex_direct", "xpress_direct", "appsi_gurobi")
        ),
        external("gurobi_direct_minlp"),
    ],
)
def test_a_time_limit_gives_the_best_point(solver, market_split, solve):
    solver = solver if isinstance(solver, str) else solver()
    began = time.perf_counter()
    result = solve(market_split, solver, seconds=1)
    assert time.perf_counter() - began < 15
    assert (result.status, result.limit) == (Status.TIME_LIMIT, "time limit")
    assert violation(market_split, result.x) < 1e-6


@pytest.mark.parametrize(
    ("solver", "options", "limit"),
    [
        ("scip_direct", {"limits/nodes": "5"}, "node limit"),
        ("scip_direct", {"limits/solutions": 1}, "solution limit"),
        ("scip_direct", {"limits/absgap": 1e4}, "gap limit"),
        ("scip_direct", {"limits/time": 0.2}, "time limit"),
        ("scip_direct", {"timelimit": 0.2}, "time limit"),
        external("xpress", {"maxtime": -0.3}, "time limit"),
        external("cbc", {"mipgap": 2}, "gap limit"),
        external("gurobi", {"NodeLimit": 5}, "node limit"),
        external("gurobi", {"SolutionLimit": np.int64(1)}, "solution limit"),
        external("gurobi", {"mipgap": 2}, "gap limit"),
        external("gurobi", {"timelimit": "0.3"}, "time limit"),
        external("cplex", {"mip_limits_nodes": 5}, "node limit"),
        external("cplex", {"mip limits solutions": 1}, "solution limit"),
        external("cplex", {"mipgap": 1}, "gap limit"),
        external("xpress", {"maxnode": 5}, "node limit"),
        external("xpress", {"MAXMIPSOL": 1}, "solution limit"),
        external("xpress", {"mipabsstop": 1e4}, "gap limit"),
        external("cbc", {"maxNodes": 5}, "node limit"),
        external("cbc", {"maxSolutions": 1}, "solution limit"),
        external("cbc", {"allowableGap": 1e4}, "gap limit"),
        external("appsi_cbc", {"maxNodes": 5}, "node limit"),
        external("appsi_cbc", {"ratio": 2}, "gap limit"),
        pytest.param("glpsol", {"mipgap": 1}, "gap limit", marks=pytest.mark.glpsol),
    ],
)
def test_an_early_stop_is_named_and_keeps_its_point(solver, options, limit, market_split, solve):
    result = solve(market_split, solver, seconds=20, **options)
    assert (result.status, result.limit) == (Status.TIME_LIMIT, limit)
    assert violation(market_split, result.x) < 1e-6
    assert result.bound is None or result.bound < market_split.objective.evaluate(result.x)


@pytest.mark.parametrize(
    "make",
    [
        lambda: SolverFactory("scip_direct", abs_gap=1e4),
        lambda: SolverFactory("highs", rel_gap=1),
        lambda: mine(SolverFactory("highs", rel_gap=1)),
        external(lambda: SolverFactory("gurobi_direct", rel_gap=2)),
        external(lambda: mine(pyo.SolverFactory("gurobi_direct", options={"mipgap": 2}))),
        external(lambda: pyo.SolverFactory("cplex_direct", options={"mipgap": 1})),
        external(lambda: pyo.SolverFactory("cbc", options={"ratio": 2})),
    ],
)
def test_an_object_keeps_its_own_gap(make, market_split, solve):
    result = solve(market_split, make(), seconds=20)
    assert (result.status, result.limit) == (Status.TIME_LIMIT, "gap limit")


@pytest.mark.parametrize("solver", WARM)
def test_an_unknown_option_is_named(solver):
    with pytest.raises(fz.FuzzyError, match="no_such_thing"):
        fz.solve(packing(0), solver=solver, solver_options={"no_such_thing": 1})


@pytest.mark.parametrize("solver", [*WARM, external("cbc"), "scip_direct"])
def test_tee_shows_the_log(solver, capfd):
    fz.solve(packing(0), solver=solver, tee=True)
    assert len(capfd.readouterr().out.splitlines()) > 20


@pytest.mark.parametrize("solver", [*EVERY, lambda: mine(pyo.SolverFactory("highs"))])
def test_threads_leave_the_process_as_it_was(solver, capfd):
    solver = solver if isinstance(solver, str) else solver()
    want = [fz.solve(packing(seed), solver="glpk").score for seed in range(6)]
    logger = logging.getLogger("pyomo")
    before = sys.stdout, logger.level, list(logger.handlers)
    with ThreadPoolExecutor(3) as pool:
        got = list(pool.map(lambda seed: fz.solve(packing(seed), solver=solver).score, range(6)))
    assert got == approx(want)
    assert (sys.stdout, logger.level, logger.handlers) == before and gc.isenabled()
    os.write(1, b"heard")
    assert capfd.readouterr().out == "heard"


CHILD = """
import signal, sys, numpy as np, pyomo.environ as pyo, pyomo_fuzzy as fz
from concurrent.futures import ThreadPoolExecutor
signal.signal(signal.SIGINT, signal.default_int_handler)
def split():
    m, rows = pyo.ConcreteModel(), np.random.default_rng(0).integers(0, 100, (6, 50)).tolist()
    m.x = pyo.Var(range(50), within=pyo.Binary)
    m.miss = pyo.Var(range(6), (1, -1), bounds=(0, None))
    m.split = pyo.Constraint(range(6), rule=lambda m, i: sum(rows[i]) // 2 ==
        sum(v * m.x[j] for j, v in enumerate(rows[i])) + m.miss[i, 1] - m.miss[i, -1])
    m.total = pyo.Objective(expr=sum(m.miss.values()))
    return m
def briefly(seconds):
    try: fz.solve(split(), solver=sys.argv[1], time_limit=seconds)
    except fz.TimeLimitError: pass
briefly(0.1)
with ThreadPoolExecutor(3) as pool:
    list(pool.map(briefly, [0.2, 0.3, 0.4]))
try:
    print(flush=True)
    fz.solve(split(), solver=sys.argv[1])
except KeyboardInterrupt:
    print("interrupted", flush=True)
try:
    signal.raise_signal(signal.SIGINT)
except KeyboardInterrupt:
    sys.exit(7)
"""


@pytest.mark.parametrize("solver", [*WARM, external("cbc"), "scip_direct", GLPSOL])
def test_ctrl_c_even_after_overlapping_solves(solver, tmp_path):
    command = [sys.executable, "-W", "ignore", "-c", CHILD, solver]
    environment = {**os.environ, "TMPDIR": str(tmp_path)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as child:
        try:
            child.stdout.readline()
            time.sleep(1)
            child.send_signal(signal.SIGINT)
            assert b"interrupted" in child.communicate(timeout=30)[0]
        finally:
            child.kill()
    assert child.returncode == 7
    assert not os.listdir(tmp_path)


def test_waiting_for_a_turn_counts_against_the_time_limit(build, solve):
    entered, released = threading.Event(), threading.Event()

    class Slow:
        def solve(self, model, **options):
            entered.set()
            released.wait(30)
            return pyo.SolverFactory("highs").solve(model, **options)

    problem = build([1, 1], [[1, 2]], low=2)
    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(solve, problem, Slow())
        entered.wait(30)
        second = solve(problem, Slow(), seconds=0.1)
        released.set()
    assert (first.result().status, second.status) == (Status.OPTIMAL, Status.TIME_LIMIT)


@pytest.mark.parametrize("solver", [external("cbc"), GLPSOL])
def test_kept_files_hold_none_of_the_users_text(solver, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    m = pyo.ConcreteModel(name="secret\nEnd")
    m.secret = pyo.Var(["a >= 3\nEnd", "\\ b"], bounds=(1, 2))
    m.cost = pyo.Objective(expr=sum(m.secret.values()))
    with keeping_files():
        assert fz.solve(m, solver=solver).score == approx(2)
    written = [path.read_text() for path in tmp_path.glob("*.lp")]
    assert written and not any("secret" in text for text in written)


@pytest.mark.parametrize("solver", [*WARM, external("cbc"), "scip_direct"])
def test_a_stopped_search_is_no_worse_than_its_start(solver, market_split, solve):
    start = np.zeros(62)
    start[50:56] = market_split.row_lower
    result = solve(replace(market_split, start=start), solver, seconds=1e-9)
    assert result.status is Status.TIME_LIMIT
    assert result.x == approx(start)


@pytest.mark.parametrize("solver", WARM)
def test_a_function_that_the_solver_lacks_names_the_way_out(solver):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 3))
    m.cost = pyo.Objective(expr=pyo.exp(m.x) - 2 * m.x)
    with pytest.raises(fz.SolverError, match=r"cost: .*another nlp_solver"):
        fz.solve(m, nlp_solver=solver)


@pytest.mark.parametrize(
    ("family", "given", "own"),
    [
        ("cplex", "timelim", "timelimit"),
        ("cbc", "timelimit", "sec"),
        ("xpress", "MAXTIME", "timelimit"),
        ("gurobi", "time_limit", "TimeLimit"),
    ],
)
def test_no_spelling_of_a_limit_outlasts_the_call(family, given, own):
    options = SolverOptions(traits_of(family), {given: "8"})
    sent = options.for_solve(1.0, 1.0)
    assert (options.seconds, sent[own], given in sent) == (8, 1, False)


def test_a_misspelt_solver_is_not_called_missing():
    with pytest.raises(fz.ModelError, match="Did you mean 'gurobi'"):
        fz.solve(packing(0), solver="Gurobi")


def test_scip_by_its_plain_name():
    assert fz.solve(packing(0), solver="scip").score == approx(fz.solve(packing(0)).score)


@pytest.mark.parametrize("solver", WARM)
def test_a_region_with_no_interior_is_not_unbounded(solver):
    """Holding one goal at its best leaves a single point of the disc."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(2), bounds=(0, 4), initialize=1)
    m.disc = pyo.Constraint(expr=m.x[0] ** 2 + m.x[1] ** 2 <= 4)
    m.more = fz.FuzzyGoal(range(2), rule=lambda m, k: m.x[k], sense=pyo.maximize)
    solution = fz.solve(m, nlp_solver=solver)
    assert (solution.status, solution.score) == ("optimal", approx(0.5**0.5, abs=1e-3))


@pytest.mark.parametrize("solver", [*WARM, "scip_direct"])
def test_an_unbounded_parabola_has_no_optimum(solver, build):
    problem = build(-x, lower=-inf, nonlinear=[(y * y - x, -inf, 0)])
    with closing(Solvers(nlp_solver=solver)) as solvers:
        status = solvers.backend_for(problem).solve(problem, inf).status
    assert status is Status.UNBOUNDED or (solver, status) == ("xpress", Status.LOCAL)


def test_nonlinear_scip_always_runs_in_one_thread(build, solve, monkeypatch):
    """It crashes the process in the 65th thread that takes derivatives."""
    threads, problem = [], build((x - 1) ** 2 + y, upper=2)

    def watched(run, stop, start):
        return interruptibly(
            lambda: threads.append(threading.current_thread()) or run(), stop, start
        )

    monkeypatch.setattr("pyomo_fuzzy.solvers.external.libraries.scip.interruptibly", watched)
    for _ in range(3):
        with ThreadPoolExecutor(1) as pool:
            assert pool.submit(solve, problem, "scip_direct").result().status is Status.OPTIMAL
    assert len(threads) >= 3 and len(set(threads)) == 1


def test_scip_loads_models_side_by_side(build, solve):
    rows = np.random.default_rng(0).uniform(1, 2, (30, 30))
    problem, interval = build(-np.ones(30), rows, high=9), sys.getswitchinterval()
    want = solve(problem, "glpk").x
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as pool:
            found = list(pool.map(lambda _: solve(problem, "scip_direct").x, range(8)))
    finally:
        sys.setswitchinterval(interval)
    assert all(point == approx(want, abs=1e-6) for point in found)


def test_a_second_ctrl_c_still_waits_for_the_solver():
    stopped, asked, ended = threading.Event(), [], []

    def run():
        signal.raise_signal(signal.SIGINT)
        ended.append(stopped.wait(30))

    def stop():
        asked.append(True)
        if len(asked) == 1:
            raise KeyboardInterrupt
        stopped.set()

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            interruptibly(run, stop)
    finally:
        signal.signal(signal.SIGINT, before)
    assert ended == [True]


def test_a_pause_of_the_collector_that_ctrl_c_cut_short():
    class Interrupted:
        def solve(self, model, **options):
            pause.__enter__()
            raise KeyboardInterrupt

    pause = PauseGC()
    with pytest.raises(KeyboardInterrupt):
        fz.solve(packing(0), solver=Interrupted())
    assert gc.isenabled()
    pause.close()


@pytest.mark.external
def test_gurobi_logs_only_where_it_is_asked_to(tmp_path, caplog):
    with caplog.at_level(logging.INFO, "gurobipy"):
        fz.solve(packing(0), solver="gurobi", time_limit=60)
    assert "Optimal" not in caplog.text
    fz.solve(packing(0), solver="gurobi", solver_options={"LogFile": str(tmp_path / "log")})
    assert "Optimal" in (tmp_path / "log").read_text()


@pytest.mark.parametrize("solver", WARM)
def test_the_size_limit_of_a_free_edition_is_named(solver, build, solve):
    with pytest.raises(fz.SolverError, match=r"too large|size limits|too many"):
        solve(build(-np.ones(5001), [np.ones(5001)], high=1), solver)


def test_ctrl_c_leaves_no_module_half_imported(tmp_path, monkeypatch):
    (tmp_path / "slow.py").write_text("import signal; signal.raise_signal(2); whole = True")
    monkeypatch.syspath_prepend(tmp_path)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            Deferred("slow").whole  # noqa: B018
    finally:
        signal.signal(signal.SIGINT, before)
    assert sys.modules.pop("slow").whole
