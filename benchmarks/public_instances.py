"""Public instances with known answers. public_data.py names the files and their sources.

python benchmarks/public_instances.py DIR
"""

import argparse
import math
import sys
from collections.abc import Iterator
from pathlib import Path

import maxmin
import numpy as np
import pyomo.environ as pyo
import relation_cost
from measure import timed
from production_models import dot
from public_data import LinearProgram, read_cover, read_knapsack, read_mps
from report import Row, print_table, same, seconds, speedup

import pyomo_fuzzy as fz

SCP41_OPTIMUM = 429
NETLIB_OPTIMA = {
    "afiro": -464.7531429,
    "adlittle": 225494.9632,
    "israel": -896644.8219,
    "25fv47": 5501.845888,
}
BETAS = np.linspace(0, 1, 11).tolist()
METHODS = (
    fz.MaxMin(), fz.MinMax(), fz.Additive(), fz.MinSum(), fz.Hannan(), fz.Distance(),
    fz.Chebyshev(), fz.WeightedSum(), fz.Preemptive(), fz.Werners(gamma=0.4),
    fz.TorabiHassini(gamma=0.4), fz.SelimOzkarahan(gamma=0.4), fz.Pal(),
)  # fmt: skip


def cover_rows(path: Path, optimum: float, repeat: int) -> Iterator[Row]:
    A, c = read_cover(path)
    b = np.ones(len(A))
    run = timed(lambda: relation_cost.ours(A, b, c), repeat)
    solution, x = run.answer
    yield Row(
        f"{path.stem} as a max-min system",
        f"{solution.score:.10g} in {seconds(run.seconds)}",
        "the known optimum",
        f"{optimum:.10g}",
        same(solution.score, optimum) and maxmin.solves(A, b, x),
    )


def knapsack_model(values: np.ndarray, weights: np.ndarray, capacity: int) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(len(weights)), domain=pyo.Binary)
    m.fits = pyo.Constraint(expr=dot(weights.tolist(), m.x) <= capacity)
    m.value = fz.FuzzyGoal(
        range(len(values)), rule=lambda m, k: dot(values[k].tolist(), m.x), sense=pyo.maximize
    )
    return m


def knapsack_rows(path: Path, repeat: int) -> Iterator[Row]:
    """The right answers all follow from the published front, which lies beside `path`."""
    instance, front = read_knapsack(path), np.loadtxt(path.with_suffix(".front"), ndmin=2)
    best, worst = front.max(axis=0), front.min(axis=0)
    levels = ((front - worst) / (best - worst)).min(axis=1)
    compromise = front[levels.argmax()]

    run = timed(lambda: fz.solve(knapsack_model(*instance), method="max-min"), repeat)
    solution = run.answer
    found = [(goal.target, goal.limit) for goal in solution.goals.values()]
    known = list(zip(best, worst, strict=True))
    ranges = (", ".join(f"{a:g} to {z:g}" for a, z in pairs) for pairs in (found, known))
    source = "the published front"
    yield Row(f"{path.stem}: ranges", next(ranges), source, next(ranges), same(found, known))
    yield Row(
        f"{path.stem}: max-min",
        f"{_scored(solution.score, _point(solution))} in {seconds(run.seconds)}",
        source,
        _scored(levels.max(), compromise),
        same(solution.score, levels.max()) and same(_point(solution), compromise),
    )

    answers = fz.sweep(knapsack_model(*instance), method=METHODS, progress=False)
    on_front = sum(any(same(_point(answer), point) for point in front) for answer in answers)
    case = f"{path.stem}: {len(METHODS)} methods"
    agree = on_front == len(METHODS)
    yield Row(case, f"{on_front} on the front", source, f"{len(front)} points", agree)


def soft_model(lp: LinearProgram) -> pyo.ConcreteModel:
    """Equalities stay crisp. Each inequality may be broken by 5% of max(1, |rhs|)."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(len(lp.cost)), bounds=lambda m, j: lp.bounds[j])
    m.cost = pyo.Objective(expr=dot(lp.cost, m.x) + lp.offset)
    m.crisp = pyo.ConstraintList()
    soft, tolerance = {}, {}
    for i, (lower, upper) in enumerate(lp.row_bounds):
        span = slice(*lp.matrix.indptr[i : i + 2])
        terms = zip(lp.matrix.indices[span].tolist(), lp.matrix.data[span].tolist(), strict=True)
        body = pyo.quicksum(a * m.x[j] for j, a in terms)
        if span.start == span.stop and lower <= 0 <= upper:
            continue
        if lower == upper:
            m.crisp.add(body == upper)
            continue
        for side, rhs in (("lower", lower), ("upper", upper)):
            if math.isfinite(rhs):
                soft[i, side] = body >= rhs if side == "lower" else body <= rhs
                tolerance[i, side] = 0.05 * max(1, abs(rhs))
    m.soft = fz.FuzzyConstraint(list(soft), rule=lambda m, *key: soft[key], tolerance=tolerance)
    return m


def netlib_rows(path: Path, optimum: float, repeat: int) -> Iterator[Row]:
    lp, name = read_mps(path), path.name.split(".")[0]

    def solve_each() -> list[float]:
        m = soft_model(lp)
        return [fz.solve(m, beta=beta).score for beta in BETAS]

    warm = timed(lambda: fz.sweep(soft_model(lp), beta=BETAS, progress=False), repeat)
    cold = timed(solve_each, repeat)
    scores = [point.score if point.status == "optimal" else math.nan for point in warm.answer]
    yield Row(
        f"{name} at beta = 1",
        f"{scores[-1]:.10g}",
        "the known optimum",
        f"{optimum:.10g}",
        same(scores[-1], optimum, 1e-8),
    )
    yield speedup(
        f"{name}, {len(BETAS)} levels of beta",
        warm.seconds,
        "a cold `fz.solve` at each level",
        cold.seconds,
        same(scores, cold.answer, 1e-7),
    )


def rows(folder: Path, repeat: int = 1) -> Iterator[Row]:
    yield from cover_rows(folder / "scp41.txt", SCP41_OPTIMUM, repeat)
    yield from knapsack_rows(folder / "2KP50-11.dat", repeat)
    for name, optimum in NETLIB_OPTIMA.items():
        yield from netlib_rows(folder / f"{name}.mps.gz", optimum, repeat)


def data_folder(text: str) -> Path:
    """An argument type that reports missing files before anything is timed."""
    names = ["scp41.txt", "2KP50-11.dat", "2KP50-11.front"]
    names += [f"{name}.mps.gz" for name in NETLIB_OPTIMA]
    if missing := [name for name in names if not Path(text, name).is_file()]:
        raise argparse.ArgumentTypeError(f"{text} lacks {', '.join(missing)}")
    return Path(text)


def _point(solution: fz.Solution) -> list[float]:
    return [goal.value for goal in solution.goals.values()]


def _scored(score: float, point: list[float]) -> str:
    return f"{score:.7f} at ({', '.join(f'{value:g}' for value in point)})"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Check the answers on public instances.")
    parser.add_argument("folder", metavar="DIR", type=data_folder, help="the data files' folder")
    sys.exit(0 if print_table(rows(parser.parse_args().folder)) else 1)
