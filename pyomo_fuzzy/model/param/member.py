"""One member of a `FuzzyParam`, which is a leaf of Pyomo's expressions."""

from __future__ import annotations

import math
from typing import Any

from pyomo.core import Param
from pyomo.core.base.param import ParamData

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.param.answers import answer, refusal
from pyomo_fuzzy.model.param.reads import converted, stays_symbol
from pyomo_fuzzy.model.param.values import fuzzy_value
from pyomo_fuzzy.numbers.checks import is_real
from pyomo_fuzzy.numbers.number import FuzzyNumber, Triangular

UNSET = Param.NoValue


class FuzzyParamData(ParamData):
    """One member of a `FuzzyParam`.

    It holds a fuzzy number, or an expression in other fuzzy parameters that it is derived from,
    or a plain number if it stays crisp: infinity, or what `fuzzify` left alone, None included.
    """

    __slots__ = ()
    _value: Any

    @property
    def number(self) -> FuzzyNumber:
        """The current fuzzy value."""
        if isinstance(self._value, FuzzyNumber):
            return self._value
        held = self._held()
        if held is UNSET:
            raise ModelError(f"{self.name} has no value; assign one, or declare a default")
        if isinstance(held, FuzzyNumber):
            return held
        if not self._is_fuzzy:
            if not (is_real(held) and math.isfinite(held)):
                raise ModelError(f"{self.name} is {held!r}, which is not a fuzzy number")
            return Triangular(held, held, held)
        number = fuzzy_value(held)
        if number is None:
            raise ModelError(
                f"{self.name} is {held}, whose cuts do not follow by interval arithmetic; "
                f"cut({self.name}, alpha) gives their ends"
            )
        return number

    @property
    def _source(self) -> Any:
        """The expression or plain number that it stands for; None if it is a quantity itself."""
        if isinstance(self._value, FuzzyNumber):
            return None
        held = self._held()
        return None if held is UNSET or isinstance(held, FuzzyNumber) else held

    @property
    def _is_fuzzy(self) -> bool:
        source = self._source
        return self._value is not None if source is None else hasattr(source, "is_expression_type")

    def _held(self) -> Any:
        if self._value is UNSET:
            param = self.parent_component()
            if param is not None and param.is_constructed():
                param._getitem_when_not_present(self.index())
        return self._value

    def index(self) -> Any:
        # Pyomo's own looks the member up, which within `solution.crisp` may give a bare number.
        return self._index

    def set_value(self, value: Any, idx: Any = None) -> None:
        """Take a new fuzzy value. A bad one leaves the old in place."""
        self.parent_component()[self.index()] = value

    def __call__(self, exception: Any = True) -> Any:
        if stays_symbol(self):
            return self
        if not self._is_fuzzy:
            return self._value
        crisp = None if self._value is UNSET else answer(self)
        if crisp is None and exception:
            raise refusal(self)
        return crisp

    def __format__(self, specification: str) -> str:
        return format(self(), specification) if specification else str(self)

    def __round__(self, digits: int | None = None) -> Any:
        number = converted(self)
        return round(float(self) if number is None else number, digits)

    def __bool__(self) -> bool:
        return not (self == 0)  # noqa: SIM201
