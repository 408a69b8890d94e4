"""The rows of the benchmark table, and their Markdown."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

_HEADINGS = ("Case", "Ours", "Compared with", "Its figure", "Ratio", "Target", "Answers")


@dataclass(frozen=True)
class Row:
    case: str
    ours: str
    baseline: str
    theirs: str
    agree: bool
    ratio: str = ""
    target: str = ""


def same(first: ArrayLike, second: ArrayLike, tolerance: float = 1e-6) -> bool:
    return np.shape(first) == np.shape(second) and np.allclose(first, second, tolerance, tolerance)


def seconds(amount: float) -> str:
    return f"{1000 * amount:.3g} ms" if amount < 0.1 else f"{amount:.3g} s"


def megabytes(amount: float) -> str:
    return f"{amount / 1e6:.3g} MB"


def speedup(
    case: str,
    ours: float,
    baseline: str,
    theirs: float,
    agree: bool,
    at_least: float | None = None,
    capped: bool = False,
) -> Row:
    """A baseline that was stopped at its cap gives only a lower bound."""
    ratio, over = theirs / ours, "over " if capped else ""
    target = ""
    if at_least is not None:
        verdict = "met" if ratio >= at_least else "not shown" if capped else "**missed**"
        target = f"at least {at_least:g}: {verdict}"
    figure = f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.3g}"
    return Row(case, seconds(ours), baseline, over + seconds(theirs), agree, over + figure, target)


def at_most(ratio: float, limit: float) -> tuple[str, str]:
    """The ratio and target cells of a figure that should stay small."""
    return f"{ratio:.3g}", f"at most {limit:g}: {'met' if ratio <= limit else '**missed**'}"


def print_table(rows: Iterable[Row]) -> bool:
    """Print each row as it arrives, and say whether all the answers agree."""
    _print_line(_HEADINGS)
    _print_line(["---"] * len(_HEADINGS))
    agree = True
    for row in rows:
        answers = "agree" if row.agree else "**DIFFER**"
        _print_line((row.case, row.ours, row.baseline, row.theirs, row.ratio, row.target, answers))
        agree = agree and row.agree
    return agree


def _print_line(cells: Iterable[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)
