"""`FuzzyParam`: a parameter whose values are fuzzy numbers.

m.cost = FuzzyParam(m.products, initialize={"bolt": (1, 2, 4), "nut": 3})
m.budget = Constraint(expr=sum(m.cost[p] * m.x[p] for p in m.products) <= 10)
m.cost["nut"] = "(2, 3, 5)"
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

from pyomo.common.gc_manager import PauseGC
from pyomo.core import Param, Reals
from pyomo.core import value as value_of
from pyomo.core.base.global_set import UnindexedComponent_index, UnindexedComponent_set
from pyomo.core.base.initializer import Initializer
from pyomo.core.base.param import IndexedParam, ParamData, ScalarParam
from pyomo.core.expr import NumericValue

from pyomo_fuzzy import pyomo_internals as internals
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.base import blamed_on, rolled_back, signature_of
from pyomo_fuzzy.model.param import sources
from pyomo_fuzzy.model.param.comparisons import truth_of
from pyomo_fuzzy.model.param.data_files import gathered
from pyomo_fuzzy.model.param.labels import index_for, respelt
from pyomo_fuzzy.model.param.member import UNSET, FuzzyParamData
from pyomo_fuzzy.model.param.parsing import check_value, derived, parse_value, refuse_circle
from pyomo_fuzzy.model.param.reads import is_recorded
from pyomo_fuzzy.model.param.reports import is_plain, loaded_value
from pyomo_fuzzy.numbers.checks import is_real
from pyomo_fuzzy.numbers.number import FuzzyNumber
from pyomo_fuzzy.numbers.scales import Scale, as_scale

_KEYWORDS = (
    "initialize", "rule", "default", "scale", "within", "domain", "validate",
    "mutable", "initialize_as_dense", "units", "name", "doc",
)  # fmt: skip


class FuzzyParam(Param):
    """A mutable `Param` whose values are fuzzy numbers.

    Parameters
    ----------
    initialize, rule, default:
        A fuzzy value, a dict, a rule, a pandas Series or DataFrame, or another `Param`. A value
        computed from other fuzzy parameters follows them, as the same quantity.
    scale:
        A `Scale`, or a dict for one. Its words then stand for values, wherever those are given.
    within, domain, validate:
        Applied to the ends of each value's support and core.
    units, name, doc:
        As for `Param`.
    mutable, initialize_as_dense:
        Accepted, and without effect.
    """

    __signature__ = signature_of(_KEYWORDS, {})
    _ComponentDataClass = FuzzyParamData
    #: Whether it was declared as a `Param`. Plain numbers then stay crisp.
    _was_param = False
    #: Whether that was immutable, so that the model's reports expect bare numbers of it.
    _was_immutable = False
    _scale: Scale | None = None
    _computed: tuple[Any, ...] = ()

    def __new__(cls, *sets: Any, **_: Any) -> Any:
        _prepare_pyomo()
        if cls is not FuzzyParam:
            return super().__new__(cls)
        scalar = not sets or (len(sets) == 1 and sets[0] is UnindexedComponent_set)
        return super().__new__(ScalarFuzzyParam if scalar else IndexedFuzzyParam)

    def __init__(self, *sets: Any, **arguments: Any) -> None:
        if unknown := sorted(set(arguments) - set(_KEYWORDS)):
            raise ModelError(
                f"FuzzyParam has no argument {unknown[0]!r}; "
                f"the valid ones are {', '.join(_KEYWORDS)}"
            )
        given = {key: value for key, value in arguments.items() if value is not None}
        for first, second in (("initialize", "rule"), ("within", "domain")):
            if first in given and second in given:
                raise ModelError(f"FuzzyParam takes either {first}= or {second}=, not both")
        Param.__init__(
            self,
            *sets,
            mutable=True,
            domain=given.get("within", given.get("domain", Reals)),
            **{key: given[key] for key in ("units", "name", "doc") if key in given},
        )
        self._initial = given.get("initialize", given.get("rule", UNSET))
        self._accepts = given.get("validate")
        self._scale = as_scale(given["scale"]) if "scale" in given else None
        self._fallback: Any = UNSET
        self.set_default(given.get("default", UNSET))

    def construct(self, data: Any = None) -> None:
        """Read `initialize`, and then the `data` that an abstract model is given."""
        if self.is_constructed():
            return
        with rolled_back(self), PauseGC():
            super().construct()
            sources.warn_of_link(self, self._initial, self._fallback)
            self.set_default(self._fallback)
            initial = sources.resolved(self, self._initial)
            labelled = hasattr(initial, "items") and not isinstance(initial, NumericValue)
            if initial is not UNSET and not (labelled or self.index_set().isfinite()):
                # Members of an infinite set can only be made on demand.
                self.set_default(initial)
            elif initial is not UNSET:
                # One by one, since a rule may use the members before.
                for index, value in self._read_all(initial, follows=True):
                    self._store(index, value)
            if data is not None:
                self.store_values(gathered(self, data))
            if not self.is_indexed() and self._fallback is not UNSET:
                self[None]
        # Rules are often lambdas, which would keep the model from being pickled.
        self._initial = UNSET

    def store_values(self, new_values: Any, check: bool = True) -> None:
        """Assign anything that `initialize` takes. If one value is bad, none is changed."""
        self._store_all(list(self._read_all(sources.resolved(self, new_values))))

    def _store_all(self, values: Iterable[tuple[Any, Any]]) -> None:
        before = []
        try:
            for index, value in values:
                before.append((index, self._data[index]._value if index in self._data else UNSET))
                self._store(index, value)
        except BaseException:
            for index, value in before:
                self._member(index)._value = value
            raise

    def set_default(self, val: Any) -> None:
        """Set the value of the members that have none."""
        if val is UNSET:
            return
        if self.is_constructed():
            val = sources.resolved(self, val)
            with blamed_on(f"the default of {self.name}"):
                entries = sources.labelled_entries(self, val)
                if entries is not None:
                    val = {self._key(label): self._parse(x, True) for label, x in entries}
                elif not sources.is_rule(val):
                    val = self._parse(val, True)
        self._fallback = val
        # Pyomo counts every index as a member once it knows of any default.
        super().set_default(_has_default)

    def default(self) -> Any:
        """The default: a fuzzy number, a dict of them, a rule, or `Param.NoValue`."""
        return self._fallback

    @property
    def mutable(self) -> bool:
        """True, but for a `Param` that was immutable, within `solution.crisp`."""
        return not (self._was_immutable and is_plain(self))

    def extract_values(self) -> dict[Any, FuzzyNumber]:
        """The fuzzy number of each member, defaults included."""
        return {index: _extracted(member) for index, member in self.items()}

    def extract_values_sparse(self) -> dict[Any, FuzzyNumber]:
        """The fuzzy number of each member that has been given one or has been used."""
        return {i: _extracted(m) for i, m in self._data.items() if m._value is not UNSET}

    def _read_all(self, source: Any, follows: bool = False) -> Iterator[tuple[Any, Any]]:
        members = self.index_set()
        with blamed_on(self):
            given = sources.labelled_entries(self, source)
            if given is None:
                given = sources.positional_entries(self, source)
            entries = None if given is None else list(given)
        if entries is None:
            yield from self._read_each(members, source, follows)
            return
        # One pass over a large product is much faster than asking it about each label.
        dense = members.isfinite() and len(members) <= 10 * len(entries)
        known = {index: index for index in members} if dense else {}
        seen = set()
        for label, value in entries:
            index = known[label] if label in known else index_for(self, label)
            if index in seen:
                raise ModelError(f"{self.name}: the label {label!r} appears more than once")
            seen.add(index)
            yield index, self._read(index, value, follows)

    def _read_each(
        self, labels: Iterable[Any], source: Any, follows: bool
    ) -> Iterator[tuple[Any, Any]]:
        rule = Initializer(source) if sources.is_rule(source) else None
        block = self.parent_block()
        for index in labels:
            value = source if rule is None or rule.constant() else rule(block, index)
            if value is not Param.Skip:
                yield index, self._read(index, value, follows)

    def _key(self, label: Any) -> Any:
        index = respelt(self, label)
        return label if index is None else index

    def _read(self, index: Any, value: Any, follows: bool = False) -> Any:
        """What one member is to hold, checked. If it `follows`, a fuzzy member is not copied."""
        try:
            if self._computed:
                # Pyomo hands over the number that it made of the expression; see `_derive`.
                [expr], self._computed = self._computed, ()
                value = derived(self, expr, follows)
            else:
                value = self._parse(value, follows)
            if self._accepts is not None or self.domain is not Reals:
                check_value(self, index, value)
        except ModelError as error:
            label = ",".join(map(str, index)) if isinstance(index, tuple) else index
            name = f"{self.name}[{label}]" if self.is_indexed() else self.name
            raise ModelError(f"{name}: {error}") from None
        return value

    def _parse(self, value: Any, follows: bool) -> Any:
        if self._scale is not None and (isinstance(value, str) or is_real(value)):
            # Infinity, for a bound that is absent, is no grade.
            return value if value in (math.inf, -math.inf) else self._scale.read(value)
        return parse_value(self, value, follows)

    def _default_for(self, index: Any) -> Any:
        value = self._fallback
        if isinstance(value, dict):
            value = value.get(index, UNSET)
        elif sources.is_rule(value):
            value = Initializer(value)(self.parent_block(), index)
        return value if value is UNSET else self._read(index, value, follows=True)

    def _store(self, index: Any, value: Any) -> FuzzyParamData:
        if isinstance(value, NumericValue) and (index in self._data or not self.is_indexed()):
            refuse_circle(self._member(index), value)
        member = self._member(index)
        member._value = value
        return member

    def _member(self, index: Any) -> Any:
        member = self._data.get(index)
        if member is None:
            member = self._data[index] = FuzzyParamData(self) if self.is_indexed() else self
            member._index = index
        return member

    @staticmethod
    def _derive(param: Param, expr: NumericValue) -> None:
        """Have `param` store `expr` itself, in place of the value that Pyomo is making of it."""
        adopt(param)._computed = (expr,)

    # The hooks through which Pyomo's indexed components read, assign and print.

    def _getitem_when_not_present(self, index: Any) -> FuzzyParamData:
        return self._store(index, self._default_for(index))

    def _setitem_when_not_present(self, index: Any, value: Any, *_: Any) -> FuzzyParamData:
        return self._store(index, self._read(index, value))

    def _setitem_impl(self, index: Any, obj: Any, value: Any) -> FuzzyParamData:
        return self._store(index, self._read(index, value))

    def _validate_value(self, index: Any, value: Any, *_: Any, data: Any = None) -> None:
        # Reached only by the member that Pyomo was making when its Param was adopted.
        data.__class__, data._index = FuzzyParamData, index
        data._value = self._read(index, value)

    def _pprint(self) -> tuple[Any, ...]:
        headers, members, columns, _ = super()._pprint()
        default = "(function)" if sources.is_rule(self._fallback) else _shown(self._fallback)
        headers = [(key, default if key == "Default" else value) for key, value in headers]
        return headers, members, columns, lambda _, one: [_shown(getattr(one, "_value", one))]


class _LaidOutAsScalarParam(ScalarParam):
    """Python lets `adopt` change an object's class only if the first bases are laid out alike."""


class ScalarFuzzyParam(_LaidOutAsScalarParam, FuzzyParamData, FuzzyParam, ScalarParam):
    """A `FuzzyParam` with no index."""

    def __init__(self, *sets: Any, **arguments: Any) -> None:
        ParamData.__init__(self, component=self)
        FuzzyParam.__init__(self, *sets, **arguments)
        self._index = UnindexedComponent_index

    def is_constant(self) -> bool:
        return not self.mutable


class IndexedFuzzyParam(FuzzyParam, IndexedParam):
    """A `FuzzyParam` with one member for each index."""

    def __getitem__(self, index: Any) -> Any:
        member = IndexedParam.__getitem__(self, index)
        # A rule tells "no limit" by `is None`, and may use a word as a label.
        is_bare = self._was_immutable and isinstance(member, ParamData)
        if is_bare and (not self.mutable or isinstance(member._value, str | None)):
            return member()
        return member


@cache
def _prepare_pyomo() -> None:
    """Once there is a `FuzzyParam`, whether declared, adopted or read from a pickle."""
    internals.wrap_truth(truth_of)
    internals.wrap_named_value(loaded_value)
    internals.let_scip_take(FuzzyParamData, ParamData)
    internals.let_scip_take(ScalarFuzzyParam, ScalarParam)
    internals.let_scip_take_abs()


def adopt(param: Param) -> FuzzyParam:
    """Turn a `Param` into a `FuzzyParam` whose members are all crisp as yet.

    It and its members stay the same objects, so whatever uses them sees the change.
    """
    if isinstance(param, FuzzyParam):
        return param
    if type(param) not in (ScalarParam, IndexedParam):
        raise ModelError(f"{param.name} is a {type(param).__name__}, which cannot be made fuzzy")
    _prepare_pyomo()
    default, rule = param.default(), internals.initializer_of(param)
    if not param.index_set().isfinite() and rule and not rule.contains_indices():
        default = rule
    param._was_param, param._was_immutable = True, not param.mutable
    param._accepts = internals.take_over(param)
    param.__class__ = IndexedFuzzyParam if param.is_indexed() else ScalarFuzzyParam
    if param.domain.name == "Any":
        param.domain = Reals
    param._initial = param._fallback = UNSET
    if default is not UNSET:
        rule = Initializer(default)
        param._fallback = rule(param.parent_block(), None) if rule.constant() else rule
    for index, member in list(param._data.items()):
        if type(member) is ParamData:
            member.__class__ = FuzzyParamData
        elif member is not param:
            # An immutable Param holds bare values.
            del param._data[index]
            param._member(index)._value = member
    return param


def _has_default(*_: Any) -> Any:
    return UNSET


def _shown(value: Any) -> str:
    return "None" if value is UNSET else str(value)


def _extracted(member: Any) -> Any:
    if isinstance(member, ParamData) and is_recorded(member):
        return member  # A rule is building rows from the values.
    if not isinstance(member, ParamData) or is_plain(member):
        return value_of(member)
    return member.number if member._is_fuzzy or math.isfinite(member()) else member()
