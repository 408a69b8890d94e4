"""The values of the variables as tables: those of one plan, or of many side by side."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from pyomo_fuzzy.compiler.inputs import label_of
from pyomo_fuzzy.numbers.number import FuzzyNumber
from pyomo_fuzzy.results.reports.document import Column, Listing, Row, spans
from pyomo_fuzzy.results.tolerances import ROUNDING
from pyomo_fuzzy.results.variables import Decisions, magnitude

#: With more indexed variables than this, all share one table.
_MOST_TABLES = 10
#: A page has room for the columns of this many plans.
_MOST_PLANS = 6
_ZEROS = "Values that are zero are left out."
_POINTS = "lowest", "most plausible from", "most plausible to", "highest"


def of_one_plan(part: Decisions, whole: Decisions | None = None, stage: str = "") -> list[Any]:
    """A table for each indexed variable. In a workbook, all of the `whole` plan's run on as one."""
    whole = part if whole is None else whole
    is_fuzzy = any(isinstance(v, FuzzyNumber) for one in whole.values() for v in one.values())
    widths = {stem: max(map(len, map(_places, members))) for stem, members in whole.items()}
    width, staged = max(widths.values(), default=0), [stage] * bool(stage)
    indexed = [stem for stem, members in part.items() if None not in members]
    apart = indexed if len(indexed) <= _MOST_TABLES else []

    def listing(caption: str, stems: list[str], shown: int) -> Listing:
        columns = [Column("name", None if shown else "decision"), Column("variable")]
        columns += [Column(f"index {k + 1}", "" if k < shown else None) for k in range(width)]
        columns += [Column("decided")] * len(staged)
        rows = [
            (stem + label_of(i), stem, *(*_places(i), *[None] * width)[:width], *staged, value)
            for stem in stems
            for i, value in part[stem].items()
        ]
        if is_fuzzy:
            table = spans(caption, columns, rows)
        else:
            table = Listing(caption, [*columns, Column("value", "value")], rows)
        return table._replace(weight=lambda row: _size(row[len(columns) :]), dropped=_ZEROS)

    together = [stem for stem in part if stem not in apart]
    tables = [listing("Decisions", together, 0)] if together else []
    tables += [listing(stem, [stem], widths[stem]) for stem in apart]
    is_zero = not any(magnitude(value) for one in part.values() for value in one.values())
    return [*["Every value is zero."] * is_zero, *tables]


def side_by_side(
    plans: Mapping[int, Decisions], waits: Collection[tuple[str, Any]] = ()
) -> list[Any]:
    """A column for each plan, by its position. `waits` has those that wait in any plan."""
    values: dict[tuple[str, Any, str], list[Any]] = {}
    for place, decisions in enumerate(plans.values()):
        for key, value in _crisp(decisions):
            if key not in values:
                values[key] = [None] * len(plans)
            values[key][place] = value
    shown = {round(k * (len(plans) - 1) / (_MOST_PLANS - 1)) for k in range(_MOST_PLANS)}
    columns = [Column("name", "decision"), *[Column("decided", "decided")] * bool(waits)]
    first = len(columns)
    columns += [
        Column(f"point {k}", f"plan {k}" if i in shown else None) for i, k in enumerate(plans)
    ]
    rows = [
        (
            stem + label_of(index) + point,
            *["later" if (stem, index) in waits else "now"] * bool(waits),
            *_without_noise(row),
        )
        for (stem, index, point), row in values.items()
    ]
    some = f", in {len(shown)} of the {len(plans):,} plans" * (len(shown) < len(plans))
    dropped = "Those that are zero in every plan are left out."
    return [
        Listing(f"Decisions{some}", columns, rows, lambda row: _size(row[first:]), dropped=dropped)
    ]


def _crisp(decisions: Decisions) -> Iterator[tuple[tuple[str, Any, str], float]]:
    for stem, members in decisions.items():
        for index, value in members.items():
            if isinstance(value, FuzzyNumber):
                for point, corner in zip(_POINTS, value.trapezoid().corners, strict=True):
                    yield (stem, index, f", {point}"), corner
            else:
                yield (stem, index, ""), value


def _without_noise(values: Row) -> Row:
    """Beside the other plans' values, what rounding leaves of a zero is one."""
    noise = ROUNDING * _size(values)
    return [0.0 if value and abs(value) < noise else value for value in values]


def _size(values: Row) -> float:
    return max(magnitude(value or 0.0) for value in values)


def _places(index: Any) -> tuple[Any, ...]:
    """An index as cells, in which only an integer is a number."""
    places = () if index is None else index if type(index) is tuple else (index,)
    return tuple([place if type(place) in (int, str) else str(place) for place in places])
