"""The options that repeat a solve, and their form in a file, which holds no code."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from numbers import Integral, Real
from typing import Any, NoReturn

import numpy as np

from pyomo_fuzzy.algorithms.options import CONFIG, Options
from pyomo_fuzzy.compiler.compiled import CompiledModel
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.numbers.number import FuzzyNumber
from pyomo_fuzzy.numbers.plain import from_plain, to_plain

#: The options that can make an object from its text.
_PARSERS = ("method", "reading", "recourse")


@dataclasses.dataclass(frozen=True)
class NotSaved:
    """Stands for what only code can make: a user's own method, ranking, solver or function."""

    name: str

    def __call__(self, *_: Any) -> NoReturn:
        raise ModelError(f"{self!r}; pass the original in its place")

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"<{self.name}, which is code, and so was not saved with the result>"


class UsedOptions(dict[str, Any]):
    """By name. A user's own objects need not survive pickling, so it pickles as a file has it."""

    @classmethod
    def of(cls, options: Options, model: CompiledModel | None = None) -> UsedOptions:
        """Those that have a value."""
        used = cls({name: v for name in CONFIG if (v := getattr(options, name)) is not None})
        # Given to a call, the model's own alpha would override that of an AlphaCutObjective.
        is_stored = "alpha" in used and not options.alpha_overrides
        if model and is_stored and any(getattr(goal, "levels", ()) for goal in model.goals):
            del used["alpha"]
        return used

    def copies(self) -> dict[str, Any]:
        """A dict that the user may change."""
        return {name: dict(v) if type(v) is dict else v for name, v in self.items()}

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (to_json(self),)


def _unpickled(data: dict[str, Any]) -> UsedOptions:
    return UsedOptions(from_json(data))


def to_json(value: Any) -> Any:
    """What JSON lacks is an object with one key, which starts with a dollar sign."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value) if math.isfinite(value) else {"$number": repr(float(value))}
    if isinstance(value, FuzzyNumber):
        return {"$fuzzy": to_plain(value)}
    if hasattr(value, "ctype") and not hasattr(value, "extract_values"):
        return value.name
    if isinstance(value, Mapping) or (hasattr(value, "loc") and value.ndim == 1):
        pairs = [[to_json(getattr(key, "name", key)), to_json(v)] for key, v in value.items()]
        is_plain = all(isinstance(key, str) and key[:1] != "$" for key, _ in pairs)
        return dict(pairs) if is_plain else {"$dict": pairs}
    if type(value) in (list, tuple, set, np.ndarray):
        items = [to_json(item) for item in value]
        return {"$tuple": items} if type(value) is tuple else items
    return _as_text(value)


def _as_text(value: Any) -> dict[str, str]:
    """A method or reading by the text that makes it again, if any does."""
    texts = [getattr(value, "__name__", None) or str(value)]
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        # Its own text may round a number.
        fields = [f"{f.name}={getattr(value, f.name)!r}" for f in dataclasses.fields(value)]
        texts.append(f"{texts[0].partition('(')[0]}({', '.join(fields)})")
    for text in texts:
        for option in _PARSERS:
            with suppress(ModelError):
                made = _parsed(option, text)
                if type(made) is value or (type(made) is type(value) and _same(made, value)):
                    return {f"${option}": text}
    return {"$unsaved": texts[0]}


def _same(made: Any, value: Any) -> bool:
    return bool(made == value) if dataclasses.is_dataclass(made) else vars(made) == vars(value)


def _parsed(option: str, text: str) -> Any:
    made = getattr(Options({}, {option: text}), option)
    return made[0] if isinstance(made, Sequence) and not isinstance(made, str) else made


def from_json(data: Any) -> Any:
    """The reverse of `to_json`."""
    if isinstance(data, list):
        return [from_json(item) for item in data]
    if not isinstance(data, dict):
        return data
    match list(data.items()):
        case [("$number", text)]:
            return float(text)
        case [("$fuzzy", plain)]:
            return from_plain(plain)
        case [("$tuple", items)]:
            return tuple(from_json(items))
        case [("$dict", pairs)]:
            return dict(from_json(pairs))
        case [("$unsaved", str(name))]:
            return NotSaved(name)
        case [(key, str(text))] if key[:1] == "$" and key[1:] in _PARSERS:
            return _parsed(key[1:], text)
    return {key: from_json(value) for key, value in data.items()}
