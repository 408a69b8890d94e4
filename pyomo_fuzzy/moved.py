"""The modules that old pickles name, and that have since moved.

`pickle` imports the module that a class or function had when it was stored. Each old path gets
an empty module that looks the name up in the package. Nothing here imports the rest.
"""

import sys
from collections.abc import Callable
from functools import partial
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec

#: For each old folder, those of its modules that a pickle can name, or that lead to one.
_OLD_MODULES = {
    "": "backends components decision formulation optimisation readings reports solve "
    "transformations",
    "analysis.": "simulation stability",
    "backends.": "choice problem",
    "components.": "alpha_cut base bilevel decision flanks goal guard param relational "
    "relational_data soft_constraint",
    "decision.": "stackelberg stackelberg.method",
    "formulation.": "compiled crisp cut goals ranges views",
    "optimisation.": "outcome",
    "readings.": "base credibility cut me mean_risk moments necessity possibility robust",
    "reports.": "plots plots.numbers plots.tradeoff",
    "solve.": "comparison conditions driver plugin solution stability sweep",
    "transformations.": "expand fuzzify soften taylor",
}


def register(find: Callable[[str], object]) -> None:
    """Let `pickle` import the old modules. `find` is the package's own look-up of a name."""
    for folder, names in _OLD_MODULES.items():
        for name in names.split():
            module = module_from_spec(ModuleSpec(f"pyomo_fuzzy.{folder}{name}", None))
            vars(module)["__getattr__"] = partial(_old_name, find)
            sys.modules[module.__name__] = module


def _old_name(find: Callable[[str], object], name: str) -> object:
    if name.startswith("__"):
        raise AttributeError(name)
    try:
        return find(name)
    except AttributeError:
        return find(f"_{name}")
