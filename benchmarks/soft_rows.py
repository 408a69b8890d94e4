"""Many short soft rows: softening against building them, and solving against hard ones."""

from collections.abc import Iterator, Sequence
from functools import partial

import pyomo.environ as pyo
from measure import Run, median, once
from report import Row, at_most, same, seconds

import pyomo_fuzzy as fz

_FRACTION, _BETA = 0.1, 0.5
_ARGUMENTS = {"tolerance": {"tolerance": 0.2}, "relative": {"relative": _FRACTION}}


def without_rows(count: int) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.J = pyo.RangeSet(0, count - 1)
    m.x = pyo.Var(m.J, within=pyo.NonNegativeReals)
    m.total = pyo.Objective(expr=sum((1 + j % 5) * m.x[j] for j in m.J), sense=pyo.maximize)
    return m


def add_rows(m: pyo.ConcreteModel, stretch: float = 1.0) -> pyo.ConcreteModel:
    count = len(m.J)
    m.room = pyo.Constraint(
        m.J, rule=lambda m, j: 2 * m.x[j] + m.x[(j + 1) % count] <= stretch * (1 + j % 7)
    )
    return m


def _softening(count: int, arguments: dict[str, float]) -> Run:
    """Its seconds are the ratio, and its answer has both times and a row's tolerance."""
    m = without_rows(count)
    building = once(partial(add_rows, m)).seconds
    run = once(partial(fz.soften, m.room, **arguments))
    return Run(run.seconds / building, (run.seconds, building, run.answer[1].tolerance))


def _solving(count: int, is_soft: bool) -> Run:
    if not is_soft:
        return once(partial(fz.solve, add_rows(without_rows(count), 1 + (1 - _BETA) * _FRACTION)))
    m = add_rows(without_rows(count))
    fz.soften(m.room, relative=_FRACTION)
    return once(partial(fz.solve, m, beta=_BETA))


def rows(
    repeat: int, softened: Sequence[int] = (100_000, 300_000), solved: int = 30_000
) -> Iterator[Row]:
    for count in softened:
        for name, arguments in _ARGUMENTS.items():
            run = median(partial(_softening, count, arguments), repeat)
            ours, building, tolerance = run.answer
            yield Row(
                f"soften {count:,} short rows, by {name}=",
                seconds(ours),
                "building those rows",
                seconds(building),
                same(tolerance, 0.2),
                *at_most(run.seconds, 1),
            )
    soft, hard = (median(partial(_solving, solved, is_soft), repeat) for is_soft in (True, False))
    yield Row(
        f"solve {solved:,} softened rows at a beta",
        seconds(soft.seconds),
        "the same rows, hard",
        seconds(hard.seconds),
        same(soft.answer.score, hard.answer.score),
        *at_most(soft.seconds / hard.seconds, 1.5),
    )
