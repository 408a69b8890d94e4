"""A covering problem too hard to finish: the time it takes, or the gap left at the limit."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import instances
import maxmin
import relation_cost
from measure import once
from report import Row, same, seconds

_SETTINGS: dict[str, dict[str, Any]] = {
    "GLPK": {},
    "GLPK with its cuts": {"solver_options": {"cuts": True}},
    "HiGHS": {"solver": "highs"},
}


def rows(n: int = 300, time_limit: float = 20.0) -> Iterator[Row]:
    A, b, c = instances.relation("graded", n)
    runs = {
        name: once(partial(relation_cost.ours, A, b, c, time_limit=time_limit, **options))
        for name, options in _SETTINGS.items()
    }
    least = min(run.answer[0].score for run in runs.values())
    for name, run in runs.items():
        solution, x = run.answer
        bound = solution.score if solution.status == "optimal" else solution.bound
        gap = "unknown" if solution.gap is None else f"{solution.gap:.1%}"
        # No solver's bound may exceed a cost that another has reached.
        consistent = bound is None or bound <= least or same(bound, least)
        yield Row(
            f"graded {n}, {name}",
            f"cost {solution.score:.6g} in {seconds(run.seconds)}",
            "its proved bound",
            "none" if bound is None else f"{bound:.6g}",
            consistent and maxmin.solves(A, b, x) and same(c @ x, solution.score),
            "optimal" if solution.status == "optimal" else f"gap {gap}",
        )
