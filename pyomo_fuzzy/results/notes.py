"""The notes of several solutions, told together."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from pyomo_fuzzy.errors import some_of


def each_once(notes: Sequence[Iterable[str]], opening: str) -> list[str]:
    """A note that not all have says whose it is, as in "Plans 0, 2:" for the `opening` "Plan"."""
    places: dict[str, list[int]] = {}
    for position, own in enumerate(notes):
        for note in own:
            places.setdefault(note, []).append(position)
    return [
        note if len(at) == len(notes) else f"{opening}{'s' * (len(at) > 1)} {some_of(at)}: {note}"
        for note, at in places.items()
    ]
