"""Profit, volume and waste on the production model: payoff table, max-min, second phase."""

from collections.abc import Iterator
from typing import Any

import glpsol
import instances
import pyomo.environ as pyo
from measure import timed
from production_models import crisp_model, dot, fuzzy_model, side_costs
from report import Row, same, speedup

import pyomo_fuzzy as fz

ALPHA = 0.5
#: Room for the digits that a value loses on its way through glpsol's files.
_SLACK = 1e-11


def ours(data: dict) -> fz.Solution:
    m = fuzzy_model(data)
    m.profit = fz.FuzzyGoal(expr=m.revenue, sense=pyo.maximize)
    m.volume = fz.FuzzyGoal(expr=pyo.quicksum(m.x.values()), sense=pyo.maximize)
    m.waste = fz.FuzzyGoal(expr=dot(side_costs(data), m.x), sense=pyo.minimize)
    return fz.solve(m, method="max-min", alpha=ALPHA)


def scripted_with_glpsol(data: dict) -> list[float]:
    """The score, then the three memberships. One model serves all eleven solves."""
    m = crisp_model(data, 1 - ALPHA)
    gains = [m.revenue, pyo.quicksum(m.x.values()), dot((-c for c in side_costs(data)), m.x)]
    m.aim = pyo.Objective(expr=0, sense=pyo.maximize)
    m.held = pyo.ConstraintList()

    def maximise(gain: Any) -> float:
        m.aim.set_value(gain)
        glpsol.solve(m)
        return pyo.value(gain)

    def hold(gain: Any, value: float) -> None:
        m.held.add(gain >= value - _SLACK * abs(value))

    table = []
    for k, first in enumerate(gains):
        for gain in (first, *gains[:k], *gains[k + 1 :]):
            hold(gain, maximise(gain))
        table.append([pyo.value(gain) for gain in gains])
        m.held.clear()

    ranges = [(min(column), max(column)) for column in zip(*table, strict=True)]
    m.level = pyo.Var(bounds=(0, 1))
    for gain, (limit, target) in zip(gains, ranges, strict=True):
        m.held.add(gain >= limit + (target - limit) * m.level)
    # Unscaled, the reduced costs fall below glpsol's tolerance and it stops short.
    scale = max(target - limit for limit, target in ranges)
    score = maximise(scale * m.level) / scale

    m.held.clear()
    for gain in gains:
        hold(gain, pyo.value(gain))
    lines = [(gain - low) / (high - low) for gain, (low, high) in zip(gains, ranges, strict=True)]
    maximise(scale * sum(lines))
    return [score, *map(pyo.value, lines)]


def rows(repeat: int, products: int = 2000, resources: int = 500) -> Iterator[Row]:
    data = instances.production(products, resources)
    mine = timed(lambda: ours(data), repeat)
    theirs = timed(lambda: scripted_with_glpsol(data), repeat)
    found = [mine.answer.score, *(goal.membership for goal in mine.answer.goals.values())]
    yield speedup(
        f"three goals on production({products}, {resources})",
        mine.seconds,
        "the same solves scripted with `glpsol`",
        theirs.seconds,
        same(found, theirs.answer, 1e-5),
        at_least=3,
    )
