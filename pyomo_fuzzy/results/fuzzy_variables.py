"""Fuzzy variables in a solution, which holds the values of their points."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from pyomo.core.base.component import ComponentData
from pyomo.core.base.constraint import ConstraintData

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.compiler.points import HoldsFuzzyVar, PointArithmetic
from pyomo_fuzzy.model.fuzzy_var import number_at
from pyomo_fuzzy.model.param.values import fuzzy_variable_in
from pyomo_fuzzy.numbers.number import FuzzyNumber, Trapezoidal
from pyomo_fuzzy.numbers.rankings import Yager3
from pyomo_fuzzy.reformulate.readings.lexicographic import Lexicographic, criteria_of
from pyomo_fuzzy.results.plan import reported_name

if TYPE_CHECKING:
    from pyomo_fuzzy.results.solution import Solution


def folded(
    decisions: dict[str, dict[Any, Any]], variables: Mapping[str, Sequence[str]]
) -> dict[str, dict[Any, Any]]:
    """The decisions with each fuzzy variable's number in the place of its points."""
    owners = {stem: name for name, stems in variables.items() for stem in stems}
    found: dict[str, dict[Any, Any]] = {}
    for stem, members in decisions.items():
        # An index that could not be saved has become part of its member's name.
        head, bracket, label = stem.partition("[") if stem not in owners else (stem, "", "")
        if head not in owners:
            found[stem] = members
            continue
        name = owners[head]
        tables = [decisions.get(one + bracket + label, {}) for one in variables[name]]
        for index, value in members.items():
            if not all(index in table for table in tables):
                found.setdefault(stem, {})[index] = value
            elif members is tables[0]:
                number = number_at([table[index] for table in tables])
                found.setdefault(name + bracket + label, {})[index] = number
    return found


def number_in(solution: Solution, given: Any) -> Trapezoidal | None:
    """What a name, a component or an expression comes to; None if it holds no fuzzy variable."""
    record = solution._record
    if record is None or not record.fuzzy_variables:
        return None
    name = reported_name(given) if isinstance(given, ComponentData) else given
    if isinstance(name, str) and name in record.fuzzy_values:
        x = solution._require_point()
        return number_at([point.evaluate(x) for point in record.fuzzy_values[name]])
    if isinstance(given, str):
        found = solution.variables.get(given)
        return found if isinstance(found, Trapezoidal) else None
    given = given.body if isinstance(given, ConstraintData) else given
    plan, is_held = solution._plan, fuzzy_variable_in(given) is not None
    return number_of(given, plan.evaluate, plan.numbers) if is_held else None


def number_of(
    given: Any, evaluate: Callable[[Any], Any], numbers: Sequence[FuzzyNumber]
) -> Trapezoidal:
    """An expression in fuzzy variables, by the arithmetic of the solve."""

    def translate(leaf: Any) -> Expr:
        if (member := fuzzy_variable_in(leaf)) is not None:
            raise HoldsFuzzyVar(member.name)
        return Expr.of(evaluate(leaf))

    return number_at([point.constant for point in PointArithmetic(translate, numbers)(given)])


def rank(number: FuzzyNumber, reading: Any) -> float:
    """By the objectives' ranking, or the first of their criteria."""
    if not isinstance(reading, Lexicographic):
        return float((reading if callable(reading) else Yager3())(number))
    a, b, c, d = number.trapezoid().corners
    points = (a, b, d) if b == c else (a, b, c, d)
    weights = criteria_of(reading, len(points))[0]
    return sum(weight * point for weight, point in zip(weights, points, strict=True))
