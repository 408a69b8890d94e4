"""Degenerate models never abort or hang the interpreter, and raise only the package's errors.

They run in a child process, which is this file as a script: `python FILE FIRST LAST`.
"""

import contextlib
import os
import subprocess
import sys
import traceback
from collections import Counter
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import random_models
from random_models import METHODS, pick, whole

import pyomo_fuzzy as fz

ORDINARY = (0, 0, 1, 1, -1, 2, -3, 0.5)
EXTREME = (*ORDINARY, 1e-12, -1e-7, 1e9, -1e15, 1e-300, 1e300)
BOUNDS = ((0, 1), (0, 1), (0, 3), (-2, 2), (1, 1), (0, None), (None, None), (0.2, 0.8), (0, 1e18))


def degenerate_model(rng):
    m = pyo.ConcreteModel()
    numbers = pick(rng, (ORDINARY, ORDINARY, EXTREME))
    m.x = pyo.Var(range(whole(rng, 0, 3)))
    m.zero = pyo.Param(initialize=0, mutable=True)
    m.p = fz.FuzzyParam(initialize=tuple(sorted(pick(rng, numbers) for _ in range(3))))
    fixed = pick(rng, (0, 0, 0.3, 1))
    for var in m.x.values():
        var.domain, var.bounds = pick(rng, (pyo.Reals, pyo.Reals, pyo.Integers)), pick(rng, BOUNDS)
        if rng.random() < fixed:
            var.fix(1, skip_validation=True)

    def line():
        return m.zero + pick(rng, numbers) + sum(pick(rng, numbers) * x for x in m.x.values())

    def expression():
        forms = [line] * 6 + [
            lambda: m.zero + 1,
            lambda: m.p * line(),
            lambda: line() / (line() + 5),
            lambda: line() ** 2,
            lambda: abs(line()),
        ]
        return pick(rng, forms)()

    def row():
        body, bound = expression(), pick(rng, numbers)
        return pick(rng, (body <= bound, body <= abs(bound) + 5, body >= -5, body == bound))

    m.rows = pyo.ConstraintList()
    for _ in range(pick(rng, (0, 0, 1, 2))):
        m.rows.add(row())
    if len(m.x) and rng.random() < 0.15:
        level = pick(rng, (0, 0.5, 1))
        matrix = [[pick(rng, (0, 0.5, 1)) for _ in m.x]]
        m.relation = fz.FuzzyRelationalConstraint(matrix=matrix, x=m.x, rhs=[level])
    m.on = pyo.Var(domain=pyo.Binary)
    for k in range(whole(rng, 0, 3)):
        sense, size = pick(rng, (pyo.minimize, pyo.maximize)), abs(pick(rng, numbers)) or 1
        goal = {"weight": pick(rng, (1, 1, 0, size)), "priority": whole(rng, 1, 2)}
        goal |= pick(
            rng,
            (
                {"sense": sense},
                {"sense": sense},
                {"sense": sense, "target": size},
                {"sense": sense, "tolerance": size},
                {"target": size, "limit": -5 * size},
                {"target": size, "limit": -size, "when": m.on},
                {"target": 0, "limit": (-size, 9 * size)},
                {"points": [(-9, 0), (0, 0.1), (size, 1)]},
            ),
        )
        kind = whole(rng, 0, 9)
        if kind == 0:
            block = pyo.Objective(expr=expression(), sense=sense)
        elif kind == 1:
            block = fz.FuzzyConstraint(expr=row(), tolerance=pick(rng, (0, size)))
        elif kind == 2:
            block = fz.AlphaCutObjective(expr=m.p * line(), sense=sense, alpha=0.5, end="both")
        else:
            block = fz.FuzzyGoal(expr=expression(), **goal)
        m.add_component(f"g{k}", block)
    if len(m.x) > 1 and rng.random() < 0.1:
        levels = [fz.Level(f"level{j}", expression(), controls=[m.x[j]]) for j in range(2)]
        m.game = fz.BilevelFGP(levels=levels)
    return m


def exercise(seed):
    rng = np.random.default_rng(seed)
    m = degenerate_model(rng)
    method = list(METHODS.values())[seed % len(METHODS)]
    options = {
        "alpha": pick(rng, (0, 0.5, 1)),
        "limits": pick(rng, ("payoff", "worst")),
        "weights": pick(rng, (None, None, "normalised", "inverse-tolerance")),
    }
    door = whole(rng, 0, 9)
    if door == 0:
        swept = fz.sweep(m, **options | {"alpha": [0, 1], "beta": [None, 1], "method": method})
        return str(swept), swept.to_frame()
    if door == 1:
        return str(fz.compare(m, **options))
    if door == 2:
        return pyo.TransformationFactory("fuzzy.expand").apply_to(m, method=method, **options)
    solution = fz.solve(m, method=method, **options)
    assert np.isfinite(solution.score)
    with contextlib.suppress(fz.ModelError):
        repr(solution.stability())
    return str(solution), solution.to_frame()


def main(first, last):
    outcomes = Counter()
    for seed in range(first, last):
        print(f"seed {seed}", flush=True)
        try:
            exercise(seed)
            outcomes["answered"] += 1
        except fz.FuzzyError as error:
            outcomes[type(error).__name__] += 1
        except Exception:
            outcomes["foreign"] += 1
            print(f"seed {seed}: {traceback.format_exc(limit=-3)}", file=sys.stderr)
    print(dict(outcomes))
    return int("foreign" in outcomes)


def test_degenerate_models_raise_only_our_errors():
    count = int(os.environ.get("PROPERTY_SEEDS", 42))
    paths = [str(Path(random_models.__file__).parent), os.environ.get("PYTHONPATH")]
    child = subprocess.run(
        [sys.executable, __file__, "0", str(count)],
        env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, paths))},
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert child.returncode == 0, f"{child.stdout[-200:]}\n{child.stderr}"
    assert "'answered'" in child.stdout


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
