"""Lets a rule ask `if m.cap > 0`, where the answer is the same for every value of `m.cap`.

Pyomo gives a comparison of mutable parameters no truth value, and never consults the operands,
so its `__bool__` is wrapped to ask `truth_of` first.
"""

from __future__ import annotations

from itertools import pairwise
from typing import Any

from pyomo.core import value
from pyomo.core.expr import EqualityExpression, InequalityExpression, RangedExpression
from pyomo.core.expr.relational_expr import RelationalExpression

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.param.parsing import check_value
from pyomo_fuzzy.model.param.reads import record_comparison
from pyomo_fuzzy.model.param.reports import is_plain
from pyomo_fuzzy.model.param.values import reached, support
from pyomo_fuzzy.pyomo_internals import is_validating


def truth_of(comparison: RelationalExpression) -> bool | None:
    """The truth of a comparison that holds a `FuzzyParam` and no variable; otherwise None."""
    if not isinstance(comparison, EqualityExpression | InequalityExpression | RangedExpression):
        return None
    members = []
    for node in reached(comparison):
        if getattr(node, "is_variable_type", bool)():
            return None
        if hasattr(type(node), "_is_fuzzy"):
            members.append(node)
    if not members:
        return None
    if all(map(is_plain, members)):
        return bool(value(comparison))
    try:
        record_comparison(comparison, members, truth := decide(comparison))
        return truth
    except ModelError:
        if not is_validating(check_value):
            raise
        return bool(value(comparison))  # At the other parameters' most plausible values.


def decide(comparison: Any) -> bool:
    """The truth of `comparison`, or a `ModelError` if it depends on the fuzzy data's values."""
    strict = getattr(comparison, "strict", False)
    doubts = []
    for position, (left, right) in enumerate(pairwise(comparison.args)):
        if left is None or right is None:
            continue
        low, high = _difference(left, right)
        if isinstance(comparison, EqualityExpression):
            always, never = low == high == 0, not low <= 0 <= high
        elif strict[position] if isinstance(strict, tuple) else strict:
            always, never = high < 0, low >= 0
        else:
            always, never = high <= 0, low > 0
        if never:
            return False
        if not always:
            doubts += [left, right]
    if doubts:
        ranges = [(side, *support(side)) for side in doubts]
        spans = [f"{side} from {low:g} to {high:g}" for side, low, high in ranges if low != high]
        raise ModelError(
            f"cannot tell whether {comparison}: it must hold, or fail, over the whole support, "
            f"which takes {' and '.join(spans)}. Compare a crisp value instead, such as a "
            "parameter's .number.expected_value or an end of .number.cut(alpha)"
        )
    return True


def _difference(left: Any, right: Any) -> tuple[float, float]:
    """The range of `left - right`."""
    (a, b), (c, d) = support(left), support(right)
    if a == b == c == d:
        return 0.0, 0.0
    if a == b or c == d or b < c or d < a:
        return a - d, b - c
    # The two sides may move together.
    return support(left - right)
