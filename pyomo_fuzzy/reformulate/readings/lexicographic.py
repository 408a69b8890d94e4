"""Orders on fuzzy numbers that are linear in their points, for fuzzy variables."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.numbers.checks import check_real
from pyomo_fuzzy.numbers.number import Trapezoidal, Triangular
from pyomo_fuzzy.reformulate.readings.base import FuzzyCost, Reading, SumOfEnds
from pyomo_fuzzy.reformulate.readings.choice import AnyReading, label
from pyomo_fuzzy.reformulate.readings.end_weights import Ranking, rank_of

Criterion = tuple[float, ...]

#: Numbers of no special kind, on which a ranking must equal its weighted sum, at several scales.
_PROBES = (0, 0, 0, 0), (-3, -1, 2, 9), (1, 7, 8, 10), (-11, -10, -6, -5), (2, 3, 13, 14)
_SCALES = 1e-3, 1.0, 1e6


class Lexicographic(Reading):
    """Compares fuzzy amounts by one criterion, breaks ties by the next, and so on.

    It reads rows and objectives that hold a `FuzzyVar`.

    Parameters
    ----------
    criteria:
        Each is a tuple of weights on the points, lowest first. `(0, 1, 0)` is a triangle's mode,
        and `(1, 0, -1)` is larger the narrower it is. Four weights serve trapezoids too.
    margin:
        In an inequality, the least by which a criterion must differ to settle the comparison. By
        default it is 1e-5 of the largest number in the criterion.
    """

    name = "lexicographic"

    def __init__(self, *criteria: Sequence[float], margin: float | None = None) -> None:
        self.criteria = tuple(map(_checked, criteria))
        if not criteria or len({len(one) for one in self.criteria}) > 1:
            raise ModelError(
                "Lexicographic takes one or more criteria of one length, as in "
                "Lexicographic((0, 1, 0), (1, 0, -1))"
            )
        self.margin = None if margin is None else check_real(margin, "Lexicographic's margin")
        if self.margin is not None and self.margin <= 0:
            raise ModelError(f"Lexicographic's margin must be above 0, not {margin}")

    def read(self, cost: FuzzyCost) -> SumOfEnds:
        """It has no reading of fuzzy data among crisp variables."""
        raise ModelError(
            "Lexicographic reads only what holds a FuzzyVar, and this has just fuzzy parameters; "
            "give it another reading in readings="
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Lexicographic) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(self.criteria)

    def __str__(self) -> str:
        shown = [f"({', '.join(repr(w).removesuffix('.0') for w in one)})" for one in self.criteria]
        shown += [] if self.margin is None else [f"margin={self.margin!r}"]
        return f"{self.name}({', '.join(shown)})"

    def __repr__(self) -> str:
        return str(self).capitalize()


def _checked(criterion: Any) -> Criterion:
    given = list(criterion) if isinstance(criterion, Iterable) else []
    if len(given) not in (3, 4) or isinstance(criterion, str):
        raise ModelError(
            "a criterion of Lexicographic is a tuple of three or four weights on the points, "
            f"such as (0, 1, 0), not {criterion!r}"
        )
    weights = tuple(check_real(weight, "a criterion's weight") + 0.0 for weight in given)
    if not any(weights):
        raise ModelError("a criterion of Lexicographic needs a weight that is not 0")
    return weights


def criteria_of(reading: AnyReading, size: int) -> tuple[Criterion, ...]:
    """The weights that a ranking, or each step of an order, puts on three or four points."""
    if isinstance(reading, Lexicographic):
        if size > len(reading.criteria[0]):
            raise ModelError(f"it is a trapezoid, so {reading} needs four weights in each tuple")
        return tuple(w if len(w) == size else (w[0], w[1] + w[2], w[3]) for w in reading.criteria)
    if isinstance(reading, str | Reading):
        raise ModelError(
            f"it holds a FuzzyVar, so it cannot be read as {reading}: a level of confidence "
            "applies to fuzzy data, and the points of a decision are chosen. Give it a linear "
            "ranking, such as Yager3(), or a Lexicographic, in readings="
        )
    return (_linear_weights(reading, size),)


def _linear_weights(ranking: Ranking, size: int) -> Criterion:
    def rank(points: Sequence[float]) -> float:
        number = Triangular(*points) if size == 3 else Trapezoidal(*points)
        return rank_of(ranking, number, number.__repr__)

    steps = [rank([float(j >= k) for j in range(size)]) for k in range(size)] + [0.0]
    weights = tuple(round(steps[k] - steps[k + 1], 15) for k in range(size))
    for scale in _SCALES:
        for probe in _PROBES:
            points = [scale * point for point in probe[:size]]
            total = math.fsum(w * point for w, point in zip(weights, points, strict=True))
            if not math.isclose(rank(points), total, rel_tol=1e-9, abs_tol=1e-9 * scale):
                raise ModelError(
                    f"it holds a FuzzyVar, and the ranking {label(ranking)} is not linear in the "
                    f"points of a {'triangle' if size == 3 else 'trapezoid'}; use Yager3(), "
                    "Adamo, Average or a Lexicographic"
                )
    return weights
