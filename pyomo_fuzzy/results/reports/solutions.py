"""A solution, told to someone who has to act on it."""

from __future__ import annotations

import math
from functools import partial
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from pyomo_fuzzy.deferred import Axes
from pyomo_fuzzy.errors import some_of
from pyomo_fuzzy.results.goals import GoalResult
from pyomo_fuzzy.results.plots.memberships import MOST_GOALS, plot_solution
from pyomo_fuzzy.results.reports import assumptions, stages
from pyomo_fuzzy.results.reports.document import (
    Column,
    Document,
    Figure,
    Listing,
    Section,
    quoted,
    worded,
)
from pyomo_fuzzy.results.reports.risk import Risk

if TYPE_CHECKING:
    from pyomo_fuzzy.results.solution import Solution

_AIMS = {"maximize": "high", "minimize": "low", "about": "near"}
#: A membership this near to 1 counts as fully met.
_MET = 1 - 1e-6


def describe(solution: Solution) -> Document:
    """What was decided, how good and how safe that is, and what it rests on."""
    if solution.score is None:
        lines = [f"No plan was found. The status is: {solution.status}.", str(solution.message)]
        return Document("No plan", [Section("In short", "notes", lines)])
    risk = Risk(solution)
    notes, (timing, decided) = [*solution.notes, *risk.caveats], stages.sections(solution)
    pointer = assumptions.pointer(notes)
    summary = [proof(solution), *timing, *_goals_in_short(solution), *risk.in_short(), *pointer]
    return Document(
        "The plan",
        [
            Section("In short", "notes", summary),
            *decided,
            Section("How well each goal is met", "goals", _goals(solution)),
            *risk.sections(),
            *assumptions.sections({0: solution}, notes),
            Section("Each goal at its own best", "notes", _payoff(solution)),
        ],
    )


def proof(solution: Solution) -> str:
    """The status, in plain words."""
    if solution.status == "optimal" and solution.approximate:
        return "This plan is the best for a simplified form of the problem, so it is approximate."
    if solution.status == "optimal":
        if solution.method == "front":
            return "No goal of this plan can be improved without giving up some of another."
        if solution._recourse and solution.reading is None:
            return "What waits for the data is proved to be the best for the case that is shown."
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
    graded = sorted(filter(_is_graded, solution.goals.values()), key=attrgetter("membership"))
    plain = [goal for goal in solution.goals.values() if not _is_graded(goal)]
    values = some_of(plain, 3, lambda goal: f"{quoted(goal.name)} at {worded(goal.value)}")
    lines = [f"It puts {values}."] * bool(plain)
    short = [goal for goal in graded if goal.membership < _MET]
    shares = some_of(
        short, 3, lambda goal: f"{quoted(goal.name)} ({worded(goal.membership, True)})"
    )
    if len(short) < len(graded):
        met = len(graded) - len(short)
        lines.append(
            f"It fully meets {met:,} of {len(graded):,} goals."
            if short
            else "Every goal is fully met."
        )
    return lines + [f"Goals that it meets only in part: {shares}."] * bool(short)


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
    cells = attrgetter(*(column.name for column in columns[2:]))
    rows = [(goal.name, _AIMS.get(goal.sense, goal.sense), *cells(goal)) for goal in goals]
    parts: list[Any] = [Listing("Goals", columns, rows, _shortfall, "least well met")]
    if graded:
        parts.insert(0, assumptions.SCALE)
        if binding := [goal.name for goal in graded if goal.binding]:
            parts.append(f"The plan is held back by {some_of(binding, name=quoted)}.")
        caption = "Each line shows how well a value would meet the goal. The dot is this plan."
        height = 0.5 + 0.75 * min(len(goals), MOST_GOALS)
        parts.append(Figure(caption, partial(_draw_goals, solution), height))
    if solution.penalty:
        parts.append(f"These results include a charge of {worded(solution.penalty)} for risk.")
    if solution.regret:
        columns = [Column("level", "party"), Column("regret", "could gain alone")]
        parts.append(Listing("What each party gives up", columns, list(solution.regret.items())))
    return parts


def _payoff(solution: Solution) -> list[Any]:
    names = list(dict.fromkeys(name for row in solution.payoff.values() for name in row))
    if not 1 < len(names) <= MOST_GOALS:
        return []
    columns = [Column("optimised", "best for"), *(Column(name, name) for name in names)]
    rows = [(best, *map(row.get, names)) for best, row in solution.payoff.items()]
    return [Listing("Payoff table", columns, rows)]


def _shortfall(row: Any) -> float:
    """Above 0, so that a goal that is met is still listed."""
    return 1.0 if math.isnan(row[5]) else 2 - row[5]


def _draw_goals(solution: Solution, ax: Axes) -> None:
    def share(goal: GoalResult) -> str:
        return "" if math.isnan(goal.membership) else f"{worded(goal.membership, True)} met"

    plot_solution(solution, ax, remark=share)
    if len(solution.goals) <= MOST_GOALS:
        ax.set_title("")
