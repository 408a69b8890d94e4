"""Data that a user gives by name: one set for `react`, or a table of them for `simulate`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from pyomo_fuzzy.compiler.inputs import label_of
from pyomo_fuzzy.deferred import pandas
from pyomo_fuzzy.errors import ModelError, some_of
from pyomo_fuzzy.model.arguments import finite
from pyomo_fuzzy.numbers.number import FuzzyNumber
from pyomo_fuzzy.reformulate.data import most_plausible
from pyomo_fuzzy.reformulate.recourse.waiting import Index
from pyomo_fuzzy.results.record import ModelRecord


def one_set(record: ModelRecord, given: Any) -> np.ndarray:
    """A value for each parameter. Those that are left out are the most plausible."""
    if not hasattr(given, "items") or isinstance(given, pandas.DataFrame):
        raise ModelError(
            f"react takes a dict by name, as in {{'demand[1]': 120}}, not {type(given).__name__}"
        )
    data, pairs = most_plausible(record.numbers), list(_members(given))
    for k, (name, value) in zip(_positions(record, pairs, "react"), pairs, strict=True):
        number = finite(value, f"react: {name}")
        if k is not None:
            data[k] = number
    return data


def many_sets(record: ModelRecord, given: Any) -> tuple[np.ndarray, list[str]]:
    """A row for each parameter and a column for each draw, and a note on those left out."""
    try:
        table = pandas.DataFrame(given)
    except (ValueError, TypeError):
        table = pandas.DataFrame()
    if table.empty:
        raise ModelError("simulate: data must be a table with a row for each draw")
    pairs = [(_name(key), column) for key, column in table.items()]
    data = np.repeat(most_plausible(record.numbers)[:, None], len(table), axis=1)
    positions = _positions(record, pairs, "simulate")
    for k, (name, column) in zip(positions, pairs, strict=True):
        values = pandas.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
        for row in np.flatnonzero(~np.isfinite(values))[:1].tolist():
            raise ModelError(
                f"simulate: data has {column.iloc[row]} for {name} in the row {table.index[row]}; "
                "give a number, or drop the row"
            )
        if k is not None:
            data[k] = values
    missing = sorted(set(range(len(data))) - set(positions))
    names = some_of(missing, name=record.parameter_names.__getitem__)
    return data, [
        f"The table has no column for {names}; the most plausible value stands in."
    ] * bool(missing)


def _members(given: Any) -> Iterator[tuple[str, Any]]:
    for key, value in given.items():
        if isinstance(value, dict | pandas.Series):
            yield from ((_name(key) + label_of(index), one) for index, one in value.items())
        else:
            yield _name(key), value


def _name(key: Any) -> str:
    """A tuple is a header of several rows: the parameter, and then its index."""
    if isinstance(key, tuple) and len(key) > 1:
        index = tuple(place for place in key[1:] if place != "")
        return _name(key[0]) + label_of(index[0] if len(index) == 1 else index or None)
    return str(getattr(key, "name", key))


def _positions(record: ModelRecord, pairs: list[tuple[str, Any]], asker: str) -> list[int | None]:
    """None for a fuzzy parameter that no row holds."""
    index, positions, seen = Index(record.parameter_names), list[int | None](), set[int]()
    for name, _ in pairs:
        found = index[name]
        if len(found) > 1:
            example = record.parameter_names[found[0]]
            raise ModelError(f"{asker}: {name} has several members; name each, as in {example!r}")
        if not found and not _is_idle(record, name):
            raise ModelError(
                f"{asker}: the model has no fuzzy parameter {name!r}{index.hint(name)}"
            )
        if seen.intersection(found):
            raise ModelError(f"{asker}: {name} is given twice")
        seen.update(found)
        positions.append(found[0] if found else None)
    return positions


def _is_idle(record: ModelRecord, name: str) -> bool:
    stem, bracket, rest = name.rpartition("[") if name.endswith("]") else (name, "", "")
    return isinstance(record.inputs.tables().get(stem, {}).get(bracket + rest), FuzzyNumber)
