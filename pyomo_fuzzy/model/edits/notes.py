"""The notes that `fuzzify` and `soften` leave on a block, for every later solution to carry."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from pyomo.core import Param
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentData

from pyomo_fuzzy.errors import some_of
from pyomo_fuzzy.model.param.values import is_fuzzy


class EditNotes:
    """Yields each note as text. One lapses once the user has dealt with what it names."""

    def __init__(self) -> None:
        self.subjects: dict[str, list[Any]] = {}

    def __iter__(self) -> Iterator[str]:
        for text, subjects in self.subjects.items():
            left = {_key(subject): subject for subject in subjects if _is_still_so(subject)}
            if left:
                yield f"{listed(list(left.values()))}: {text}"


class OnceChanged:
    """A named expression, as the subject of a note that waits until it has been changed."""

    def __init__(self, named: Any) -> None:
        self.named, self.expr = named, named.expr

    @property
    def name(self) -> str:
        return str(self.named.name)


class Note(NamedTuple):
    """The arguments of `leave_note`."""

    block: BlockData
    subjects: list[Any]
    text: str


def leave_note(block: BlockData, subjects: Iterable[Any], text: str) -> None:
    """Say `text` of rows while they are active, of Params while they are crisp, or of names."""
    notes = vars(block).setdefault("_fuzzy_notes", EditNotes())
    notes.subjects.setdefault(text, []).extend(subjects)


def listed(members: list[ComponentData]) -> str:
    """The first few names, and how many more there are."""
    return some_of(members, name=_users_name)


def _users_name(member: Any) -> str:
    original = (*getattr(member, "_stands_for", ()), member)[0]
    return getattr(original, "name", original)


def _key(subject: Any) -> Any:
    return subject if isinstance(subject, str) else id(subject)


def _is_still_so(subject: Any) -> bool:
    if isinstance(subject, str):
        return True
    if isinstance(subject, OnceChanged):
        return subject.named.expr is not subject.expr
    if subject.parent_block() is None:
        return False
    if subject.ctype is Param:
        return not any(map(is_fuzzy, subject.sparse_values()))
    return subject.active
