"""Seeded random models, and their answers worked out by enumeration without the package.

Each property runs on a few seeds. Set PROPERTY_SEEDS=300 to run them at length.
"""

import itertools
import os
from dataclasses import dataclass, field

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_fuzzy as fz

CLOSE = 1e-6
STRAIGHT = ("found", "target", "limit", "tolerance", "stated")
SHAPED = ("concave", "convex", "s-shaped", "two-sided", "peaks")
GAMMA = 0.6
METHODS = {
    "max-min": "max-min",
    "uncapped": fz.MaxMin(cap=False),
    "min-max": "min-max",
    "additive": "additive",
    "minsum": "minsum",
    "hannan": "hannan",
    "distance": "distance",
    "chebyshev": "chebyshev",
    "weighted-sum": "weighted-sum",
    "preemptive": "preemptive",
    "werners": fz.Werners(gamma=GAMMA),
    "torabi-hassini": fz.TorabiHassini(gamma=GAMMA),
    "selim-ozkarahan": fz.SelimOzkarahan(gamma=GAMMA),
    "pal": "pal",
}
ON_LINES = ("uncapped", "hannan", "distance", "pal")
ON_MEMBERSHIPS = tuple(name for name in METHODS if name not in (*ON_LINES, "weighted-sum"))


def seeds(quick, *regressions):
    """Parametrise by seed: the first few, and any that once showed a fault."""
    count = int(os.environ.get("PROPERTY_SEEDS", quick))
    return pytest.mark.parametrize("seed", sorted({*range(count), *regressions}))


def pick(rng, options):
    return options[rng.integers(len(options))]


def whole(rng, low, high, size=None):
    """Python integers from `low` to `high`, both included."""
    return np.asarray(rng.integers(low, high + 1, size)).tolist()


def nonzero_vector(rng, size, most=4):
    while not any(vector := whole(rng, -most, most, size)):
        pass
    return vector


def fuzzy_corners(rng, low=-4, high=4):
    return tuple(sorted(whole(rng, 2 * low, 2 * high, 4) / np.float64(2)))


def cut_of(corners, alpha):
    a, b, c, d = corners
    return a + alpha * (b - a), d - alpha * (d - c)


def ends(function, numbers, alpha, x):
    """The least and greatest of `function(p, x)` over the corners of the parameters' cuts."""
    found = [function(p, x) for p in itertools.product(*(cut_of(n, alpha) for n in numbers))]
    return np.min(found, axis=0), np.max(found, axis=0)


def grid(bounds):
    """Every integer point of a box, one to a column."""
    return np.array(list(itertools.product(*(range(a, b + 1) for a, b in bounds))), float).T


@dataclass
class Ratio:
    """A function of Pyomo variables and of arrays alike. It is linear without a `bottom`."""

    top: list
    constant: float = 0
    bottom: list | None = None
    bottom_constant: float = 1

    def denominator(self, x):
        return sum(c * x[j] for j, c in enumerate(self.bottom or ())) + self.bottom_constant

    def __call__(self, x):
        top = sum(c * x[j] for j, c in enumerate(self.top)) + self.constant
        return top if self.bottom is None else top / self.denominator(x)


def random_function(rng, bounds, ratio=False):
    top, constant = nonzero_vector(rng, len(bounds)), whole(rng, -5, 5)
    if not ratio:
        return Ratio(top, constant)
    while True:
        bottom = np.array(nonzero_vector(rng, len(bounds), 2))
        if np.linalg.matrix_rank([top, bottom]) == 2:
            break
    least = sum(min(c * low, c * high) for c, (low, high) in zip(bottom, bounds, strict=True))
    sign = pick(rng, (1, 1, -1))
    return Ratio(top, constant, (sign * bottom).tolist(), sign * float(whole(rng, 1, 4) - least))


@dataclass
class Aim:
    """A goal or soft constraint. `way` is 1 or -1 where more or less is always better."""

    function: object
    way: int = 0
    target: float | None = None
    limit: float | None = None
    tolerance: float | None = None
    #: For "about" and soft constraints: (target, limit) of each side.
    sides: list | None = None
    points: list | None = None
    soft: bool = False
    weight: float = 1
    priority: int = 1
    switch: int | None = None

    def declare(self, x):
        expr, common = self.function(x), {"weight": self.weight, "priority": self.priority}
        if self.soft:
            (first, near), (last, far) = self.sides[0], self.sides[-1]
            if len(self.sides) == 2:
                row = expr == first if first == last else (first, expr, last)
                return fz.FuzzyConstraint(expr=row, tolerance=(first - near, far - last), **common)
            row = expr >= first if near < first else expr <= first
            return fz.FuzzyConstraint(expr=row, tolerance=abs(first - near), **common)
        common.update(expr=expr, when=None if self.switch is None else x[self.switch])
        if self.points:
            return fz.FuzzyGoal(points=self.points, **common)
        if self.sides:
            target, limit = zip(*self.sides, strict=True)
            return fz.FuzzyGoal(target=target, limit=limit, **common)
        sense = pyo.maximize if self.way > 0 else pyo.minimize
        ranged = {"target": self.target, "limit": self.limit, "tolerance": self.tolerance}
        return fz.FuzzyGoal(sense=sense, **ranged, **common)


def random_aim(rng, function, x, kind):
    """An aim whose range overlaps the values that `function` takes at the points `x`."""
    values = function(x)
    low, width = float(values.min()), float(np.ptp(values)) or 1.0
    way = pick(rng, (1, -1))
    aim = Aim(function, weight=pick(rng, (1, 1, 0.5, 0.8, 2, 3)), priority=whole(rng, 1, 2))

    def at(share):
        return low + width * (share if way > 0 else 1 - share)

    limit, target = at(pick(rng, (-0.25, 0, 0.125, 0.25))), at(pick(rng, (0.5, 0.75, 1, 1.25)))
    if kind in STRAIGHT:
        aim.way = way
        aim.target = target if kind in ("target", "stated") else None
        aim.limit = limit if kind in ("limit", "stated") else None
        aim.tolerance = abs(target - limit) if kind == "tolerance" else None
    elif kind == "soft":
        aim.soft, aim.sides = True, [(target, limit)]
    elif kind in ("about", "soft-range"):
        first, last = sorted((at(0.5), at(pick(rng, (0.5, 0.5, 0.625)))))
        below, above = (width * pick(rng, (0.25, 0.5, 0.75)) for _ in range(2))
        aim.soft, aim.sides = kind != "about", [(first, first - below), (last, last + above)]
    else:
        grades = {
            "concave": [0, 0.6, 0.9, 1],
            "convex": [0, 0.1, 0.4, pick(rng, (1, 0.8))],
            "s-shaped": [pick(rng, (0, 0.1)), 0.1, 0.7, pick(rng, (0.7, 0.9)), 1],
            "two-sided": [0, 0.2, 1, pick(rng, (1, 0.8)), 0.3, pick(rng, (0, 0.2))],
            "peaks": [0.1, pick(rng, (0.7, 1)), 0.2, 0.5, 0, 1, *pick(rng, ([], [0.3, 0.6, 0]))],
        }[kind]
        monotone = kind in SHAPED[:3]
        aim.way = way if monotone else 0
        places = np.linspace(limit, target if monotone else at(1.125), len(grades)).tolist()
        aim.points = sorted(zip(places, grades, strict=True))
    return aim


@dataclass
class Case:
    bounds: list
    #: Each is kept at or below 0.
    rows: list
    aims: dict = field(default_factory=dict)

    @property
    def x(self):
        x = grid(self.bounds)
        return x[:, np.all([row(x) <= 0 for row in self.rows], axis=0)]

    def model(self, domain=pyo.Integers):
        m = pyo.ConcreteModel()
        m.x = pyo.Var(range(len(self.bounds)), domain=domain, bounds=dict(enumerate(self.bounds)))
        m.rows = pyo.Constraint(range(len(self.rows)), rule=lambda m, i: self.rows[i](m.x) <= 0)
        for name, aim in self.aims.items():
            m.add_component(name, aim.declare(m.x))
        return m


def random_case(rng, kinds=STRAIGHT, ratios=0.0, switches=0.0, count=None):
    """Three variables of both signs, two rows, and two or three aims of the given kinds."""
    bounds = [(low, low + whole(rng, 2, 5)) for low in whole(rng, -3, 1, 3)]
    bounds += [(0, 1)] * 2 * bool(switches)
    inside = [whole(rng, low, high) for low, high in bounds]
    slopes = [nonzero_vector(rng, len(bounds), 3) for _ in range(2)]
    case = Case(bounds, [Ratio(a, -int(np.dot(a, inside)) - whole(rng, 1, 5)) for a in slopes])
    for k in range(count or whole(rng, 2, 3)):
        function = random_function(rng, bounds, rng.random() < ratios)
        aim = case.aims[f"g{k}"] = random_aim(rng, function, case.x, pick(rng, kinds))
        if not aim.soft and rng.random() < switches:
            aim.switch = whole(rng, 3, 4)
    return case


class Enumeration:
    """The definitions of ranges, memberships and scores, applied to every point in turn."""

    def __init__(self, aims, x, limits="payoff", weights=None):
        self.aims, self.x, self.payoff = aims, x, {}
        self.values = {name: aim.function(x) for name, aim in aims.items()}
        self.on = {
            name: np.full(x.shape[1], True) if aim.switch is None else x[aim.switch] > 0.5
            for name, aim in aims.items()
        }
        self.sides = {name: aim.sides for name, aim in aims.items()}
        self.stated = np.full(x.shape[1], True)
        for name, aim in aims.items():
            self.stated &= self._within_stated(aim, self.values[name]) | ~self.on[name]
        self.allowed = self.stated.copy()
        if self.stated.any():
            for name, aim in aims.items():
                if aim.way and not aim.points:
                    self._find_range(name, aim, limits)
            self.grades = np.array([self._grade(name) for name in aims])
            self.weights = self._weights(weights)

    @staticmethod
    def _within_stated(aim, values):
        if aim.points:
            first, last = aim.points[0][0] - 1e-9, aim.points[-1][0] + 1e-9
            grades = [grade for _, grade in aim.points]
            # An end from which the membership never falls before its peak is no limit.
            peak = grades.index(max(grades))
            open_below, open_above = peak == 0, set(grades[peak:]) == {max(grades)}
            return ((values >= first) | open_below) & ((values <= last) | open_above)
        if aim.sides:
            return np.all([(values - far) / (near - far) >= -1e-9 for near, far in aim.sides], 0)
        return True if aim.limit is None else aim.way * (values - aim.limit) >= -1e-9

    def _find_range(self, name, aim, limits):
        gains = aim.way * self.values[name]
        target = gains[self.stated].max() if aim.target is None else aim.way * aim.target
        if aim.limit is not None:
            limit = aim.way * aim.limit
        elif aim.tolerance is not None:
            limit = target - aim.tolerance
        elif limits == "worst":
            limit = gains[self.stated].min()
        else:
            self.payoff = self.payoff or self._table()
            limit = min(gains[point] for point in self.payoff.values())
        limit = min(target, limit)
        self.sides[name] = [(aim.way * target, aim.way * limit)] * int(target - limit > 1e-9)
        self.allowed &= (gains >= limit - 1e-9) | ~self.on[name]

    def _table(self):
        goals = [name for name, aim in self.aims.items() if not aim.soft]
        regions = {"": self.stated}
        if soft := [self._grade(name) for name, aim in self.aims.items() if aim.soft]:
            regions[" (constraints met)"] = _best(np.min(soft, axis=0), self.stated)
        table = {}
        for (suffix, among), first in itertools.product(regions.items(), goals):
            for name in (first, *goals):
                way = self.aims[name].way
                among = _best(way * self.values[name] if way else self._grade(name), among)
            table[first + suffix] = among.argmax()
        return table

    def lines(self, name):
        return [(self.values[name] - far) / (near - far) for near, far in self.sides[name]]

    def _grade(self, name):
        if points := self.aims[name].points:
            return np.interp(self.values[name], *zip(*points, strict=True)) * self.on[name]
        return np.clip(np.min([self.on[name], *self.lines(name)], axis=0), 0, 1)

    def _weights(self, weights):
        own = np.array([aim.weight for aim in self.aims.values()], float)
        if weights == "inverse-tolerance":
            spans = [[abs(near - far) for near, far in self.sides[name]] for name in self.aims]
            return np.array([1 / np.mean(span or [1]) for span in spans])
        if weights == "normalised":
            return own / own.sum()
        return np.array([(weights or {}).get(n, aim.weight) for n, aim in self.aims.items()], float)

    def stages(self, method):
        """The points that the method allows, and its scores in order, with 1 if maximised."""
        mu, w, allowed = self.grades, self.weights[:, None], self.allowed
        lowest, mean, short = mu.min(0), (w * mu).sum(0) / w.sum(), w * (1 - mu)
        if method == "min-max":
            score = 1 - ((1 - mu) / w).max(0)
            return allowed & (score >= -1e-9), [score], 1
        if method == "preemptive":
            ranks = np.array([aim.priority for aim in self.aims.values()])
            return allowed, [short[ranks == rank].sum(0) for rank in np.unique(ranks)], -1
        if method == "weighted-sum":
            costs = [-aim.way * self.values[name] for name, aim in self.aims.items()]
            return self.stated, [(w * costs).sum(0)], -1
        if method in ON_LINES:
            return allowed, [self._on_lines(method)], 1 if method in ON_LINES[::2] else -1
        score, way = {
            "max-min": (np.minimum((mu / w).min(0), 1), 1),
            "additive": ((w * mu).sum(0), 1),
            "minsum": (short.sum(0), -1),
            "chebyshev": (short.max(0) + 1e-4 * short.sum(0), -1),
            "werners": (GAMMA * lowest + (1 - GAMMA) * mu.mean(0), 1),
            "torabi-hassini": (GAMMA * lowest + (1 - GAMMA) * mean, 1),
            "selim-ozkarahan": (GAMMA * lowest + (1 - GAMMA) * (mean - lowest), 1),
        }[method]
        return allowed, [score], way

    def _on_lines(self, method):
        zero, terms, reaches = np.zeros(self.x.shape[1]), [], []
        for w, (name, aim) in zip(self.weights, self.aims.items(), strict=True):
            if not (lines := self.lines(name)):
                continue
            short = np.maximum(1 - np.min(lines, axis=0), 0)
            if method == "uncapped":
                terms.append(np.min(lines, axis=0) / w)
            elif method == "hannan":
                terms.append(w * (abs(1 - lines[0]) if len(lines) == 1 else short))
            elif method == "pal":
                terms.append(w * short * abs(aim.function.denominator(self.x)))
            else:
                for line, (near, far) in zip(lines, self.sides[name], strict=True):
                    reaches.append(abs(near - far) / np.linalg.norm(aim.function.top))
                    terms.append(reaches[-1] * (1 - line))
        if method == "uncapped":
            return np.min(terms or [zero + 1], axis=0)
        if method == "distance":
            return 1 - np.max([zero, *terms], axis=0) / max(reaches, default=1)
        return sum(terms, zero)

    def optima(self, method):
        """Which points are optimal, and the score; None if the method allows no point."""
        if not self.allowed.any() and not (method == "weighted-sum" and self.stated.any()):
            return None
        among, scores, way = self.stages(method)
        if not among.any():
            return None
        for score in scores:
            among = _best(way * score, among, 1e-7)
        return among, score[among][0]

    def better_than(self, point, method):
        """The points that improve a goal for free."""
        gains = [
            aim.way * self.values[name]
            for name, aim in self.aims.items()
            if aim.way and self.on[name][point]
        ]
        if method == "weighted-sum":
            return _dominating(np.array(gains), point, self.stated)
        found = _dominating(np.array([*self.grades, *gains]), point, self.allowed)
        if method == "uncapped":
            return found & self.optima(method)[0]
        return found | _dominating(self.grades, point, self.allowed)


def _best(score, among, margin=1e-9):
    return among & (score >= score[among].max() - margin)


def _dominating(table, point, among):
    gain = table - table[:, [point]]
    return among & (gain.min(0) >= -1e-9) & (gain.max(0) > 1e-5)


def position(x, variables):
    """Which column of `x` the variables' values are; it fails if they are none of them."""
    point = np.array([[var.value] for var in variables])
    [matches] = np.nonzero(abs(x - point).max(0) < CLOSE)
    assert len(matches) == 1, f"{point.ravel()} is not a feasible point"
    return matches[0]


def assert_matches_enumeration(m, aims, x, method, limits="payoff", weights=None, **options):
    truth = Enumeration(aims, x, limits, weights)
    options.update(method=METHODS[method], limits=limits, weights=weights)
    if (optima := truth.optima(method)) is None:
        with pytest.raises(fz.InfeasibleError):
            fz.solve(m, **options)
        return
    solution = fz.solve(m, **options)
    point = position(x, m.x.values())
    assert solution.status == "optimal", solution.notes
    for row, at in truth.payoff.items():
        for name in (name for name, aim in aims.items() if aim.way):
            assert solution.payoff[row][name] == pytest.approx(truth.values[name][at], abs=CLOSE)
    assert solution.score == pytest.approx(optima[1], abs=10 * CLOSE)
    if method == "pal":
        # Its score counts denominators, so improving every goal can worsen it.
        assert (truth.grades[:, optima[0]] <= truth.grades[:, [point]] + CLOSE).all(0).any()
    else:
        assert optima[0][point], "the score is right, but the point does not earn it"
    for name, grades in zip(aims, truth.grades, strict=True):
        assert solution.goals[name].value == pytest.approx(truth.values[name][point], abs=CLOSE)
        if truth.allowed[point]:
            assert solution.goals[name].membership == pytest.approx(grades[point], abs=CLOSE)
    if method != "hannan":
        assert not truth.better_than(point, method).any(), "a goal can be improved for free"
