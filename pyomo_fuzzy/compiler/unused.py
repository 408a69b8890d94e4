"""Notes on fuzzy parameters that the model declares and does not use."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from pyomo_fuzzy.compiler.expressions import Translator
from pyomo_fuzzy.model.param.component import FuzzyParam


def unused_notes(params: Iterable[FuzzyParam], translate: Translator) -> Iterator[str]:
    for param in params:
        # Only the members that exist: asking for the others would create them.
        members = param._data.values()
        if vars(param).get("_was_read") or any(map(translate.has_met, members)):
            continue
        if members and all(member._source is not None for member in members):
            continue
        yield (
            f"{param.name}: this FuzzyParam is unused; no active row, bound, objective or goal "
            "holds it. If it replaced a Param, the rows built before still hold that Param: "
            "call fuzzify on the Param instead."
        )
