"""Linguistic scales: words that stand for fuzzy values.

Scale({"cheap": (1, 2, 3), "dear": (3, 5, 8)})["Dear"]   # Triangular(3, 5, 8)
"""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

from pyomo_fuzzy.errors import ModelError, some_of
from pyomo_fuzzy.numbers.checks import is_real
from pyomo_fuzzy.numbers.frames import is_numbered, labelled_rows, tidied
from pyomo_fuzzy.numbers.number import FuzzyNumber
from pyomo_fuzzy.numbers.parsing import as_fuzzy, number_in_text

_SPELLED_POINTS = re.compile(r"\W*[\d\xbc-\xbe\u2150-\u215e]|.*\(.*\d")


class UnknownWord(ModelError, KeyError):
    """A word that the scale lacks. It is a `KeyError` too, as a mapping's must be."""

    __str__ = ModelError.__str__


class Scale(Mapping[str, FuzzyNumber]):
    """Words for fuzzy values, found in any letter case and with any spaces or hyphens.

    Parameters
    ----------
    words:
        A dict or Series of fuzzy values by word, or a table with a row for each word. The words
        may be the grades of a questionnaire, such as 1 to 5; other plain numbers are then refused.

    Attributes
    ----------
    saaty:
        Saaty's (2008) nine intensities k, from "equal" to "extreme", as (k - 1, k, k + 1) within
        1 to 9; "equal" is exactly 1. It is the default of `ahp`.
    best_worst:
        Guo and Zhao's (2017) five judgements, from "equal" to "absolute". It is the default of
        `best_worst`.
    ratings:
        Chen's (2000) seven ratings out of 10, from "very poor" to "very good".
    """

    saaty: ClassVar[Scale]
    best_worst: ClassVar[Scale]
    ratings: ClassVar[Scale]

    def __init__(self, words: Mapping[Any, Any]) -> None:
        if not hasattr(words, "items") or not len(words):
            raise ModelError(
                f"a scale is a dict of words, as in {{'low': (1, 2, 3)}}, not {words!r}"
            )
        self._numbers: dict[str, FuzzyNumber] = {}
        self._by_key: dict[str | float, FuzzyNumber] = {}
        for word, value in _rows(words) if hasattr(words, "iterrows") else words.items():
            if not (key := _key(word)) and key != 0:
                raise ModelError(f"the scale's word {word!r} must be text or a number")
            if key in self._by_key:
                raise ModelError(f"the scale has the word {word!r} twice")
            try:
                self._numbers[str(word)] = self._by_key[key] = as_fuzzy(value)
            except ModelError as error:
                raise ModelError(f"the scale's word {word!r}: {error}") from None
        if isinstance(words, Scale):
            self._by_key = words._by_key
        self._has_grades = any(isinstance(key, float) for key in self._by_key)

    def __getitem__(self, word: Any) -> FuzzyNumber:
        key = _key(word)
        if key in self._by_key:
            return self._by_key[key]
        known = {str(_key(one)): one for one in self._numbers}
        nearest = difflib.get_close_matches(str(key), known, 1, 0.5) if isinstance(key, str) else []
        hint = f"the nearest is {known[nearest[0]]!r}, and " if nearest else ""
        raise UnknownWord(
            f"the scale has no word {word!r}; {hint}its words are {some_of(list(self), 12)}"
        )

    def __contains__(self, word: object) -> bool:
        return _key(word) in self._by_key

    def __iter__(self) -> Iterator[str]:
        return iter(self._numbers)

    def __len__(self) -> int:
        return len(self._numbers)

    def __repr__(self) -> str:
        return f"Scale({self._numbers!r})"

    def read(self, value: Any) -> FuzzyNumber:
        """The number for a word of the scale, or for any other fuzzy value."""
        if isinstance(value, str):
            is_word = bool(value.strip()) and not _SPELLED_POINTS.match(value)
            if is_word or value in self or (self._has_grades and isinstance(_key(value), float)):
                return self[value]
        elif self._has_grades and isinstance(_key(value), float):
            return self[value]
        return as_fuzzy(value)


def as_scale(given: Any) -> Scale:
    """The `Scale` that a `scale=` argument stands for."""
    return given if isinstance(given, Scale) else Scale(given)


def _rows(table: Any) -> list[tuple[Any, Any]]:
    """The words are the index, or the first column if the index only counts the rows from 0."""
    if is_numbered(table) and table.index[0] == 0 and table.shape[1] > 1:
        table = table.set_index(table.columns[0])
    return labelled_rows(tidied(table))


def _key(word: Any) -> str | float:
    if not isinstance(word, str):
        return float(word) if is_real(word) and word == word else ""
    if (grade := number_in_text(word)) is not None:
        return grade
    # A hyphen that ends a word, as in the rating "A-", is part of it.
    text = unicodedata.normalize("NFKC", word).casefold().strip()
    return re.sub(r"(?<=\w)[-_,\s]+(?=\w)", " ", text)


def _built_in(*rows: tuple[str, Any, str], endings: tuple[str, ...] = ()) -> Scale:
    """Each row has a word, its value, and the other spellings that papers give it."""
    scale = Scale({word: value for word, value, _ in rows})
    for word, _, others in rows:
        for spelling in (word, *filter(None, others.split("/"))):
            for ending in ("", *endings):
                scale._by_key[_key(f"{spelling} {ending}")] = scale[word]
    return scale


_OF_IMPORTANCE = ("important", "importance", "more important")

Scale.saaty = _built_in(
    ("equal", 1, "equally"),
    ("weak", (1, 2, 3), "weakly/slight/slightly"),
    ("moderate", (2, 3, 4), "moderately"),
    ("moderate plus", (3, 4, 5), ""),
    ("strong", (4, 5, 6), "strongly"),
    ("strong plus", (5, 6, 7), ""),
    ("very strong", (6, 7, 8), "very strongly"),
    ("very very strong", (7, 8, 9), "very very strongly"),
    ("extreme", (8, 9, 9), "extremely"),
    endings=_OF_IMPORTANCE,
)
Scale.best_worst = _built_in(
    ("equal", 1, "equally/E/EI"),
    ("weak", (2 / 3, 1, 3 / 2), "weakly/W/WI"),
    ("fair", (3 / 2, 2, 5 / 2), "fairly/F/FI"),
    ("very", (5 / 2, 3, 7 / 2), "V/VI"),
    ("absolute", (7 / 2, 4, 9 / 2), "absolutely/A/AI"),
    endings=_OF_IMPORTANCE,
)
Scale.ratings = _built_in(
    ("very poor", (0, 0, 1), "VP"),
    ("poor", (0, 1, 3), "P"),
    ("medium poor", (1, 3, 5), "MP"),
    ("fair", (3, 5, 7), "F"),
    ("medium good", (5, 7, 9), "MG"),
    ("good", (7, 9, 10), "G"),
    ("very good", (9, 10, 10), "VG"),
)
