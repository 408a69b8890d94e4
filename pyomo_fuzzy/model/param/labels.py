"""Matches the labels of some data to a parameter's index."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from itertools import product
from typing import Any

from pyomo.core import Param

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.numbers.frames import is_blank, spellings
from pyomo_fuzzy.pyomo_internals import checked_index

Entries = Iterable[tuple[Any, Any]]

#: The labels, among those that pandas reads as missing, that people use.
_TAKEN_FOR_MISSING = {"NA", "N/A", "n/a", "NULL", "null", "None", "NaN", "nan"}


def parts_of(label: Any) -> tuple[Any, ...]:
    """A label as a tuple."""
    return label if isinstance(label, tuple) else (label,)


def label_from(parts: tuple[Any, ...]) -> Any:
    """The label that has these parts."""
    return parts[0] if len(parts) == 1 else parts


def respelt(param: Param, label: Any) -> Any:
    """The index that `label` stands for once padding and quoting are undone, or None."""
    for parts in product(*([part, *spellings(part)] for part in parts_of(label))):
        if label_from(parts) in param.index_set():
            return checked_index(param, label_from(parts))
    return None


def is_known(param: Param, label: Any) -> bool:
    """Whether `label` stands for an index."""
    try:
        return not any(map(is_blank, parts_of(label))) and respelt(param, label) is not None
    except TypeError:
        return False


def index_for(param: Param, label: Any) -> Any:
    """The index that `label` stands for, or a `ModelError` that says why there is none."""
    try:
        return checked_index(param, label)
    except KeyError:
        if param.is_indexed() and (index := respelt(param, label)) is not None:
            return index
        raise ModelError(_why_unknown(param, label)) from None


def in_order_of_sets(param: Param, names: Sequence[Hashable], entries: Entries) -> Entries:
    """The entries, with each part of a label that is headed by a set's name in that set's place."""
    if not (order := _order(param, names)):
        return entries
    entries = list(entries)
    turned = [(tuple(label[k] for k in order), value) for label, value in entries]
    # Labels that fit only as they stand show that the names are a coincidence.
    fit = [sum(is_known(param, label) for label, _ in one[:100]) for one in (entries, turned)]
    return entries if fit[0] > fit[1] else turned


def label_in(series: Any, component: Any, index: Any) -> Any:
    """The label under which a Series has a member's entry, by the same rule."""
    order = _order(component, series.index.names)
    label = tuple(part for _, part in sorted(zip(order, parts_of(index), strict=False)))
    return label if order and label in series else index


def _order(component: Any, names: Sequence[Hashable]) -> list[int]:
    """For each index set, the position of its part of a label; empty if they are in order."""
    if len(names) < 2:
        return []
    members = component.index_set()
    sets = list(members.subsets())
    if len(sets) == 1 and members.dimen != 1:
        sets = list(members.domain.subsets())
    wanted, given = [_stem(one.local_name) for one in sets], [_stem(name) for name in names]
    if len(wanted) != len(given):
        return []
    named = {name for name in given if wanted.count(name) == given.count(name) == 1}
    others = (k for k, name in enumerate(given) if name not in named)
    order = [given.index(name) if name in named else next(others) for name in wanted]
    return [] if order == sorted(order) else order


def _stem(name: Hashable) -> str:
    """The set `Origins` has its labels in the column `origin`."""
    text = str(name).strip().casefold()
    return text.removesuffix("s") or text


def _why_unknown(param: Param, label: Any) -> str:
    members = param.index_set()
    if not param.is_indexed():
        return (
            f"{param.name} is not indexed, but its data has the label {label!r}; "
            'give one fuzzy value, such as "(1, 2, 3)"'
        )
    if any(map(is_blank, parts_of(label))):
        parts = (part for index in members for part in parts_of(index))
        lost = sorted(_TAKEN_FOR_MISSING.intersection(parts if members.isfinite() else ()))
        advice = (
            f"pandas reads the label {lost[0]!r} as missing, unless given keep_default_na=False"
            if lost
            else "where cells were merged, repeat the label in each row or use read_excel, and "
            "leave out a row of units"
        )
        return f"{param.name}: a row of its data has an empty label ({label!r}); {advice}"
    example = next(iter(members), None) if members.isfinite() else None
    hint = "" if example is None else f", whose labels look like {example!r}"
    if members.isfinite() and not len(members):
        hint = ", which is empty; give the set its members apart from this data"
    return f"{param.name}: the data's label {label!r} is not in the index set{hint}"
