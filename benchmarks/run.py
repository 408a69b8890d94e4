"""Time each case beside its baselines, and print a Markdown table.

The exit status is 1 if any answers differ. A missed target does not change it.
"""

import argparse
import os
import platform
import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec

import alpha_sweep
import best_worst
import confidence_sweep
import data_sweep
import existing_models
import expected_products
import facilities
import files
import fractional_goal
import frontier
import fronts
import fully_fuzzy
import growth
import import_time
import large_lp
import minimal_solutions
import public_instances
import recourse
import relation_cost
import simulation
import soft_rows
import stackelberg
import stock_balance
import three_goals
from report import Row, print_table


@dataclass(frozen=True)
class Case:
    """`rows(repeat)` runs it in full. With the arguments `tiny` it warms the imports."""

    rows: Callable[..., Iterator[Row]]
    tiny: dict[str, object]
    needs_glpsol: bool = False
    #: The package from PyPI that its baseline imports. Such a case runs only on request.
    rival: str | None = None


_SMALL_PLANT: dict[str, object] = {"products": 40, "resources": 8}
CASES = {
    "sweep": Case(alpha_sweep.rows, _SMALL_PLANT, needs_glpsol=True),
    "goals": Case(three_goals.rows, _SMALL_PLANT, needs_glpsol=True),
    "graded": Case(relation_cost.graded_rows, {"n": 15, "seeds": (1, 2)}, needs_glpsol=True),
    "dense": Case(relation_cost.dense_rows, {"n": 30}, needs_glpsol=True),
    "minimal": Case(minimal_solutions.speed_rows, {"n": 10}),
    "streaming": Case(lambda repeat, **size: minimal_solutions.memory_rows(**size), {"count": 20}),
    "fractional": Case(fractional_goal.rows, _SMALL_PLANT),
    "highs-sweep": Case(alpha_sweep.highs_rows, _SMALL_PLANT),
    "facilities": Case(facilities.rows, {"sites": 4, "customers": 6}),
    "relations": Case(facilities.relation_rows, {"graded": 15, "dense": 30, "seeds": (1,)}),
    "import": Case(import_time.rows, {}),
    "large": Case(large_lp.rows, {"sources": 4, "markets": 6}),
    "existing": Case(existing_models.rows, {"plants": 3, "markets": 4}),
    "soft": Case(soft_rows.rows, {"softened": (10,), "solved": 10}),
    "confidence": Case(confidence_sweep.rows, _SMALL_PLANT),
    "data-sweep": Case(data_sweep.rows, _SMALL_PLANT),
    "files": Case(files.rows, {"sources": 3, "markets": 4}),
    "fully-fuzzy": Case(fully_fuzzy.rows, {"size": 3}),
    "stock": Case(stock_balance.rows, {"periods": 5}),
    "products": Case(expected_products.rows, {"count": 5}),
    "simulation": Case(simulation.rows, _SMALL_PLANT | {"draws": 200}),
    "two-stages": Case(recourse.two_stage_rows, {"sizes": ((3, 4),)}),
    "reactions": Case(recourse.simulation_rows, {"sites": 3, "customers": 4, "draws": 20}),
    "optimal-value": Case(recourse.optimal_value_rows, {"sizes": (2,)}),
    "front": Case(fronts.rows, {"sizes": ((2, 10, 1), (3, 8, 2))}),
    "stackelberg": Case(stackelberg.rows, {"size": 4, "seeds": (1,)}),
    **{
        f"growth-{family}": Case(partial(growth.rows, family), {"size": 20})
        for family in growth.FAMILIES
    },
    "frontier": Case(lambda repeat, **size: frontier.rows(**size), {"n": 30, "seeds": (1,)}),
    "rsome": Case(recourse.rule_rows, {"targets": ((3, 1),)}, rival="rsome"),
    "pyfdm": Case(best_worst.rows, {"sizes": (3,)}, rival="pyfdm"),
    "pylexflp": Case(partial(fully_fuzzy.rows, with_peer=True), {"size": 3}, rival="pylexflp"),
}
_ONLY_ON_REQUEST = {"frontier", *(name for name, case in CASES.items() if case.rival)}


def main(arguments: Sequence[str] | None = None) -> int:
    names = [*CASES, "public"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--data", metavar="DIR", type=public_instances.data_folder, help="adds the case 'public'"
    )
    parser.add_argument(
        "--only", metavar="NAME", nargs="+", choices=names, help=f"any of: {', '.join(names)}"
    )
    parser.add_argument("--repeat", metavar="N", type=int, default=5, help="median of N runs (5)")
    options = parser.parse_args(arguments)
    chosen = options.only or [name for name in CASES if name not in _ONLY_ON_REQUEST]
    cases = [CASES[name] for name in chosen if name != "public"]
    if options.repeat < 1:
        parser.error("--repeat must be at least 1")
    if "public" in chosen and options.data is None:
        parser.error("the case 'public' needs --data")
    if any(case.needs_glpsol for case in cases) and not shutil.which("glpsol"):
        parser.error("the baselines need glpsol on the PATH (Debian's glpk-utils)")
    if missing := [case.rival for case in cases if case.rival and not find_spec(case.rival)]:
        parser.error(f"the baselines need more packages: pip install {' '.join(missing)}")

    def rows() -> Iterator[Row]:
        for case in cases:
            # Both sides import their solvers on first use.
            list(case.rows(1, **case.tiny))
            yield from case.rows(options.repeat)
        if options.data is not None and (options.only is None or "public" in chosen):
            yield from public_instances.rows(options.data, options.repeat)
            yield from fronts.published_rows(options.data, options.repeat)

    print(_environment(), end="\n\n")
    return 0 if print_table(rows()) else 1


def _environment() -> str:
    packages = ", ".join(f"{p} {version(p)}" for p in ("pyomo", "numpy", "swiglpk", "highspy"))
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
    return f"{machine}; Python {platform.python_version()}, {packages}."


if __name__ == "__main__":
    sys.exit(main())
