"""Weighs a table's headers against its cells, and says where two readings are plausible.

Three or four columns that rise in every row can be points as they stand, whatever their headers.
They are read so wherever the headers fail, or hint at something else without saying it.
"""

from __future__ import annotations

import re
import warnings
from collections.abc import Hashable, Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.numbers.frames import Percent
from pyomo_fuzzy.numbers.headers import (
    NAME_THEM,
    Column,
    Layout,
    Role,
    columns_of,
    read_headers,
    subject_of,
)

Rows = Sequence[Sequence[Any]]

_LOWISH, _HIGHISH = {Role.LOW, Role.BELOW}, {Role.HIGH, Role.ABOVE}
_YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")
_IN_ORDER = "are read as points, lowest first, since they rise in every row"


def layout_of(headers: tuple[Hashable, ...], rows: Rows, name: str = "") -> Layout:
    """Which cells of the rows make a fuzzy number. `name` is that of the parameter, if any."""
    in_order = Layout(headers, tuple(range(len(headers))), is_named=False)
    try:
        layout = read_headers(headers, name)
    except ModelError:
        if not (_may_be_in_order(headers, name) and _always_rise(rows, in_order.points)):
            raise
        layout, doubt = in_order, _IN_ORDER
    else:
        if layout.points != in_order.points and _are_points(layout, rows, name):
            layout, doubt = in_order, _IN_ORDER if layout.is_named else ""
        else:
            _refuse_mixed_percents(layout, rows)
            doubt = _doubt_of_headers(layout, name) or _doubt_of_spreads(layout, rows)
    prefix = f"{name}: " if name else ""
    if doubt:
        warnings.warn(f"{prefix}the columns {list(headers)} {doubt}; {NAME_THEM}", stacklevel=2)
    warn_of_others(layout, prefix)
    return layout


def warn_of_others(layout: Layout, prefix: str) -> None:
    """Warn of the columns that play no part in the fuzzy number."""
    if others := [layout.headers[position] for position in layout.others]:
        warnings.warn(
            f"{prefix}left out the columns {others}, which are not taken for points; {NAME_THEM}",
            stacklevel=2,
        )


def _are_points(layout: Layout, rows: Rows, name: str) -> bool:
    """Whether the columns are all points in order, though the headers suggest otherwise."""
    columns = columns_of(layout.headers)
    positions = range(len(columns))
    if len(columns) not in (3, 4):
        return False
    if layout.spreads:
        ends = tuple(position for position, _ in layout.spreads)
        could = ends == (0, positions[-1]) and _may_be_ends(layout)
    elif layout.height is not None:
        is_letter = len(str(layout.headers[layout.height]).strip()) == 1
        could = is_letter and any(height > 1 for [height] in _numbers(rows, [layout.height]))
    elif layout.others:
        could = _goes_further(columns[0], columns[1], Role.LOW, layout) or _goes_further(
            columns[-1], columns[-2], Role.HIGH, layout
        )
    else:
        could = _may_be_in_order(layout.headers, name) and not _always_rise(rows, layout.points)
    return could and _always_rise(rows, positions)


def _may_be_ends(layout: Layout) -> bool:
    """Whether the spreads' headers, such as `below` or `upper tolerance`, could head ends too."""
    columns = columns_of(layout.headers)
    (below, share), (above, _) = layout.spreads
    return below != above and share is None and not columns[below].words & {"spread", "spreads"}


def _goes_further(outer: Column, inner: Column, role: Role, layout: Layout) -> bool:
    """Whether a column that is left out is like `very high` or `worst` beside `high`."""
    is_end = outer.position in layout.others and outer.role in (role, Role.END)
    # There are degrees of low and high, but `max order` is not more than `max`.
    is_degree = outer.words > inner.words and bool(inner.words & {"low", "high"})
    return is_end and (is_degree or outer.subject == inner.subject)


def _may_be_in_order(headers: tuple[Hashable, ...], name: str) -> bool:
    """Whether no header says outright that the columns are not points, lowest first."""
    if len(headers) not in (3, 4):
        return False
    columns = columns_of(headers)
    roles = [column.role for column in columns]
    first, last = roles[0], roles[-1]
    if {Role.SPREAD, Role.HEIGHT} & set(roles) or first in _HIGHISH or last in _LOWISH:
        return False
    shared = frozenset.intersection(*(column.words for column in columns))
    if (first is Role.REMARK) != (last is Role.REMARK) and not shared:
        return False
    for end, inner, further in (
        (columns[0], roles[1], (Role.CORE_HIGH, Role.HIGH)),
        (columns[-1], roles[-2], (Role.CORE_LOW, Role.LOW)),
    ):
        if end.role is Role.UNKNOWN and end.subject == subject_of(name):
            return False
        if end.role is Role.MODE and not shared:
            # A mode is no end, unless the headers climb from it, as in normal, high, very high.
            is_alone = roles.count(Role.MODE) == 1 and (inner not in further or len(roles) == 4)
            if is_alone or [column.words for column in columns].count(end.words) > 1:
                return False
    return True


@lru_cache(maxsize=64)
def _doubt_of_headers(layout: Layout, name: str) -> str:
    columns = columns_of(layout.headers)
    points = [columns[position] for position in layout.points]
    low, middle, high = points[0], points[len(points) // 2], points[-1]
    own = subject_of(name)
    if low.subject and low.subject == high.subject and not (own <= low.subject and own):
        for other in (columns[position] for position in layout.others):
            if own and other.words == own and layout.is_named:
                raise ModelError(
                    f"the column {layout.headers[other.position]!r} bears its name, but the "
                    f"points {[layout.headers[k] for k in layout.points]} are of something else; "
                    f"select that column, or {NAME_THEM}"
                )
    if not layout.is_named:
        years = {found[0] for k in layout.points if (found := _YEAR.search(str(layout.headers[k])))}
        if len(years) == len(points) or all(column.is_period for column in points):
            return "look like periods, but are read as the points of one fuzzy number"
        roles = [column.role for column in points]
        if low.subject != high.subject and max(map(roles.count, (Role.LOW, Role.HIGH))) == 2:
            return "are all read as points, though one end may be about something else"
    elif not layout.spreads:
        if low.share and high.share and not middle.share:
            return "are read as points, though the ends may be percentages of the mode"
        is_between = low.position < middle.position < high.position and not low.subject
        is_akin = not middle.subject or middle.subject & (low.subject | own)
        if middle.role is Role.UNKNOWN and not (is_between or is_akin):
            return f"are read with {layout.headers[middle.position]!r} as the mode"
    return ""


def _doubt_of_spreads(layout: Layout, rows: Rows) -> str:
    for position, share in layout.spreads:
        # Text such as "10%", and a workbook's percent cells, say what they mean.
        plain = [row for row in rows if not isinstance(row[position], Percent)] if share else []
        largest = max((spread for [spread] in _numbers(plain, [position])), default=0)
        if share == 0.01 and 0 < largest < 1:
            return (
                f"are read with {largest:g} as {largest:g}%, though a spreadsheet's cell that "
                f"shows {100 * largest:g}% holds that too (read_excel knows such cells)"
            )
    if layout.spreads and _may_be_ends(layout):
        order = layout.spreads[0][0], layout.points[0], layout.points[-1], layout.spreads[1][0]
        if any(below <= a <= b < above for below, a, b, above in _numbers(rows, order)):
            return "are read as a centre and its spreads, though they may be points"
    return ""


def _refuse_mixed_percents(layout: Layout, rows: Rows) -> None:
    for row in rows[:20]:
        points = {isinstance(row[position], Percent) for position in layout.points}
        spreads = any(isinstance(row[position], Percent) for position, _ in layout.spreads)
        if len(points) > 1 or (spreads and True in points):
            raise ModelError(
                f"the percentages under {list(layout.headers)} may be amounts, or shares of the "
                f"centre; {NAME_THEM}, which takes relative="
            )


def _always_rise(rows: Rows, positions: Sequence[int]) -> bool:
    rising = [all(a <= b for a, b in pairwise(row)) for row in _numbers(rows, positions)]
    return bool(rising) and all(rising)


def _numbers(rows: Rows, positions: Sequence[int]) -> Iterator[list[float]]:
    """These cells of each row that has numbers in them. The others get their errors later."""
    for row in rows:
        try:
            numbers = [float(row[position]) for position in positions]
        except (TypeError, ValueError):
            continue
        if all(number == number for number in numbers):
            yield numbers
