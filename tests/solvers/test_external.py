import logging
import os
import tempfile
from math import inf

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib import appsi
from pyomo.contrib.solver.common.factory import SolverFactory

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.errors import SolverError
from pyomo_fuzzy.solvers.choice import Solvers
from pyomo_fuzzy.solvers.problem import Status

x, y = Expr.column(0), Expr.column(1)


def extended(solver):
    """As a user's subclass, which is called as it is."""
    solver.__class__ = type("Mine", (type(solver),), {})
    return solver


def settings(solver):
    config = solver.config.value() if hasattr(solver, "config") else {}
    config.pop("report_timing", None)
    options = [getattr(solver, name, {}) for name in ("options", "highs_options")]
    return config, [dict(group.items()) for group in options]


@pytest.mark.parametrize(
    "make",
    [
        lambda: pyo.SolverFactory("highs", options={"presolve": "off"}),
        lambda: pyo.SolverFactory("appsi_highs"),
        lambda: pyo.SolverFactory("scip_direct"),
        lambda: SolverFactory("highs"),
        lambda: SolverFactory("scip_direct"),
        appsi.solvers.Highs,
        lambda: extended(pyo.SolverFactory("appsi_highs")),
        lambda: extended(pyo.SolverFactory("highs")),
        lambda: extended(SolverFactory("scip_direct")),
        lambda: extended(appsi.solvers.Highs()),
        pytest.param(
            lambda: pyo.SolverFactory("glpk", options={"cuts": ""}), marks=pytest.mark.glpsol
        ),
    ],
)
def test_a_solver_object_is_used_and_left_as_it_was(
    make, build, solve, tmp_path, monkeypatch, caplog
):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    solver = make()
    before = settings(solver)
    problem = build([-1, -1], [[2, 1], [1, 3]], high=[5, 6], integer=[True, False])
    with caplog.at_level(logging.WARNING):
        assert solve(problem, solver, seconds=30).x == pytest.approx([2, 1])
        assert solve(build([1, 1], [[1, 1]], high=-1), solver).status is Status.INFEASIBLE
        assert solve(build([-1, 0], [[1, -1]], high=1), solver).status is Status.UNBOUNDED
    assert settings(solver) == before
    assert not caplog.records
    assert not os.listdir(tmp_path)


def test_scip_finds_global_optima(build, solve):
    wells = (x**2 - 1) ** 2 + 0.3 * x
    result = solve(build(wells, lower=-2, upper=2, start=np.ones(2)), "scip_direct")
    grid = min(wells.evaluate([value]) for value in np.linspace(-2, 2, 4001))
    assert result.status is Status.OPTIMAL
    assert wells.evaluate(result.x) == pytest.approx(grid, abs=1e-5)


def test_scip_takes_a_sum_of_ratios_with_integers(build, solve):
    ratios = (3 * x - 7 * y) / (x + y + 1) + (y * y - 5 * x) / (x + 2)
    result = solve(build(1e-9 * ratios, [[2, 3]], high=17, upper=6, integer=True), "scip_direct")
    points = [point for point in np.ndindex(7, 7) if 2 * point[0] + 3 * point[1] <= 17]
    assert result.status is Status.OPTIMAL
    assert tuple(result.x) == min(points, key=ratios.evaluate)


def test_scip_tells_infeasible_from_unbounded(build, solve):
    assert (
        solve(build(x, nonlinear=[(x * x + 1, -inf, 0)]), "scip_direct").status is Status.INFEASIBLE
    )
    assert solve(build(y * y - x), "scip_direct").status is Status.UNBOUNDED


class Unknown:
    """A solver of no known family, which may ignore integrality."""

    def __init__(self, relaxes=False):
        self.relaxes = relaxes

    def solve(self, model, **options):
        if self.relaxes:
            pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
        return pyo.SolverFactory("scip_direct").solve(model, **options)


def test_an_unknown_solver_is_trusted_only_locally(build):
    problem = build((x - 1) ** 2)
    backend = Solvers(nlp_solver=Unknown()).backend_for(problem)
    assert (backend.name, backend.solve(problem, inf).status) == ("unknown", Status.LOCAL)


def test_a_solver_that_ignores_integers_is_caught(build, solve):
    with pytest.raises(SolverError, match="whole"):
        solve(build([-1, -1], [[2, 3]], high=5, integer=True), Unknown(relaxes=True))


def test_a_gap_from_the_options_is_reported(market_split, solve):
    result = solve(market_split, "highs", mip_abs_gap=1e9)
    assert result.status is Status.TIME_LIMIT
    assert result.bound < market_split.objective.evaluate(result.x)


def test_an_object_with_an_option_that_highs_lacks_still_solves(build, solve):
    solver = pyo.SolverFactory("appsi_highs")
    solver.options["mipgap"] = 0.1
    with pytest.warns(UserWarning, match="no option 'mipgap'"):
        assert solve(build([1, 1], [[1, 2]], low=2), solver).x == pytest.approx([0, 1])
