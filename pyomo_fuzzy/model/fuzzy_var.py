"""`FuzzyVar`: a decision whose value is a triangle or a trapezoid.

    m.x = FuzzyVar(m.products, bounds=(0, 50))
    m.x["bolt"].number

Its points are ordinary variables, on a block beside it, so that loading, writing and transforming
them needs nothing new. To Pyomo each member is a named expression that holds the block's tripwire:
whatever would take it for one crisp number is stopped.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any, NoReturn

from pyomo.common.gc_manager import PauseGC
from pyomo.common.modeling import NOTSET, unique_component_name
from pyomo.core import Expression, NonNegativeReals, Var
from pyomo.core import value as value_of
from pyomo.core.base.block import BlockData, ScalarBlock
from pyomo.core.base.expression import ExpressionData
from pyomo.core.base.global_set import UnindexedComponent_index, UnindexedComponent_set
from pyomo.core.base.initializer import BoundInitializer, Initializer
from pyomo.core.base.set import SetInitializer
from pyomo.core.base.var import VarData
from pyomo.core.expr import NumericValue

from pyomo_fuzzy import pyomo_internals as internals
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.base import blamed_on, rolled_back, signature_of
from pyomo_fuzzy.model.guard import add_guard
from pyomo_fuzzy.model.param.labels import in_order_of_sets
from pyomo_fuzzy.model.param.parsing import in_own_units
from pyomo_fuzzy.model.param.reports import is_plain, loaded_value
from pyomo_fuzzy.model.param.values import fuzzy_value, holds_fuzzy, support
from pyomo_fuzzy.numbers.checks import is_real
from pyomo_fuzzy.numbers.number import Trapezoidal, Triangular
from pyomo_fuzzy.numbers.parsing import as_fuzzy

POINT_NAMES = {
    "triangular": ("low", "mode", "high"),
    "trapezoidal": ("low", "core_low", "core_high", "high"),
}
_KEYWORDS = (
    "shape", "within", "domain", "bounds", "initialize", "rule", "dense", "units", "name", "doc",
)  # fmt: skip
#: A solver may leave points out of order by this share of their size.
_DISORDER = 1e-5
#: A point that is less than this share of another is 0.
_ROUNDING = 1e-13


def number_at(points: Sequence[float]) -> Trapezoidal:
    """The number with three or four points, which a solver has ordered within its tolerance."""
    size = max(map(abs, points))
    points = [0.0 if abs(point) < _ROUNDING * size else float(point) + 0.0 for point in points]
    ordered, slack = list(accumulate(points, max)), _DISORDER * max(1.0, size)
    if any(new - old > slack for new, old in zip(ordered, points, strict=True)):
        ordered = points  # which the number refuses
    return Triangular(*ordered) if len(ordered) == 3 else Trapezoidal(*ordered)


class PointsBlock(ScalarBlock):
    """The crisp variables behind one `FuzzyVar`: a `Var` for each point, over the same index."""

    #: In a tuple, or the block would claim it.
    _owner: tuple[FuzzyVar]

    @property
    def variable(self) -> FuzzyVar:
        return self._owner[0]


def _refuse_unexpanded(block: PointsBlock) -> None:
    name = block.variable.name
    if block.variable.parent_block() is None:
        raise ModelError(f"the FuzzyVar {name} was deleted, so delete {block.name} as well")
    raise ModelError(
        f"{name} is a FuzzyVar and has no crisp value, so an ordinary solver cannot read it, nor "
        "a transformation that evaluates rows. Call pyomo_fuzzy.solve(model), or first apply "
        "TransformationFactory('fuzzy.expand'). To report on it, use a member's .number, or "
        "solution.fuzzy_value(expression)."
    )


class _NoPointsYet:
    """Stands for the points until the variable is constructed."""

    def _refuse(self, *_: Any) -> NoReturn:
        raise ModelError("this FuzzyVar is not constructed yet; use that of create_instance()")

    __iter__ = __len__ = __getitem__ = _refuse


class _Shared:
    """What a member and a whole component both do: act on each of their `points`."""

    __slots__ = ()
    points: tuple[Any, ...]

    low = property(lambda self: self.points[0], doc="The crisp variable at the support's start.")
    high = property(lambda self: self.points[-1], doc="The crisp variable at the support's end.")
    core_low = property(lambda self: self.points[1], doc="The one at the core's start.")
    core_high = property(lambda self: self.points[-2], doc="The one at the core's end.")

    @property
    def mode(self) -> Any:
        """The crisp variable at a triangle's peak."""
        if len(self.points) != 3:
            raise ModelError(f"{self} is trapezoidal, so use its core_low and core_high")
        return self.points[1]

    def setlb(self, bound: Any) -> None:
        """Bound every point from below."""
        _check_bound(self, bound)
        for point in self.points:
            point.setlb(bound)

    def setub(self, bound: Any) -> None:
        """Bound every point from above."""
        _check_bound(self, bound)
        for point in self.points:
            point.setub(bound)

    def unfix(self) -> None:
        """Free every point."""
        for point in self.points:
            point.unfix()

    free = unfix

    @property
    def domain(self) -> Any:
        """The set in which each point lies."""
        return self.points[0].domain

    @domain.setter
    def domain(self, domain: Any) -> None:
        for point in self.points:
            point.domain = domain


def _check_bound(owner: Any, bound: Any) -> None:
    is_crisp = not holds_fuzzy(bound) if isinstance(bound, NumericValue) else is_real(bound)
    if bound is not None and not is_crisp:
        raise ModelError(
            f"{owner.name}: the bound {bound} is not a crisp number; write a fuzzy bound as a "
            "constraint, with a FuzzyParam"
        )


class FuzzyVarData(_Shared, ExpressionData):
    """One member of a `FuzzyVar`. Its `points` are crisp variables, lowest first."""

    __slots__ = ("points",)
    points: tuple[VarData, ...]
    _is_fuzzy_variable = True

    @property
    def number(self) -> Trapezoidal:
        """The current fuzzy value."""
        if (number := self.value) is None:
            raise ModelError(f"{self.name} has no value; solve the model, or assign one")
        return number

    @property
    def value(self) -> Trapezoidal | None:
        """The current fuzzy value, or None if there is none."""
        values = [point.value for point in self.points]
        with blamed_on(self):
            return None if None in values else number_at(values)

    @value.setter
    def value(self, value: Any) -> None:
        self.set_value(value)

    def set_value(self, value: Any, skip_validation: bool = False) -> None:
        """Take a fuzzy value, or None."""
        for point, one in zip(self.points, self._points_of(value), strict=True):
            point.set_value(one, skip_validation)

    def _points_of(self, value: Any) -> Sequence[float | None]:
        if value is None:
            return [None] * len(self.points)
        if isinstance(value, FuzzyVarData):
            value = value.points
        with blamed_on(self):
            is_points = type(value) in (tuple, list)
            number = as_fuzzy([*map(self._present, value)] if is_points else self._present(value))
            if number.corners is None:
                raise ModelError(f"{number} has curved sides; give its .trapezoid()")
            a, b, c, d = number.corners
            if len(self.points) == 3 and b != c:
                raise ModelError(f"it is triangular, and cannot take {number}")
        return (a, b, d) if len(self.points) == 3 else number.corners

    def _present(self, given: Any) -> Any:
        """What a Pyomo expression comes to now, in the variable's units."""
        if not isinstance(given, NumericValue):
            return given
        own = in_own_units(self.low, given)
        found = fuzzy_value(own) if holds_fuzzy(own) else value_of(own, exception=False)
        if found is None:
            raise ModelError(f"{given} has no value to take; give a number, or its points")
        return found

    def fix(self, value: Any = NOTSET, skip_validation: bool = False) -> None:
        """Fix every point, at a fuzzy value or where it is."""
        if value is not NOTSET:
            self.set_value(value, skip_validation)
        self.fixed = True

    @property
    def fixed(self) -> bool:
        """Whether every point is fixed."""
        return all(point.fixed for point in self.points)

    @fixed.setter
    def fixed(self, fixed: bool) -> None:
        for point in self.points:
            point.fixed = fixed

    lb = lower = property(lambda self: self.low.lb, _Shared.setlb)
    ub = upper = property(lambda self: self.high.ub, _Shared.setub)
    stale = property(lambda self: any(point.stale for point in self.points))

    @property
    def bounds(self) -> tuple[float | None, float | None]:
        """The interval that holds the whole support."""
        return self.lb, self.ub

    @bounds.setter
    def bounds(self, bounds: tuple[Any, Any] | None) -> None:
        self.lb, self.ub = (None, None) if bounds is None else bounds

    def is_fixed(self) -> bool:
        return self.fixed

    def is_integer(self) -> bool:
        return self.low.is_integer()

    def is_continuous(self) -> bool:
        return self.low.is_continuous()

    def __call__(self, exception: Any = True) -> Any:
        """The user gets the fuzzy value. Within an expression, it would pass for a crisp one."""
        if is_plain(self) or internals.users_line(1) is None:
            return super().__call__(exception)
        return self.number if exception else self.value

    def _to_string(self, values: Any, verbose: bool, smap: Any) -> str:
        return self.name

    def create_node_with_local_data(self, values: Any, classtype: Any = None) -> Any:
        """A transformation that replaces the points must not leave the member's name on them."""
        return ExpressionData(*values)

    # A named expression would put its body in its own place.
    __iadd__, __imul__ = NumericValue.__iadd__, NumericValue.__imul__
    __itruediv__, __ipow__ = NumericValue.__itruediv__, NumericValue.__ipow__


class FuzzyVar(_Shared, Expression):
    """A decision variable whose value is a fuzzy number, with ordered points.

    Parameters
    ----------
    shape:
        "triangular", the default, or "trapezoidal".
    within, domain:
        The set in which each point lies; by default `NonNegativeReals`.
    bounds:
        Crisp bounds on every point, in any form that `Var` takes.
    initialize, rule:
        A fuzzy value, a dict of them, or a rule.
    dense, units, name, doc:
        As for `Var`.
    """

    __signature__ = signature_of(_KEYWORDS, {"shape": "triangular", "dense": True})
    _ComponentDataClass = FuzzyVarData

    def __new__(cls, *sets: Any, **_: Any) -> Any:
        internals.wrap_named_value(loaded_value)
        if cls is not FuzzyVar:
            return super().__new__(cls)
        scalar = not sets or (len(sets) == 1 and sets[0] is UnindexedComponent_set)
        return super().__new__(ScalarFuzzyVar if scalar else IndexedFuzzyVar)

    def __init__(self, *sets: Any, **arguments: Any) -> None:
        if unknown := sorted(set(arguments) - set(_KEYWORDS)):
            raise ModelError(
                f"FuzzyVar has no argument {unknown[0]!r}; "
                f"the valid ones are {', '.join(_KEYWORDS)}"
            )
        given = {key: value for key, value in arguments.items() if value is not None}
        for first, second in (("initialize", "rule"), ("within", "domain")):
            if first in given and second in given:
                raise ModelError(f"FuzzyVar takes either {first}= or {second}=, not both")
        shape = given.get("shape", "triangular")
        if not isinstance(shape, str) or shape not in POINT_NAMES:
            raise ModelError(f"FuzzyVar's shape is {' or '.join(POINT_NAMES)}, not {shape!r}")
        Expression.__init__(self, *sets, **{k: given[k] for k in ("name", "doc") if k in given})
        self.points: Any = _NoPointsYet()
        self._shape, self._units = shape, given.get("units")
        self._dense = given.get("dense", True)
        domain = given.get("within", given.get("domain"))
        self._domain_rule = None if domain is None else SetInitializer(domain)
        bounds = given.get("bounds")
        if type(bounds) is tuple and len(bounds) != 2 and all(map(is_real, bounds)):
            raise ModelError(
                f"FuzzyVar's bounds are (lower, upper), not {bounds}; write a fuzzy bound as a "
                "constraint, with a FuzzyParam"
            )
        self._bounds_rule = BoundInitializer(bounds, self)
        #: As given, until the index sets are there to read its labels by.
        self._value_rule: Any = given.get("initialize", given.get("rule"))

    def construct(self, data: Any = None) -> None:
        """Put the block of points beside it, and make the members."""
        if self.is_constructed():
            return
        parent = self.parent_block()
        if parent is None:
            raise ModelError("a FuzzyVar must be added to a model before it is constructed")
        with rolled_back(self), PauseGC():
            self._constructed = True
            for own in self._anonymous_sets or ():
                own.construct()
            self._dense = self._dense and self.index_set().isfinite()
            initial = self._value_rule
            if hasattr(initial, "items") and not isinstance(initial, NumericValue):
                is_one = not self.is_indexed() and None not in initial
                initial = as_fuzzy(initial) if is_one else self._by_index(initial)
            self._value_rule = Initializer(initial, treat_sequences_as_mappings=False)
            self._add_points(parent)
            with rolled_back(self._block):
                for index in self.index_set() if self._dense or not self.is_indexed() else ():
                    self._getitem_when_not_present(index)
                if self._value_rule is not None and self._value_rule.contains_indices():
                    for index in self._value_rule.indices():
                        self[index]

    def _add_points(self, parent: BlockData) -> None:
        name = f"{self.local_name}_points"
        old = parent.component(name)
        if isinstance(old, PointsBlock) and old.variable.parent_block() is None:
            parent.del_component(old)
        block = self._block = PointsBlock(concrete=True)
        block._owner = (self,)
        for point in POINT_NAMES[self._shape]:
            arguments = {"within": NonNegativeReals, "dense": self._dense or not self.is_indexed()}
            block.add_component(point, Var(self.index_set(), units=self._units, **arguments))
        self.points = tuple(block.component_objects(Var))
        add_guard(block, _refuse_unexpanded)
        self._factor = 1 + block.tripwire
        parent.add_component(unique_component_name(parent, name), block)

    def _getitem_when_not_present(self, index: Any) -> FuzzyVarData:
        member: Any = FuzzyVarData(component=self) if self.is_indexed() else self
        self._data[index], member._index = member, index
        member.points = points = tuple([component[index] for component in self.points])
        middle = points[1] if len(points) == 3 else (points[1] + points[2]) / 2
        ExpressionData.set_value(member, self._factor * middle)
        parent = self.parent_block()
        if self._domain_rule is not None:
            member.domain = self._domain_rule(parent, index, self)
        if self._bounds_rule is not None:
            low, _ = member.bounds = self._bounds_rule(parent, index)
            if self._domain_rule is None and low is not None and -math.inf < support(low)[0] < 0:
                raise ModelError(
                    f"{member.name}: its lower bound is {low}, but a FuzzyVar is non-negative "
                    "unless it is given within=Reals or within=Integers"
                )
        rule = self._value_rule
        if rule is not None and (not rule.contains_indices() or index in rule.indices()):
            member.set_value(rule(parent, index))
        return member

    def _setitem_when_not_present(self, index: Any, value: Any = NOTSET) -> FuzzyVarData:
        member = self._getitem_when_not_present(index)
        if value is not NOTSET:
            member.set_value(value)
        return member

    def _by_index(self, given: Any) -> dict[Any, Any]:
        if hasattr(given, "columns"):
            raise ModelError("a FuzzyVar takes a dict or a Series; make one with from_frame")
        names = given.index.names if hasattr(given, "loc") else ()
        return dict(in_order_of_sets(self, names, given.items()))

    def extract_values(self) -> dict[Any, Trapezoidal | None]:
        """The fuzzy value of each member, or None."""
        return {index: member.value for index, member in self.items()}

    def store_values(self, new_values: Mapping[Any, Any]) -> None:
        """Assign fuzzy values by index."""
        for index, value in self._by_index(new_values).items():
            self[index].set_value(value)

    get_values, set_values = extract_values, store_values

    def display(self, ostream: Any = None, verbose: bool = False, prefix: str = "") -> None:
        """Print the members' numbers, and not the variables that hold their points."""
        self.pprint(ostream=ostream, prefix=prefix)

    def _pprint(self) -> tuple[Any, ...]:
        index = self.index_set() if self.is_indexed() else None
        return (
            [("Size", len(self)), ("Index", index), ("Shape", self._shape)],
            self.items(),
            ("Lower", "Value", "Upper", "Fixed", "Stale", "Domain"),
            lambda _, one: [one.lb, one.value, one.ub, one.fixed, one.stale, one.domain],
        )


class ScalarFuzzyVar(FuzzyVarData, FuzzyVar):
    """A `FuzzyVar` with no index."""

    def __init__(self, *sets: Any, **arguments: Any) -> None:
        ExpressionData.__init__(self, component=self)
        FuzzyVar.__init__(self, *sets, **arguments)
        self._index = UnindexedComponent_index


class IndexedFuzzyVar(FuzzyVar):
    """A `FuzzyVar` with one member for each index. Its `points` are indexed `Var`s."""

    def fix(self, value: Any = NOTSET, skip_validation: bool = False) -> None:
        """Fix every member, at one fuzzy value or where it is."""
        for member in self.values():
            member.fix(value, skip_validation)
