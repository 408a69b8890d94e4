"""Reading a fuzzy value: a number, three or four points, or text such as "(1, 2, 3)"."""

from __future__ import annotations

import re
from typing import Any

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.numbers.checks import is_real
from pyomo_fuzzy.numbers.number import FuzzyNumber, Trapezoidal, Triangular

_FORMS = "give a number, or 3 or 4 points such as (1, 2.5, 4)"
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_SEPARATOR = re.compile(r"\s*[,;]\s*|\s+")
_GROUPED_DIGITS = re.compile(r"[+-]?[1-9]\d{0,2}([,\s]\d{3})+([.,]\d+)?")
_COMMA_IN_DIGITS = re.compile(r"(?<=\d),(?=\d)")
_LEADING_ZERO = re.compile(r"\d[,\s]0\d")


def as_fuzzy(value: Any) -> FuzzyNumber:
    """The fuzzy number that `value` stands for, or a `ModelError` that says why there is none."""
    if type(value) is tuple and len(value) == 3:
        a, b, c = value
        if type(a) is type(b) is type(c) is float:
            return Triangular(a, b, c)
    if isinstance(value, FuzzyNumber):
        return value
    if isinstance(getattr(type(value), "number", None), property):
        return value.number  # A member of a FuzzyParam.
    if getattr(value, "ndim", None) in (0, 1) and hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, tuple) and len(value) == 1 and isinstance(value[0], str):
        # How Pyomo hands over an unquoted [1 2 3] from a data file.
        value = f"[{value[0]}]"
    if isinstance(value, str):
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


def _point(given: Any) -> Any:
    if is_real(given):
        return given
    if isinstance(given, str):
        text = _tidied(given)
        if _NUMBER.fullmatch(text):
            return float(text)
        if text:
            raise ModelError(
                f"{given!r} is not a number; use a decimal point and no thousands separators"
            )
    elif given is not None and type(given).__name__ not in ("NAType", "NaTType"):
        raise ModelError(f"{given!r} is not a number; {_FORMS}")
    raise ModelError(f"a value is missing; {_FORMS}")


def _tidied(text: str) -> str:
    return text.replace("\N{MINUS SIGN}", "-").strip()


def _points_in_text(given: str) -> list[float]:
    text = _tidied(given)
    bracketed = text[:1] + text[-1:] in ("()", "[]")
    if bracketed:
        text = text[1:-1].strip()
    if not text:
        raise ModelError(f"a value is missing; {_FORMS}")
    words = _SEPARATOR.split(text)
    if not all(_NUMBER.fullmatch(word) for word in words):
        raise ModelError(f"cannot read {given!r} as a fuzzy value; {_FORMS}")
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
    return [float(word) for word in words]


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
