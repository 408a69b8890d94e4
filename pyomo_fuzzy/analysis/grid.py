"""The points of a sweep, from the options that were given as lists."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Iterator, Mapping, Sequence

from pyomo_fuzzy.errors import ModelError

#: The options that decide what the fuzzy data mean.
READ_BY = ("alpha", "reading", "objective_reading", "readings")
SWEPT = (*READ_BY, "beta", "weights", "method", "limits", "definitions")
#: Every point's solution is kept, so more would be a slip far more often than a plan.
MOST_POINTS = 100_000

Point = dict[str, object]


def grid(options: Mapping[str, object]) -> tuple[dict[str, object], list[Point]]:
    """The options that stay the same, and each combination of the others."""
    fixed, axes = dict(options), {}
    for name, given in options.items():
        if name not in SWEPT or not _is_list(given):
            continue
        # One more than the limit tells enough, even of a generator that never ends.
        values = list(itertools.islice(given, MOST_POINTS + 1))  # type: ignore[call-overload]
        if name == "definitions" and not _are_choices_of_definitions(values):
            fixed[name] = given if isinstance(given, Collection) else values
        else:
            axes[name] = values
            del fixed[name]
    if not axes or not all(axes.values()):
        others = [name for name in fixed if name not in SWEPT and _is_list(fixed[name])]
        raise ModelError(
            f"sweep needs a list of values, not empty, for one or more of {', '.join(SWEPT)}"
            + (f"; it cannot vary {others[0]}" if others else "")
        )
    if math.prod(map(len, axes.values())) > MOST_POINTS:
        sizes = " times ".join(
            f"{f'over {MOST_POINTS:,}' if len(v) > MOST_POINTS else f'{len(v):,}'} of {name}"
            for name, v in axes.items()
        )
        raise ModelError(
            f"sweep takes at most {MOST_POINTS:,} points, but was given too many values: {sizes}. "
            "Use coarser steps, or several sweeps."
        )
    points = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    return fixed, points


def groups(points: Sequence[Point], varying: Collection[str]) -> Iterator[list[int]]:
    """The positions of the points that differ only in the `varying` options."""
    found: dict[tuple[int, ...], list[int]] = {}
    for position, point in enumerate(points):
        # Points share the objects on their axes, which need not be hashable.
        key = tuple(id(value) for name, value in point.items() if name not in varying)
        found.setdefault(key, []).append(position)
    return iter(found.values())


def _is_list(given: object) -> bool:
    if isinstance(given, str | Mapping) or callable(given) or not hasattr(given, "__iter__"):
        return False
    if getattr(given, "ndim", None) == 0:
        return False
    # A Series of weights or readings by name is one value.
    labels = getattr(given, "index", ()) if hasattr(given, "loc") else [None]
    return not all(isinstance(key, str) for key in labels)


def _are_choices_of_definitions(values: list[object]) -> bool:
    """A list of rows or their names is itself one choice."""
    return bool(values) and all(isinstance(v, bool | list | tuple | set | None) for v in values)
