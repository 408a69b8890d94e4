"""The ends of a Pyomo expression's cut, for users who write a row's reading by hand."""

from __future__ import annotations

from pyomo_fuzzy.model.base import blamed_on
from pyomo_fuzzy.numbers.checks import check_level
from pyomo_fuzzy.numbers.parsing import as_fuzzy
from pyomo_fuzzy.reformulate.readings.end_weights import weights_at
from pyomo_fuzzy.reformulate.readings.standalone import Crisp, Standalone, is_pyomo


def cut(expr: object, alpha: float) -> tuple[Crisp, Crisp]:
    """The lower and upper ends of an expression at a level, as crisp Pyomo expressions.

    They are numbers if the expression has no variable. They rest on the
    variables' bounds and the parameters' values as these are now.
    """
    with blamed_on("cut"):
        level = check_level(alpha)
        if not is_pyomo(expr):
            return as_fuzzy(expr).cut(level)
        alone = Standalone(expr)
        return alone.read(weights_at(level, "optimistic")), alone.read(
            weights_at(level, "pessimistic")
        )
