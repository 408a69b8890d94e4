"""What a result rests on: the data, how they were read, and how the goals were weighed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from pyomo_fuzzy.algorithms.options import CONFIG
from pyomo_fuzzy.results.record import ModelRecord
from pyomo_fuzzy.results.reports.document import Column, Listing, Section, spans, worded
from pyomo_fuzzy.results.tables.sweeps import label

if TYPE_CHECKING:
    from pyomo_fuzzy.results.solution import Solution

SCALE = "A goal is met 100% at its target, and 0% at the worst value allowed."
_BY_TOTAL = "The goals were weighed so that their total is best; one may lose for another."
_BY_WORST = "The goals were balanced so that the least well met of them does as well as it can."
_METHODS = {
    **dict.fromkeys(("additive", "minsum", "hannan", "pal", "weighted-sum"), _BY_TOTAL),
    **dict.fromkeys(("max-min", "min-max", "chebyshev", "tanaka"), _BY_WORST),
    **dict.fromkeys(
        ("werners", "torabi-hassini", "selim-ozkarahan", "product"),
        "The goals were balanced: partly so that the least well met does well, and partly so "
        "that their total does.",
    ),
    "preemptive": "The goals were taken in order of priority: none gave way to a later one.",
    "stackelberg": "The leader chose first, and knew how the follower would reply.",
    "front": "The goals were not weighed against each other.",
}
#: How {what} was judged, by the name of the reading.
_READINGS = {
    "possible": "hopefully: by the most favourable data that are at least {alpha} plausible",
    "necessary": "cautiously: by the least favourable data that are at least {alpha} plausible",
    "possibility": "hopefully: by the most favourable data that are at least {level} plausible",
    "necessity": "cautiously: by the least favourable data that are at least {rest} plausible",
    "credibility": "at a confidence of {level}, where 50% means the most plausible data and 100% "
    "the worst",
    "point by point": "at their lowest, most plausible and highest values alike",
    "jimenez": "by averages of the data",
    "Yager3": "by averages of the data",
    "mean-risk": "by their average, with an allowance for the worst case",
    "robust": "as cautiously as pays, given a price on each shortfall",
}


def sections(plans: Mapping[int, Solution], texts: Sequence[str]) -> list[Section]:
    """Only what holds for all of the plans, by their positions, is said. `texts` are the notes."""
    if not plans:
        return notes(texts)
    first, solutions = min(plans), plans.values()
    parts: list[Any] = _shared(_sentences(one) for one in solutions)
    if (record := plans[first]._record) is None:
        parts.append("The data were not kept.")
    elif all(one._record is record for one in solutions):
        parts += inputs(record)
    else:
        parts.append(f"The data may differ from plan to plan. Those of plan {first} are shown.")
        parts += inputs(record, f"Uncertain data of plan {first}")
    settings = _shared(_settings(one) for one in solutions)
    return [Section("What was assumed", "inputs", parts), *notes(texts), for_the_analyst(settings)]


def for_the_analyst(settings: Sequence[tuple[str, Any]]) -> Section:
    """The settings that have a value, under their names in the manual."""
    columns = [Column("setting", "setting"), Column("value", "value")]
    rows = [(name, worded(value)) for name, value in settings if value is not None]
    return Section(
        "For the analyst", "notes", [Listing("Settings", columns, rows, lambda row: 1.0, "first")]
    )


def pointer(texts: Sequence[str]) -> list[str]:
    """What a summary says of the notes."""
    return ["Please read the notes below before acting on this."] * bool(texts)


def notes(texts: Sequence[str]) -> list[Section]:
    """A section, if there is anything to say."""
    return [Section("Notes", "notes", texts)] if texts else []


def _shared(lists: Iterable[list[Any]]) -> list[Any]:
    first, *others = dict.fromkeys(map(tuple, lists))
    return [item for item in first if all(item in other for other in others)]


def _sentences(solution: Solution) -> list[str]:
    lines = []
    if solution.method is not None:
        plain = f"The goals were weighed against each other by the method {solution.method}."
        lines.append(_METHODS.get(solution.method.partition("(")[0], plain))
    if solution.reading is not None:
        rows, goals = (
            _judged(r, solution.alpha) for r in (solution.reading, solution.objective_reading or "")
        )
        if solution.objective_reading is None or (
            rows == goals and "robust" not in solution.reading
        ):
            lines.append(f"Rules and goals with uncertain data were judged {rows}.")
        else:
            goals = _READINGS["jimenez"] if "robust" in solution.objective_reading else goals
            lines.append(
                f"Rules with uncertain data were judged {rows}. Goals were judged {goals}."
            )
    if solution.readings:
        lines.append("Some rules or goals were judged in their own way; the settings list them.")
    if solution.beta is not None:
        lines.append(
            f"Each rule that can be stretched had to be met at least {worded(solution.beta, True)}."
        )
    return lines


def _judged(reading: str, alpha: float | None) -> str:
    name, _, arguments = reading.partition("(")
    words = _READINGS.get(name)
    try:
        level = float(arguments.removesuffix(")"))
    except ValueError:
        level = None
    if words is None or (alpha is None and "{alpha}" in words):
        return f"by the reading {reading}"
    shares = {"alpha": alpha, "level": level, "rest": None if level is None else 1 - level}
    words = words.format(**{key: worded(share, True) for key, share in shares.items()})
    return words.replace("are at least 0% plausible", "were thought possible")


def _settings(solution: Solution) -> list[tuple[str, str]]:
    options = {
        name: value
        for name, value in (solution._options or {}).items()
        if name in CONFIG and name not in ("tee", "readings") and value != CONFIG.get(name).value()
    }
    differs = solution.objective_reading != solution.reading
    settings = options | {
        "method": solution.method,
        "alpha": solution.alpha,
        "reading": solution.reading,
        "objective_reading": solution.objective_reading if differs else None,
        **{f"reading of {name}": reading for name, reading in solution.readings.items()},
        "solver": solution.solver,
        "status": solution.status,
        "score": worded(solution.score),
    }
    return [(name, str(label(value))) for name, value in settings.items() if value is not None]


def inputs(record: ModelRecord, caption: str = "Uncertain data") -> list[Any]:
    """The fuzzy parameters that the solve used, and the mutable ones."""
    used = dict(zip(record.parameter_names, record.numbers, strict=True))
    values = {
        stem + index: value
        for stem, table in record.inputs.tables().items()
        for index, value in table.items()
        if isinstance(value, int | float) or stem + index in used
    } | used
    table = spans(caption, [Column("input", "input")], list(values.items()))

    def uncertainty(row: Any) -> float:
        return (row[-1] - row[1]) / (max(abs(row[1]), abs(row[-1])) or 1.0)

    table = table._replace(
        weight=uncertainty,
        superlative="most uncertain",
        dropped="Inputs that are certain are left out.",
    )
    if not used:
        return ["All the data were taken as certain.", *[table] * bool(values)]
    return ["Each uncertain input was taken to lie between its lowest and highest value.", table]
