"""Fuzzy goals, coefficients, constraints and relations for Pyomo models.

import pyomo_fuzzy as fz

model.profit = fz.FuzzyGoal(expr=profit, target=900, limit=700)
print(fz.solve(model))

The names in `__all__` are public; the modules behind them are not. Every `pyomo` command imports
the package, so they are loaded only when one is first used.
"""

# ruff: noqa: F405

import typing as _typing

import pyomo_fuzzy.moved as _moved
import pyomo_fuzzy.plugins.factories as _factories

__all__ = [
    "Adamo",
    "Adapt",
    "Additive",
    "AlphaCutObjective",
    "Average",
    "BilevelFGP",
    "Chebyshev",
    "Composition",
    "Control",
    "Credibility",
    "CrispEquivalent",
    "Distance",
    "Front",
    "FuzzyConstraint",
    "FuzzyDecision",
    "FuzzyError",
    "FuzzyGoal",
    "FuzzyNumber",
    "FuzzyParam",
    "FuzzyRelationalConstraint",
    "FuzzyVar",
    "Gaussian",
    "GoalResult",
    "Hannan",
    "InfeasibleError",
    "Level",
    "Lexicographic",
    "MaxMin",
    "Me",
    "MeanRisk",
    "Method",
    "MinMax",
    "MinSum",
    "ModelError",
    "Necessity",
    "OptimalValue",
    "Pal",
    "Possibility",
    "Preemptive",
    "Product",
    "Reading",
    "Reference",
    "RelationalSystem",
    "Robust",
    "Scale",
    "SelimOzkarahan",
    "Simulation",
    "Solution",
    "SolverError",
    "Stability",
    "Stackelberg",
    "Sweep",
    "Tanaka",
    "TimeLimitError",
    "TorabiHassini",
    "Trapezoidal",
    "Triangular",
    "UnboundedError",
    "WeightedSum",
    "Weights",
    "Werners",
    "Yager1",
    "Yager3",
    "ahp",
    "best_worst",
    "compare",
    "crisp_equivalent",
    "cut",
    "expected",
    "exponential_points",
    "from_frame",
    "front",
    "fuzzify",
    "hyperbolic_points",
    "load",
    "maximum",
    "minimum",
    "mutable",
    "optimal_value",
    "plot_numbers",
    "plot_tradeoff",
    "pool",
    "possibilistic_mean",
    "possibilistic_variance",
    "preference",
    "read_excel",
    "soften",
    "solve",
    "sweep",
]

if _typing.TYPE_CHECKING:
    from pyomo_fuzzy.interface import *  # noqa: F403


def __getattr__(name: str) -> _typing.Any:
    if name in __all__:
        import pyomo_fuzzy.interface as interface

        globals().update({public: getattr(interface, public) for public in __all__})
        return globals()[name]
    if name.startswith("_") and not name.startswith("__"):
        from pyomo_fuzzy.aliases import ALIASES

        if name in ALIASES:
            return ALIASES[name]
    raise AttributeError(f"module 'pyomo_fuzzy' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)


_factories.register()
_moved.register(__getattr__)
