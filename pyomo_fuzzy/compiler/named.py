"""A model's named expressions and derived parameters, as they were compiled."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from pyomo.core.base.component import ComponentData

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.compiler.inputs import label_of
from pyomo_fuzzy.compiler.sums import Sum


class NamedParts:
    """Each part is an `Expr` plus multiples of earlier parts, so a chain takes linear room."""

    def __init__(self, shared: Iterable[tuple[Any, Sum]] = ()) -> None:
        """From `Translator.shared`, in which each part comes after those that it uses."""
        self.parts: list[tuple[Expr, tuple[tuple[float, int], ...]]] = []
        self._labels: list[tuple[str, Any, int]] = []
        places: dict[Sum, int] = {}
        stems: dict[int, str] = {}
        for place, (owner, total) in enumerate(shared):
            places[total] = place
            inner = tuple((factor, places[part]) for part, factor in total.parts.items())
            self.parts.append((total._own(), inner))
            component = owner.parent_component() if isinstance(owner, ComponentData) else None
            if component is not None and component.parent_block() is not None:
                stem = stems.get(id(component)) or stems.setdefault(id(component), component.name)
                self._labels.append((stem, owner.index(), place))

    @cached_property
    def places(self) -> dict[str, int]:
        """By name, the position among `parts`."""
        return {stem + label_of(index): place for stem, index, place in self._labels}

    def __getstate__(self) -> dict[str, Any]:
        # An index can be any object, and need not survive pickling.
        return {"parts": self.parts, "places": self.places}
