"""The shapes that the format is built from.

point = Record("point", Point, x=NUMBER, labels=ListOf(TEXT))
point.read(point.write(Point(1.0, ["a"]), Tables()), Tables())
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from pyomo_fuzzy.errors import ModelError

Schema = dict[str, Any]
#: JSON has no such numbers, so they are written as this text.
_NOT_FINITE = ("inf", "-inf", "nan")


class Damaged(Exception):
    """The data do not have the shape. `place` leads from the top of the file to them."""

    def __init__(self, cause: str) -> None:
        super().__init__(cause)
        self.place: list[object] = []


def require(condition: object, expected: str) -> None:
    """Refuse the file unless the condition holds."""
    if not condition:
        raise Damaged(f"expected {expected}")


class Tables:
    """What one file holds once, and refers to by position."""

    def __init__(self) -> None:
        self.rows: dict[str, list[Any]] = defaultdict(list)
        #: While writing: by id, each thing's position, and the thing, which keeps its id in use.
        self.places: dict[int, tuple[int, Any]] = {}
        #: While reading: whether a fuzzy number was saved as a sample of its cuts.
        self.is_approximate = False


class Shape(ABC):
    """How one kind of thing stands in the file."""

    @abstractmethod
    def write(self, value: Any, tables: Tables) -> Any:
        """What `json` can dump."""

    @abstractmethod
    def read(self, data: Any, tables: Tables) -> Any:
        """The reverse of `write`. It raises `Damaged`, and trusts nothing."""

    @abstractmethod
    def schema(self, named: dict[str, Schema]) -> Schema:
        """Its JSON Schema. Records go into `named`, and are referred to."""


def read_each(parts: Iterable[tuple[object, Shape, Any]], tables: Tables, into: list[Any]) -> Any:
    """Read (key, shape, data) in turn into a list, and name the key in an error."""
    key = None
    try:
        for key, shape, data in parts:  # noqa: B007
            into.append(shape.read(data, tables))
    except (ModelError, ArithmeticError, LookupError, TypeError, ValueError) as error:
        # From a constructor that checks its own arguments.
        damage = Damaged(str(error))
    except Damaged as error:
        damage = error
    else:
        return into
    damage.place.insert(0, key)
    raise damage from None


class _Plain(Shape):
    def __init__(self, kind: type, name: str, words: str) -> None:
        self._kind, self._name, self._words = kind, name, words

    def write(self, value: Any, tables: Tables) -> Any:
        return self._kind(value)

    def read(self, data: Any, tables: Tables) -> Any:
        require(type(data) is self._kind, self._words)
        return data

    def schema(self, named: dict[str, Schema]) -> Schema:
        return {"type": self._name}


class _Number(Shape):
    def write(self, value: Any, tables: Tables) -> Any:
        return float(value) if math.isfinite(value) else repr(float(value))

    def read(self, data: Any, tables: Tables) -> Any:
        require(type(data) in (float, int) or data in _NOT_FINITE, "a number")
        return float(data)

    def schema(self, named: dict[str, Schema]) -> Schema:
        named["number"] = {"anyOf": [{"type": "number"}, {"enum": list(_NOT_FINITE)}]}
        return {"$ref": "#/$defs/number"}


TEXT = _Plain(str, "string", "text")
FLAG = _Plain(bool, "boolean", "true or false")
INTEGER = _Plain(int, "integer", "a whole number")
NUMBER = _Number()


class Maybe(Shape):
    """None is null, and a record leaves such a field out."""

    def __init__(self, shape: Shape) -> None:
        self._shape = shape

    def write(self, value: Any, tables: Tables) -> Any:
        return None if value is None else self._shape.write(value, tables)

    def read(self, data: Any, tables: Tables) -> Any:
        return None if data is None else self._shape.read(data, tables)

    def schema(self, named: dict[str, Schema]) -> Schema:
        return {"anyOf": [self._shape.schema(named), {"type": "null"}]}


class ListOf(Shape):
    """Any number of one shape. `make` is given the list that was read."""

    def __init__(self, shape: Shape, make: Callable[[list[Any]], Any] = list) -> None:
        self._shape, self._make = shape, make

    def write(self, value: Any, tables: Tables) -> Any:
        items = value.tolist() if isinstance(value, np.ndarray) else value
        return [self._shape.write(item, tables) for item in items]

    def read(self, data: Any, tables: Tables) -> Any:
        require(type(data) is list, "a list")
        parts = ((k, self._shape, item) for k, item in enumerate(data))
        return self._make(read_each(parts, tables, []))

    def schema(self, named: dict[str, Schema]) -> Schema:
        return {"type": "array", "items": self._shape.schema(named)}


ARRAY = ListOf(NUMBER, np.array)
INTEGER_ARRAY = ListOf(INTEGER, partial(np.array, dtype=int))
TEXTS = ListOf(TEXT, tuple)


class ByName(Shape):
    """A mapping from text."""

    def __init__(self, shape: Shape) -> None:
        self._shape = shape

    def write(self, value: Any, tables: Tables) -> Any:
        return {name: self._shape.write(item, tables) for name, item in value.items()}

    def read(self, data: Any, tables: Tables) -> Any:
        require(type(data) is dict, "an object")
        parts = ((name, self._shape, item) for name, item in data.items())
        return dict(zip(data, read_each(parts, tables, []), strict=True))

    def schema(self, named: dict[str, Schema]) -> Schema:
        return {"type": "object", "additionalProperties": self._shape.schema(named)}


class Tuple(Shape):
    """One of each shape, in order."""

    def __init__(self, *shapes: Shape) -> None:
        self._shapes = shapes

    def write(self, value: Any, tables: Tables) -> Any:
        return [shape.write(item, tables) for shape, item in zip(self._shapes, value, strict=True)]

    def read(self, data: Any, tables: Tables) -> Any:
        count = len(self._shapes)
        require(type(data) is list and len(data) == count, f"a list of {count}")
        return tuple(read_each(zip(range(count), self._shapes, data, strict=True), tables, []))

    def schema(self, named: dict[str, Schema]) -> Schema:
        items = [shape.schema(named) for shape in self._shapes]
        return {"type": "array", "prefixItems": items, "items": False, "minItems": len(items)}


class Record(Shape):
    """An object's attributes, or else the `parts` made of it. `make` takes them as keywords.

    The file has their names without a leading underscore.
    """

    def __init__(
        self,
        name: str,
        make: Callable[..., Any],
        parts: Callable[[Any], dict[str, Any]] | None = None,
        /,
        **fields: Shape,
    ) -> None:
        self.name, self.fields, self._make, self._parts = name, fields, make, parts

    def write(self, value: Any, tables: Tables) -> Any:
        get = partial(getattr, value) if self._parts is None else self._parts(value).__getitem__
        return {
            field.lstrip("_"): shape.write(item, tables)
            for field, shape in self.fields.items()
            if (item := get(field)) is not None
        }

    def read(self, data: Any, tables: Tables) -> Any:
        require(type(data) is dict, "an object")
        parts = ((key := f.lstrip("_"), shape, data.get(key)) for f, shape in self.fields.items())
        return self._make(**dict(zip(self.fields, read_each(parts, tables, []), strict=True)))

    def schema(self, named: dict[str, Schema]) -> Schema:
        if self.name not in named:
            # Before its fields, which may hold another of its kind.
            named[self.name] = own = {"type": "object"}
            fields = {field.lstrip("_"): shape for field, shape in self.fields.items()}
            named[self.name] = own | {
                "properties": {key: shape.schema(named) for key, shape in fields.items()},
                "required": [key for key, shape in fields.items() if not isinstance(shape, Maybe)],
            }
        return {"$ref": f"#/$defs/{self.name}"}


def restoring(kind: type) -> Callable[..., Any]:
    """Makes an instance with just the given attributes, where `__init__` needs a model."""

    def make(**state: Any) -> Any:
        made: Any = object.__new__(kind)
        vars(made).update(state)
        return made

    return make


class Converted(Shape):
    """A thing that is stored as what `out` makes of it, and comes `back` from that."""

    def __init__(self, shape: Shape, out: Callable[[Any], Any], back: Callable[[Any], Any]) -> None:
        self._shape, self._out, self._back = shape, out, back

    def write(self, value: Any, tables: Tables) -> Any:
        return self._shape.write(self._out(value), tables)

    def read(self, data: Any, tables: Tables) -> Any:
        return self._back(self._shape.read(data, tables))

    def schema(self, named: dict[str, Schema]) -> Schema:
        return self._shape.schema(named)


class Either(Shape):
    """The `first` shape for a value of these `kinds`, which is written as a `written`."""

    def __init__(self, kinds: Any, written: type, first: Shape, other: Shape) -> None:
        self._kinds, self._written, self._first, self._other = kinds, written, first, other

    def write(self, value: Any, tables: Tables) -> Any:
        return (self._first if isinstance(value, self._kinds) else self._other).write(value, tables)

    def read(self, data: Any, tables: Tables) -> Any:
        return (self._first if type(data) is self._written else self._other).read(data, tables)

    def schema(self, named: dict[str, Schema]) -> Schema:
        return {"anyOf": [self._first.schema(named), self._other.schema(named)]}


class Free(Shape):
    """JSON that its own reader checks."""

    def __init__(self, description: str) -> None:
        self._description = description

    def write(self, value: Any, tables: Tables) -> Any:
        return value

    def read(self, data: Any, tables: Tables) -> Any:
        return data

    def schema(self, named: dict[str, Schema]) -> Schema:
        return {"description": self._description}


class Shared(Shape):
    """A position in one of the file's tables, whose rows refer only to what comes before them."""

    def __init__(self, table: str, shape: Shape) -> None:
        self.table, self.shape = table, shape

    def write(self, value: Any, tables: Tables) -> Any:
        if id(value) not in tables.places:
            row = self.shape.write(value, tables)
            tables.places[id(value)] = len(tables.rows[self.table]), value
            tables.rows[self.table].append(row)
        return tables.places[id(value)][0]

    def read(self, data: Any, tables: Tables) -> Any:
        rows = tables.rows[self.table]
        require(type(data) is int and 0 <= data < len(rows), f"a position in {self.table}")
        return rows[data]

    def schema(self, named: dict[str, Schema]) -> Schema:
        return {"type": "integer", "minimum": 0, "description": f"A position in {self.table}."}
