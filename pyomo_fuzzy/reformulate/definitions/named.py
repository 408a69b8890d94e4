"""The rows that the option `definitions` names, and the variable that each defines."""

from __future__ import annotations

import re
from collections import defaultdict, deque
from collections.abc import Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any

from pyomo_fuzzy.compiler.compiled import CompiledModel
from pyomo_fuzzy.errors import ModelError, some_of
from pyomo_fuzzy.reformulate.definitions.equality import (
    Equality,
    equalities_of,
    solvable,
    structural_columns,
    subject,
)
from pyomo_fuzzy.reformulate.definitions.expansions import Definition

_INDEX = re.compile(r"\[[^\]]*\]")
_COLON = re.compile(r":\s*(?![^\[]*\])")


def definition_names(given: Any) -> bool | tuple[str, ...]:
    """The option `definitions`, checked. A dict becomes entries such as "balance: stock"."""
    if isinstance(given, bool):
        return given
    if isinstance(given, str) and given.lower() in ("true", "false"):
        return given.lower() == "true"

    def name_of(thing: Any) -> str:
        name = thing.name if hasattr(thing, "ctype") else thing
        if not isinstance(name, str):
            raise ModelError(
                "definitions takes names of constraints, a dict from those to the variables that "
                f"they define, or False, not {given!r}"
            )
        return name

    if isinstance(given, str) or hasattr(given, "ctype") or not isinstance(given, Iterable):
        return (name_of(given),)
    if isinstance(given, Mapping):
        return tuple(f"{name_of(row)}: {name_of(variable)}" for row, variable in given.items())
    return tuple(map(name_of, given))


def stem_of(name: str) -> str:
    """The name without its indices, which all the members of a family share."""
    return _INDEX.sub("", name)


def explicit_form(rows: str, variable: str) -> str:
    """How to write the option so that it leaves nothing to guess."""
    return f"definitions={{{rows!r}: {variable!r}}}"


class NamedRows:
    """Settles which variable each named row defines, or refuses."""

    def __init__(self, model: CompiledModel, names: Sequence[str]) -> None:
        self._model, held = model, structural_columns(model)
        self._rows, stated = _rows_named(model, names)
        #: By row, the variables that it could define.
        self._options = {
            name: [j for j in solvable(model, row) if j not in held]
            for name, row in self._rows.items()
        }
        self._chosen: dict[str, int | None] = {}
        self.notes: list[str] = []
        families = defaultdict(list)
        for name in self._rows:
            families[stem_of(name), stated.get(name)].append(name)
        for (_, variable), family in families.items():
            chosen = self._guessed(family) if variable is None else self._stated(family, variable)
            self._chosen.update(chosen)
        taken = set(self._chosen.values())
        for name in [name for name, column in self._chosen.items() if column is None]:
            left = [j for j in self._options[name] if j not in taken]
            self._chosen[name] = _leftover(model, self._rows[name], left)
            taken.add(self._chosen[name])

    def definitions(self) -> list[Definition]:
        """Inner ones first."""
        model = self._model
        found: dict[int, Definition] = {}
        for name, column in self._chosen.items():
            if column is None:
                raise ModelError(f"definitions: {self._why_unclear(name)}")
            first = found.setdefault(column, self._rows[name].solved_for(model, column))
            if first.row != name:
                raise ModelError(
                    f"definitions: {first.row} and {name} both define {model.names[column]}; "
                    "name only one"
                )
        needs = {j: one.expr.columns() & found.keys() for j, one in found.items()}
        try:
            return [found[j] for j in TopologicalSorter(needs).static_order()]
        except CycleError as error:
            circle = some_of([found[j].row for j in error.args[1][1:]])
            raise ModelError(f"definitions: {circle} define each other; leave one out") from None

    def candidates(self, family: str) -> list[str]:
        """The variables that a whole family of rows could define; the carried ones, if any are."""
        rows = [name for name in self._rows if stem_of(name) == family]
        matches = self._matches(rows)
        return list(self._carried(rows, matches) or matches)

    def _guessed(self, family: list[str]) -> Mapping[str, int | None]:
        """The variables that the rows are written about, unless those are no one family's."""
        model, options = self._model, self._options
        plain = {name: subject(model, self._rows[name], options[name], True) for name in family}
        carried = self._carried(family, self._matches(family)) if len(family) > 1 else {}
        if len(carried) != 1:
            return plain
        [(stem, balance)] = carried.items()
        if None in plain.values() or len(set(plain.values())) < len(plain):
            return balance
        members = set(balance.values())
        others = [name for name in family if plain[name] not in members]
        if len(others) == len(family):
            self.notes.append(
                f"{stem_of(family[0])} carries {stem} from row to row. If it is {stem} that takes "
                f"up the fuzzy data, pass {explicit_form(stem_of(family[0]), stem)}."
            )
        # With no opening stock, the first row of `stock + buy == ...` seems to be about buy.
        elif others and all(len(members.intersection(options[name])) == 1 for name in others):
            return balance
        return plain

    def _stated(self, family: list[str], variable: str) -> Mapping[str, int]:
        def is_member(j: int) -> bool:
            name = self._model.names[j]
            return variable in (name, stem_of(name)) or name.startswith(f"{variable}[")

        found = _matching({name: list(filter(is_member, self._options[name])) for name in family})
        if missing := [name for name in family if name not in found]:
            raise ModelError(
                f"definitions: {some_of(missing)} cannot define {variable}. Each row needs a "
                "member of its own that is continuous, not fixed, and has a crisp factor"
            )
        return found

    def _matches(self, family: list[str]) -> dict[str, dict[str, int]]:
        """For each family of variables that has a member for every row: those members."""
        members: dict[str, dict[str, list[int]]] = defaultdict(dict)
        for name in family:
            for j in self._options[name]:
                members[stem_of(self._model.names[j])].setdefault(name, []).append(j)
        found = {stem: _matching(rows) for stem, rows in members.items()}
        return {stem: match for stem, match in found.items() if len(match) == len(family)}

    def _carried(
        self, family: list[str], matches: dict[str, dict[str, int]]
    ) -> dict[str, dict[str, int]]:
        """Those of `matches` in which one row's variable enters another row, as a stock does."""

        def is_carried(match: dict[str, int]) -> bool:
            members = set(match.values())
            return any(len(members.intersection(self._options[name])) > 1 for name in family)

        return {stem: match for stem, match in matches.items() if is_carried(match)}

    def _why_unclear(self, name: str) -> str:
        if not self._options[name]:
            return (
                f"{name} has no variable to define; that takes one which is continuous, not fixed, "
                "and multiplied only by a crisp number. Leave the row out"
            )
        head = f"{name} does not say which variable it defines"
        family = stem_of(name)
        if forms := [explicit_form(family, variable) for variable in self.candidates(family)]:
            return f"{head}; say which, with {' or '.join(forms[:3])}"
        return f"{head}, and no variable has a member left for each row of {family}; leave it out"


def _rows_named(
    model: CompiledModel, names: Sequence[str]
) -> tuple[dict[str, Equality], dict[str, str]]:
    """By name and in the model's order, the rows; and the variables stated for them."""
    everything = {row.name: row for row in equalities_of(model)}
    covered = defaultdict(list)
    for name in everything:
        prefixes = (name[: index.start()] for index in _INDEX.finditer(name))
        for key in {name, stem_of(name), *prefixes}:
            covered[key].append(name)
    wanted, stated = set(), {}
    for entry in names:
        name, *variable = [entry] if entry in covered else _COLON.split(entry, 1)
        if name not in covered:
            raise ModelError(
                f"definitions: {name} is not an active equality outside any Disjunct; "
                "give the Pyomo name of one"
            )
        wanted.update(covered[name])
        if variable:
            stated.update(dict.fromkeys(covered[name], variable[0]))
    return {name: everything[name] for name in model.subjects if name in wanted}, stated


def _matching(options: Mapping[str, Sequence[int]]) -> dict[str, int]:
    """A variable of its own for as many rows as leave no choice, as from an opening stock on."""
    rows_with = defaultdict(list)
    for name, columns in options.items():
        for j in columns:
            rows_with[j].append(name)
    found: dict[str, int] = {}
    settled: set[int] = set()

    def follow(waiting: deque[str]) -> None:
        while waiting:
            name = waiting.popleft()
            left = [j for j in options[name] if j not in settled]
            if name not in found and len(left) == 1:
                found[name] = left[0]
                settled.add(left[0])
                waiting += rows_with[left[0]]

    follow(deque(options))
    for name, columns in options.items():
        if name not in found and any(len(rows_with[j]) > 1 for j in columns):
            # An opening stock that is a variable lies in the first row alone.
            settled.update(j for j in columns if len(rows_with[j]) == 1)
            follow(deque([name]))
    return found


def _leftover(model: CompiledModel, row: Equality, columns: list[int]) -> int | None:
    """Of the variables that no other row defines: the row's subject, or else what a demand leaves.

    That is the one variable on the same side as all the fuzzy data, as in `4 + buy == need + left`.
    """
    if (column := subject(model, row, columns, True)) is not None or row.subjects:
        return column
    linear = row.expr.linear
    sides = {c > 0 for j, c in linear.items() if j < 0}
    beside = [j for j in columns if {linear[j] > 0} == sides]
    return beside[0] if len(beside) == 1 and len(columns) > 1 else None
