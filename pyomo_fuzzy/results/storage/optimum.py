"""The shapes of what `Solution.stability` and `Front.best` need of the crisp model."""

from __future__ import annotations

from operator import attrgetter
from typing import Any

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algorithms.stability.optimum import Optimum
from pyomo_fuzzy.deferred import sparse
from pyomo_fuzzy.model.segments import Segment
from pyomo_fuzzy.reformulate.goals import Goal, Side
from pyomo_fuzzy.results.options import from_json, to_json
from pyomo_fuzzy.results.storage.model import EXPRESSION, require_columns
from pyomo_fuzzy.results.storage.shapes import (
    ARRAY,
    FLAG,
    INTEGER,
    INTEGER_ARRAY,
    NUMBER,
    TEXT,
    TEXTS,
    Converted,
    Free,
    ListOf,
    Maybe,
    Record,
    Shared,
    Tuple,
    require,
)
from pyomo_fuzzy.solvers.problem import NonlinearRow, Problem, Status

OPTION = Converted(
    Free(
        "Plain JSON. An object with one of the keys $method, $reading, $recourse, $number, $tuple "
        "or $dict stands for such a thing, and one with $unsaved names code that was left out."
    ),
    to_json,
    from_json,
)
POINTS = ListOf(Tuple(NUMBER, NUMBER), tuple)
_STATUS = Converted(TEXT, attrgetter("value"), Status)

_SEGMENT = Record(
    "segment",
    Segment,
    direction=INTEGER,
    target=Maybe(NUMBER),
    limit=Maybe(NUMBER),
    tolerance=Maybe(NUMBER),
    curve=Maybe(POINTS),
    quotient=FLAG,
)
_SIDE = Record(
    "side",
    Side,
    segment=_SEGMENT,
    maximand=EXPRESSION,
    offset=NUMBER,
    target=Maybe(NUMBER),
    limit=Maybe(NUMBER),
    denominator_sign=INTEGER,
    shift=Maybe(INTEGER),
    shown=Maybe(EXPRESSION),
)
_SIDE.fields["stated"] = Maybe(Tuple(_SIDE, EXPRESSION))
CRISP_GOAL = Shared(
    "crisp_goals",
    Record(
        "crisp_goal",
        Goal,
        name=TEXT,
        family=TEXTS,
        kind=TEXT,
        sides=ListOf(_SIDE, tuple),
        weight=NUMBER,
        priority=NUMBER,
        when=Maybe(EXPRESSION),
        exact=Maybe(EXPRESSION),
        pessimistic=Maybe(EXPRESSION),
        range_status=_STATUS,
        at_least=NUMBER,
    ),
)


def _problem_parts(problem: Problem) -> dict[str, Any]:
    entries = problem.matrix.tocoo()
    bounds = "lower", "upper", "row_lower", "row_upper"
    return {
        **{name: getattr(problem, name) for name in bounds},
        "entries": (entries.row, entries.col, entries.data),
        "nonlinear_rows": [(row.expr, row.lower, row.upper) for row in problem.nonlinear_rows],
        "denominator_signs": problem.denominator_signs.items(),
    }


def _problem(entries: Any, nonlinear_rows: Any, denominator_signs: Any, **bounds: Any) -> Problem:
    height, width = len(bounds["row_lower"]), len(bounds["lower"])
    require((len(bounds["row_upper"]), len(bounds["upper"])) == (height, width), "paired bounds")
    require_columns([expr for expr, _, _ in nonlinear_rows], width)
    rows, columns, values = entries
    return Problem(
        integer=np.zeros(width, bool),
        row_keys=range(height),
        # In this form SciPy checks each entry's place.
        matrix=sparse.coo_array((values, (rows, columns)), shape=(height, width)).tocsr(),
        objective=Expr(),
        nonlinear_rows=[NonlinearRow(height + k, *row) for k, row in enumerate(nonlinear_rows)],
        denominator_signs=dict(denominator_signs),
        **bounds,
    )


_PROBLEM = Record(
    "problem",
    _problem,
    _problem_parts,
    lower=ARRAY,
    upper=ARRAY,
    row_lower=ARRAY,
    row_upper=ARRAY,
    entries=Tuple(INTEGER_ARRAY, INTEGER_ARRAY, ARRAY),
    nonlinear_rows=ListOf(Tuple(EXPRESSION, NUMBER, NUMBER)),
    denominator_signs=ListOf(Tuple(EXPRESSION, INTEGER)),
)
OPTIMUM = Record(
    "optimum",
    Optimum,
    problem=Maybe(_PROBLEM),
    x=ARRAY,
    goals=ListOf(CRISP_GOAL),
    method=Maybe(OPTION),
    status=_STATUS,
    integer_names=TEXT,
)
