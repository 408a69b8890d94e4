"""Best-worst weights, without their ranges, against pyFDM's: pip install pyfdm."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from measure import timed
from report import Row, same, speedup

import pyomo_fuzzy as fz

_SURVEYS = 10


def survey(criteria: int, seed: int) -> list[list[tuple[float, ...]]]:
    """Made-up judgements, within a step of consistent. The first is best, and the last worst."""
    rng = np.random.default_rng(seed)
    from_best = rng.integers(1, 4, criteria)
    to_worst = np.clip(4 - from_best + rng.integers(-1, 2, criteria), 1, 4)
    from_best[[0, -1]], to_worst[[0, -1]] = (0, 4), (4, 0)
    scale = [(a, b, c) for a, b, _, c in (one.corners for one in fz.Scale.best_worst.values())]
    return [[scale[step] for step in steps] for steps in (from_best, to_worst)]


def our_gaps(surveys: list) -> list[float]:
    return [fz.best_worst(*judgements).score for judgements in surveys]


def their_gaps(surveys: list) -> list[float]:
    from pyfdm.weights.subjective import fBWM

    gaps, method = [], fBWM()
    for one, other in surveys:
        method(best_to_others=one, others_to_worst=other, best_idx=0, worst_idx=len(one) - 1)
        gaps.append(method.k_)
    return gaps


def rows(repeat: int, sizes: tuple[int, ...] = (5, 15)) -> Iterator[Row]:
    for criteria in sizes:
        surveys = [survey(criteria, seed) for seed in range(_SURVEYS)]
        ours, theirs = (timed(partial(gaps, surveys), repeat) for gaps in (our_gaps, their_gaps))
        yield speedup(
            f"best-worst weights of {criteria} criteria",
            ours.seconds / _SURVEYS,
            "pyFDM",
            theirs.seconds / _SURVEYS,
            same(ours.answer, theirs.answer),
            at_least=1,
        )
