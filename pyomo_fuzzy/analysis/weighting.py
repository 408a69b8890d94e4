"""Weights from experts' judgements.

weights = ahp({("cost", "time"): "strong"})
solve(model, method="additive", weights=weights)
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pyomo_fuzzy.judgements.ahp import priorities as ahp_priorities
from pyomo_fuzzy.judgements.best_worst import priorities as best_worst_priorities
from pyomo_fuzzy.judgements.cells import Criteria, located
from pyomo_fuzzy.judgements.priorities import Priorities
from pyomo_fuzzy.numbers.scales import Scale, as_scale
from pyomo_fuzzy.results.weights import Weights


def ahp(
    judgements: Any, method: str = "buckley", scale: Scale | Mapping[Any, Any] | None = None
) -> Weights:
    """Weights of up to 50 criteria from pairwise judgements, by the analytic hierarchy process.

    Parameters
    ----------
    judgements:
        A dict by pair, in which `("cost", "time"): (2, 3, 4)` makes cost about 3 times as
        important as time; or a square table, or half of one, with the row over the column. A
        judgement is a fuzzy value or a word, and "1/strong" is the reciprocal of "strong". For
        several experts, a list or dict of those, which are pooled by the geometric mean.
    method:
        "buckley" takes geometric means. "mikhailov" finds the weights that are most possible under
        every judgement, and lets pairs be missing. "chang" is extent analysis, and often gives 0.
    scale:
        The `Scale` of the words; by default `Scale.saaty`.
    """
    criteria = Criteria()
    with located("ahp"):
        words = Scale.saaty if scale is None else as_scale(scale)
        return _named(ahp_priorities(judgements, method, words, criteria), criteria, method)


def best_worst(
    best_to_others: Any, others_to_worst: Any, scale: Scale | Mapping[Any, Any] | None = None
) -> Weights:
    """Weights of up to 50 criteria by Guo and Zhao's fuzzy best-worst method, proved optimal.

    Parameters
    ----------
    best_to_others:
        A dict or Series by criterion of how many times as important the best is, in words or
        triangles. The best is the one that has 1, or "equal". For several experts, a list or dict
        of those.
    others_to_worst:
        In the same form, how many times as important each is as the worst.
    scale:
        The `Scale` of the words; by default `Scale.best_worst`.
    """
    criteria = Criteria()
    with located("best_worst"):
        words = Scale.best_worst if scale is None else as_scale(scale)
        found = best_worst_priorities(best_to_others, others_to_worst, words, criteria)
        return _named(found, criteria, "best-worst")


def _named(found: Priorities, criteria: Criteria, method: str) -> Weights:
    crisp = dict(zip(criteria.names, found.crisp.tolist(), strict=True))
    fuzzy = dict(zip(criteria.names, found.fuzzy, strict=True))
    weights = Weights(crisp, fuzzy, method, found.score, found.consistency_ratio, found.notes)
    weights._optima = found.optima
    return weights
