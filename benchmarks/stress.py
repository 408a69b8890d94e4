"""Solve seeded, badly scaled MILPs under every solver option, and check each by enumeration.

    python benchmarks/stress.py --count 20000

The solves run in child processes, so that an abort is counted and the run goes on. The exit status
is 1 after any abort or wrong answer. `--first N --count 1` repeats one case.
"""

import argparse
import faulthandler
import itertools
import math
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import highspy
import numpy as np
import pyomo.environ as pyo

import pyomo_fuzzy as fz
from pyomo_fuzzy.solvers.glpk.options import NAMES
from pyomo_fuzzy.solvers.highs.options import OBJECTIVE_VALUES, quiet_highs

FAULTS = ("aborted", "wrong")
#: A case that takes longer has hung, and counts as an abort.
_MOST_SECONDS = 120
_HIGHS_WORDS = ("on", "off", "simplex", "ipm", "pdlp")


@dataclass
class Milp:
    """Minimise `cost @ x` with `low <= rows @ x <= high`. Its `best` value may be infinite."""

    cost: np.ndarray
    rows: np.ndarray
    low: np.ndarray
    high: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    best: float


def fixed_charge(rng: np.random.Generator) -> Milp:
    """Depots with covering rows and big-Ms. Each market takes the cheapest one that is open."""
    depots, markets, covers = rng.integers([3, 1, 1], [8, 3, 5])
    fixed, unit = rng.integers(20, 100, depots), rng.integers(1, 9, (markets, depots))
    demand = rng.integers(1, 50, markets)
    cover = rng.random((covers, depots)) < 0.4
    cover[range(covers), rng.integers(depots, size=covers)] = True
    big = np.round(10 ** rng.uniform(5, 10, rng.choice([1, depots]))) * np.ones(depots)
    opened = _points([0] * depots, [1] * depots)
    opened = opened[(opened @ cover.T >= 1).all(axis=1)]
    prices = np.where(opened[:, None], unit, math.inf).min(axis=2)
    rows = np.block(
        [
            [cover, np.zeros((covers, markets * depots))],
            [np.diag(big), -np.tile(np.eye(depots), markets)],
            [np.zeros((markets, depots)), np.kron(np.eye(markets), np.ones(depots))],
        ]
    )
    low = np.concatenate([np.ones(covers), np.zeros(depots), demand])
    integer = np.arange(rows.shape[1]) < depots
    bounds = 0.0 * integer, np.where(integer, 1, math.inf)
    best = (opened @ fixed + prices @ demand).min()
    return Milp(np.append(fixed, unit), rows, low, low + math.inf, *bounds, integer, best)


def enumerable(rng: np.random.Generator, widest: int, far: float | None = None) -> Milp:
    """Small integers, and one continuous column. A few entries are up to `10**widest` larger.

    With `far`, that stands for no bound, and rows keep the integers small.
    """
    count, height = rng.integers([4, 2], [9, 6])
    top = np.where(np.arange(count) < rng.integers(3), rng.integers(2, 6, count), 1)
    rows = rng.integers(-9, 20, (height, count + 1)) * (rng.random((height, count + 1)) < 0.7)
    for _ in range(rng.integers(1, 4)):
        rows[rng.integers(height), rng.integers(count)] *= 10 ** rng.integers(widest + 1)
    rows[:, -1] *= rng.integers(2)
    rows[~rows.any(axis=1), 0] = 1
    centre = rows @ np.append(rng.integers(top + 1), rng.integers(10))
    sense = rng.choice(["<=", ">=", "=="], height, p=[0.5, 0.35, 0.15])
    slack = rng.integers(-1, 12, height) * (sense != "==")
    low = np.where(sense == "<=", -math.inf, centre - slack)
    high = np.where(sense == ">=", math.inf, centre + slack)
    cost = rng.integers(-20, 10, count + 1)

    points, last = _points([0] * count, top), rows[:, -1]
    used = points @ rows[:, :-1].T
    fits = ((low <= used) & (used <= high))[:, last == 0].all(axis=1)
    ends = np.sort([(side - used)[:, last != 0] / last[last != 0] for side in (low, high)], axis=0)
    least, most = ends[0].max(axis=1, initial=0), ends[1].min(axis=1, initial=10)
    values = points @ cost[:-1] + cost[-1] * (least if cost[-1] > 0 else most)
    best = values[fits & (least <= most)].min(initial=math.inf)

    lower, upper = np.zeros(count + 1), np.append(top, 10.0)
    if far is not None:
        loose = upper > 1
        # The half keeps a row from passing for a bound.
        rows = np.vstack([rows, 2 * np.eye(count + 1)[loose]])
        low, high = np.append(low, lower[loose]), np.append(high, 2 * upper[loose])
        high[height : len(high) - 1] += 1
        lower[loose], upper[loose] = rng.choice([0, -far, -math.inf], loose.sum()), far
    return Milp(cost, rows, low, high, lower, upper, np.arange(count + 1) < count, best)


def _points(lowest: Sequence[int], highest: Sequence[int]) -> np.ndarray:
    return np.array(list(itertools.product(*map(range, lowest, np.add(highest, 1)))))


def milp_of(rng: np.random.Generator) -> Milp:
    family = rng.integers(6)
    if family < 2:
        return fixed_charge(rng)
    if family == 2:
        return enumerable(rng, 2, far=10.0 ** rng.integers(6, 11))
    return enumerable(rng, 1 if family == 3 else 6)


def model_of(milp: Milp, rng: np.random.Generator) -> tuple[pyo.ConcreteModel, float, float]:
    """The model with its rows in random units, and the objective's unit and constant."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(
        range(len(milp.cost)),
        within=lambda m, j: pyo.Integers if milp.integer[j] else pyo.Reals,
        bounds=lambda m, j: (float(milp.lower[j]), float(milp.upper[j])),
    )

    def dot(row: np.ndarray) -> object:
        return sum(a * m.x[j] for j, a in enumerate(row.tolist()) if a)

    *units, unit = 10.0 ** (rng.integers(-6, 7, len(milp.rows) + 1) * rng.integers(2))
    m.rows = pyo.ConstraintList()
    for row, low, high, size in zip(milp.rows, milp.low, milp.high, units, strict=True):
        m.rows.add((float(low * size), dot(row * size), float(high * size)))
    unit *= rng.choice([1, -1])
    # A constant that nearly cancels the optimum shows whether a gap allows for it.
    constant = float(rng.choice([0, 0, 1000, 5 - min(milp.best, 1e3)]))
    sense = pyo.minimize if unit > 0 else pyo.maximize
    m.cost = pyo.Objective(expr=dot(milp.cost * unit) + float(constant * unit), sense=sense)
    return m, unit, constant


@cache
def highs_options() -> list[dict[str, object]]:
    """Each of HiGHS's options at values next to its default, but for those that name files."""
    highs, found = quiet_highs(), []
    with tempfile.TemporaryDirectory() as folder:
        highs.writeOptions(str(path := Path(folder, "options.txt")))
        names = [line.split()[0] for line in path.read_text().splitlines() if line[:1].isalpha()]
    for name in names:
        if "file" in name or name in ("output_flag", "log_to_console", *OBJECTIVE_VALUES):
            continue
        usual = highs.getOptionValue(name)[1]
        if isinstance(usual, bool | str):
            values = _HIGHS_WORDS if isinstance(usual, str) else [not usual]
        else:
            values = [usual - 1, usual + 1] if isinstance(usual, int) else [usual / 2]
        for value in values:
            if value < 2**31 if isinstance(value, int) else True:
                is_taken = quiet_highs().setOptionValue(name, value) == highspy.HighsStatus.kOk
                found += [{name: value}] * is_taken
    return found


def settings_of(seed: int, rng: np.random.Generator, near: float) -> tuple[str | None, dict]:
    """A solver and its options. `near` is a value that the objective can nearly take."""
    if seed % 4 == 3:
        stops = [{}, {"mipgap": 0.05}, {"mip_max_nodes": 1}, {"mip_max_improving_sols": 1}]
        stops += [{name: near} for name in OBJECTIVE_VALUES]
        listed = highs_options() + 8 * stops
        return "highs", listed[seed // 4 % len(listed)]
    values = {"mipgap": 0.05, "tmlim": 60}
    names = rng.choice(NAMES, rng.integers(4), replace=False).tolist()
    return "glpk" if seed % 4 else None, {name: values.get(name, True) for name in names}


def outcome_of(seed: int) -> tuple[str, str]:
    """How one case ended, and the details."""
    rng = np.random.default_rng(seed)
    milp = milp_of(rng)
    m, unit, constant = model_of(milp, rng)
    best = milp.best + constant
    solver, options = settings_of(seed, rng, unit * (min(best, 1e3) + rng.choice([-9.5, 9.5])))
    said = f"{solver} {options}: the optimum is {best}"
    try:
        solution = fz.solve(m, solver=solver, solver_options=options)
    except fz.InfeasibleError:
        return "right" if best == math.inf else "wrong", f"{said}, not infeasible"
    except fz.TimeLimitError as error:
        return "stopped", f"{said}; {error}"
    except (fz.SolverError, fz.ModelError) as error:
        return "refused", f"{said}; {error}"
    value, noise = solution.score / unit, 1e-6 * (1 + abs(milp.best))
    said += f", not {value} ({solution.status})"
    if best == math.inf or value < best - noise:
        return "wrong", said
    if solution.status == "optimal":
        return "right" if value <= best + noise else "wrong", said
    is_bounded = solution.bound is None or solution.bound / unit <= best + noise
    is_near = solution.status != "gap limit" or value - best <= 0.05 * abs(value) + noise
    return "stopped" if is_bounded and is_near else "wrong", said


def outcomes(first: int, count: int) -> Iterator[tuple[int, str, str]]:
    """Each seed with its outcome. A new child takes over from one that died."""
    end = first + count
    while first < end:
        size = min(end - first, 1000)
        command = [sys.executable, __file__, "--child", f"--first={first}", f"--count={size}"]
        text = subprocess.run(command, stdout=subprocess.PIPE).stdout.decode(errors="replace")
        lines = [line.split("\t")[1:] for line in text.splitlines() if line.startswith("case\t")]
        yield from ((first + k, *line) for k, line in enumerate(lines))
        # An assertion that the process outlived still shows a setting to avoid.
        yield from [(first, "asserted", "in this child")] * text.count("Assertion failed")
        first += len(lines)
        if len(lines) < size:
            yield first, "aborted", text[-200:]
            first += 1


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed (0)")
    parser.add_argument("--count", type=int, default=20_000, help="how many cases (20000)")
    parser.add_argument("--child", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args(arguments)
    if options.child:
        for seed in range(options.first, options.first + options.count):
            faulthandler.dump_traceback_later(_MOST_SECONDS, exit=True)
            print("\ncase", *outcome_of(seed), sep="\t", flush=True)
        return 0
    counts: Counter[str] = Counter()
    for seed, outcome, details in outcomes(options.first, options.count):
        counts[outcome] += 1
        if outcome not in ("right", "stopped"):
            print(seed, outcome, details, flush=True)
    print(
        ", ".join(f"{counts[k]} {k}" for k in ("right", "stopped", "refused", "asserted", *FAULTS))
    )
    return int(any(counts[fault] for fault in FAULTS))


if __name__ == "__main__":
    sys.exit(main())
