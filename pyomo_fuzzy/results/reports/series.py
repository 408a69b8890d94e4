"""Many plans side by side: a sweep or a front."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from pyomo_fuzzy.compiler.inputs import label_of
from pyomo_fuzzy.deferred import Axes
from pyomo_fuzzy.errors import some_of
from pyomo_fuzzy.results.reports import assumptions
from pyomo_fuzzy.results.reports.document import (
    Column,
    Document,
    Figure,
    Listing,
    Section,
    counted,
)
from pyomo_fuzzy.results.reports.risk import spans
from pyomo_fuzzy.results.tables import sweeps
from pyomo_fuzzy.results.tables.solutions import fuzzy_values
from pyomo_fuzzy.results.variables import decisions_of, magnitude

if TYPE_CHECKING:
    from pyomo_fuzzy.results.front import Front
    from pyomo_fuzzy.results.solution import Solution
    from pyomo_fuzzy.results.sweep import Sweep

#: A page has room for the columns of this many goals, and of this many plans.
_MOST_GOALS, _MOST_PLANS = 3, 6


def describe_sweep(sweep: Sweep) -> Document:
    """How the plan and its goals change with what was swept."""
    swept = list(sweep.points[0]) if sweep.points else []
    labels = [[sweeps.label(value) for value in point.values()] for point in sweep.points]
    line = (
        f"The problem was solved {counted(len(sweep), 'time')}, with changes to {some_of(swept)}."
    )
    figure = Figure("How the result changes from plan to plan.", sweep.plot)
    return _describe("What if", sweep, [line], swept, labels, figure, sweep.notes)


def describe_front(front: Front) -> Document:
    """The plans among which the reader has to choose."""
    lines = [
        f"This lists {counted(len(front), 'plan')} that trade off {some_of(front.goals)}. None "
        "beats another in every goal, so the choice among them is one of preference.",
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
    statuses = Counter(one.status for one in solutions if one.status != "optimal")
    doubts = ", ".join(f"{status} ({count:,})" for status, count in statuses.items())
    lines = [
        *lines,
        *[f"Not every case ended in a plan that is proved best: {doubts}."] * bool(doubts),
    ]
    goals: list[Any] = [
        "A goal is met 100% at its target, and 0% at the worst value allowed.",
        _goals(solutions, swept, labels, with_status=bool(doubts)),
        *[figure] * bool(solved),
    ]
    return Document(
        title,
        [
            Section("In short", "notes", lines),
            Section("How well each plan meets the goals", "goals", goals),
            Section("What each plan decides", "decisions", _decisions(solved)),
            Section("What it may come to", "risk", _outcomes(solved)),
            *assumptions.sections(list(solved.values()), [*notes, *_own_notes(solutions)]),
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


def _decisions(solved: dict[int, Solution]) -> list[Any]:
    if not solved:
        return ["No plan was found."]
    values: dict[tuple[str, Any], list[Any]] = {}
    for place, one in enumerate(solved.values()):
        for stem, members in decisions_of(one).items():
            for index, value in members.items():
                if (stem, index) not in values:
                    values[stem, index] = [None] * len(solved)
                values[stem, index][place] = value
    last = len(solved) - 1
    shown = {round(k * last / (_MOST_PLANS - 1)) for k in range(_MOST_PLANS)}
    columns = [
        Column(f"point {k}", f"plan {k}" if i in shown else None) for i, k in enumerate(solved)
    ]
    rows = [(stem + label_of(index), *row) for (stem, index), row in values.items()]

    def size(row: Any) -> float:
        return max(magnitude(value) for value in row[1:] if value is not None)

    line = "Decisions that are zero in every plan are listed only in a workbook."
    line += f" So are all but {len(shown)} of the plans." * (len(shown) < len(solved))
    return [line, Listing("Decisions", [Column("name", "decision"), *columns], rows, size)]


def _outcomes(solved: dict[int, Solution]) -> list[Any]:
    rows = [
        (k, *pair) for k, one in solved.items() for pair in fuzzy_values(one, one.goals).items()
    ]
    if not rows:
        return ["No goal depends on uncertain data."]
    table = spans("With each plan", [Column("point", "plan"), Column("goal", "goal")], rows)
    return ["The data are uncertain, and so these results are too.", table]


def _own_notes(solutions: Sequence[Solution]) -> list[str]:
    """Each once, with the plans that it is about."""
    plans: dict[str, list[int]] = {}
    for k, one in enumerate(solutions):
        for note in filter(None, (one.message, *one.notes)):
            plans.setdefault(note, []).append(k)
    return [
        note if len(which) == len(solutions) else f"Plan {some_of(which)}: {note}"
        for note, which in plans.items()
    ]
