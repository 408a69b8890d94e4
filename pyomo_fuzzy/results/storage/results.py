"""The shape of each kind of result. The classes are arguments, since they import this file."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from pyomo_fuzzy.reformulate.readings.end_weights import End
from pyomo_fuzzy.reformulate.readings.point import ObjectiveReadings
from pyomo_fuzzy.reformulate.recourse.facts import Recourse
from pyomo_fuzzy.results.goals import GoalResult, GoalResults
from pyomo_fuzzy.results.options import UsedOptions
from pyomo_fuzzy.results.storage.model import EXPRESSION, FUZZY, MODEL, NAMES
from pyomo_fuzzy.results.storage.optimum import CRISP_GOAL, OPTIMUM, OPTION, POINTS
from pyomo_fuzzy.results.storage.shapes import (
    ARRAY,
    FLAG,
    INTEGER,
    INTEGER_ARRAY,
    NUMBER,
    TEXT,
    TEXTS,
    ByName,
    Converted,
    Either,
    ListOf,
    Maybe,
    Record,
    Tables,
    Tuple,
    require,
    restoring,
)
from pyomo_fuzzy.results.tables.simulations import LAWS

_APPROXIMATE = (
    "Fuzzy numbers that a Python function defines were saved as their cuts at some 350 levels. "
    "What is now worked out from them is interpolated, and so approximate."
)

_BOUNDS = Maybe(Either(tuple, list, Tuple(NUMBER, NUMBER), NUMBER))
_GOAL = Record(
    "goal",
    GoalResult,
    name=TEXT,
    value=NUMBER,
    membership=NUMBER,
    target=_BOUNDS,
    limit=_BOUNDS,
    weight=NUMBER,
    priority=NUMBER,
    sense=TEXT,
    binding=FLAG,
    range_status=TEXT,
    points=POINTS,
    linearisation_error=Maybe(NUMBER),
)
_GOALS = Converted(
    ListOf(_GOAL),
    lambda goals: goals.values(),
    lambda goals: GoalResults({goal.name: goal for goal in goals}),
)

_END = Record("end", End, weight=NUMBER, alpha=Either(str, str, TEXT, NUMBER), side=INTEGER)
#: Weights on the ends of cuts; or a ranking, or the reason why there is neither.
_READING = Either(tuple, list, ListOf(_END, tuple), OPTION)
_OBJECTIVES = Record(
    "objective_readings", restoring(ObjectiveReadings), _general=_READING, _by_goal=ByName(_READING)
)


_RECOURSE = Record(
    "recourse",
    Recourse,
    waits=Converted(INTEGER_ARRAY, lambda waits: waits.astype(int), lambda flags: flags > 0),
    rules=Maybe(Converted(ListOf(Tuple(INTEGER, EXPRESSION)), dict.items, dict)),
    approximate=FLAG,
)


class _Solutions(Record):
    def read(self, data: Any, tables: Tables) -> Any:
        solution = super().read(data, tables)
        x, record = solution._x, solution._record
        require((x is None) == (solution.score is None), "values with a score, and only then")
        require(x is None or len(x) == len(solution._names), "a value for each variable")
        require(record is None or len(record.names) == len(solution._names), "the model's names")
        data = solution._data
        require(
            data is None or (record and len(data) == len(record.numbers)), "a value for each datum"
        )
        if tables.is_approximate and x is not None and _APPROXIMATE not in solution.notes:
            return replace(solution, notes=(*solution.notes, _APPROXIMATE))
        return solution


def solution(kind: Callable[..., Any]) -> Record:
    """That of a `Solution`."""
    shape = _Solutions(
        "solution",
        kind,
        status=TEXT,
        score=Maybe(NUMBER),
        bound=Maybe(NUMBER),
        message=Maybe(TEXT),
        notes=TEXTS,
        goals=_GOALS,
        payoff=ByName(ByName(NUMBER)),
        solver=Maybe(TEXT),
        solver_seconds=NUMBER,
        method=Maybe(TEXT),
        alpha=Maybe(NUMBER),
        beta=Maybe(NUMBER),
        reading=Maybe(TEXT),
        objective_reading=Maybe(TEXT),
        readings=ByName(TEXT),
        levels=ByName(NUMBER),
        penalty=NUMBER,
        regret=ByName(NUMBER),
        _options=Maybe(Converted(ByName(OPTION), dict, UsedOptions)),
        _direction=INTEGER,
        _names=NAMES,
        _x=Maybe(ARRAY),
        _data=Maybe(ARRAY),
        _recourse=Maybe(_RECOURSE),
        _suffixes=Maybe(ByName(ByName(NUMBER))),
        _record=Maybe(MODEL),
        _objectives=Maybe(_OBJECTIVES),
        _optimum=Maybe(OPTIMUM),
    )
    shape.fields["candidates"] = ByName(shape)
    return shape


def sweep(kind: Callable[..., Any], one: Record) -> Record:
    """That of a `Sweep`, given that of a `Solution`."""

    def make(points: list[Any], _solutions: list[Any], notes: Any, factors: Any) -> Any:
        require(len(points) == len(_solutions), "a solution for each point")
        require(all(list(point) == list(points[0]) for point in points), "the same options in each")
        return kind(points, _solutions, notes, factors or ())

    return Record(
        "sweep",
        make,
        points=ListOf(ByName(OPTION)),
        notes=TEXTS,
        factors=Maybe(TEXTS),
        _solutions=ListOf(one),
    )


def front(kind: Callable[..., Any], trade: Callable[..., Any], one: Record) -> Record:
    """That of a `Front`, given the class of its trade-off and the shape of a `Solution`."""

    def make(_solutions: list[Any], _trade: Any, **rest: Any) -> Any:
        known = (name in point.goals for point in _solutions for name in _trade.names)
        require(all(known), "each goal at each point")
        return kind(_solutions, trade=_trade, **rest)

    return Record(
        "front",
        make,
        complete=FLAG,
        notes=TEXTS,
        solves=INTEGER,
        _trade=Record(
            "trade",
            trade,
            goals=ListOf(CRISP_GOAL),
            names=TEXTS,
            graded=Converted(TEXTS, sorted, frozenset),
            has_edges=FLAG,
            caveats=TEXTS,
            method=Maybe(OPTION),
            weights=Maybe(OPTION),
        ),
        _solutions=ListOf(one),
    )


def simulation(kind: type) -> Record:
    """That of a `Simulation`."""

    def make(**state: Any) -> Any:
        made = restoring(kind)(**state)
        drawn = made._failed, made._violation, *filter(np.ndim, made._objectives.values())
        require(made.draws > 0 and {*map(len, drawn)} == {made.draws}, "a value for each draw")
        require(len(made._failures) == len(made._row_names), "failures for each row")
        require(made.law in LAWS, "a known law")
        return made

    return Record(
        "simulation",
        make,
        draws=INTEGER,
        seed=INTEGER,
        law=TEXT,
        _objectives=ByName(Either(np.ndarray, list, ARRAY, NUMBER)),
        _row_names=ListOf(TEXT),
        _failures=ListOf(Tuple(*[NUMBER] * 4), lambda rows: np.reshape(rows, (-1, 4))),
        _failed=INTEGER_ARRAY,
        _violation=ARRAY,
        notes=TEXTS,
        _parameter_names=Maybe(NAMES),
        _numbers=ListOf(FUZZY),
        _given=Maybe(ListOf(ARRAY, np.array)),
    )


def weights(kind: Callable[..., Any]) -> Record:
    """That of `Weights`. A criterion need not be text, so each is a row."""

    def parts(one: Any) -> dict[str, Any]:
        rows = [(name, one[name], one.fuzzy[name], one.ranges.get(name)) for name in one]
        return vars(one) | {"criteria": rows}

    def make(criteria: list[Any], **rest: Any) -> Any:
        values, fuzzy, ranges = (
            {row[0]: row[k] for row in criteria if row[k] is not None} for k in (1, 2, 3)
        )
        require(values and len(ranges) in (0, len(values)), "criteria, all or none with a range")
        return kind(values, fuzzy, ranges=ranges, **rest)

    return Record(
        "weights",
        make,
        parts,
        criteria=ListOf(Tuple(OPTION, NUMBER, FUZZY, Maybe(Tuple(NUMBER, NUMBER)))),
        method=TEXT,
        score=Maybe(NUMBER),
        consistency_ratio=NUMBER,
        notes=TEXTS,
    )
