"""HiGHS's options, which HiGHS itself is asked about."""

from __future__ import annotations

import math
from collections.abc import Mapping

import highspy

from pyomo_fuzzy.errors import ModelError

Value = bool | int | float | str

USUAL = ("mip_rel_gap", "mip_max_nodes", "presolve", "solver", "threads")
#: The options that name a value of the objective.
OBJECTIVE_VALUES = ("objective_bound", "objective_target")

_KINDS = {
    highspy.HighsOptionType.kBool: "True or False",
    highspy.HighsOptionType.kInt: "a whole number in its range",
    highspy.HighsOptionType.kDouble: "a number in its range",
    highspy.HighsOptionType.kString: "one of the words that it takes",
}


def quiet_highs() -> highspy.Highs:
    """A new instance that prints nothing."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    return highs


def knows(name: object) -> bool:
    """Whether HiGHS has this option."""
    return bool(quiet_highs().getOptionType(str(name))[0] == highspy.HighsStatus.kOk)


def read_options(given: Mapping[str, object]) -> dict[str, Value]:
    """The options in the types that HiGHS takes. Raises `ModelError` for any that it would not."""
    options: dict[str, Value] = {}
    for name, value in given.items():
        if not knows(name):
            raise ModelError(f"HiGHS has no option {name!r}. It takes those in its manual.")
        highs = quiet_highs()
        kind = highs.getOptionType(name)[1]
        typed = _typed(kind, value)
        # Setting a log file would create it.
        if typed is None or (name != "log_file" and not _accepts(highs, name, typed)):
            raise ModelError(
                f"The HiGHS option {name!r} must be {_KINDS[kind]}, not {value!r}. "
                "See HiGHS's manual."
            )
        options[name] = typed
    if options.get("solve_relaxation"):
        raise ModelError(
            "The HiGHS option 'solve_relaxation' would give points that break the model. "
            "Apply Pyomo's core.relax_integer_vars instead."
        )
    return options


def for_score(options: Mapping[str, Value], sign: float) -> dict[str, Value]:
    """The options for a problem with this `score_sign`. An infinite value is no limit."""
    return {
        name: sign * float(value) if name in OBJECTIVE_VALUES else value
        for name, value in options.items()
        if name not in OBJECTIVE_VALUES or (sign and math.isfinite(float(value)))
    }


def _accepts(highs: highspy.Highs, name: str, value: Value) -> bool:
    return bool(highs.setOptionValue(name, value) == highspy.HighsStatus.kOk)


def _typed(kind: highspy.HighsOptionType, value: object) -> Value | None:
    """Options arrive as text from the command line, and as NumPy's numbers from tables."""
    text = str(value)
    if kind == highspy.HighsOptionType.kString:
        return ("on" if value else "off") if isinstance(value, bool) else text
    if kind == highspy.HighsOptionType.kBool:
        words = {"true": True, "on": True, "1": True, "false": False, "off": False, "0": False}
        return words.get(text.lower())
    try:
        number = float(text)
    except ValueError:
        return None
    if kind == highspy.HighsOptionType.kInt:
        return int(number) if number.is_integer() and abs(number) < 2**31 else None
    return None if math.isnan(number) else number
