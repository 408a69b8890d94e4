"""The parameters that a sweep varies, from its arguments `scale` and `data`."""

from __future__ import annotations

import difflib
import math
from collections.abc import Iterator, Sequence
from numbers import Real
from typing import Any, NamedTuple

from pyomo.core import Param
from pyomo.core.base.block import BlockData
from pyomo.core.base.param import ParamData

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.arguments import finite
from pyomo_fuzzy.model.param.member import FuzzyParamData
from pyomo_fuzzy.model.param.stand_ins import held_by, holding
from pyomo_fuzzy.numbers.number import FuzzyNumber, Triangular
from pyomo_fuzzy.pyomo_internals import members_made
from pyomo_fuzzy.reformulate.readings.choice import bare


class Datum(NamedTuple):
    """Some members of one `Param`, which take one value, or are multiplied by one factor."""

    #: What a sweep's points and columns call it.
    key: str
    is_factor: bool
    param: Param
    members: Sequence[ParamData]

    def stored(self, shown: Any) -> Any:
        """A point's value as a member holds it. A plain number is a fuzzy one without a spread."""
        is_fuzzy = not self.is_factor and isinstance(self.members[0], FuzzyParamData)
        is_plain = isinstance(shown, Real) and math.isfinite(shown)
        return Triangular(shown, shown, shown) if is_fuzzy and is_plain else shown

    def assignments(self, shown: Any) -> Iterator[tuple[ParamData, Any]]:
        """What each member holds at a point."""
        value = self.stored(shown)
        return ((one, held_by(one) * value if self.is_factor else value) for one in self.members)


def scaled(root: BlockData, name: str, factors: Sequence[Any]) -> list[tuple[Datum, list[Any]]]:
    """The datum of one entry of `scale`, with its factor at each step."""
    param, members = _find(root, name)
    movable = [one for one in members if _can_be_scaled(held_by(one))]
    if not movable:
        raise ModelError("it has no value that a factor would change; give it values in data=")
    return [(Datum(name, True, param, movable), [finite(one, "a factor") for one in factors])]


def assigned(root: BlockData, name: str, values: Sequence[Any]) -> list[tuple[Datum, list[Any]]]:
    """The data of one entry of `data`, with their values at each step.

    Values that are given by index make a datum of each member that they name.
    """
    param, members = _find(root, name)
    by_index = [hasattr(value, "keys") for value in values]
    if not any(by_index):
        return [(Datum(name, False, param, members), [_checked(members[0], v) for v in values])]
    if not all(by_index) or name != param.name or not param.is_indexed():
        raise ModelError("its values must all be numbers or, for an indexed Param, all be dicts")
    tables, found = [dict(value) for value in values], []
    for index in dict.fromkeys(index for table in tables for index in table):
        if index not in members_made(param):
            raise ModelError(f"the model uses no member {index!r} of it")
        member = members_made(param)[index]
        own = [_checked(member, table.get(index, held_by(member))) for table in tables]
        found.append((Datum(member.name, False, param, [member]), own))
    if not found:
        raise ModelError("its dicts are all empty")
    return found


def _find(root: BlockData, name: str) -> tuple[Param, list[ParamData]]:
    """The `Param` with this name, or with a member of this name, and the members in question."""
    params = {one.name: one for one in (root.model() or root).component_objects(Param)}
    param = next((p for own, p in params.items() if f"{name}[".startswith(f"{own}[")), None)
    if param is None:
        close = difflib.get_close_matches(name, params, 1)
        hint = f"; did you mean {close[0]!r}?" if close else ""
        raise ModelError(f"the model has no Param or FuzzyParam of this name{hint}")
    if not param.mutable:
        raise ModelError(
            "it is not mutable, so the rows hold copies of its numbers. Declare it with "
            f"mutable=True, or build the model within `with fz.mutable({param.local_name!r}):`"
        )
    members = list(members_made(param).values()) if param.is_indexed() else [param]
    if name != param.name:
        members = [one for one in members if bare(one.name) == bare(name)]
    if not members:
        raise ModelError("the model uses no such member")
    return param, members


def _can_be_scaled(held: Any) -> bool:
    if isinstance(held, FuzzyNumber) or hasattr(held, "is_expression_type"):
        return True
    return isinstance(held, Real) and held != 0 and math.isfinite(held)


def _checked(member: ParamData, value: Any) -> Any:
    """What an assignment would store, with its units converted and its domain checked."""
    with holding([(member, held_by(member))]):
        try:
            member.set_value(value)
        except ModelError:
            raise
        except Exception as error:
            raise ModelError(f"it cannot take {value!r}: {error}") from None
        held = held_by(member)
    if isinstance(held, FuzzyNumber):
        low, high = held.cut(0)
        return held if low < high else low
    if not isinstance(held, Real) or math.isnan(held):
        advice = "; fuzzify it first" if isinstance(value, tuple | FuzzyNumber) else ""
        raise ModelError(f"{value!r} is not a number{advice}")
    return float(held)
