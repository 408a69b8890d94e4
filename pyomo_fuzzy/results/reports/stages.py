"""What a plan decides now, and what it leaves until the data are known."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from pyomo_fuzzy.compiler.compiled import Names
from pyomo_fuzzy.results.reports.decisions import of_one_plan
from pyomo_fuzzy.results.reports.document import Column, Listing, Section, counted
from pyomo_fuzzy.results.variables import Decisions

if TYPE_CHECKING:
    from pyomo_fuzzy.results.solution import Solution


def reacts_freely(solution: Solution) -> bool:
    """Whether it takes solves to say what the plan comes to under other data."""
    return solution._recourse is not None and solution._recourse.rules is None


def waiting(solution: Solution) -> set[tuple[str, Any]]:
    """The component and index of each variable that depends on the data."""
    recourse, names = solution._recourse, solution._names
    if recourse is None or not isinstance(names, Names):
        return set()
    rules = recourse.rules or {}
    columns = np.flatnonzero(recourse.waits).tolist()
    return {names.parts(j) for j in columns if j not in rules or not rules[j].is_constant}


def sections(solution: Solution) -> tuple[list[str], list[Section]]:
    """What a summary says of the stages, and the sections with the decisions."""
    decisions, waits = solution._decisions, waiting(solution)
    if not waits:
        return [], [Section("What was decided", "decisions", of_one_plan(decisions))]
    stages: dict[str, Decisions] = {"now": {}, "later": {}}
    for stem, members in decisions.items():
        for index, value in members.items():
            stage = stages["later" if (stem, index) in waits else "now"]
            stage.setdefault(stem, {})[index] = value
    now, later = (sum(map(len, stage.values())) for stage in stages.values())
    caution = (
        "These are chosen once the data are known, so do not commit to them. They are shown for "
        "one case of the data, which follows; other data will call for other values."
    )
    tables = {stage: of_one_plan(part, decisions, stage) for stage, part in stages.items()}
    data = Listing(
        "Data",
        [Column("input", "input"), Column("value", "value")],
        list(solution.data.items()),
        lambda row: 1.0,
        "first",
    )
    return [f"It makes {counted(now, 'decision')} now, and leaves {later:,} until later."], [
        Section("What is decided now", "decisions", tables["now"] if now else ["Nothing."]),
        Section("What waits for the data", "decisions", [caution, *tables["later"]]),
        Section("The case that is shown", "data", [data]),
        *_rules(solution),
    ]


def _rules(solution: Solution) -> list[Section]:
    rules, record = solution._recourse and solution._recourse.rules, solution._record
    if not rules or record is None:
        return []
    rows = [
        (record.names[j], "constant" if k is None else record.parameter_names[-1 - k], factor)
        for j, rule in rules.items()
        if not rule.is_constant
        for k, factor in ((None, rule.constant), *rule.linear.items())
    ]
    table = Listing("Rules", [Column("variable"), Column("term"), Column("factor")], rows)
    line = (
        "Each decision that waits follows a fixed formula: a constant, plus a factor times each "
        "input that is known by then. A workbook (.xlsx) lists the formulas."
    )
    return [Section("How to react", "rules", [line, table])]
