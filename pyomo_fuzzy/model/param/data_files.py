"""Puts together the columns of a table that a `DataPortal` or a .dat file gave a `FuzzyParam`."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

from pyomo.core import Param

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.base import blamed_on
from pyomo_fuzzy.model.param.labels import label_from, parts_of
from pyomo_fuzzy.numbers.checks import is_real
from pyomo_fuzzy.numbers.headers import names_points
from pyomo_fuzzy.numbers.layouts import layout_of
from pyomo_fuzzy.numbers.parsing import Record
from pyomo_fuzzy.pyomo_internals import has_declared_dimension


def gathered(param: Param, data: Any) -> Any:
    """The data that Pyomo loaded for `param`, with a record for each row of a table."""
    if not (isinstance(data, Mapping) and data and param.is_indexed()):
        return data
    if list(data) == [None]:
        raise ModelError(
            f"{param.name} is indexed, but its data has no labels, as when a DataPortal finds one "
            "column in a file's first row; separate the columns with commas, and drop any title"
        )
    keys = [parts_of(key) for key in data]
    surplus = {len(key) - param.dim() for key in keys} if isinstance(param.dim(), int) else {0}
    if surplus == {1}:
        headers = tuple(dict.fromkeys(key[-1] for key in keys))
        are_words = len(headers) in (3, 4) and all(isinstance(one, str) for one in headers)
        if are_words or names_points(headers):
            records: dict[Any, dict[Hashable, Any]] = {}
            for key, cell in zip(keys, data.values(), strict=True):
                records.setdefault(label_from(key[:-1]), dict.fromkeys(headers))[key[-1]] = cell
            rows = [list(record.values()) for record in records.values()]
            with blamed_on(param):
                layout = layout_of(headers, rows, param.local_name)
            return {label: Record(layout, row) for label, row in zip(records, rows, strict=True)}
    is_guessed = not has_declared_dimension(param.index_set())
    if min(surplus) > 1 or (is_guessed and _ends_in_points(keys, data)):
        raise ModelError(
            f"{param.name}: its data has labels such as {keys[0]!r}, as when a DataPortal takes "
            'the columns low and mode for labels. Load the table with format="array" and the '
            "index set apart from it, or read it with pandas. If those are the labels, declare "
            "the set's dimen"
        )
    return data


def _ends_in_points(keys: list[tuple[Any, ...]], data: Mapping[Any, Any]) -> bool:
    """Whether most rows end in three numbers, but for a remark, after labels that would do."""
    rows = zip(keys, data.values(), strict=True)
    tails = [(*key[1:], cell)[-3:] if is_real(cell) else key[1:][-3:] for key, cell in rows]
    numeric = sum(len(tail) == 3 and all(map(is_real, tail)) for tail in tails)
    return 2 * numeric >= len(keys) and len({key[:-2] for key in keys}) == len(keys)
