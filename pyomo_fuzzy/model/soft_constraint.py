"""A constraint that may be broken a little.

m.hours = FuzzyConstraint(expr=2 * m.x + m.y <= 40, tolerance=5)
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from numbers import Real
from typing import Any, ClassVar

from pyomo.common.gc_manager import PauseGC
from pyomo.core import Constraint
from pyomo.core.expr import NumericValue, SumExpression

from pyomo_fuzzy.model.base import FuzzyBlock, IndexedFuzzyBlock, ScalarFuzzyBlock, Skipped
from pyomo_fuzzy.model.declaration import Declaration
from pyomo_fuzzy.model.soft_row import SoftRow, checked_importance, checked_row, sides


class FuzzyConstraintData(Declaration):
    """One soft constraint. Its arguments are attributes, and may be reassigned between solves."""

    _defaults: ClassVar[dict[str, Any]] = {
        "tolerance": None,
        "weight": 1,
        "priority": 1,
        "at_least": 0,
    }
    #: False for a scalar, and in pickles of formats 1 and 2: those have a guard each.
    _shares_guard = False

    @property
    def _family(self) -> IndexedFuzzyConstraint | None:
        return self.parent_component() if self._shares_guard else None

    def _row(self) -> SoftRow:
        self._require_guard()
        given = self._current()
        replaced = self._stands_for[0] if self._stands_for else None
        expr, tolerance = given["expr"], given["tolerance"]
        return replaced, expr, tolerance, given["weight"], given["priority"], given["at_least"]

    def _resolve(self) -> Any:
        _, expr, tolerance, *importance = self._row()
        return checked_row(expr, tolerance), checked_importance(*importance)

    def _check(self) -> None:
        if self.expr is Constraint.Feasible and not (self._guard or self._shares_guard):
            raise Skipped
        super()._check()

    def _unit_checks(self) -> list[Any]:
        lower, body, upper = sides(self._given["expr"])
        # As in a Constraint, a bound of 0 fits any units.
        return [
            SumExpression([body, bound])
            for bound in ((upper,) if lower is upper else (lower, upper))
            if isinstance(bound, NumericValue)
            or (isinstance(bound, Real) and 0 < abs(float(bound)) < math.inf)
        ]

    def _add_guard(self) -> None:
        if self.parent_component() is self:
            super()._add_guard()
        else:
            self._shares_guard = True
            self._write_guard([])

    def _write_guard(self, checks: list[Any]) -> None:
        if (family := self._family) is None:
            super()._write_guard(checks)
        else:
            family._is_guard_stale = True

    def _guarded(self) -> Iterable[Declaration]:
        return (self,) if (family := self._family) is None else family._sharing()

    def _current(self) -> dict[str, Any]:
        family = self._family
        Declaration._current(self if family is None or family._keeper is None else family._keeper)
        return self._given


class FuzzyConstraint(FuzzyBlock):
    """A goal whose target is the right-hand side, and whose limit lies one tolerance beyond.

    Parameters
    ----------
    expr, rule:
        An inequality, an equality or `(lower, body, upper)`, or a rule that returns one.
    tolerance:
        A number or a fuzzy value; 0 makes the constraint hard. A two-sided
        constraint also takes the pair `(below, above)`. A tolerance may be linear in binary
        variables, as `10 * m.open` is, or the absolute value of such an expression.
    weight, priority, at_least:
        As for `FuzzyGoal`.
    """

    _ComponentDataClass = FuzzyConstraintData
    _keywords = ("expr", "rule", *FuzzyConstraintData._defaults)


class IndexedFuzzyConstraint(IndexedFuzzyBlock, FuzzyConstraint):
    """A family of soft rows. One guard, which lies in an active member, serves them all.

    The rows that `soften` gives it wait as plain data, and become members when they are asked for.
    Every walk of Pyomo's begins with `keys`, so that is where the guard is brought up to date.
    """

    #: By label, all its rows, until each has a member. A member that exists overrules its row.
    _waiting: Mapping[Any, SoftRow] = {}
    #: The member that holds the guard.
    _keeper: FuzzyConstraintData | None = None
    _is_guard_stale = False
    _rule: Any

    def _take(self, rows: Mapping[Any, SoftRow]) -> None:
        """Construct it from a checked row for each label."""
        rule, self._rule, self._dense = self._rule, None, False
        self.construct()
        self._rule, self._waiting = rule, rows

    def _active_rows(self) -> Iterator[tuple[Any, FuzzyConstraintData | SoftRow]]:
        """Each label with its member, or with its row if it has none yet."""
        for label in self._waiting or super().keys():
            if (member := self._data.get(label)) is None:
                yield label, self._waiting[label]
            elif member.active:
                yield label, member

    def __len__(self) -> int:
        return len(self._waiting or self._data)

    def __contains__(self, index: Any) -> bool:
        return index in (self._waiting or self._data)

    def keys(self, *args: Any, **kwargs: Any) -> Iterator[Any]:
        """The labels of the members."""
        with PauseGC():
            self._make_members()
            self._place_guard()
        return super().keys(*args, **kwargs)

    def clear(self) -> None:
        """Remove every member."""
        self._drop_guard()
        self._waiting = {}
        super().clear()

    def __delitem__(self, index: Any) -> None:
        self._make_members()
        self._drop_guard()
        super().__delitem__(index)

    def _getitem_when_not_present(self, index: Any) -> Any:
        if index not in self._waiting:
            try:
                return super()._getitem_when_not_present(index)
            except BaseException:
                # As when a skipped label is asked for. Pyomo would keep the empty member.
                self._data.pop(index, None)
                raise
        member = self._setitem_when_not_present(index)
        replaced, *given = self._waiting[index]
        member._given = dict(zip(("expr", *member._defaults), given, strict=True))
        member._stands_for = (replaced,)
        member._add_guard()
        return member

    def _make_members(self) -> None:
        if self._waiting:
            # In the rows' order, and in the same dict, which `values` has already got hold of.
            members = {label: self[label] for label in self._waiting}
            self._data.clear()
            self._data.update(members)
            self._waiting = {}

    def _sharing(self) -> Iterator[FuzzyConstraintData]:
        return (member for member in self._data.values() if member._shares_guard)

    def _place_guard(self) -> None:
        if self._keeper is None or not self._keeper.active:
            keeper = next((member for member in self._sharing() if member.active), self._keeper)
            if keeper is None:
                keeper = next(self._sharing(), None)
            if keeper is not None and keeper is not self._keeper:
                self._drop_guard()
                Declaration._add_guard(keeper)
                self._keeper = keeper
        if self._is_guard_stale and self._keeper is not None:
            self._keeper._current()
            checks = [check for member in self._sharing() for check in member._unit_checks()]
            Declaration._write_guard(self._keeper, checks)
            self._is_guard_stale = False

    def _drop_guard(self) -> None:
        if (keeper := self._keeper) is not None:
            keeper._row()  # Takes over what a transformation has made of the guard.
            keeper.del_component(keeper._guard[0])
            keeper.del_component(keeper.tripwire)
            keeper._guard, self._keeper = (), None


class ScalarFuzzyConstraint(ScalarFuzzyBlock, FuzzyConstraintData, FuzzyConstraint):
    pass
