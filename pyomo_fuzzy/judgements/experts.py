"""Each expert's judgements by pair, from whatever holds them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.judgements.cells import (
    Criteria,
    agree,
    is_left_out,
    judgement,
    located,
    mode,
    reciprocal,
    show,
)
from pyomo_fuzzy.judgements.tables import Cell, cells_of_frame, cells_of_rows
from pyomo_fuzzy.numbers.number import Corners
from pyomo_fuzzy.numbers.scales import Scale

#: Judgements by the numbers of two criteria, each pair once and in the direction that was stated.
Pairs = dict[tuple[int, int], Corners]

_FORMS = (
    "give a dict by pair, as in {('cost', 'time'): 'strong'}, or a square table; and for several "
    "experts, a list or dict of those"
)


def by_expert(given: Any, is_one: Callable[[Any], bool]) -> dict[str, Any]:
    """What each expert gave, by how messages name them; a lone expert needs no name."""
    if is_one(given):
        return {"": given}
    if isinstance(given, Mapping):
        # A workbook often has a sheet that was never used.
        used = {name: one for name, one in given.items() if getattr(one, "shape", 1) != (0, 0)}
        return {f"expert {name!r}": one for name, one in (used or given).items()}
    return {f"expert {position}": one for position, one in enumerate(given, 1)}


def is_list(given: Any) -> bool:
    """Whether `given` is a list, tuple or array."""
    return isinstance(given, list | tuple) or (isinstance(given, np.ndarray) and given.ndim > 0)


def read_experts(given: Any, scale: Scale, criteria: Criteria) -> dict[str, Pairs]:
    """The judgements of one expert or several."""
    experts = {}
    for expert, table in by_expert(given, _is_one_expert).items():
        with located(expert):
            experts[expert] = _pairs(_cells(table, scale), scale, criteria)
    return experts


def _is_one_expert(given: Any) -> bool:
    if isinstance(given, Mapping):
        return not any(map(_is_table, given.values()))
    return not (is_list(given) and len(given) and any(map(_is_table, given))) or _is_square(given)


def _is_table(given: Any) -> bool:
    if hasattr(given, "items"):
        return hasattr(given, "columns") or any(
            isinstance(key, tuple) or isinstance(row, Mapping) for key, row in given.items()
        )
    return is_list(given) and len(given) > 0 and all(map(is_list, given))


def _is_square(rows: Sequence[Any]) -> bool:
    """Whether these are rows of points, and not several experts' tables of plain numbers."""
    if not all(is_list(row) and len(row) == len(rows) for row in rows):
        return False
    diagonal = [row[k] for k, row in enumerate(rows) if is_list(row[k])]
    return all(
        not any(map(is_list, cell)) and (type(cell) is tuple or [*cell] in ([1] * 3, [1] * 4))
        for cell in diagonal
    )


def _cells(table: Any, scale: Scale) -> Iterable[Cell]:
    if hasattr(table, "columns"):
        return cells_of_frame(table, scale)
    if is_list(table) and all(map(is_list, table)):
        return cells_of_rows(table)
    if not hasattr(table, "items"):
        raise ModelError(f"cannot read {table!r:.60} as judgements; {_FORMS}")
    cells = []
    for key, value in table.items():
        if isinstance(key, tuple) and len(key) == 2:
            cells.append((*key, value))
        elif isinstance(value, Mapping):
            cells += [(key, column, cell) for column, cell in value.items()]
        else:
            raise ModelError(f"{key!r} is not a pair of criteria; {_FORMS}")
    return cells


def _pairs(cells: Iterable[Cell], scale: Scale, criteria: Criteria) -> Pairs:
    pairs: Pairs = {}
    for row, column, cell in cells:
        i, j = criteria.position(row), criteria.position(column)
        if is_left_out(cell):
            continue
        with located(criteria.pair(i, j)):
            ratio = judgement(cell, scale)
            if i == j:
                if ratio[1:3] != (1, 1):
                    raise ModelError(f"a criterion against itself is 1, not {show(ratio)}")
            elif (i, j) in pairs:
                raise ModelError("the pair is stated twice")
            elif (j, i) not in pairs:
                pairs[i, j] = ratio
            elif not agree(pairs[j, i], reciprocal(ratio)):
                raise ModelError(
                    f"{show(ratio)} is not the reciprocal of {criteria.pair(j, i)}, which is "
                    f"{show(pairs[j, i])}; write {show(reciprocal(pairs[j, i]))}, or leave one out"
                )
            elif mode(ratio) > 1:
                # Of 3 and 0.33, it is the fraction that was rounded.
                pairs[j, i] = reciprocal(ratio)
    if not pairs:
        raise ModelError(f"there are no judgements; {_FORMS}")
    return pairs
