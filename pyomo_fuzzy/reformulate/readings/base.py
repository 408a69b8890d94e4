"""What a reading is: a weighted sum of the ends of a fuzzy cost's cuts.

class Hurwicz(Reading):
    def read(self, cost):
        return 0.3 * cost.lower(0) + 0.7 * cost.upper(0)
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Collection, Mapping
from typing import Any, ClassVar, NoReturn

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.numbers.checks import check_level, check_real, is_real
from pyomo_fuzzy.reformulate.readings.end_weights import EXPECTED, LOWER, UPPER, Alpha
from pyomo_fuzzy.reformulate.readings.tolerances import LEVEL_DIGITS


class SumOfEnds:
    """Ends of cuts, which can be added, subtracted and scaled."""

    def __init__(self, weights: Mapping[tuple[Alpha, int], float]) -> None:
        #: By level and side.
        self.weights = {end: weight for end, weight in weights.items() if weight}

    def __add__(self, other: SumOfEnds | float) -> SumOfEnds:
        if is_real(other) and other == 0:
            return self  # So that sum() works.
        if not isinstance(other, SumOfEnds):
            self._refuse()
        ends = self.weights | other.weights
        return SumOfEnds({e: self.weights.get(e, 0.0) + other.weights.get(e, 0.0) for e in ends})

    def __mul__(self, factor: float) -> SumOfEnds:
        if isinstance(factor, SumOfEnds):
            self._refuse()
        factor = check_real(factor, "the weight of an end")
        return SumOfEnds({end: factor * weight for end, weight in self.weights.items()})

    def __truediv__(self, divisor: float) -> SumOfEnds:
        return self * (1 / divisor)

    def __neg__(self) -> SumOfEnds:
        return self * -1

    def __sub__(self, other: SumOfEnds) -> SumOfEnds:
        return self + -other

    def _refuse(self, *_: object) -> NoReturn:
        raise ModelError(
            "a reading must return a weighted sum of ends, such as (cost.lower(0) + "
            "cost.upper(0)) / 2; for anything else, write the row yourself with fz.cut"
        )

    __radd__, __rmul__ = __add__, __mul__
    __rsub__ = __rtruediv__ = __pow__ = __abs__ = __lt__ = __le__ = __gt__ = __ge__ = _refuse
    # Makes NumPy scalars defer to the reflected operators above.
    __array_ufunc__ = None


class FuzzyCost:
    """A fuzzy expression that should be small, as a reading sees it.

    It is the `e` of a row `e <= 0`, or an objective, negated if that is maximised.
    """

    def __init__(self, kind: str, alpha: Callable[[], float]) -> None:
        #: "objective", "inequality", or "equality" for either half of one.
        self.kind = kind
        self._alpha = alpha

    @property
    def alpha(self) -> float:
        """The solve's own level. Asking for it makes the solve need one."""
        return self._alpha()

    def lower(self, level: float) -> SumOfEnds:
        """The lower end of the cut at a level: the optimistic one."""
        return SumOfEnds({(check_level(level, "the level of a cut"), LOWER): 1.0})

    def upper(self, level: float) -> SumOfEnds:
        """The upper end of the cut at a level: the pessimistic one."""
        return SumOfEnds({(check_level(level, "the level of a cut"), UPPER): 1.0})

    @property
    def expected_interval(self) -> tuple[SumOfEnds, SumOfEnds]:
        """The mean of each end over all levels."""
        return SumOfEnds({(EXPECTED, LOWER): 1.0}), SumOfEnds({(EXPECTED, UPPER): 1.0})

    @property
    def expected_value(self) -> SumOfEnds:
        """The middle of the expected interval."""
        low, high = self.expected_interval
        return (low + high) / 2


class Reading:
    """A way of making fuzzy rows and objectives crisp. Subclass it, and write `read`."""

    #: What solutions call it; by default the name of the class.
    name: ClassVar[str] = "reading"

    _reads_constraints: ClassVar[bool] = True
    _reads_objectives: ClassVar[bool] = True

    def __init_subclass__(cls) -> None:
        if "name" not in cls.__dict__:
            cls.name = cls.__name__

    def read(self, cost: FuzzyCost) -> SumOfEnds:
        """The crisp value of `cost`: a row keeps it at most 0, and an objective minimises it."""
        raise ModelError(f"the reading {self.name} must define read(cost)")

    def __str__(self) -> str:
        fields: Any = dataclasses.fields(self) if dataclasses.is_dataclass(self) else ()
        arguments = []
        for field in fields:
            value = getattr(self, field.name)
            text = f"{value:.12g}" if isinstance(value, float) else repr(value)
            if field.default is dataclasses.MISSING:
                arguments.append(text)
            elif value != field.default:
                arguments.append(f"{field.name}={text}")
        return f"{self.name}({', '.join(arguments)})" if arguments else self.name

    def _check(self, field: str, check: Callable[[Any, str], Any]) -> None:
        """Replace a field of a frozen dataclass by its checked value."""
        what, value = f"{type(self).__name__}'s {field}", getattr(self, field)
        if hasattr(value, "is_expression_type"):
            raise ModelError(f"{what} cannot follow the model's {value}; pass its value()")
        if isinstance(value, Collection) and not isinstance(value, str):
            raise ModelError(
                f"{what} must be one number. Make a {type(self).__name__} for each value: "
                "sweep() takes a list of readings, and readings= a dict of them by row"
            )
        object.__setattr__(self, field, check(value, what))


def check_confidence(value: Any, what: str) -> float:
    """`value` as a level, less what rounding has added: a credibility jumps just above 1/2."""
    return check_level(
        round(value, LEVEL_DIGITS) + 0.0 if isinstance(value, float) else value, what
    )


def check_price(value: Any, what: str) -> float:
    """`value` as a float, or a `ModelError` unless it is a finite number that is not negative."""
    price = check_real(value, what)
    if price < 0:
        raise ModelError(f"{what} must not be negative, but is {price:g}")
    return price
