"""Where a `FuzzyParam` gets its values: constants, dicts, rules, pandas objects and Params."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

from pyomo.core import Param
from pyomo.core.base.initializer import Initializer
from pyomo.core.expr import NumericValue

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.arguments import is_sequence
from pyomo_fuzzy.model.param.labels import Entries, in_order_of_sets
from pyomo_fuzzy.model.param.member import FuzzyParamData
from pyomo_fuzzy.model.param.tables import table_entries
from pyomo_fuzzy.model.param.values import is_foreign
from pyomo_fuzzy.numbers.headers import names_points
from pyomo_fuzzy.numbers.parsing import as_fuzzy
from pyomo_fuzzy.numbers.samples import Grouped
from pyomo_fuzzy.pyomo_internals import members_made


def is_rule(source: Any) -> bool:
    """Whether `source` is to be called; Pyomo's components can be, but are data."""
    return callable(source) and not isinstance(source, NumericValue | Param | type)


def resolved(param: Param, source: Any) -> Any:
    """`source`, or what it returns if it is a rule that takes no index."""
    if is_rule(source):
        rule = Initializer(source)
        if rule.constant() or not param.is_indexed():
            return rule(param.parent_block(), None)
    return source


def warn_of_link(param: Param, *given: Any) -> None:
    """A `FuzzyParam` that is given as it is looks as if it were copied, as a crisp `Param` is."""
    for source in given:
        parts = source.values() if isinstance(source, dict) else [source]
        if (linked := next((part for part in parts if _is_linked(param, part)), None)) is None:
            continue
        name, owner = linked.name, linked.parent_component()
        copy = f"{name}.extract_values()" if linked.is_indexed() else f"{name}.number"
        member = repr(linked.index()) if linked is not owner and linked is source else "i"
        rule = f"lambda m{', *i' * param.is_indexed()}: m.{owner.local_name}"
        rule += f"[{member}]" * owner.is_indexed()
        warnings.warn(
            f"{param.name} follows {name}, as the same quantity. For an independent copy give "
            f"{copy}; to keep the link without this warning, give a rule, such as {rule}",
            stacklevel=2,
        )


def _is_linked(param: Param, source: Any) -> bool:
    if isinstance(source, FuzzyParamData):
        members = [source]
    elif isinstance(source, Param) and hasattr(source, "_was_param"):
        members = list(members_made(source).values())
    else:
        return False
    is_other = source.parent_component() is not param and not is_foreign(param, source)
    return is_other and any(member._is_fuzzy for member in members)


def labelled_entries(param: Param, source: Any) -> Entries | None:
    """The (label, value) pairs in `source`, or None if it carries no labels."""
    if isinstance(source, Mapping):
        is_one_value = not param.is_indexed() and names_points(tuple(source))
        names = source.names if isinstance(source, Grouped) else ()
        return None if is_one_value else in_order_of_sets(param, names, source.items())
    if isinstance(source, Param) and source.is_indexed():
        return source.items()
    if not (param.is_indexed() and hasattr(source, "iloc")):
        return None
    return table_entries(param, source)


def positional_entries(param: Param, source: Any) -> Entries | None:
    """The entries of a sequence, numbered from 0 as `Param` does; None if it is one value."""
    if not (param.is_indexed() and is_sequence(source)):
        return None
    if len(source) in (3, 4) and not any(map(is_sequence, source)):
        members = param.index_set()
        numbered = all(position in members for position in range(len(source)))
        same_size = members.isfinite() and len(members) == len(source)
        if not (numbered or same_size):
            return None
        # A tuple is the usual way to write one fuzzy value, and a list is not.
        if isinstance(source, tuple) and not (numbered and same_size):
            return None
        if isinstance(source, tuple) and _is_fuzzy_value(source):
            warnings.warn(
                f"{param.name}: {source!r} is read as one fuzzy value for all members, unlike in "
                "a Param; write Triangular(...) or Trapezoidal(...) to confirm it, or a dict",
                stacklevel=2,
            )
            return None
        if _is_fuzzy_value(source):
            raise ModelError(
                f"{source!r} may be one fuzzy value for all members or a crisp value for each; "
                "write Triangular(...) or Trapezoidal(...) for the first, a dict for the second"
            )
    depth = param.dim()
    return _numbered(source, depth if isinstance(depth, int) else 1, ())


def _numbered(source: Any, depth: int, prefix: tuple[int, ...]) -> Iterator[tuple[Any, Any]]:
    for position, item in enumerate(source):
        label = (*prefix, position)
        if depth > 1 and is_sequence(item):
            yield from _numbered(item, depth - 1, label)
        else:
            yield label if prefix else position, item


def _is_fuzzy_value(source: Any) -> bool:
    try:
        as_fuzzy(source)
    except ModelError:
        return False
    return True
