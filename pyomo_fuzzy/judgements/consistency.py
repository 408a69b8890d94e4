"""How well pairwise judgements agree with each other, and which agrees least."""

from __future__ import annotations

import numpy as np

from pyomo_fuzzy.errors import some_of
from pyomo_fuzzy.judgements.cells import Criteria, mode
from pyomo_fuzzy.judgements.experts import Pairs

#: Saaty's (1980) mean consistency indices of random tables, from 3 criteria up.
_RANDOM_INDEX = (0.58, 0.90, 1.12, 1.24, 1.32, 1.41, 1.45, 1.49, 1.51, 1.48, 1.56, 1.57, 1.59)
_ROUNDING = 1e-9


def consistency_ratio(pairs: Pairs) -> float:
    """Saaty's ratio, from the principal eigenvalue of the modes; Harker's if pairs are missing."""
    judged = sorted({k for pair in pairs for k in pair})
    size = len(judged)
    if size < 3:
        return 0.0
    table = np.zeros((judged[-1] + 1,) * 2)
    for (i, j), ratio in pairs.items():
        table[i, j], table[j, i] = mode(ratio), 1 / mode(ratio)
    table = table[np.ix_(judged, judged)]
    np.fill_diagonal(table, (table == 0).sum(axis=1))
    index = float(np.linalg.eigvals(table).real.max() - size) / (size - 1)
    # Beyond Saaty's table, Alonso and Lamata's (2006) line through the random eigenvalues.
    random = _RANDOM_INDEX[size - 3] if size <= 15 else (1.7699 * size - 4.3513) / (size - 1)
    return index / random if index > _ROUNDING else 0.0


def most_at_odds(pairs: Pairs, criteria: Criteria) -> str:
    """Names the judgement without which the rest fit best, by least squares in logarithms."""
    rows = np.zeros((len(pairs), len(criteria.names)))
    for row, (i, j) in zip(rows, pairs, strict=True):
        row[i], row[j] = 1, -1
    logs = np.log([mode(ratio) for ratio in pairs.values()])
    inverse = np.linalg.pinv(rows, _ROUNDING)
    residuals = logs - rows @ (inverse @ logs)
    freedom = np.maximum(1 - (rows * inverse.T).sum(axis=1), _ROUNDING)
    gains = residuals**2 / freedom
    worst = np.flatnonzero(gains >= gains.max() * (1 - _ROUNDING)).tolist()
    implied = np.exp(logs - residuals / freedom)
    stated = list(pairs)

    def described(k: int) -> str:
        pair = criteria.pair(*stated[k])
        return f"{pair} ({np.exp(logs[k]):.3g}, where the rest imply {implied[k]:.3g})"

    opening = "Most at odds is" if len(worst) == 1 else "Equally at odds are"
    return f"{opening} {some_of(worst, 3, described)}."
