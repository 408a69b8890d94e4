"""The shapes of what a solution keeps of its model: names, fuzzy numbers and expressions."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from operator import attrgetter
from typing import Any, NamedTuple

from pyomo_fuzzy.algebra.expression import Expr, Node
from pyomo_fuzzy.algebra.external import External
from pyomo_fuzzy.algebra.operations import OPERATIONS
from pyomo_fuzzy.algebra.traversal import inner_first
from pyomo_fuzzy.compiler.compiled import Names
from pyomo_fuzzy.compiler.inputs import Inputs, plain_parts
from pyomo_fuzzy.compiler.named import NamedParts
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.numbers.number import FuzzyNumber
from pyomo_fuzzy.numbers.plain import from_plain, to_plain
from pyomo_fuzzy.reformulate.definitions.expansions import Expansions
from pyomo_fuzzy.results.record import ModelRecord
from pyomo_fuzzy.results.storage.shapes import (
    FLAG,
    INTEGER,
    NUMBER,
    TEXT,
    ByName,
    Converted,
    Either,
    Free,
    ListOf,
    Maybe,
    Record,
    Shared,
    Tables,
    Tuple,
    require,
    restoring,
)

_ARGUMENTS = {"mul": 2, "div": 2, "pow": 2, "if": 3}
_PLACES = {str, int, float}


class _Curve(Free):
    def write(self, value: FuzzyNumber, tables: Tables) -> Any:
        return to_plain(value)

    def read(self, data: Any, tables: Tables) -> FuzzyNumber:
        require(type(data) is dict, "an object")
        tables.is_approximate |= bool(data.get("approximate"))
        return from_plain(data)


CURVES = Shared(
    "curves",
    _Curve(
        "A bell's mean, sd and cutoff; or levels, lower and upper; or steps, each a number or else "
        "a sign with the positions of earlier steps."
    ),
)


class _Fuzzy(Free):
    def write(self, value: FuzzyNumber, tables: Tables) -> Any:
        return to_plain(value) if value.corners else [CURVES.write(value, tables)]

    def read(self, data: Any, tables: Tables) -> FuzzyNumber:
        require(type(data) is list, "a fuzzy number")
        return CURVES.read(data[0], tables) if len(data) == 1 else from_plain(data)


FUZZY = _Fuzzy("A list of three or four points, or of one position in curves.")


class _Index(Free):
    def write(self, value: Any, tables: Tables) -> Any:
        if type(value) is tuple:
            return [self.write(place, tables) for place in value]
        return {"number": NUMBER.write(value, tables)} if type(value) is float else value

    def read(self, data: Any, tables: Tables) -> Any:
        if type(data) is list:
            return tuple([self.read(place, tables) for place in data])
        if type(data) is dict:
            return NUMBER.read(data.get("number"), tables)
        return data


_INDEX = _Index('Null for a scalar; else text, an integer, {"number": ...} or a list of those.')


def _name_parts(names: Sequence[str]) -> dict[str, Any]:
    state = (names if isinstance(names, Names) else Names(names)).__getstate__()
    return {"components": state["_stems"], "indices": state["_indices"]}


def _names(components: list[str], indices: list[Any]) -> Names:
    require(len(components) == len(indices), "an index for each component")
    return restoring(Names)(_stems=list(map(sys.intern, components)), _indices=indices)


NAMES = Shared(
    "names", Record("names", _names, _name_parts, components=ListOf(TEXT), indices=ListOf(_INDEX))
)


class _AbsentFunction(NamedTuple):
    """Stands for an `ExternalFunction`."""

    name: str

    def __call__(self) -> None:
        raise ModelError("it is code, and so was not saved; solve the model again")


class _Expressions(Shared):
    """The inner parts are written first, so that no depth makes either direction recurse."""

    def write(self, value: Expr, tables: Tables) -> int:
        if value.terms and id(value) not in tables.places:
            for part in inner_first([value], lambda part: id(part) in tables.places):
                super().write(part, tables)
        return super().write(value, tables)


def _expression_parts(expr: Expr) -> dict[str, Any]:
    terms = [(factor, *node) for factor, node in expr.terms] or None
    linear = {"columns": expr.linear, "factors": expr.linear.values()}
    return {"constant": expr.constant, **linear, "terms": terms}


def _expression(constant: float, columns: list[int], factors: list[float], terms: Any) -> Expr:
    nodes = []
    for factor, op, args in terms or ():
        if isinstance(op, str):
            require(op in OPERATIONS, "a known operation")
            require(len(args) == _ARGUMENTS.get(op, 1), f"other arguments for {op}")
        nodes.append((factor, Node(op, args)))
    return Expr(dict(zip(columns, factors, strict=True)), constant, tuple(nodes))


_EXTERNAL = Record(
    "function", External, function=Converted(TEXT, attrgetter("name"), _AbsentFunction)
)
EXPRESSION = _Expressions("expressions", Free(""))
EXPRESSION.shape = Record(
    "expression",
    _expression,
    _expression_parts,
    constant=NUMBER,
    columns=ListOf(INTEGER),
    factors=ListOf(NUMBER),
    terms=Maybe(
        ListOf(Tuple(NUMBER, Either(str, str, TEXT, _EXTERNAL), ListOf(EXPRESSION, tuple)))
    ),
)


def require_columns(expressions: Sequence[Expr], variables: int, parameters: int = 0) -> None:
    """Refuse an expression in columns that do not exist."""
    for outline in (expr.outline for expr in expressions):
        is_within = outline.least_column >= -parameters and outline.greatest_column < variables
        require(is_within, "expressions in the model's own columns")


def _input_parts(inputs: Inputs) -> dict[str, Any]:
    parts: dict[str, Any] = {"parameters": {}, "variables": {}}
    for stem, table in inputs.tables().items():
        is_variable = isinstance(next(iter(table.values()), None), tuple)
        parts["variables" if is_variable else "parameters"][stem] = table
    parts["declared"] = inputs.declared and [
        one if isinstance(one, int) else (*plain_parts(*one[:2]), one[2]) for one in inputs.declared
    ]
    return parts


def _inputs(parameters: dict[str, Any], variables: dict[str, Any], declared: Any) -> Inputs:
    return restoring(Inputs)(_by_index={}, _by_name=parameters | variables, declared=declared)


_INPUTS = Record(
    "inputs",
    _inputs,
    _input_parts,
    parameters=ByName(ByName(Either(FuzzyNumber, list, FUZZY, NUMBER))),
    variables=ByName(ByName(Tuple(Maybe(NUMBER), FLAG))),
    declared=Maybe(ListOf(Either(int, int, INTEGER, Tuple(TEXT, _INDEX, NUMBER)))),
)


def _named_parts(parts: list[Any], places: dict[str, int]) -> NamedParts:
    is_ordered = all(0 <= i < k for k, (_, inner) in enumerate(parts) for _, i in inner)
    require(is_ordered and all(0 <= k < len(parts) for k in places.values()), "earlier parts")
    return restoring(NamedParts)(parts=parts, places=places)


def _definitions(rows: list[tuple[int, Expr]]) -> Expansions | dict[int, Expr]:
    own = {column: (position, expr) for position, (column, expr) in enumerate(rows)}
    return restoring(Expansions)(_own=own) if own else {}


def _definition_rows(defined: Any) -> list[tuple[int, Expr]]:
    return [(column, expr) for column, (_, expr) in defined._own.items()] if defined else []


def _record(**state: Any) -> ModelRecord:
    given = {key: value for key, value in state.items() if value is not None}
    record: ModelRecord = restoring(ModelRecord)(**given)
    groups = (*record.fuzzy_variables.values(), *record.fuzzy_values.values())
    require(all(len(points) in (3, 4) for points in groups), "three or four points")
    width = len(record.names)
    require(len(record.numbers) == len(record.parameter_names), "a name for each fuzzy number")
    columns = [one for one in record.inputs.declared or () if isinstance(one, int)]
    require(all(0 <= j < width for j in (*columns, *record.defined)), "the model's own columns")
    named = [*record.directions, *(name for name, _, _ in record._soft)]
    require(record.expressions.keys() >= set(named), "an expression for each goal")
    expressions = [
        *record.expressions.values(),
        *(point for points in record.fuzzy_values.values() for point in points),
        *(expr for expr, _ in record.named.parts),
        *(expr for _, expr in _definition_rows(record.defined)),
        *(expr for _, excess, when in record._hard for expr in (excess, when)),
        *(expr for _, bounds, when in record._soft for expr in (when, *dict(bounds).values())),
    ]
    require_columns([expr for expr in expressions if expr is not None], width, len(record.numbers))
    return record


MODEL = Shared(
    "models",
    Record(
        "model",
        _record,
        names=NAMES,
        parameter_names=NAMES,
        numbers=ListOf(FUZZY),
        inputs=_INPUTS,
        named=Record(
            "named_expressions",
            _named_parts,
            parts=ListOf(Tuple(EXPRESSION, ListOf(Tuple(NUMBER, INTEGER), tuple))),
            places=ByName(INTEGER),
        ),
        defined=Converted(ListOf(Tuple(INTEGER, EXPRESSION)), _definition_rows, _definitions),
        expressions=ByName(EXPRESSION),
        directions=ByName(INTEGER),
        fuzzy_variables=Maybe(ByName(ListOf(TEXT, tuple))),
        fuzzy_values=Maybe(ByName(ListOf(EXPRESSION, tuple))),
        _hard=ListOf(Tuple(TEXT, EXPRESSION, Maybe(EXPRESSION))),
        _soft=ListOf(Tuple(TEXT, ListOf(Tuple(INTEGER, EXPRESSION)), Maybe(EXPRESSION))),
    ),
)
