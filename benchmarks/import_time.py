"""What a new process pays: to load the package, as every `pyomo` command does, and to solve."""

import os
import subprocess
import sys
from collections.abc import Iterator
from statistics import median_low

from report import Row, at_most, same, seconds

# Both are timed in one interpreter, so that a busy moment slows them alike.
_IMPORT = """
from time import process_time
import pyomo.environ
middle = process_time()
import pyomo_fuzzy
print(middle, process_time(), int("fuzzy" in pyomo.environ.SolverFactory))
"""
_FIRST_SOLVE = """
from time import process_time
import pyomo.environ as pyo
m = pyo.ConcreteModel()
m.x = pyo.Var(range(2), bounds=(0, 4))
m.room = pyo.Constraint(expr=2 * m.x[0] + 3 * m.x[1] <= 14)
m.profit = pyo.Objective(expr=3 * m.x[0] + 2 * m.x[1], sense=pyo.maximize)
{}
print(process_time(), pyo.value(m.profit))
"""
_SOLVES = ("import pyomo_fuzzy as fz; fz.solve(m)", "pyo.SolverFactory('appsi_highs').solve(m)")


def _printed(program: str) -> list[float]:
    # pip compiles what it installs, so a checkout must be free to keep its bytecode too.
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": ""}
    printed = subprocess.check_output([sys.executable, "-c", program], env=environment)
    return list(map(float, printed.split()))


def rows(repeat: int) -> Iterator[Row]:
    runs = [_printed(_IMPORT) for _ in range(repeat)]
    theirs, ours = (median_low(run[k] for run in runs) for k in (0, 1))
    yield Row(
        "importing Pyomo and the package",
        seconds(ours),
        "`import pyomo.environ`",
        seconds(theirs),
        all(run[2] for run in runs),
        *at_most(ours / theirs, 1.1),
    )
    pairs = [[_printed(_FIRST_SOLVE.format(solve)) for solve in _SOLVES] for _ in range(repeat)]
    (ours, value), (theirs, wanted) = map(median_low, zip(*pairs, strict=True))
    yield Row(
        "import and first solve of a tiny LP",
        seconds(ours),
        "the same through `appsi_highs`",
        seconds(theirs),
        same(value, wanted),
        *at_most(ours / theirs, 2.5),
    )
