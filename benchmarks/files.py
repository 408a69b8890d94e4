"""Saving and loading a solution, against the same with a tenth of the variables."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from large_lp import ALPHA, transport
from measure import peak_bytes, timed
from report import Row, at_most, megabytes, seconds

import pyomo_fuzzy as fz

_MOST_GROWTH = 15


def measured(sources: int, markets: int, repeat: int) -> tuple[dict[str, float], bool]:
    """Each figure by name, and whether the loaded solution is the saved one."""
    solution = fz.solve(transport(sources, markets, is_fuzzy=True), alpha=ALPHA)
    with tempfile.TemporaryDirectory() as folder:
        paths = {ending: Path(folder, f"plan.{ending}") for ending in ("json", "html", "xlsx")}
        tasks = {f"save .{ending}": partial(solution.save, path) for ending, path in paths.items()}
        tasks["load .json"] = partial(fz.load, paths["json"])
        figures = {f"{name}, time": timed(task, repeat).seconds for name, task in tasks.items()}
        figures |= {f"{n}, memory": peak_bytes(tasks[n]) for n in ("save .json", "load .json")}
        figures |= {f".{end}, size": paths[end].stat().st_size for end in ("json", "html")}
        loaded = fz.load(paths["json"])
    return figures, loaded.variables == solution.variables and str(loaded) == str(solution)


def rows(repeat: int, sources: int = 100, markets: int = 300) -> Iterator[Row]:
    (small, agrees), (large, also) = (measured(sources, k * markets, repeat) for k in (1, 10))
    count = sources * markets
    for name in large:
        shown = seconds if name.endswith("time") else megabytes
        yield Row(
            f"{10 * count:,} variables: {name}",
            shown(large[name]),
            f"{count:,} variables",
            shown(small[name]),
            agrees and also,
            *at_most(large[name] / small[name], _MOST_GROWTH),
        )
