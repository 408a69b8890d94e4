"""What the fuzzy blocks share: keyword arguments, indexing and clean failure."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from inspect import Parameter, Signature
from typing import Any, ClassVar

from pyomo.core.base.block import Block, BlockData
from pyomo.core.base.component import Component, ComponentData
from pyomo.core.base.global_set import UnindexedComponent_set

from pyomo_fuzzy.errors import ModelError


@contextmanager
def rolled_back(component: Component | ComponentData) -> Iterator[None]:
    """Take `component` off its model if constructing it fails; Pyomo would leave it there."""
    try:
        yield
    except BaseException:
        parent = component.parent_block()
        if parent is not None:
            parent.del_component(component)
        raise


@contextmanager
def blamed_on(component: Component | ComponentData | str) -> Iterator[None]:
    """Put the component's name, or the given text, before any `ModelError`."""
    try:
        yield
    except ModelError as error:
        name = component if isinstance(component, str) else component.name
        if not str(error).startswith(f"{name}: "):
            error.args = (f"{name}: {error}",)
        raise


def signature_of(keywords: Iterable[str], defaults: Mapping[str, Any]) -> Signature:
    """A component's real arguments. Its `__init__` takes any, so as to name the valid ones."""
    named = [Parameter(key, Parameter.KEYWORD_ONLY, default=defaults.get(key)) for key in keywords]
    return Signature([Parameter("sets", Parameter.VAR_POSITIONAL), *named])


class FuzzyBlockData(BlockData):
    """One member of a fuzzy block."""

    def _declare(self, arguments: dict[str, Any]) -> None:
        """Validate and store this member's share of the keyword arguments that were given."""
        raise NotImplementedError


class FuzzyBlock(Block):
    """Base of the fuzzy components.

    A subclass sets `_ComponentDataClass` and `_keywords`, and has a scalar twin::

        class Thing(FuzzyBlock):
            _ComponentDataClass = ThingData
            _keywords = ("expr", "weight")

        class ScalarThing(ScalarFuzzyBlock, ThingData, Thing): ...

    The component type stays `Block`, because some solvers skip blocks of other
    types without a word.
    """

    _keywords: ClassVar[tuple[str, ...]] = ()
    _scalar_class: ClassVar[type]
    __signature__: ClassVar[Signature]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "_keywords" in vars(cls):
            defaults = getattr(cls._ComponentDataClass, "_defaults", {})
            cls.__signature__ = signature_of((*cls._keywords, "name", "doc"), defaults)

    def __new__(cls, *sets: Any, **_: Any) -> Any:
        scalar = not sets or (len(sets) == 1 and sets[0] is UnindexedComponent_set)
        # Copying and unpickling also come here without sets, so an indexed
        # component needs a class of its own that is never redirected.
        if "_scalar_class" not in cls.__dict__:
            return super().__new__(cls)
        return super().__new__(cls._scalar_class if scalar else cls.__dict__["_indexed_class"])

    def __init__(self, *sets: Any, **arguments: Any) -> None:
        common = {key: arguments.pop(key) for key in ("name", "doc") if key in arguments}
        unknown = sorted(set(arguments) - set(self._keywords))
        if unknown:
            kind = type(self).__name__.removeprefix("Scalar").removeprefix("Indexed")
            raise ModelError(
                f"{kind} has no argument {unknown[0]!r}; "
                f"the valid ones are {', '.join(self._keywords)}"
            )
        Block.__init__(self, *sets, rule=_declare_member, **common)
        self._arguments = {key: value for key, value in arguments.items() if value is not None}

    def construct(self, data: Mapping[Any, Any] | None = None) -> None:
        if self.is_constructed():
            return
        with rolled_back(self):
            super().construct(data)
        self._settle()

    def update_after_discretization(self) -> None:
        """`pyomo.dae` calls this once a `ContinuousSet` of the index has its new points."""
        for index in [index for index in self.index_set() if index not in self._data]:
            try:
                self[index]
            except BaseException:
                # pyomo.dae tries again if a rule needs a component that is yet to grow.
                self._data.pop(index, None)
                raise
        self.__dict__.pop("_dae_missing_idx", None)
        self._settle()

    def _settle(self) -> None:
        # Rules are often lambdas, which would keep the model from being pickled.
        if not self.is_indexed() or not any(map(_will_grow, self.index_set().subsets())):
            self._arguments = {}
        for index in [index for index, member in self.items() if _is_skipped(member)]:
            if self.is_indexed():
                del self[index]
            else:
                self.deactivate()

    def display(self, filename: Any = None, ostream: Any = None, prefix: str = "") -> None:
        # Pyomo's version would pass over the members' own.
        for member in self.values():
            member.display(filename, ostream, prefix)


class IndexedFuzzyBlock:
    """First base of a fuzzy block's indexed twin."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls.__bases__[-1]._indexed_class = cls  # type: ignore[attr-defined]


class ScalarFuzzyBlock:
    """First base of a fuzzy block's scalar twin."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls.__bases__[-1]._scalar_class = cls  # type: ignore[attr-defined]

    def __init__(self: Any, *sets: Any, **arguments: Any) -> None:
        BlockData.__init__(self, component=self)
        FuzzyBlock.__init__(self, *sets, **arguments)
        self._data[None] = self
        self._index = None


class Skipped(Exception):
    """Raised in `_declare` when a rule returns `Skip`: the member is left out."""


def _will_grow(members: Any) -> bool:
    """Whether it is a `ContinuousSet` that is yet to be discretised."""
    info = getattr(members, "get_discretization_info", None)
    return info is not None and "scheme" not in info()


def _is_skipped(member: BlockData) -> bool:
    return getattr(member, "_skipped", False)


def _declare_member(member: FuzzyBlockData, *_: Any) -> None:
    with blamed_on(member):
        try:
            member._declare(member.parent_component()._arguments)
        except Skipped:
            member._skipped = True
