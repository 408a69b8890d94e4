"""One judgement, as people type it, and the names of the criteria that it compares."""

from __future__ import annotations

import datetime
import math
import re
import unicodedata
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.numbers.checks import is_real
from pyomo_fuzzy.numbers.frames import is_blank
from pyomo_fuzzy.numbers.number import Corners, from_corners
from pyomo_fuzzy.numbers.parsing import number_in_text
from pyomo_fuzzy.numbers.scales import Scale

#: Nobody can judge the 1,225 pairs of more.
MOST_CRITERIA = 50
EQUAL: Corners = (1.0, 1.0, 1.0, 1.0)

_LEFT_OUT = re.compile(r"\s*([-\u2010-\u2015\u2212]+|n/?a)\s*", re.I)
_RECIPROCAL = re.compile(r"\s*1\s*/\s*(.+)")
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = re.compile(
    rf"\d+([-/.])\d+\1\d+([ T]\d\d:.*)?|\d+[-/. ]+{_MONTH}([-/. ]+\d+)?|{_MONTH}[-/. ]+\d+", re.I
)
#: The numbers under which spreadsheets keep the days of 2000 to 2099.
_DAYS = range(36_526, 73_051)
#: No ratio may pass this, or the products of ratios would lose their digits.
_LARGEST_RATIO = 1e6


@contextmanager
def located(where: str) -> Iterator[None]:
    """Begin the message of a `ModelError` with where it arose."""
    try:
        yield
    except ModelError as error:
        raise ModelError(f"{where}: {error}" if where else str(error)) from None


def is_left_out(cell: Any) -> bool:
    """Whether the cell is blank, or holds a dash."""
    return is_blank(cell) or (isinstance(cell, str) and bool(_LEFT_OUT.fullmatch(cell)))


def judgement(cell: Any, scale: Scale) -> Corners:
    """The corners of the ratio that a word, a fuzzy value, or 1/ either of them stands for."""
    if isinstance(cell, str) and cell in scale:
        number = scale[cell]
    elif _plain(cell) == 1 and 1 not in scale:
        return EQUAL
    elif _is_date(cell):
        raise ModelError(
            f"{cell} is a date; a spreadsheet makes one of a fraction such as 1/3, so format the "
            "cells as text and type them again, or type =1/3"
        )
    elif isinstance(cell, str) and (inverted := _RECIPROCAL.fullmatch(cell)) and _is_one(inverted):
        inner = inverted[1].strip()
        return reciprocal(judgement(inner[1:-1] if inner[1:-1] in scale else inner, scale))
    elif (grade := _inverted_grade(cell)) in scale:
        return reciprocal(judgement(grade, scale))
    else:
        number = scale.read(cell)
    corners = number.corners
    if corners is None:
        raise ModelError(f"{number} is no triangle or trapezoid; give its trapezoid()")
    if corners[0] <= 0:
        raise ModelError(
            f"{show(corners)} is not above 0; a judgement is a ratio, so write 1/3 for a third as "
            "important, and leave blank what was not judged"
        )
    if corners[0] < 1 / _LARGEST_RATIO or corners[3] > _LARGEST_RATIO:
        raise ModelError(f"{show(corners)} is beyond the limit, a ratio of {_LARGEST_RATIO:,.0f}")
    return corners


def _plain(cell: Any) -> float | None:
    return number_in_text(cell) if isinstance(cell, str) else float(cell) if is_real(cell) else None


def _is_date(cell: Any) -> bool:
    if (value := _plain(cell)) is not None:
        return value.is_integer() and int(value) in _DAYS
    is_text = isinstance(cell, str) and bool(_DATE.fullmatch(cell.strip()))
    return is_text or isinstance(cell, datetime.date)


def _is_one(inverted: re.Match[str]) -> bool:
    """Whether one value follows "1/", as opposed to the rest of "1/4, 1/3, 1/2"."""
    rest = inverted[1]
    return not rest[0].isdigit() or number_in_text(rest) is not None


def _inverted_grade(cell: Any) -> int | None:
    """3 for 0.33, which on a scale of grades stands for the reciprocal of grade 3."""
    if (value := _plain(cell)) and 1 / _LARGEST_RATIO < value < 1:
        grade = round(1 / value)
        return grade if grade > 1 and _rounds_to(1 / grade, value) else None
    return None


def reciprocal(corners: Corners) -> Corners:
    """The same judgement, stated the other way."""
    a, b, c, d = corners
    return 1 / d, 1 / c, 1 / b, 1 / a


def mode(corners: Corners) -> float:
    """The most plausible ratio."""
    return math.sqrt(corners[1] * corners[2])


def agree(one: Corners, other: Corners) -> bool:
    """Whether two judgements differ by no more than writing fractions to two decimals."""
    pairs = zip(one, other, strict=True)
    return all(_rounds_to(min(x, 1 / x), y if x <= 1 else 1 / y) for x, y in pairs)


def _rounds_to(x: float, y: float) -> bool:
    return abs(x - y) < min(0.01, 0.05 * x)


def pooled(judgements: Sequence[Corners]) -> Corners:
    """The geometric mean, point by point."""
    if len(set(judgements)) == 1:
        return judgements[0]
    a, b, c, d = (
        math.exp(math.fsum(map(math.log, points)) / len(points))
        for points in zip(*judgements, strict=True)
    )
    return a, b, c, d


def show(corners: Corners) -> str:
    """A judgement, for a message."""
    if corners[0] == corners[3]:
        return f"{corners[0]:.3g}"
    return f"({format(from_corners(*corners), '.3g').partition('(')[2]}"


def label_key(label: Any) -> Hashable:
    """What is left of a criterion's name without its padding and letter case; "1" is 1."""
    if not isinstance(label, str):
        return label if isinstance(label, Hashable) else repr(label)
    text = " ".join(unicodedata.normalize("NFC", label).strip("\ufeff").casefold().split())
    return int(text) if text.isdecimal() else text


class Criteria:
    """Numbers the criteria as they appear, and keeps the first spelling of each name."""

    def __init__(self) -> None:
        self.names: list[Hashable] = []
        self._positions: dict[Hashable, int] = {}

    def position(self, label: Any) -> int:
        """The number of the criterion with this name, or of this goal."""
        name = getattr(label, "name", label)
        if is_blank(name) or not isinstance(name, Hashable):
            raise ModelError(f"{name!r} cannot name a criterion")
        key = label_key(name)
        if key not in self._positions:
            check_count(len(self.names) + 1)
            self._positions[key] = len(self.names)
            self.names.append(name.strip().strip("\ufeff") if isinstance(name, str) else name)
        return self._positions[key]

    def pair(self, i: int, j: int) -> str:
        """A cell, for a message."""
        return f"{self.names[i]!r} over {self.names[j]!r}"


def check_count(criteria: int) -> None:
    """Refuse more criteria than the limit."""
    if criteria > MOST_CRITERIA:
        raise ModelError(
            f"the limit is {MOST_CRITERIA} criteria, and there are more; put them in groups, and "
            "weigh the groups and then the members of each"
        )
