"""Picks the follower's LP out of a crisp model, or says why it has none."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pyomo_fuzzy.algebra.expression import Expr, combine
from pyomo_fuzzy.compiler.compiled import Hierarchy, Row
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.reformulate.builder import RegionBuilder
from pyomo_fuzzy.reformulate.goals import Goal
from pyomo_fuzzy.reformulate.region import Region

_NEGOTIATE = "or leave method= out for a negotiated compromise"
_ONE_SIGN = (
    "Bound the follower's variables to one sign, give that row to the leader with "
    "Level(constraints=)"
)
_NO_SOS = "List its variables in the leader's controls, deactivate it"


class FollowerRow(NamedTuple):
    key: Hashable
    row: Row
    #: The coefficient of each of the follower's columns, which may depend on the leader's.
    slopes: dict[int, Expr]


@dataclass(frozen=True)
class Follower:
    """Maximise `maximand` over `columns`, within `rows` and the columns' bounds."""

    name: str
    #: The whole model, with the rows that make `maximand` linear.
    region: Region
    columns: list[int]
    rows: list[FollowerRow]
    maximand: Expr
    slopes: dict[int, Expr]
    #: Whether some row that does not bind it holds one of its columns.
    is_watched: bool


def follower_of(region: Region, hierarchy: Hierarchy, goals: Sequence[Goal]) -> Follower:
    """The follower's problem, less the parts whose outcome it does not care about.

    Those are left to the leader, who wins the follower's ties anyway.
    """
    leader, level = (goal for goal in goals if goal.kind == "level")
    builder = RegionBuilder(region, "follower")
    maximand = -builder.cost(level.name, -level.sides[0].maximand)
    region = builder.close()
    model = region.program.model
    own = {
        j
        for j in (*range(len(model.names)), *region.columns)
        if j not in hierarchy.controls[leader.name] and region.bounds(j)[0] < region.bounds(j)[1]
    }
    leaders = _leaders_rows(hierarchy.rows[leader.name], goals)
    everything = list(_rows(region))
    rows = [(key, row) for key, row in everything if row.name not in leaders]
    own -= _signs_of_leader_terms(region, rows, own)
    rows = _without_idle_definitions(region, rows, maximand)
    columns = _connected(maximand.columns() & own, (row.expr.columns() & own for _, row in rows))
    rows = [(key, row) for key, row in rows if not columns.isdisjoint(row.expr.columns())]
    _refuse_integers(region, level.name, columns | (own & set(hierarchy.controls[level.name])))
    return Follower(
        level.name,
        region,
        sorted(columns),
        [FollowerRow(key, row, _slopes(row.name, row.expr, columns)) for key, row in rows],
        maximand,
        _slopes(level.name, maximand, columns),
        any(row.name in leaders and row.expr.columns() & columns for _, row in everything),
    )


def _leaders_rows(listed: frozenset[str], goals: Sequence[Goal]) -> set[str]:
    """The names of the rows that do not bind the follower."""
    # A goal's limit is a demand on the outcome, and no part of the follower's choice.
    return {*listed, *(goal.name for goal in goals if not goal.is_constraint)}


def _rows(region: Region) -> Iterator[tuple[Hashable, Row]]:
    for block in region.linear:
        yield from zip(block.keys, block.one_by_one(), strict=True)
    yield from region.nonlinear


def _signs_of_leader_terms(
    region: Region, rows: list[tuple[Hashable, Row]], own: set[int]
) -> set[int]:
    """The binaries that only record the sign of an expression in the leader's variables."""
    signs = {j for j, column in region.columns.items() if column.picks_piece}
    for _, row in rows if signs else ():
        others = (row.expr.columns() & own) - signs
        # One is the magnitude that the row defines.
        if len(others) > 1 or not others <= region.columns.keys():
            signs -= row.expr.columns()
    return signs


def _without_idle_definitions(
    region: Region, rows: list[tuple[Hashable, Row]], maximand: Expr
) -> list[tuple[Hashable, Row]]:
    """Leave out the rows that define a magnitude which only the leader's rows use."""
    magnitudes = [row for _, row in rows if row.origin.kind == "magnitude"]
    if not magnitudes:
        return rows
    others = (row for _, row in rows if row.origin.kind != "magnitude")
    used = maximand.columns().union(*(row.expr.columns() for row in others))
    while True:
        needed = {region.columns[j].name for j in used if j in region.columns}
        inner = set().union(*(row.expr.columns() for row in magnitudes if row.name in needed))
        if inner <= used:
            return [(k, r) for k, r in rows if r.origin.kind != "magnitude" or r.name in needed]
        used |= inner


def _connected(start: set[int], groups: Iterable[set[int]]) -> set[int]:
    """The columns that a chain of groups links to those of `start`."""
    holding: defaultdict[int, list[set[int]]] = defaultdict(list)
    for group in groups:
        for j in group:
            holding[j].append(group)
    reached, waiting = set(start), list(start)
    while waiting:
        for group in holding[waiting.pop()]:
            waiting += group - reached
            reached |= group
            group.clear()
    return reached


def _refuse_integers(region: Region, name: str, columns: set[int]) -> None:
    count = len(region.integer)
    if own := [j for j in columns if j < count and region.integer[j]]:
        raise ModelError(
            f"{name}: stackelberg needs a follower whose problem is an LP, but it has the integer "
            f"variables {region.program.model.describe(own)}. List them in the leader's "
            f"controls, relax them, {_NEGOTIATE}"
        )
    for j in sorted(columns):
        if j >= count and region.columns[j].integer:
            need, way_out = f"an integer for the {region.columns[j].name}", _ONE_SIGN
            for sos in region.program.model.ordered_sets:
                if region.columns[j].name == f"{sos.name} window":
                    need, way_out = f"integers for the SOS constraint {sos.name}", _NO_SOS
            raise ModelError(
                f"{name}: stackelberg needs a follower whose problem is an LP, but it needs "
                f"{need}. {way_out}, {_NEGOTIATE}"
            )


def _slopes(name: str, expr: Expr, columns: Collection[int]) -> dict[int, Expr]:
    parts: defaultdict[int, list[tuple[float, Expr]]] = defaultdict(list)
    for c, node in expr.terms:
        moving = [any(j in columns for j in arg.columns()) for arg in node.args]
        if not any(moving):
            continue
        if node.op == "mul" and not all(moving):
            inner, factor = node.args if moving[0] else node.args[::-1]
        elif node.op == "div" and not moving[1]:
            inner, factor = node.args[0], 1.0 / node.args[1]
        else:
            raise ModelError(
                f"{name}: stackelberg needs a follower whose problem is an LP, but this is "
                f"nonlinear in the follower's variables. Linearise it, {_NEGOTIATE}"
            )
        for j, slope in _slopes(name, inner, columns).items():
            parts[j].append((c, slope * factor))
    slopes = {j: Expr(constant=c) for j, c in expr.linear.items() if j in columns}
    for j, terms in parts.items():
        slopes[j] = combine([(1.0, slopes.get(j, Expr())), *terms])
    return slopes
