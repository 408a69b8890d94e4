"""Many plans side by side: a sweep or a front."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Collection, Sequence
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any

from pyomo_fuzzy.deferred import Axes
from pyomo_fuzzy.errors import some_of
from pyomo_fuzzy.results.notes import each_once
from pyomo_fuzzy.results.plots.sweeps import ranges_move
from pyomo_fuzzy.results.reports import assumptions, decisions, risk, stages
from pyomo_fuzzy.results.reports.document import (
    Column,
    Document,
    Figure,
    Listing,
    Section,
    counted,
    quoted,
    spans,
    worded,
)
from pyomo_fuzzy.results.tables import sweeps
from pyomo_fuzzy.results.tables.solutions import fuzzy_values
from pyomo_fuzzy.results.variables import decisions_of

if TYPE_CHECKING:
    from pyomo_fuzzy.results.front import Front
    from pyomo_fuzzy.results.solution import Solution
    from pyomo_fuzzy.results.sweep import Sweep

#: A page has room for the columns of this many goals.
_MOST_GOALS = 3


def describe_sweep(sweep: Sweep) -> Document:
    """How the plan and its goals change with what was swept."""
    swept = [sweeps.heading(sweep, name) for name in sweep.points[0]] if sweep.points else []
    labels = [[sweeps.label(value) for value in point.values()] for point in sweep.points]
    line = (
        f"The problem was solved {counted(len(sweep), 'time')}, with changes to "
        f"{some_of(swept, name=quoted)}."
    )
    lines, goal = [line], None
    if ranges_move(sweep):
        lines.append(
            "Each plan is marked against targets of its own, so compare the results, and not "
            "how well they are met."
        )
        ranges = [(g.name, (g.target, g.limit)) for one in sweep for g in one.goals.values()]
        last = dict(ranges)
        goal = next((name for name, ends in ranges if ends != last[name]), ranges[0][0])
    figure = Figure("How the result changes from plan to plan.", partial(sweep.plot, goal=goal))
    return _describe("What if", sweep, lines, swept, labels, figure, sweep.notes)


def describe_front(front: Front) -> Document:
    """The plans among which the reader has to choose."""
    lines = [
        f"This lists {counted(len(front), 'plan')} that trade off "
        f"{some_of(front.goals, name=quoted)}. None beats another in every goal, so the choice "
        "among them is one of preference.",
        "Other such plans may exist: this list is not proved complete."
        if not front.complete
        else "Every mix of two neighbouring plans is such a plan too, and there are no others."
        if front._trade.has_edges
        else "The list is complete: any other plan is no better than one of these.",
    ]

    def draw(ax: Axes) -> None:
        front.plot(ax, parallel=len(front.goals) > 2)

    figure = Figure("Each plan's results, goal against goal.", draw)
    return _describe("The trade-off", front, lines, [], [[]] * len(front), figure, front.notes)


def _describe(
    title: str,
    solutions: Sequence[Solution],
    lines: Sequence[str],
    swept: Sequence[str],
    labels: Sequence[Sequence[Any]],
    figure: Figure,
    notes: Sequence[str],
) -> Document:
    solved = {k: one for k, one in enumerate(solutions) if one.score is not None}
    own = each_once([filter(None, (one.message, *one.notes)) for one in solutions], "Plan")
    notes = list(dict.fromkeys([*notes, *own]))
    is_graded = any(len(goal.points) > 1 for one in solutions for goal in one.goals.values())
    statuses = Counter(one.status for one in solutions if one.status != "optimal")
    doubts = ", ".join(f"{status} ({count:,})" for status, count in statuses.items())
    lines = [
        *lines,
        *_spreads(solved.values()),
        *[f"Not every case ended in a plan that is proved best: {doubts}."] * bool(doubts),
        *assumptions.pointer(notes),
    ]
    goals: list[Any] = [
        *[assumptions.SCALE] * is_graded,
        _goals(solutions, swept, labels, with_status=bool(doubts)),
        *[figure] * bool(solved),
    ]
    return Document(
        title,
        [
            Section("In short", "notes", lines),
            Section("How well each plan meets the goals", "goals", goals),
            Section("What each plan decides", "decisions", _decisions(solved)),
            Section("What can go wrong", "risk", _risks(solved)),
            *assumptions.sections(solved, notes),
        ],
    )


def _goals(
    solutions: Sequence[Solution], swept: Sequence[str], labels: Sequence[Any], with_status: bool
) -> Listing:
    names = list(dict.fromkeys(name for one in solutions for name in one.goals))
    graded = {g.name for one in solutions for g in one.goals.values() if len(g.points) > 1}
    columns = [Column("point", "plan"), *(Column(name, name) for name in swept)]
    columns += [Column("status", "status" if with_status else None), Column("score")]
    for k, name in enumerate(names):
        is_shown = k < _MOST_GOALS
        met = f"{name} met" if is_shown and name in graded else None
        columns.append(Column(f"{name}.value", name if is_shown else None))
        columns.append(Column(f"{name}.membership", met, is_share=True))
    rows = []
    for k, one in enumerate(solutions):
        goals = map(one.goals.get, names)
        cells = (cell for g in goals for cell in ((g.value, g.membership) if g else (None, None)))
        rows.append([k, *labels[k], one.status, one.score, *cells])
    more = f": the first {_MOST_GOALS} of {len(names):,}" * (len(names) > _MOST_GOALS)
    return Listing(f"Goals{more}", columns, rows)


def _spreads(solutions: Collection[Solution]) -> list[str]:
    """How far each of the first few goals moves."""
    values: dict[str, list[float]] = {}
    for one in solutions:
        for goal in islice(one.goals.values(), _MOST_GOALS):
            values.setdefault(goal.name, []).append(goal.value)
    ends = {name: (worded(min(own)), worded(max(own))) for name, own in values.items()}
    return [
        f"{quoted(name)} {f'stays at {low}' if low == high else f'runs from {low} to {high}'}."
        for name, (low, high) in ends.items()
    ]


def _decisions(solved: dict[int, Solution]) -> list[Any]:
    plans = {k: decisions_of(one) for k, one in solved.items()}
    if not plans:
        return ["No plan was found."]
    waits = set().union(*map(stages.waiting, solved.values()))
    line = "What is decided later is shown for one case of the data, which may differ by plan."
    return [*[line] * bool(waits), *decisions.side_by_side(plans, waits)]


def _risks(solved: dict[int, Solution]) -> list[Any]:
    if any(one._recourse for one in solved.values()):
        return ["Where decisions wait for the data, the report of a single plan tells its risks."]
    outcomes = [
        (k, *pair) for k, one in solved.items() for pair in fuzzy_values(one, one.goals).items()
    ]
    weakest = []
    for k, one in solved.items():
        with warnings.catch_warnings():
            # Of rows that have no measures, which count as at risk.
            warnings.simplefilter("ignore", UserWarning)
            rows = risk.rules(one) if one._record else []
        if rows:
            name, *_, credibility, _ = max(rows, key=risk.doubt)
            count = sum(risk.doubt(row) > 0 for row in rows)
            weakest.append((k, count, name if count else None, credibility))
    plan = Column("point", "plan")
    parts: list[Any] = [line for one in islice(solved.values(), 1) for line in risk.not_judged(one)]
    if outcomes:
        parts.append(spans("What each plan may come to", [plan, Column("goal", "goal")], outcomes))
    if weakest:
        columns = [
            plan,
            Column("rows at risk", "rules that may break"),
            Column("row", "least sure rule"),
        ]
        columns.append(Column("credibility", "its confidence", is_share=True))
        parts += [risk.CONFIDENCE, Listing("How safe each plan is", columns, weakest)]
    return parts or ["No goal or rule is known to depend on uncertain data."]
