"""Reading a fuzzy value: a number, three or four points, text such as "(1, 2, 3)", or a record."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.numbers.checks import is_real
from pyomo_fuzzy.numbers.frames import Percent, is_blank
from pyomo_fuzzy.numbers.gaussian import Gaussian
from pyomo_fuzzy.numbers.headers import Layout
from pyomo_fuzzy.numbers.layouts import layout_of
from pyomo_fuzzy.numbers.number import FuzzyNumber, Trapezoidal, Triangular

_FORMS = "give a number, or 3 or 4 points such as (1, 2.5, 4)"
PLAIN_NUMBERS = (
    "use a decimal point, and no thousands separators or units (pandas reads other styles "
    "with decimal= and thousands=)"
)
_DECIMAL = r"(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?"
#: A decimal or a fraction. What is divided by zero is neither, nor is a date: 01/03 or 3/2024.
_NUMBER = re.compile(
    rf"[+-]?(?!0\d+/|(19|20)\d\d/){_DECIMAL}(/(?!0\d|[0.]+([eE]|$)|(19|20)\d\d$){_DECIMAL})?"
)
_VULGAR_FRACTION = re.compile(r"(?<![\d.])[\xbc-\xbe\u2150-\u215e]")
#: The minus sign, the fraction slash, and the full-width forms that East Asian keyboards give.
_AS_ASCII = {0x2212: "-", 0x2044: "/"} | {0xFEE0 + code: chr(code) for code in range(0x21, 0x7F)}
_PRINTED = re.compile(r"(?:fz\.)?(Triangular|Trapezoidal|Gaussian|FuzzyNumber)\s*(\(.*\))", re.I)
_SHAPES: dict[str, tuple[Callable[..., FuzzyNumber], tuple[int, ...]]] = {
    "Triangular": (Triangular, (3,)),
    "Trapezoidal": (Trapezoidal, (4,)),
    "Gaussian": (Gaussian, (2, 3)),
}
_SEPARATOR = re.compile(r"\s*[,;]\s*|\s+")
_GROUPED_DIGITS = re.compile(r"[+-]?[1-9]\d{0,2}([,\s]\d{3})+([.,]\d+)?")
_COMMA_IN_DIGITS = re.compile(r"(?<=\d),(?=\d)")
_LEADING_ZERO = re.compile(r"\d[,\s]0\d")
_POINTS_AND_HEIGHT = re.compile(r"([^;]+);\s*([^;,\s]+)")


class Record:
    """One row of a table, and which of its cells make a fuzzy number."""

    __slots__ = ("cells", "layout")

    def __init__(self, layout: Layout, cells: Sequence[Any]) -> None:
        self.layout, self.cells = layout, cells

    def read(self) -> FuzzyNumber:
        """The number, or a `ModelError` that names the cell at fault."""
        layout = self.layout
        points = [self._cell(position) for position in layout.points]
        if layout.height is not None:
            _check_height(self._cell(layout.height))
        if layout.has_unordered_ends and points[0] > points[-1]:
            points[0], points[-1] = points[-1], points[0]
        if layout.spreads:
            below, above = layout.spreads
            low = points[0] - self._spread(*below, points[0])
            points = [low, *points, points[-1] + self._spread(*above, points[-1])]
        if not layout.spreads and points != sorted(points):
            cells = (f"{layout.headers[k]!r} is {self._cell(k):g}" for k in layout.points)
            raise ModelError(f"the points are out of order, lowest first: {', '.join(cells)}")
        return Triangular(*points) if len(points) == 3 else Trapezoidal(*points)

    def _cell(self, position: int, cell: Any = None) -> float:
        cell = self.cells[position] if cell is None else cell
        try:
            if isinstance(cell, float) and cell != cell:
                raise ModelError("it is empty (nan)")
            number = cell if type(cell) is float else float(_point(cell))
            if not math.isfinite(number):
                raise ModelError(f"{cell!r} is not a finite number")
        except ModelError as error:
            raise ModelError(f"in the column {self.layout.headers[position]!r}, {error}") from None
        return number

    def _spread(self, position: int, share: float | None, centre: float) -> float:
        cell = self.cells[position]
        if isinstance(cell, str) and cell.strip().endswith("%"):
            cell, share = cell.strip()[:-1], 0.01
        elif isinstance(cell, Percent):
            share = 1.0
        spread = self._cell(position, cell)
        if spread < 0:
            header = self.layout.headers[position]
            raise ModelError(f"in the column {header!r}, {spread:g} is a negative spread")
        return spread if share is None else spread * share * abs(centre)


def number_in_text(text: str) -> float | None:
    """The plain number that `text` spells, if it spells one."""
    text = _tidied(text)
    return _quotient(text) if _NUMBER.fullmatch(text) else None


def as_fuzzy(value: Any) -> FuzzyNumber:
    """The fuzzy number that `value` stands for, or a `ModelError` that says why there is none."""
    if type(value) is tuple and len(value) == 3:
        a, b, c = value
        if type(a) is type(b) is type(c) is float:
            return Triangular(a, b, c)
    if isinstance(value, FuzzyNumber):
        return value
    if isinstance(value, Record):
        return value.read()
    if isinstance(getattr(type(value), "number", None), property):
        return value.number  # A member of a FuzzyParam.
    if getattr(value, "shape", None) == (1,) and isinstance(one := next(iter(value)), FuzzyNumber):
        return one  # What `from_frame` makes of a table of one row.
    if not isinstance(value, float | int | str) and (record := _as_record(value)):
        return record.read()
    if getattr(value, "ndim", None) in (0, 1) and hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, tuple) and len(value) == 1 and isinstance(value[0], str):
        # How Pyomo hands over an unquoted [1 2 3] from a data file.
        value = f"[{value[0]}]"
    if isinstance(value, str):
        if printed := _PRINTED.fullmatch(value.strip()):
            return _printed_number(printed[1].title(), printed[2])
        points = _points_in_text(value)
    elif isinstance(value, tuple | list):
        points = [point if type(point) is float else _point(point) for point in value]
    else:
        points = [_point(value)] * 3
    if len(points) == 3:
        return Triangular(*points)
    if len(points) == 4:
        return Trapezoidal(*points)
    raise ModelError(f"{value!r} has {len(points)} points; {_FORMS}")


def _as_record(value: Any) -> Record | None:
    """A row that carries its headers: a dict, a named tuple, a Series or a DataFrame of one."""
    if hasattr(value, "iloc") and value.ndim == 2 and len(value) == 1:
        value = value.iloc[0]
    if isinstance(value, Mapping):
        headers, cells = tuple(value), list(value.values())
    elif hasattr(value, "iloc") and value.ndim == 1:
        headers, cells = tuple(value.index.tolist()), value.tolist()
    elif isinstance(value, tuple) and hasattr(value, "_fields"):
        headers, cells = value._fields, list(value)
    else:
        return None
    return Record(layout_of(headers, [cells]), cells)


def _check_height(height: float) -> None:
    if height != 1:
        raise ModelError(
            f"its height is {height:g}, but a fuzzy number must reach membership 1; leave the "
            "height out to read it so"
        )


def _point(given: Any) -> Any:
    if is_real(given):
        return given
    if isinstance(given, str):
        if (number := number_in_text(given)) is not None:
            return number
        if given.strip():
            raise ModelError(f"{given!r} is not a number; {PLAIN_NUMBERS}")
    elif not is_blank(given):
        raise ModelError(f"{given!r} is not a number; {_FORMS}")
    raise ModelError(f"a value is missing; {_FORMS}")


def _tidied(text: str) -> str:
    if not text.isascii():
        text = _VULGAR_FRACTION.sub(lambda found: unicodedata.normalize("NFKC", found[0]), text)
        text = text.translate(_AS_ASCII)
    return "/".join(part.strip() for part in text.split("/"))


def _quotient(text: str) -> float:
    numerator, _, denominator = text.partition("/")
    divisor = float(denominator or 1)
    return float(numerator) / divisor if divisor else math.inf


def _printed_number(shape: str, arguments: str) -> FuzzyNumber:
    """The number that prints as this text."""
    if shape == "Fuzzynumber":
        raise ModelError(
            f"FuzzyNumber{arguments} shows only the support and core of a number, not its shape; "
            "pass the number itself, or write out its trapezoid()"
        )
    kind, counts = _SHAPES[shape]
    words = re.sub(r"cutoff\s*=(?=[^,]*$)", "", arguments[1:-1]).split(",")
    if len(words) not in counts or ("cutoff" in arguments and len(words) < 3):
        raise ModelError(f"{shape}{arguments} should have {' or '.join(map(str, counts))} numbers")
    return kind(*map(_point, words))


def _points_in_text(given: str) -> list[float]:
    text = _tidied(given)
    bracketed = text[:1] + text[-1:] in ("()", "[]")
    if bracketed:
        text = text[1:-1].strip()
    if not text:
        raise ModelError(f"a value is missing; {_FORMS}")
    parts = _POINTS_AND_HEIGHT.fullmatch(text)
    if parts and len(_SEPARATOR.split(parts[1].strip())) > 2:
        _check_height(_point(parts[2]))
        points = parts[1].strip()
        return _points_in_text(f"({points})" if bracketed and points[0] not in "([" else points)
    if re.search(r"±|\+/?-", text):
        raise ModelError(
            f"cannot read {given!r} as a fuzzy value; put its centre and its spread in two "
            "columns, as from_frame takes them, or write its points, as in (1, 2.5, 4)"
        )
    words = _SEPARATOR.split(text)
    if not all(_NUMBER.fullmatch(word) for word in words):
        advice = "" if re.search(r"\d", text) else ", or a scale= that knows the word"
        raise ModelError(f"cannot read {given!r} as a fuzzy value; {_FORMS}{advice}")
    if len(words) == 1:
        if bracketed:
            raise ModelError(
                f"{given!r} is ambiguous, since spreadsheets bracket negative amounts; "
                "write one number without brackets"
            )
        words *= 3
    elif _may_split_a_number(text, len(words), bracketed):
        raise ModelError(
            f"{given!r} is ambiguous: it may hold decimal commas or thousands separators; "
            "write numbers like 1234.5, and points like (1.5, 2, 3)"
        )
    elif 0 < text.count(";") < len(words) - 1:
        raise ModelError(
            f"{given!r} is ambiguous: it may be a centre with spreads, or have heights; write "
            "points like (1.5, 2, 3)"
        )
    return [_quotient(word) for word in words]


def _may_split_a_number(text: str, count: int, bracketed: bool) -> bool:
    if _LEADING_ZERO.search(text) or (not bracketed and _GROUPED_DIGITS.fullmatch(text)):
        return True
    tight_commas = len(_COMMA_IN_DIGITS.findall(text))
    if not tight_commas:
        return False
    if count == 2 or text.count(",") < count - 1:
        return True
    # "1,5, 6, 7" reads as three points or as four; "1,2, 3" and "-2,-1,0,1" read one way.
    return count > 3 and re.search(r",\s", text) is not None
