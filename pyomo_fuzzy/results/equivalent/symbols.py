"""A short name for each column, which no other has."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pyomo_fuzzy.reformulate.region import Column

_INDEXED = re.compile(r"([^\[\]]+)\[([^\[\]]*)\]")


class Symbol(NamedTuple):
    """`stem[subscript]`."""

    stem: str
    subscript: str = ""
    #: Whether the stem is the name of a Greek letter that we chose.
    is_greek: bool = False


class Symbols:
    """The model's variables keep their names. Our "profit membership" becomes mu[profit]."""

    def __init__(self, names: Sequence[str], added: Mapping[int, Column]) -> None:
        self._names = names = list(names)
        self._taken = {name.partition("[")[0] for name in names}
        symbols = {j: self.unused(_of_added(column.name)) for j, column in added.items()}
        # Each copy of a second stage has variables of the same names.
        copies = Counter(names)
        symbols |= {j: _of_variable(name) for j, name in enumerate(names) if copies[name] > 1}
        counts, seen = Counter(symbols.values()), Counter[Symbol]()
        for j, symbol in symbols.items():
            if counts[symbol] > 1:
                seen[symbol] += 1
                symbols[j] = symbol._replace(
                    subscript=f"{symbol.subscript},{seen[symbol]}".lstrip(",")
                )
        self._added = symbols

    def __getitem__(self, column: int) -> Symbol:
        return self._added.get(column) or _of_variable(self._names[column])

    def unused(self, symbol: Symbol) -> Symbol:
        """The symbol, with a stem that none of the model's variables has."""
        while symbol.stem in self._taken:
            symbol = Symbol(f"{symbol.stem}_", symbol.subscript)
        return symbol


def _of_variable(name: str) -> Symbol:
    match = _INDEXED.fullmatch(name)
    return Symbol(match[1], match[2]) if match and match[2] else Symbol(name)


def _of_added(name: str) -> Symbol:
    owner, _, role = name.rpartition(" ")
    if not role.isidentifier():
        return _of_variable(name)
    if role == "membership":
        return Symbol("mu", owner, is_greek=True)
    return Symbol("lambda", is_greek=True) if name == "level" else Symbol(role, owner)
