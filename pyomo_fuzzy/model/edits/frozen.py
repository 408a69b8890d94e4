"""What rules did with a parameter's crisp values: `fuzzify` cannot change it, and so notes it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from pyomo.core import Param
from pyomo.core.base.block import BlockData

from pyomo_fuzzy.errors import ModelError, some_of
from pyomo_fuzzy.model.edits.computed_params import without_pyomos_log
from pyomo_fuzzy.model.edits.notes import Note
from pyomo_fuzzy.model.edits.places import RULED, reruns
from pyomo_fuzzy.model.edits.reach import Tables, reach_of
from pyomo_fuzzy.model.param.comparisons import decide
from pyomo_fuzzy.model.param.reads import Reads, current_reads
from pyomo_fuzzy.model.param.values import is_fuzzy
from pyomo_fuzzy.pyomo_internals import rule_of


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


def notes_on_values_taken(param: Param, blocks: list[BlockData]) -> Iterator[Note]:
    """For a `Param` that was declared mutable, whose reads nobody recorded.

    Now that it is fuzzy, a rule that takes its value fails when it is run again.
    """
    names = []
    tables: Tables = {}
    for block in blocks:
        for component in block.component_objects(RULED, active=True, descend_into=False):
            if component.is_reference() or (found := rule_of(component)) is None:
                continue
            reach = reach_of(found[1], block, tables)
            may_take = "value" in reach.names and reach.meets([param])
            if may_take and any(_takes(rerun, param) for _, rerun in reruns(component, found[0])):
                names.append(component.name)
    if names:
        text = f"its rule took the value() of {param.name}, and what it computed stays crisp"
        yield Note(param.parent_block(), names, text)


def _takes(rerun: Callable[[], Any], param: Param) -> bool:
    try:
        with without_pyomos_log():
            rerun()
    except Exception as error:
        return isinstance(error, ModelError) and str(error).startswith(param.name)
    return False


def _is_always(comparison: Any, truth: bool) -> bool:
    try:
        return decide(comparison) == truth
    except ModelError:
        return False
