"""The options that GLPK and HiGHS share, under the names that users bring from other solvers."""

from __future__ import annotations

import math
from collections.abc import Mapping

from pyomo_fuzzy.errors import ModelError

#: GLPK's name and HiGHS's for each option. GLPK has one thread, and no name for that.
_GAP, _SECONDS, _THREADS = ("mipgap", "mip_rel_gap"), ("tmlim", "time_limit"), (None, "threads")
#: In lower case, without underscores.
_SPELLINGS = {
    **dict.fromkeys(("mipgap", "miprelgap", "ratiogap", "relgap"), _GAP),
    **dict.fromkeys(("tmlim", "timelimit", "seconds"), _SECONDS),
    "threads": _THREADS,
}


def is_shared(name: object) -> bool:
    """Whether both solvers take this option."""
    return _plain(name) in _SPELLINGS


def in_own_names(options: Mapping[str, object]) -> tuple[dict[str, object], dict[str, object]]:
    """The shared ones among `options`, as GLPK and as HiGHS name them."""
    for_glpk: dict[str, object] = {}
    for_highs: dict[str, object] = {}
    for name, value in options.items():
        if is_shared(name):
            glpk_name, highs_name = _SPELLINGS[_plain(name)]
            number = amount(name, value)
            if for_highs.setdefault(highs_name, number) != number:
                raise ModelError(f"The option {name!r} is given twice, under two names. Keep one.")
            if glpk_name is not None:
                for_glpk[glpk_name] = number
    return for_glpk, for_highs


def amount(name: str, value: object) -> float:
    """An option's value as a number from 0 up."""
    try:
        number = float(str(value))
    except ValueError:
        number = math.nan
    if not number >= 0:
        raise ModelError(f"The solver option {name!r} must be a number from 0 up, not {value!r}.")
    return number


def _plain(name: object) -> str:
    return str(name).lower().replace("_", "")
