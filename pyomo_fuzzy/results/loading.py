"""Opens a saved result.

solution.save("plan.json")
solution = load("plan.json")
"""

from __future__ import annotations

import os
from typing import Any

from pyomo.common.gc_manager import PauseGC

from pyomo_fuzzy.results.base import SavedResult
from pyomo_fuzzy.results.front import Front
from pyomo_fuzzy.results.optimal_value import OptimalValue
from pyomo_fuzzy.results.saving import as_path
from pyomo_fuzzy.results.simulation import Simulation
from pyomo_fuzzy.results.solution import Solution
from pyomo_fuzzy.results.storage.file import read_json
from pyomo_fuzzy.results.sweep import Sweep
from pyomo_fuzzy.results.weights import Weights

KINDS: tuple[type[SavedResult], ...] = Solution, Sweep, Front, Simulation, OptimalValue, Weights


def load(path: str | os.PathLike[str]) -> Any:
    """The result that `save` wrote to a `.json` file. It needs no model, and runs no code.

    Raises
    ------
    ModelError
        If the file is cut off, damaged, not a saved result, or from a later release.
    """
    # A large file is millions of small lists, which the collector would walk again and again.
    with PauseGC():
        return read_json(as_path(path, "load"), [kind._shape() for kind in KINDS])
