"""Decision makers who each control some variables, and negotiate a compromise.

m.game = BilevelFGP(alpha=0.5, levels=[
    Level("leader", expr=profit, sense=maximize, controls=[Control(m.x, bounds=(0, 15))]),
    Level("follower", expr=cost, sense=minimize, controls=[m.y]),
])
"""

from __future__ import annotations

import inspect
import math
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, ClassVar, NamedTuple

from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.core import Constraint, Var, minimize
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice
from pyomo.core.base.var import VarData
from pyomo.core.expr import MonomialTermExpression

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.arguments import (
    argument,
    finite,
    is_sequence,
    non_negative,
    numeric_expression,
)
from pyomo_fuzzy.model.base import FuzzyBlock, IndexedFuzzyBlock, ScalarFuzzyBlock, blamed_on
from pyomo_fuzzy.model.declaration import Argument, Declaration
from pyomo_fuzzy.model.segments import Segment, segments_of
from pyomo_fuzzy.model.soft_constraint import FuzzyConstraint, FuzzyConstraintData
from pyomo_fuzzy.model.units import in_units_of
from pyomo_fuzzy.numbers.checks import check_level


@dataclass(frozen=True, eq=False)
class Control(Argument):
    """A variable that a level controls, with the bounds that the level would accept.

    Give `bounds=(low, high)`, or `below=` and `above=` around the value that the
    level would choose alone. None leaves a side open. An indexed variable
    stands for all of its members.
    """

    var: Any
    bounds: tuple[Any, Any] | None = None
    _: KW_ONLY
    below: Any = None
    above: Any = None


@dataclass(frozen=True, eq=False)
class Level(Argument):
    """One decision maker. `target` and `limit` are found from the model unless given.

    `expr` and `controls` may be rules that take the model.
    """

    name: str
    expr: Any
    sense: Any = minimize
    controls: Any = ()
    _: KW_ONLY
    target: Any = None
    limit: Any = None
    weight: Any = 1
    #: Rows that bind this level and not the follower, under `method="stackelberg"`.
    constraints: Any = ()


class Preference(NamedTuple):
    """Bounds on a variable, or on its distance from the level's own choice if `relative`."""

    lower: float = -math.inf
    upper: float = math.inf
    relative: bool = False


class ResolvedLevel(NamedTuple):
    name: str
    expr: Any
    segments: tuple[Segment, ...]
    weight: float
    controls: list[tuple[VarData, Preference]]
    constraints: tuple[Any, ...]


class ResolvedBilevel(NamedTuple):
    levels: list[ResolvedLevel]
    alpha: float | None
    norm: float


class BilevelFGPData(Declaration):
    """One multilevel program. Its arguments are attributes, and may be reassigned."""

    _defaults: ClassVar[dict[str, Any]] = {"levels": None, "alpha": None, "norm": 2}

    def _declare(self, arguments: dict[str, Any]) -> None:
        if "rule" in arguments:
            if "levels" in arguments:
                raise ModelError("give either levels= or rule=")
            arguments = {**arguments, "levels": arguments["rule"]}
        self._given = {key: argument(self, arguments, key, d) for key, d in self._defaults.items()}
        self._check()
        self._add_guard()

    def _check(self) -> None:
        given = self.levels
        if not is_sequence(given) or len(given) < 2 or not all(type(v) is Level for v in given):
            raise ModelError("levels must be a list of two or more Level objects, leader first")

        def called(part: Any) -> Any:
            return part(self.parent_block()) if inspect.isfunction(part) else part

        self._given["levels"] = tuple(
            replace(
                level,
                expr=called(level.expr),
                controls=_controls(called(level.controls)),
                constraints=_rows(called(level.constraints)),
            )
            for level in given
        )
        super()._check()

    def _resolve(self) -> ResolvedBilevel:
        levels: list[ResolvedLevel] = []
        owners = ComponentMap()
        for level in self.levels:
            if not isinstance(level.name, str) or level.name in [other.name for other in levels]:
                raise ModelError(f"each level needs a name of its own, as text: {level.name!r}")
            for control in level.controls:
                var, _ = _scaled(control.var)
                if var in owners:
                    raise ModelError(
                        f"{var.name} is controlled by both {owners[var]} and "
                        f"{level.name}; give each variable to one level, once"
                    )
                owners[var] = level.name
            with blamed_on(f"level {level.name}"):
                levels.append(_resolve_level(level))
        alpha = None if self.alpha is None else check_level(finite(self.alpha, "alpha"))
        return ResolvedBilevel(levels, alpha, check_norm(self.norm))

    def prefer(self, var: Any, bounds: Any = None, *, below: Any = None, above: Any = None) -> None:
        """Replace a controlled variable's preference bounds; with none given, lift them."""
        with blamed_on(self):
            chosen = ComponentSet(_members(var))
            controlled = ComponentSet(
                _scaled(c.var)[0] for level in self.levels for c in level.controls
            )
            for stray in chosen - controlled:
                raise ModelError(f"no level controls {stray.name}")

        def revised(control: Control) -> Control:
            own, _ = _scaled(control.var)
            if own not in chosen:
                return control
            return Control(own, bounds, below=below, above=above)

        self.update(
            levels=[replace(one, controls=list(map(revised, one.controls))) for one in self.levels]
        )


class BilevelFGP(FuzzyBlock):
    """A negotiated compromise between two or more levels; not a Stackelberg equilibrium.

    Parameters
    ----------
    levels, rule:
        A list of `Level`, leader first, or a rule that returns one.
    alpha:
        The level at which fuzzy parameters are read.
    norm:
        1, 2 or infinity: the distance from the ideal that chooses among the three models.
    """

    _ComponentDataClass = BilevelFGPData
    _keywords = ("rule", *BilevelFGPData._defaults)


class IndexedBilevelFGP(IndexedFuzzyBlock, BilevelFGP):
    pass


class ScalarBilevelFGP(ScalarFuzzyBlock, BilevelFGPData, BilevelFGP):
    pass


def check_norm(norm: Any) -> float:
    if (
        isinstance(norm, bool)
        or is_sequence(norm)
        or norm not in (1, 2, math.inf, "inf", "infinity")
    ):
        raise ModelError(f"norm must be 1, 2 or infinity, not {norm!r}")
    return float(norm)


def _members(var: Any) -> list[VarData]:
    if isinstance(var, VarData):
        return [var]
    if isinstance(var, Var):
        return list(var.values())
    if isinstance(var, IndexedComponent_slice | list | tuple):
        return [member for item in var for member in _members(item)]
    raise ModelError(f"a control must be a variable or a Control, not {var}")


def _rows(given: Any) -> tuple[Any, ...]:
    """Each member of the constraints, hard or soft, that a level lists."""
    if isinstance(given, ConstraintData | FuzzyConstraintData):
        return (given,)
    if isinstance(given, Constraint | FuzzyConstraint):
        return tuple(given.values())
    if isinstance(given, IndexedComponent_slice | list | tuple):
        return tuple(member for item in given for member in _rows(item))
    raise ModelError(f"a level's constraints must be constraints of the model, not {given}")


def _controls(given: Any) -> tuple[Control, ...]:
    """One `Control` for each scalar variable."""
    if isinstance(given, Control | Var | VarData) or not isinstance(given, Iterable):
        given = [given]
    controls = [item if isinstance(item, Control) else Control(item) for item in given]
    return tuple(one for control in controls for one in _each_member(control))


def _each_member(control: Control) -> list[Control]:
    if isinstance(control.var, MonomialTermExpression):
        return [control]
    return [_of_member(control, member) for member in _members(control.var)]


def _scaled(controlled: Any) -> tuple[VarData, float]:
    """The variable, and the factor that scaling the model may have put before it."""
    if isinstance(controlled, MonomialTermExpression):
        return controlled.args[1], finite(controlled.args[0], "its factor")
    if not isinstance(controlled, VarData):
        raise ModelError(f"a control must be a variable, not {controlled}")
    return controlled, 1.0


def _of_member(control: Control, var: VarData) -> Control:
    given = {"bounds": control.bounds, "below": control.below, "above": control.above}
    with blamed_on(f"control {var.name}"):
        return Control(var, **{key: argument(var, given, key) for key in given})


def _resolve_level(level: Level) -> ResolvedLevel:
    controls = []
    for control in level.controls:
        var, factor = _scaled(control.var)
        with blamed_on(f"control {var.name}"):
            given = {key: getattr(control, key) for key in ("bounds", "below", "above")}
            converted = {key: in_units_of(var, value, key) for key, value in given.items()}
            low, high, relative = _preference(Control(var, **converted))
        low, high = sorted((low / factor, high / factor))
        controls.append((var, Preference(low, high, relative)))
    expr = numeric_expression(level.expr)
    target, limit = (in_units_of(expr, getattr(level, key), key) for key in ("target", "limit"))
    return ResolvedLevel(
        level.name,
        expr,
        segments_of(level.sense, target, limit),
        non_negative(level.weight, "weight"),
        controls,
        level.constraints,
    )


def _preference(control: Control) -> Preference:
    if control.below is not None or control.above is not None:
        if control.bounds is not None:
            raise ModelError("give either bounds=, or below= and above=")
        below = math.inf if control.below is None else non_negative(control.below, "below")
        above = math.inf if control.above is None else non_negative(control.above, "above")
        return Preference(-below, above, relative=True)
    if control.bounds is None:
        return Preference()
    if not is_sequence(control.bounds) or len(control.bounds) != 2:
        raise ModelError(f"bounds must be a pair (low, high), not {control.bounds!r}")
    low, high = (
        open_end
        if bound is None or (isinstance(bound, float) and bound == open_end)
        else finite(bound, "a bound")
        for bound, open_end in zip(control.bounds, (-math.inf, math.inf), strict=True)
    )
    if low > high:
        raise ModelError(f"the preference bounds ({low:g}, {high:g}) are out of order")
    return Preference(low, high)
