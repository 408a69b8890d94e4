"""The points of a sweep, from the options that were given as lists."""

from __future__ import annotations

import difflib
import itertools
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from pyomo.core.base.block import BlockData

from pyomo_fuzzy.algorithms.options import CONFIG
from pyomo_fuzzy.analysis.swept_data import Datum, assigned, scaled
from pyomo_fuzzy.compiler.refusals import require_model
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.base import blamed_on

#: The options that decide what the fuzzy data mean.
READ_BY = ("alpha", "reading", "objective_reading", "readings")
SWEPT = (*READ_BY, "beta", "weights", "method", "limits", "definitions")
#: Every point's solution is kept, so more would be a slip far more often than a plan.
MOST_POINTS = 100_000

#: The arguments that vary data.
OF_DATA = {"scale": scaled, "data": assigned}
#: The columns of a sweep's table that a parameter's name must not hide.
_TAKEN = ("status", "score", "satisfaction")

Point = dict[str, object]


class Grid(NamedTuple):
    """What stays the same, each combination of the rest, and the data among that."""

    fixed: dict[str, object]
    points: list[Point]
    data: list[Datum]


def grid(root: BlockData, options: Mapping[str, object]) -> Grid:
    """A name that is no option is taken for an argument of the method, and checked later."""
    fixed: dict[str, object] = {}
    data: list[Datum] = []
    # The lists within one axis move together.
    axes: dict[str, dict[str, list[Any]]] = {}
    for name, given in options.items():
        if name in OF_DATA:
            for entry, found in _data_axes(root, name, given):
                axis = axes[f"{entry} in {name}"] = {}
                for datum, values in found:
                    if datum.key in (*CONFIG, *options, *_TAKEN):
                        datum = datum._replace(key=f"{name}.{datum.key}")
                    data.append(datum)
                    axis[datum.key] = values
        elif not _is_list(given) or (name in CONFIG and name not in SWEPT):
            fixed[name] = given
        elif not _is_one_choice(name, values := _values(given)):
            axes[name] = {name: values}
        else:
            fixed[name] = given if isinstance(given, Collection) else values
    steps = {name: list(zip(*axis.values(), strict=True)) for name, axis in axes.items()}
    _require_size(steps, fixed)
    _require_apart(data)
    keys = [key for axis in axes.values() for key in axis]
    combinations = itertools.product(*steps.values())
    points = [dict(zip(keys, itertools.chain(*one), strict=True)) for one in combinations]
    return Grid(fixed, points, data)


def unknown_option(name: str, arguments: Sequence[str] = ()) -> ModelError:
    """For a name that is neither an option nor one of the method's `arguments`."""
    valid = [*CONFIG, *OF_DATA, *arguments]
    close = difflib.get_close_matches(name, valid, 1)
    hint = f"did you mean {close[0]!r}? The" if close else "the"
    return ModelError(
        f"unknown option {name!r}; {hint} valid ones are {', '.join(valid)}. A method's own "
        "argument needs that method=, and a parameter goes in data= or scale="
    )


def _data_axes(
    root: BlockData, kind: str, given: Any
) -> Iterator[tuple[str, list[tuple[Datum, list[Any]]]]]:
    if given is None:
        return
    if not hasattr(given, "items") or hasattr(given, "ctype"):
        raise ModelError(
            f"{kind} must be a dict of lists by the name of a parameter, as in "
            f"{{'demand': [0.9, 1, 1.1]}}, not {given!r}"
        )
    require_model(root)
    for key, entry in given.items():
        name = str(getattr(key, "name", key))
        with blamed_on(f"{kind}: {name}"):
            if not _is_list(entry) or not (values := _values(entry)):
                raise ModelError(
                    f"give a list of values, not {entry!r}; one member is named as in '{name}[1]'"
                )
            if len(values) > MOST_POINTS:
                raise ModelError(f"sweep takes at most {MOST_POINTS:,} points")
            found = OF_DATA[kind](root, name, values)
        yield name, found


def _values(given: Any) -> list[Any]:
    # One more than the limit tells enough, even of a generator that never ends.
    return list(itertools.islice(given, MOST_POINTS + 1))


def _require_size(steps: Mapping[str, Sequence[object]], fixed: Mapping[str, object]) -> None:
    if not steps or not all(steps.values()):
        others = [name for name in fixed if name not in CONFIG or _is_list(fixed[name])]
        raise ModelError(
            f"sweep needs a list of values, not empty, for one or more of {', '.join(SWEPT)}, an "
            "argument of the method, or a parameter in scale= or data="
            + (f"; it cannot vary {others[0]}={fixed[others[0]]!r}" if others else "")
        )
    if math.prod(map(len, steps.values())) > MOST_POINTS:
        sizes = " times ".join(
            f"{f'over {MOST_POINTS:,}' if len(v) > MOST_POINTS else f'{len(v):,}'} of {name}"
            for name, v in steps.items()
        )
        raise ModelError(
            f"sweep takes at most {MOST_POINTS:,} points, but was given too many values: {sizes}. "
            "Use coarser steps, or several sweeps."
        )


def _require_apart(data: Sequence[Datum]) -> None:
    seen: set[int] = set()
    for member in (member for datum in data for member in datum.members):
        if id(member) in seen:
            raise ModelError(f"{member.name} is swept twice; name it once, in scale= or in data=")
        seen.add(id(member))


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


def _is_one_choice(name: str, values: list[object]) -> bool:
    """For `definitions`, a list of rows or their names is itself one choice."""
    are_choices = all(isinstance(v, bool | list | tuple | set | None) for v in values)
    return name == "definitions" and not (values and are_choices)
