"""Sorts what Pyomo's users give a solver into the options of `solve` and those of the solvers."""

from __future__ import annotations

import ast
import re
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

from pyomo.common.config import ConfigDict

from pyomo_fuzzy.errors import ModelError

#: Pyomo's keywords for how a problem file is written or a results file read. Every solver
#: is offered the variables' values as a start, so `warmstart` too has nothing left to do.
_WITHOUT_EFFECT = (
    "available", "file_determinism", "io_options", "output_fixed_variable_bounds",
    "save_results", "select", "skip_trivial_constraints", "solver_io", "symbolic_solver_labels",
    "warmstart",
    # These two have their effect as keywords of the call, and none among the options.
    "keepfiles", "report_timing",
)  # fmt: skip
#: An option whose name is this much like one of ours is a slip, and not a solver's.
_ALIKE = 0.8


class OptionsOfSolve:
    """The `CONFIG` of a solver or transformation: the options of `solve`, loaded on first use."""

    def __get__(self, *_: object) -> ConfigDict:
        return _declared()


def _declared() -> ConfigDict:
    from pyomo_fuzzy.algorithms.options import CONFIG

    return CONFIG


def options_of_solve(options: Mapping[str, Any], keywords: Mapping[str, Any]) -> dict[str, Any]:
    """A solver's `options` may be ours or the solvers'; the call's own keywords must be ours."""
    given: dict[str, Any] = {}
    passed_on: dict[str, Any] = {}
    for source in (options, keywords):
        for key, value in source.items():
            name = "time_limit" if key == "timelimit" else key
            if name in _WITHOUT_EFFECT:
                continue
            if source is options and not _is_ours(name):
                passed_on[name] = value
            elif value is not None:
                given[name] = value
    own = given.get("solver_options", {})
    if passed_on and isinstance(own, Mapping):
        given["solver_options"] = {**passed_on, **own}
    return given


def _is_ours(name: str) -> bool:
    if name in _declared():
        return True
    # Gurobi's are such as "Method" and "TimeLimit"; CBC would ignore a slip in silence.
    alike = get_close_matches(name, list(_declared()), 1, _ALIKE) if str(name).islower() else []
    if alike:
        raise ModelError(
            f"unknown option {name!r}; did you mean {alike[0]!r}? If it is the solver's own, "
            "give it within solver_options"
        )
    return False


def parsed(options: Any) -> dict[str, Any]:
    """Options from a dict, a configuration file or text such as "alpha=0.5 mipgap=0.01"."""
    if isinstance(options, ConfigDict):
        # Pyomo turns a config file's values into text.
        return {key: _literal(value) for key, value in options.value().items()}
    if options is None or isinstance(options, Mapping):
        return dict(options or {})
    if not isinstance(options, str):
        raise ModelError(f"options must be a dict, or text of the form name=value, not {options!r}")
    found = {}
    for word in _words(options):
        key, equals, text = word.partition("=")
        if not equals:
            raise ModelError(f"solver options take the form name=value, unlike {word!r}")
        found[key] = _literal(text)
    return found


def _literal(given: Any) -> Any:
    """What text spells in Python, through any layers of quotes; or else the text itself."""
    try:
        return _literal(ast.literal_eval(given)) if isinstance(given, str) else given
    except (SyntaxError, ValueError):
        return given


def _words(text: str) -> list[str]:
    """Split at spaces, except within quotes or brackets."""
    words, depth = [""], 0
    for token in re.findall(r""""[^"]*"|'[^']*'|.""", text, re.DOTALL):
        depth += (token in ("(", "[", "{")) - (token in (")", "]", "}"))
        if token.isspace() and not depth:
            words.append("")
        else:
            words[-1] += token
    return [word for word in words if word]
