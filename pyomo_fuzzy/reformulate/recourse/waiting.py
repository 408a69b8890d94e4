"""Which columns wait for the data, from the names in `recourse=` and `first_stage=`."""

from __future__ import annotations

import difflib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from pyomo_fuzzy.compiler.compiled import CompiledModel
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.adapt import Adapt
from pyomo_fuzzy.numbers.number import FuzzyNumber
from pyomo_fuzzy.reformulate.readings.choice import bare, enclosing_names


class Waiting(NamedTuple):
    """The options, checked against a model."""

    #: Whether each column waits.
    columns: np.ndarray
    #: For the columns of an `Adapt`, the positions of the parameters that they see.
    sees: dict[int, list[int]]
    has_rules: bool


class Index:
    """Finds the positions that a name covers: those of a member, a component or a block."""

    def __init__(self, names: Sequence[str]) -> None:
        self._within: dict[str, list[int]] = defaultdict(list)
        for position, name in enumerate(names):
            for covering in enclosing_names(name):
                self._within[covering].append(position)
        self._spellings: dict[str, str] = {}

    def __getitem__(self, name: str) -> list[int]:
        if name not in self._within:
            self._spellings = self._spellings or {bare(one): one for one in self._within}
            name = self._spellings.get(bare(name), name)
        return self._within.get(name, [])

    def hint(self, name: str) -> str:
        """The end of a message about an unknown name."""
        stem = next((one for one in enclosing_names(name) if one in self._within), None)
        if stem is not None:
            return f"; {stem} has no such member"
        stems = [one for one in self._within if not one.endswith("]")]
        close = difflib.get_close_matches(name, stems, 1)
        return f"; did you mean {close[0]!r}?" if close else ""


def waiting(
    model: CompiledModel,
    recourse: bool | Sequence[str | Adapt],
    first_stage: Sequence[str] | None,
) -> Waiting:
    """A name that is no variable, is fixed, or is in both options, is refused."""
    entries = () if isinstance(recourse, bool) else recourse
    index = Index(model.names if entries or first_stage else ())
    adapts = [entry for entry in entries if isinstance(entry, Adapt)]
    parameters = Index(model.parameter_names if adapts else ())
    columns = np.zeros(len(model.names), bool)
    columns[_columns(model, index, (e for e in entries if isinstance(e, str)), "recourse")] = True
    sees: dict[int, list[int]] = {}
    for adapt in adapts:
        seen = sorted({k for name in adapt.to for k in _positions(model, parameters, name)})
        for j in _columns(model, index, adapt.variables, "recourse"):
            if sees.setdefault(j, seen) != seen:
                raise ModelError(
                    f"recourse: {model.names[j]} is in two Adapts; list all that it sees in one"
                )
    columns[list(sees)] = True
    first = _columns(model, index, first_stage or (), "first_stage")
    if both := [j for j in first if columns[j]]:
        raise ModelError(
            f"{model.describe(both)}: in both recourse= and first_stage=; a variable is chosen "
            "either before the data are known or after, so keep it in one"
        )
    if recourse is True or first_stage is not None:
        columns |= ~model.integer
        columns[first] = False
    return Waiting(columns & (model.lower < model.upper), sees, bool(adapts))


def _columns(model: CompiledModel, index: Index, names: Iterable[str], option: str) -> list[int]:
    columns = []
    for name in names:
        # A Disjunct's Boolean indicator has the column of its binary.
        found = index[name] or index[name.replace(".indicator_var", ".binary_indicator_var")]
        columns += found
        if found:
            continue
        # What the rows do not hold has no column: a fixed variable, or an unused one.
        unused = [entry for entry in _recorded(model, name) if isinstance(entry, tuple)]
        if not unused:
            raise ModelError(f"{option}: the model has no variable {name!r}{index.hint(name)}")
        if option == "recourse" and all(is_fixed for _, is_fixed in unused):
            raise ModelError(
                f"recourse: {name} is fixed, so it cannot react; unfix it, or leave it out"
            )
    return columns


def _positions(model: CompiledModel, index: Index, name: str) -> list[int]:
    if not index[name] and not any(isinstance(e, FuzzyNumber) for e in _recorded(model, name)):
        raise ModelError(
            f"Adapt: to= takes fuzzy parameters, and the model has none named {name!r}"
            f"{index.hint(name)}"
        )
    return index[name]


def _recorded(model: CompiledModel, name: str) -> list[object]:
    """What the compiler noted of the parameters and idle variables that a name covers."""
    tables = model.inputs.tables().items()
    found = {stem + label: entry for stem, table in tables for label, entry in table.items()}
    entries = list(found.values())
    return [entries[position] for position in Index(list(found))[name]]
