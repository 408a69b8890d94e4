"""The names under which Pyomo's factories know the package, and its two transformations."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from pyomo.core import ModelComponentFactory, Transformation, TransformationFactory
from pyomo.core.base.block import BlockData
from pyomo.opt import SolverFactory

from pyomo_fuzzy.plugins.keywords import OptionsOfSolve
from pyomo_fuzzy.plugins.solver import FuzzySolver

#: The description of each component.
_COMPONENTS = {
    "AlphaCutObjective": "An objective with fuzzy coefficients, read at a level.",
    "BilevelFGP": "A multilevel program, solved by fuzzy goal programming.",
    "FuzzyConstraint": "A constraint that may be broken by up to a tolerance.",
    "FuzzyDecision": "Options of pyomo_fuzzy.solve, stored on the model.",
    "FuzzyGoal": "A goal that may be met in part.",
    "FuzzyParam": "A parameter whose values are fuzzy numbers.",
    "FuzzyRelationalConstraint": "A system of fuzzy relational equations or inequalities.",
    "FuzzyVar": "A decision variable whose value is a fuzzy number.",
}


class Expand(Transformation):
    """Takes the options of `solve`. The new objective's optimum is the method's score.

    Missing ranges and a method's earlier stages are solved for here, and
    parameters are read at their present values. There is no second phase.
    """

    CONFIG = OptionsOfSolve()

    def _apply_to(self, model: BlockData, **options: Any) -> None:
        from pyomo_fuzzy.plugins.expand import expand

        expand(model, options)


class Taylor(Transformation):
    """`point` is "best" (each goal's own optimum), "current" or a `ComponentMap`.

    Every `FuzzyGoal` keeps the range that it has in the exact model; the options
    of `solve` say how missing ranges are found. Solutions report the true values.
    """

    CONFIG = OptionsOfSolve()

    def _apply_to(self, model: BlockData, point: Any = "best", **options: Any) -> None:
        from pyomo_fuzzy.plugins.taylor import linearise

        linearise(model, point, options)


def register() -> None:
    """Enter the solver, the transformations and the components in Pyomo's factories."""
    SolverFactory.register("fuzzy", "Solves models with pyomo-fuzzy's blocks and parameters.")(
        FuzzySolver
    )
    TransformationFactory.register("fuzzy.expand", "Rewrite a fuzzy model as a crisp one.")(Expand)
    TransformationFactory.register("fuzzy.taylor", "Linearise the nonlinear fuzzy goals.")(Taylor)
    for name, description in _COMPONENTS.items():
        ModelComponentFactory.register(description)(_constructor(name))


def _constructor(name: str) -> Callable[..., Any]:
    """Serves a decorator such as `@model.FuzzyGoal()` until the class has registered itself."""

    def construct(*sets: Any, **arguments: Any) -> Any:
        from pyomo_fuzzy.model.components import COMPONENTS

        return COMPONENTS[name](*sets, **arguments)

    construct.__name__ = name
    return construct
