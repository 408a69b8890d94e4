"""A solution, told to someone who has to act on it."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING, Any

from pyomo_fuzzy.compiler.inputs import label_of
from pyomo_fuzzy.deferred import Axes
from pyomo_fuzzy.errors import some_of
from pyomo_fuzzy.results.goals import GoalResult
from pyomo_fuzzy.results.plots.memberships import MOST_GOALS, plot_solution
from pyomo_fuzzy.results.reports import assumptions
from pyomo_fuzzy.results.reports.document import (
    Column,
    Document,
    Figure,
    Listing,
    Section,
    counted,
    worded,
)
from pyomo_fuzzy.results.reports.risk import Risk
from pyomo_fuzzy.results.variables import Decisions, magnitude

if TYPE_CHECKING:
    from pyomo_fuzzy.results.solution import Solution

#: With more indexed variables than this, all share one table.
_MOST_TABLES = 10
_AIMS = {"maximize": "high", "minimize": "low", "about": "near"}
#: A membership this near to 1 counts as fully met.
_MET = 1 - 1e-6


def describe(solution: Solution) -> Document:
    """What was decided, how good and how safe that is, and what it rests on."""
    if solution.score is None:
        lines = [f"No plan was found. The status is: {solution.status}.", str(solution.message)]
        return Document("No plan", [Section("In short", "notes", lines)])
    risk = Risk(solution)
    pointer = assumptions.pointer(solution.notes)
    summary = [proof(solution), *_goals_in_short(solution), *risk.in_short(), *pointer]
    return Document(
        "The plan",
        [
            Section("In short", "notes", summary),
            Section("What was decided", "decisions", _decisions(solution._decisions)),
            Section("How well each goal is met", "goals", _goals(solution)),
            *risk.sections(),
            *assumptions.sections([solution], solution.notes),
        ],
    )


def proof(solution: Solution) -> str:
    """The status, in plain words."""
    if solution.status == "optimal" and solution.approximate:
        return "This plan is the best for a simplified form of the problem, so it is approximate."
    if solution.status == "optimal":
        if solution.method == "front":
            return "No goal of this plan can be improved without giving up some of another."
        return "This plan is proved to be the best possible, under the assumptions below."
    if solution.status == "locally optimal":
        return (
            "This plan is locally optimal: no similar plan is better, but a different one may be."
        )
    if solution.status == "not proved":
        return (
            "This is the best plan that was found, but it is not proved: the data may turn out "
            "worse than the worst case that was found."
        )
    gap = "" if solution.gap is None else f", though within {worded(solution.gap, True)} of it"
    return f"The search stopped early ({solution.status}). This plan may not be the best{gap}."


def _is_graded(goal: GoalResult) -> bool:
    """A lone objective, and a goal that is held at one value, have no degrees."""
    return len(goal.points) > 1 and not math.isnan(goal.membership)


def _goals_in_short(solution: Solution) -> list[str]:
    graded = [goal for goal in solution.goals.values() if _is_graded(goal)]
    plain = [goal for goal in solution.goals.values() if not _is_graded(goal)]
    values = some_of(plain, 3, lambda goal: f"{goal.name} at {worded(goal.value)}")
    lines = [f"It puts {values}."] * bool(plain)
    if graded:
        met, worst = sum(g.membership > _MET for g in graded), min(graded, key=_membership)
        lines.append(
            "Every goal is fully met."
            if met == len(graded)
            else f"Goals that are fully met: {met:,} of {len(graded):,}. The least well met is "
            f"{worst.name}, at {worded(worst.membership, True)}."
        )
    return lines


def _membership(goal: GoalResult) -> float:
    return goal.membership


def _decisions(decisions: Decisions) -> list[Any]:
    values = [value for members in decisions.values() for value in members.values()]
    zeros = sum(not magnitude(value) for value in values)
    line = f"The plan sets {counted(len(values), 'value')}."
    line += f" Those that are zero ({zeros:,}) are listed only in a workbook." * bool(zeros)
    indexed = [stem for stem, members in decisions.items() if None not in members]
    apart = dict.fromkeys(indexed if len(indexed) <= _MOST_TABLES else ())
    width = max((len(_places(i)) for stem in indexed for i in decisions[stem]), default=0)

    def rows(stem: str) -> list[tuple[Any, ...]]:
        return [
            (
                stem + label_of(index),
                stem,
                *(places := _places(index)),
                *[None] * (width - len(places)),
                value,
            )
            for index, value in decisions[stem].items()
        ]

    def listing(caption: str, rows: list[tuple[Any, ...]], shown: int) -> Listing:
        columns = [Column("name", None if shown else "decision"), Column("variable")]
        columns += [Column(f"index {k + 1}", "" if k < shown else None) for k in range(width)]
        return Listing(
            caption, [*columns, Column("value", "value")], rows, lambda row: magnitude(row[-1])
        )

    together = [row for stem in decisions if stem not in apart for row in rows(stem)]
    return [
        line,
        *[listing("Decisions", together, 0)] * bool(together),
        *(
            listing(stem, rows(stem), max(map(len, map(_places, decisions[stem]))))
            for stem in apart
        ),
    ]


def _places(index: Any) -> tuple[Any, ...]:
    """An index as cells, in which only an integer is a number."""
    places = () if index is None else index if type(index) is tuple else (index,)
    return tuple([place if type(place) in (int, str) else str(place) for place in places])


def _goals(solution: Solution) -> list[Any]:
    goals = list(solution.goals.values())
    if not goals:
        return ["The model has no goal, so any plan that keeps the rules would do."]
    graded = [goal for goal in goals if _is_graded(goal)]

    def if_graded(words: str) -> str | None:
        return words if graded else None

    columns = [
        Column("goal", "goal"),
        Column("aim", "aim"),
        Column("value", "result"),
        Column("limit", if_graded("worst allowed")),
        Column("target", if_graded("target")),
        Column("membership", if_graded("met"), is_share=True),
        Column("weight", "weight" if len({goal.weight for goal in goals}) > 1 else None),
        Column("priority"),
        Column("binding"),
    ]
    rows = [
        (
            g.name,
            _AIMS.get(g.sense, g.sense),
            g.value,
            g.limit,
            g.target,
            g.membership,
            g.weight,
            g.priority,
            g.binding,
        )
        for g in goals
    ]
    parts: list[Any] = [Listing("Goals", columns, rows, _shortfall, "least well met")]
    if graded:
        parts.insert(0, "A goal is met 100% at its target, and 0% at the worst value allowed.")
        if binding := [goal.name for goal in graded if goal.binding]:
            parts.append(f"What holds the plan back: {some_of(binding)}. Easing these helps most.")
        caption = "Each line shows how well a value would meet the goal. The dot is this plan."
        height = 0.5 + 0.75 * min(len(goals), MOST_GOALS)
        parts.append(Figure(caption, partial(_draw_goals, solution), height))
    if solution.regret:
        columns = [Column("level", "party"), Column("regret", "could gain alone")]
        parts.append(Listing("What each party gives up", columns, list(solution.regret.items())))
    return parts


def _shortfall(row: Any) -> float:
    """Above 0, so that a goal that is met is still listed."""
    return 1.0 if math.isnan(row[5]) else 2 - row[5]


def _draw_goals(solution: Solution, ax: Axes) -> None:
    def share(goal: GoalResult) -> str:
        return "" if math.isnan(goal.membership) else f"{worded(goal.membership, True)} met"

    plot_solution(solution, ax, remark=share)
    if len(solution.goals) <= MOST_GOALS:
        ax.set_title("")
