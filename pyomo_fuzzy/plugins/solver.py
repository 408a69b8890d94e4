"""SolverFactory("fuzzy"): `solve` behind Pyomo's solver interface, and so behind `pyomo solve`.

results = SolverFactory("fuzzy").solve(model, method="minsum")
print(results.fuzzy)  # the Solution
"""

from __future__ import annotations

import os
from collections.abc import Iterable
from time import perf_counter
from typing import Any

from pyomo.common.collections import Bunch
from pyomo.common.config import ConfigDict
from pyomo.core.base.block import BlockData
from pyomo.opt import SolverResults

from pyomo_fuzzy.plugins.keywords import OptionsOfSolve, options_of_solve, parsed


class FuzzySolver:
    """Takes the options of `solve`: as keywords, in `options`, or from `--solver-options`.

    Whatever else is in `options` is passed on to the solvers.
    """

    name = "fuzzy"
    CONFIG = OptionsOfSolve()

    def __init__(self, **keywords: Any) -> None:
        self._given_io = "solver_io" in keywords
        self._on_command_line = False
        keywords.pop("solver_io", None)
        self.options = Bunch(**parsed(keywords.pop("options", None)), **keywords)

    def __enter__(self) -> FuzzySolver:
        return self

    def __exit__(self, *_: Any) -> None:
        pass

    def available(self, exception_flag: bool = True) -> bool:
        """Always, since the default solvers are installed with the package."""
        return True

    def license_is_valid(self) -> bool:
        """None is needed."""
        return True

    def warm_start_capable(self) -> bool:
        """The variables' values are offered to the solvers as a start."""
        return True

    def version(self) -> tuple[int, ...]:
        """The version of pyomo-fuzzy."""
        from importlib.metadata import version

        return tuple(int(part) for part in version("pyomo-fuzzy").split(".") if part.isdigit())

    def config_block(self, init: bool = False) -> ConfigDict:
        """What `pyomo solve` can be configured with."""
        from pyomo.scripting.solve_config import default_config_block

        return default_config_block(self, init)[0]

    def set_options(self, options: Any) -> None:
        """Add to `options` from a dict, or from text such as "alpha=0.5 mipgap=0.01"."""
        # Only `pyomo solve` both names a solver_io and hands over its own configuration.
        self._on_command_line |= self._given_io and isinstance(options, ConfigDict)
        self.options.update(parsed(options))

    def solve(
        self,
        model: BlockData,
        load_solutions: bool = True,
        *,
        options: Any = None,
        options_string: str | None = None,
        suffixes: Iterable[str] | None = None,
        logfile: str | os.PathLike[str] | None = None,
        keepfiles: bool = False,
        report_timing: bool = False,
        **keywords: Any,
    ) -> SolverResults:
        """Solve as Pyomo's solvers do: no solution is a termination condition, not an error."""
        from pyomo_fuzzy.plugins.solver_call import call

        began = perf_counter()
        if self._on_command_line and not keywords.get("tee"):
            keywords.pop("tee", None)
        given = options_of_solve(
            {**self.options, **parsed(options), **parsed(options_string)}, keywords
        )
        results = call(
            model,
            given,
            load_solutions=load_solutions,
            suffixes=suffixes or (),
            logfile=logfile,
            keepfiles=bool(keepfiles),
            on_command_line=self._on_command_line,
        )
        if report_timing:
            print(f"      {results.fuzzy.solver_seconds:6.2f} seconds required for solver")
            print(f"      {perf_counter() - began:6.2f} seconds required in all")
        return results
