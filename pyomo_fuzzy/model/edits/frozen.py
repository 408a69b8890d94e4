"""What rules did with a parameter's crisp values: `fuzzify` cannot change it, and so notes it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from pyomo.core import Param

from pyomo_fuzzy.errors import ModelError, some_of
from pyomo_fuzzy.model.edits.notes import Note
from pyomo_fuzzy.model.param.comparisons import decide
from pyomo_fuzzy.model.param.reads import Reads, current_reads
from pyomo_fuzzy.model.param.values import is_fuzzy


def keep_reads(reads: Reads) -> None:
    """Hand each read to its parameter, whose clones and pickles then have it too."""
    for member, line in reads.values.values():
        vars(member.parent_component()).setdefault("_taken", []).append((member, line))
    for comparison, members, truth in reads.comparisons:
        for param in {id(one): one for one in (m.parent_component() for m in members)}.values():
            vars(param).setdefault("_compared", []).append((comparison, truth))
    reads.values.clear()
    reads.comparisons.clear()


def notes_on_reads(param: Param) -> Iterator[Note]:
    """On the reads that matter now that members of `param` are fuzzy."""
    keep_reads(current_reads())
    block, own = param.parent_block(), vars(param)
    if lines := {line: None for member, line in own.get("_taken", ()) if is_fuzzy(member)}:
        text = (
            f"its value() was taken at {some_of(list(lines))} while the model was built, and "
            "any number computed there stays crisp"
        )
        yield Note(block, [param.name], text)
    for comparison, truth in own.get("_compared", ()):
        if not _is_always(comparison, truth):
            text = (
                f"a rule chose by whether {comparison}, which the fuzzy values may reverse; the "
                "rows stay as the crisp values chose them"
            )
            yield Note(block, [param.name], text)
            return


def _is_always(comparison: Any, truth: bool) -> bool:
    try:
        return decide(comparison) == truth
    except ModelError:
        return False
