"""Ipopt's options, checked against the list that the installed Ipopt gives of itself."""

from __future__ import annotations

import functools
import logging
import math
import platform
import re
import shlex
import sys
import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from pyomo_fuzzy.deferred import loading
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.solvers.logs import quietened

#: The usual options and their types, which are known even where Ipopt is not installed.
USUAL = {
    "tol": "real",
    "max_iter": "integer",
    "acceptable_tol": "real",
    "mu_strategy": "string",
    "linear_solver": "string",
    "print_level": "integer",
}

#: No banner, no log, and no ipopt.opt picked up from the working directory.
QUIET = {"sb": "yes", "print_level": 0, "option_file_name": ""}

#: An entry in Ipopt's documentation of itself: the option's name, and later its type.
_ENTRY = re.compile(r"\\anchor OPT_(\w+).*?this (real|integer|string) option", re.DOTALL)

#: cyipopt logs each of its callbacks at the level INFO.
unlogged = quietened("cyipopt", logging.WARNING)


def import_cyipopt() -> Any:
    try:
        with loading():
            import cyipopt
    except ImportError as error:
        raise ModelError(
            "Nonlinear models need Ipopt, and cyipopt cannot be imported. "
            f"{_how_to_install()} SCIP can stand in for it: `pip install pyscipopt`, and pass "
            'nlp_solver="scip_direct".'
        ) from error
    return cyipopt


def _how_to_install() -> str:
    """The wheels exist only where pyproject.toml asks for them. Elsewhere pip needs a compiler."""
    conda = "`conda install -c conda-forge cyipopt`"
    if sys.version_info >= (3, 14):
        return (
            "pip has no build of it for this Python. In a conda environment with a C compiler, run "
            "`conda install -c conda-forge ipopt pkg-config` and then `pip install cyipopt`."
        )
    if (sys.platform, platform.machine()) == ("darwin", "x86_64"):
        return f"pip has no build of it for Intel Macs, but a conda environment does: {conda}."
    return f"Install it with `pip install --pre cyipopt-wheels` or {conda}."


@functools.cache
def catalogue() -> dict[str, str]:
    """Whether each option is "real", "integer" or "string"; Ipopt takes no other type for it."""
    try:
        cyipopt = import_cyipopt()
    except ModelError:
        return USUAL
    flat = SimpleNamespace(objective=lambda x: 0.0, gradient=lambda x: np.zeros(1))
    with tempfile.TemporaryDirectory() as folder, unlogged():
        path = Path(folder, "options.txt")
        probe = cyipopt.Problem(n=1, m=0, problem_obj=flat, lb=[0.0], ub=[1.0])
        listing = {
            "output_file": str(path),
            "print_options_documentation": "yes",
            "print_options_mode": "doxygen",
            "print_advanced_options": "yes",
        }
        for name, value in {**QUIET, **listing, "file_print_level": 5, "max_iter": 0}.items():
            probe.add_option(name, value)
        probe.solve(np.array([0.5]))
        probe.close()
        return {"sb": "string", **dict(_ENTRY.findall(path.read_text()))}


def read_options(given: Mapping[str, Any]) -> dict[str, str | float | int]:
    """The options in their proper types; a command line gives them all as text."""
    options: dict[str, str | float | int] = {}
    # As in Ipopt itself, the file overrides the rest.
    for name, value in {**given, **_from_file(given.get("option_file_name"))}.items():
        if name == "option_file_name":
            continue
        # A prefix, as in resto.tol, confines an option to one phase.
        kind = catalogue().get(name.rpartition(".")[2])
        if kind is None:
            raise ModelError(f"Ipopt has no option {name!r}. Usual ones: {', '.join(USUAL)}.")
        if kind == "string":
            options[name] = ("yes" if value else "no") if isinstance(value, bool) else str(value)
            continue
        try:
            number = float(value.lower().replace("d", "e") if isinstance(value, str) else value)
        except (TypeError, ValueError):
            number = math.nan
        is_integer = abs(number) < 2**31 and number.is_integer()
        if math.isnan(number) or (kind == "integer" and not is_integer):
            raise ModelError(f"The Ipopt option {name!r} takes {kind} numbers, not {value!r}.")
        options[name] = int(number) if kind == "integer" else number
    return options


def _from_file(path: object) -> dict[str, str]:
    """We read an option file ourselves, so that the retries know what it asks for."""
    if not path:
        return {}
    try:
        lexer = shlex.shlex(Path(str(path)).read_text(errors="replace"), posix=True)
        lexer.whitespace_split, lexer.escape, lexer.quotes = True, "", '"'
        words = list(lexer)
        return dict(zip(map(str.lower, words[::2]), words[1::2], strict=True))
    except OSError as error:
        warnings.warn(f"Ipopt's option file is ignored: {error}", stacklevel=2)
        return {}
    except ValueError:
        raise ModelError(f"Ipopt's option file {path} must hold pairs of name and value.") from None
