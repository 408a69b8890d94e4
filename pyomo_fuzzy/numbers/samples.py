"""Reading observations: one sample, or one for each group or column of a table."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.numbers.checks import is_real


class Grouped(dict[Any, Any]):
    """Entries by label. `names` head the labels' parts, as in the table that was grouped."""

    names: tuple[Any, ...] = ()


def labelled_samples(given: Any) -> Grouped | None:
    """The samples by label, or None if `given` is a single sample."""
    if hasattr(given, "ngroups"):
        groups = given.agg(list)
        if groups.ndim == 2 and groups.shape[1] != 1:
            raise ModelError(
                f"from_samples: the groups have the columns {list(groups.columns)}; choose one, "
                "as in table.groupby('product')['demand']"
            )
        samples = Grouped((groups if groups.ndim == 1 else groups.iloc[:, 0]).items())
        samples.names = tuple(groups.index.names)
        return samples
    if hasattr(given, "columns"):
        if given.columns.has_duplicates:
            twice = given.columns[given.columns.duplicated()][0]
            raise ModelError(f"from_samples: the table has the column {twice!r} twice")
        return Grouped((label, column.dropna()) for label, column in given.items())
    is_labelled = isinstance(given, Mapping) and not all(map(is_real, given.values()))
    return Grouped(given) if is_labelled else None


def ordered_sample(given: Any, what: str) -> np.ndarray:
    """The observations, lowest first, or a `ModelError` that names the one at fault."""
    if isinstance(given, str) or not isinstance(given, Iterable) or getattr(given, "ndim", 1) != 1:
        raise ModelError(f"{what} needs a list of observations, not {given!r}")
    if isinstance(given, Counter):
        given = list(given.elements())
    if isinstance(given, Mapping):
        values = list(given.values())
    else:
        values = given.tolist() if hasattr(given, "tolist") else list(given)
    if not values:
        raise ModelError(f"{what} needs at least one observation")
    for position, value in enumerate(values):
        if not (is_real(value) and math.isfinite(value)):
            label = list(given.keys())[position] if hasattr(given, "keys") else position
            if isinstance(value, str):
                advice = "convert text with pandas.to_numeric, and keep labels in the index"
            else:
                advice = "leave out missing values, as dropna() does"
            raise ModelError(
                f"{what}: the observation at {label!r} is {value!r}, not a finite number; {advice}"
            )
    return np.sort(np.array(values, dtype=float))
