"""The shape of an `OptimalValue`. Its class is an argument, since it imports this file."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from pyomo_fuzzy.algorithms.recourse.value_cuts import End
from pyomo_fuzzy.results.options import UsedOptions
from pyomo_fuzzy.results.storage.model import MODEL
from pyomo_fuzzy.results.storage.optimum import OPTION
from pyomo_fuzzy.results.storage.shapes import (
    ARRAY,
    FLAG,
    NUMBER,
    TEXT,
    TEXTS,
    ByName,
    Converted,
    ListOf,
    Maybe,
    Record,
    Tuple,
    require,
)

_END = Record("end_of_cut", End, value=NUMBER, data=ARRAY, doubts=TEXTS, has_infeasible_data=FLAG)


def optimal_value(kind: Callable[..., Any]) -> Record:
    """The ends that were asked for later are not kept."""

    def make(_ends: dict[float, Any], _record: Any, _options: UsedOptions, **rest: Any) -> Any:
        require(max(_ends) == rest["height"], "a cut at the height, and none above")
        sizes = {len(end.data) for pair in _ends.values() for end in pair}
        require(sizes == {len(_record.numbers)}, "a value for each datum")
        return kind(ends=_ends, record=_record, options=_options, **rest)

    return Record(
        "optimal_value",
        make,
        objective=TEXT,
        height=NUMBER,
        feasible_from=Maybe(NUMBER),
        notes=TEXTS,
        _ends=Converted(ListOf(Tuple(NUMBER, Tuple(_END, _END))), dict.items, dict),
        _record=MODEL,
        _options=Converted(ByName(OPTION), dict, UsedOptions),
    )
