"""Covering problems at the edge of what can be proved: the time taken, or the gap left."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import instances
import maxmin
import relation_cost
from measure import once
from report import Row, same, seconds

import pyomo_fuzzy as fz

_SETTINGS: dict[str, dict[str, Any]] = {
    "GLPK": {},
    "GLPK with its cuts": {"solver_options": {"cuts": True}},
    "HiGHS": {"solver": "highs"},
}


def rows(n: int = 300, seeds: Sequence[int] = (1, 2), time_limit: float = 20.0) -> Iterator[Row]:
    for seed in seeds:
        yield from _instance_rows(n, seed, time_limit)


def _instance_rows(n: int, seed: int, time_limit: float) -> Iterator[Row]:
    A, b, c = instances.relation("graded", n, seed)
    runs = {}
    for name, options in _SETTINGS.items():
        case = f"graded {n}, seed {seed}, {name}"
        try:
            runs[case] = once(
                partial(relation_cost.ours, A, b, c, time_limit=time_limit, **options)
            )
        except fz.TimeLimitError:
            yield Row(case, f"no point in {seconds(time_limit)}", "", "", agree=True)
    for case, run in runs.items():
        solution, x = run.answer
        least = min(other.answer[0].score for other in runs.values())
        bound = solution.score if solution.status == "optimal" else solution.bound
        gap = "unknown" if solution.gap is None else f"{solution.gap:.1%}"
        # No solver's bound may exceed a cost that another has reached.
        consistent = bound is None or bound <= least or same(bound, least)
        yield Row(
            case,
            f"cost {solution.score:.6g} in {seconds(run.seconds)}",
            "its proved bound",
            "none" if bound is None else f"{bound:.6g}",
            consistent and maxmin.solves(A, b, x) and same(c @ x, solution.score),
            "optimal" if solution.status == "optimal" else f"gap {gap}",
        )
