"""What the compiler passes over, and what it refuses with a way out."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from pyomo import core
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import Component
from pyomo.core.expr import identify_variables, polynomial_degree
from pyomo.core.kernel.base import ICategorizedObject
from pyomo.gdp.disjunct import DisjunctData

from pyomo_fuzzy.compiler.expressions import Translator
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.pyomo_internals import complementary_sides, require_intact

_PASSIVE = {
    core.Var, core.Param, core.Set, core.RangeSet, core.SetOf, core.Expression, core.Suffix,
    core.BooleanVar, core.BuildAction, core.BuildCheck, core.ExternalFunction,
}  # fmt: skip

# By name, so that their packages need not be imported.
_PASSIVE_NAMES = {"Port", "Connector", "PiecewiseLinearFunction"}
_WAYS_OUT = {
    "Arc": "network.expand_arcs",
    "ContinuousSet": "dae.finite_difference",
    "DerivativeVar": "dae.finite_difference",
    "Integral": "dae.finite_difference",
}


def require_model(root: object) -> None:
    if isinstance(root, ICategorizedObject):
        raise ModelError(
            "this is a pyomo.kernel model, which pyomo-fuzzy does not read; build it with "
            "pyomo.environ, as a ConcreteModel"
        )
    if not isinstance(root, BlockData):
        raise ModelError(f"expected a Pyomo model, not {type(root).__name__}")
    # The clone of one member of a block belongs to no component.
    component = root.parent_component()
    if component is not None and not component.is_constructed():
        raise ModelError(f"{root.name} is abstract; solve the result of create_instance()")
    require_intact(root)


def require_aggregated(root: BlockData, translate: Translator) -> None:
    """contrib.aggregate_vars cuts a variable loose, yet leaves it in the rows that it skips."""
    replaced = getattr(root.component("_var_aggregator_info"), "var_to_z", ())
    for var in filter(translate.has_met, replaced):
        raise ModelError(
            f"{var.name}: contrib.aggregate_vars replaced it, but it is still in use, as in a "
            "Disjunct; apply that last, after fuzzy.expand and gdp.bigm"
        )


def require_scaled(root: BlockData, disjuncts: Iterable[DisjunctData]) -> None:
    """core.scale_model changes a variable's unit, yet does not enter the Disjuncts."""
    factors: Any = getattr(root, "component_scaling_factor_map", None)
    for disjunct in disjuncts if factors else ():
        for row in disjunct.component_data_objects(core.Constraint, active=True):
            for var in identify_variables(row.body) if row not in factors else ():
                if factors.get(var, 1) != 1:
                    raise ModelError(
                        f"{row.name}: core.scale_model scaled {var.name}, but not this row of a "
                        "Disjunct; apply that last, after fuzzy.expand and gdp.bigm"
                    )


def is_rescaled(root: BlockData) -> bool:
    """Whether core.scale_model has changed the unit of a row or an objective."""
    factors = getattr(root.model() or root, "component_scaling_factor_map", {})
    return any(factor != 1 and one.ctype is not core.Var for one, factor in factors.items())


def is_passive(component: Component) -> bool:
    """Whether it restricts nothing by itself."""
    ctype = component.ctype
    if ctype in _PASSIVE or ctype.__name__ in _PASSIVE_NAMES:
        return True
    return ctype.__name__ == "ContinuousSet" and bool(component.get_discretization_info())


def unsupported(component: Component) -> ModelError:
    kind = component.ctype.__name__
    way_out = _for_complementarity(component) if kind == "Complementarity" else _WAYS_OUT.get(kind)
    advice = f"apply the transformation {way_out}" if way_out else "transform it"
    return ModelError(f"no backend takes a {kind}; {advice} first")


def _for_complementarity(component: Component) -> str:
    """Disjunctions are exact, but need bounds for their big-Ms, and a linear model."""
    model = component.model()
    pairs = model.component_data_objects(component.ctype, active=True)
    sides = [side for pair in pairs for side in complementary_sides(pair)]
    rows = model.component_data_objects((core.Constraint, core.Objective), active=True)
    if any(polynomial_degree(expr) not in (0, 1) for expr in (*sides, *(row.expr for row in rows))):
        return "mpec.simple_nonlinear"
    for side in sides:
        for var in identify_variables(side, include_fixed=False):
            if var.lower is None or var.upper is None:
                return (
                    "mpec.simple_nonlinear (whose answer is local; for an exact one, first give "
                    f"{var.name} and the pairs' other variables finite bounds)"
                )
    return "mpec.simple_disjunction"
