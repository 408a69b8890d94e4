"""The model and the options at each point of a sweep.

The model is compiled once, with a column for each swept crisp parameter. If anything asked for
such a parameter's value meanwhile, as a bound or a target does, each point is compiled by itself.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import Param
from pyomo.core.base.block import BlockData

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algorithms.options import CONFIG, Options
from pyomo_fuzzy.analysis.grid import Point, unknown_option
from pyomo_fuzzy.analysis.swept_data import Datum
from pyomo_fuzzy.compiler.collect import Collection
from pyomo_fuzzy.compiler.inputs import label_of
from pyomo_fuzzy.methods import MaxMin
from pyomo_fuzzy.model.param.member import FuzzyParamData
from pyomo_fuzzy.model.param.stand_ins import held_by, holding, watching
from pyomo_fuzzy.numbers.number import FuzzyNumber
from pyomo_fuzzy.pyomo_internals import members_made
from pyomo_fuzzy.reformulate.variants import FIRST_SWEPT, Change, Values, Variants


class Case(NamedTuple):
    """One point: the model is `variants.at(values)`."""

    variants: Variants
    values: Values
    options: Options

    def has_data_of(self, other: Case) -> bool:
        """Whether the two have the same model."""
        return self.variants is other.variants and self.values == other.values


class Study:
    """`fixed` and each point hold options, and arguments of the method; points also the `data`."""

    def __init__(
        self,
        root: BlockData,
        fixed: Mapping[str, Any],
        points: Sequence[Point],
        data: Sequence[Datum] = (),
        compiled: Collection | None = None,
    ) -> None:
        self._root, self._fixed, self.points, self._data = root, fixed, points, data
        self.data_keys = [datum.key for datum in data]
        #: The swept names that bear on nothing but the method.
        self.of_method = {"method", "weights", *points[0].keys() - {*CONFIG, *self.data_keys}}
        self._variants: Variants | None = None
        self._last: tuple[Values, Collection, Variants] | None = None
        #: The data that nothing in the model holds.
        self.unused: list[str] = []
        if not data or not self._compile_once():
            unset = [d for d in data if any(held_by(one) is Param.NoValue for one in d.members)]
            with holding(pair for d in unset for pair in d.assignments(points[0][d.key])):
                self._take(compiled or Collection(root))
            self._variants = None if data else Variants(self.model)

    def case(self, position: int) -> Case:
        """What to solve at a point."""
        point = self.points[position]
        if self._variants is not None:
            values = tuple(datum.stored(point[datum.key]) for datum in self._data)
            return Case(self._variants, values, self.options[position])
        values = tuple(point[datum.key] for datum in self._data)
        with holding(pair for d in self._data for pair in d.assignments(point[d.key])):
            if self._last is None or self._last[0] != values:
                collection = Collection(self._root)
                self._last = values, collection, Variants(collection.model)
            return Case(self._last[2], (), self._options(self._last[1], point))

    def _take(self, collection: Collection) -> None:
        self.model = collection.model
        self.options = [self._options(collection, point) for point in self.points]
        methods = [one.method or MaxMin() for one in self.options]
        for name in (*self._fixed, *self.points[0]):
            is_known = name in CONFIG or name in self.data_keys
            if not is_known and not any(name in _arguments_of(method) for method in methods):
                raise unknown_option(name, _arguments_of(methods[0]))

    def _options(self, collection: Collection, point: Point) -> Options:
        given = {**self._fixed, **point}
        options = Options(collection.stored_options, {k: given[k] for k in given if k in CONFIG})
        method: Any = options.method or MaxMin()
        names = [k for k in _arguments_of(method) if k not in CONFIG and k not in self.data_keys]
        if own := {name: given[name] for name in names if name in given}:
            return options.replaced(method=dataclasses.replace(method, **own))
        return options

    def _compile_once(self) -> bool:
        stand_ins: dict[int, Any] = {}
        for k, datum in enumerate(self._data):
            if any(point[datum.key] in (math.inf, -math.inf) for point in self.points):
                return False
            for member in datum.members:
                held = held_by(member)
                if isinstance(held, FuzzyNumber):
                    stand_ins[id(member)] = held
                elif isinstance(held, Real) and datum.is_factor:
                    stand_ins[id(member)] = Expr({FIRST_SWEPT - k: float(held)})
                elif isinstance(member, FuzzyParamData):
                    return False
                else:
                    stand_ins[id(member)] = Expr.column(FIRST_SWEPT - k)
        collection = None
        # Whatever is wrong with the model shows again when it is compiled as it stands.
        with watching([m for d in self._data for m in d.members]) as asked, suppress(Exception):
            self._take(found := Collection(self._root, stand_ins))
            collection = found
        # The coefficients of fuzzy variables are taken apart as they are compiled.
        if collection is None or asked or collection.model.fuzzy_parts.variables:
            return False
        positions = {id(member): k for k, member in enumerate(collection.parameters)}
        changes = []
        for key, is_factor, param, members in self._data:
            own = np.array([positions[id(m)] for m in members if id(m) in positions], int)
            is_whole = is_factor and len(members) == len(members_made(param))
            labels = None if is_whole else [label_of(member.index()) for member in members]
            has_column = any(isinstance(stand_ins[id(member)], Expr) for member in members)
            changes.append(Change(is_factor, own, has_column, param.name, labels))
            if not any(map(collection.holds, members)):
                self.unused.append(key)
        self._variants = Variants(collection.model, changes)
        return True


def _arguments_of(method: Any) -> list[str]:
    fields = dataclasses.fields(method) if dataclasses.is_dataclass(method) else ()
    return [field.name for field in fields if field.init]
