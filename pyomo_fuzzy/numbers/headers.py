"""Which columns of a table hold a fuzzy number, going by their headers.

read_headers(("Max", "Min", "Most likely", "unit")).points   # (1, 2, 0)
"""

from __future__ import annotations

import re
from collections.abc import Hashable
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from pyomo_fuzzy.errors import ModelError

#: How every doubt about a table ends.
NAME_THEM = "name the columns outright with from_frame"


class Role(Enum):
    """What a header says that its column is."""

    # The first five are in the order of the points.
    LOW = auto()
    CORE_LOW = auto()
    MODE = auto()
    CORE_HIGH = auto()
    HIGH = auto()
    #: Optimistic or pessimistic: low for a cost and high for a profit, or the reverse.
    END = auto()
    BELOW = auto()
    ABOVE = auto()
    SPREAD = auto()
    HEIGHT = auto()
    #: Known not to be a point, such as a year.
    REMARK = auto()
    UNKNOWN = auto()


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_LOW = _words("low lower lowest lo min minimum minimal lb left down")
_HIGH = _words("high higher highest hi up upper max maximum maximal ub right")
_MODE = _words(
    "mode modal mid middle medium likely likeliest probable plausible peak core centre center "
    "central ml"
)
#: These stand for the mode only where no header says so outright.
_TYPICAL = _words(
    "nominal base typical expected mean average avg median normal realistic estimate guess"
)
_END = _words("optimistic pessimistic best worst")
_SPREAD = _words("spread spreads deviation dev delta tolerance tol plus minus below above ±")
_DOWNWARD, _UPWARD = _LOW | _words("l minus below"), _HIGH | _words("r u plus above")
_REMARK = _words(
    "year month date id no nr index code key name unit units uom currency note notes comment "
    "comments remark remarks source description version updated category type std sd standard "
    "variance yr fy period week quarter sku idx row seq rank"
)
_FILLERS = _words("most bound limit value case support end point possible")
_SHARES = {"%": 0.01, "pct": 0.01, "percent": 0.01, "relative": 1.0, "rel": 1.0, "fraction": 1.0}
_TELLING = _LOW | _HIGH | _MODE | _TYPICAL | _END | _SPREAD | _FILLERS | set(_SHARES)
#: Letters say what they are only as a set: l, m, n, o are four points in order.
_LETTER_SETS = ("lmu", "lmh", "lmr", "clr", "lmuh", "lmuw")
_LETTERS = {"l": "low", "m": "mode", "u": "high", "h": "high", "r": "right", "c": "centre"}
_RUN_TOGETHER = re.compile(r"(left|right|lower|upper|most)(?=spread|bound|limit|likely)")
_FIGURE = re.compile(r"\d[\d.]*\s*(%|pct|percent)")
_SIGN = re.compile(r"^\s*([+-])(?!\s*\d)")


class Layout(NamedTuple):
    """The positions of the columns that make a fuzzy number."""

    headers: tuple[Hashable, ...]
    #: Lowest first. With `spreads`, only the centre or the two ends of the core.
    points: tuple[int, ...]
    #: For below and above: the column, and its unit as a share of the centre, if it is one.
    spreads: tuple[tuple[int, float | None], ...] = ()
    height: int | None = None
    #: Whether the first and last points may have to change places.
    has_unordered_ends: bool = False
    #: Whether the headers said so, rather than their order.
    is_named: bool = True

    @property
    def others(self) -> list[int]:
        """The positions of the columns that are left out."""
        used = {*self.points, *(position for position, _ in self.spreads), self.height}
        return [position for position in range(len(self.headers)) if position not in used]


class Column(NamedTuple):
    """A header, as its words."""

    position: int
    role: Role
    words: frozenset[str]

    @property
    def subject(self) -> frozenset[str]:
        """What it is the low, mode or high of: "cost" in "cost_low"."""
        return self.words - _TELLING

    @property
    def stem(self) -> frozenset[str]:
        """Its subject without numbers, which "mid1" and "mid2" have in common."""
        return frozenset(word for word in self.subject if not word.isdigit())

    @property
    def share(self) -> float | None:
        """Its unit as a share of the centre, if the header gives one."""
        return min((_SHARES[word] for word in self.words if word in _SHARES), default=None)

    @property
    def is_period(self) -> bool:
        """Whether it is like "week 2"."""
        return bool(self.words & _REMARK) and self.subject != self.stem


@lru_cache(maxsize=64)
def read_headers(headers: tuple[Hashable, ...], subject: str = "") -> Layout:
    """The layout that `headers` describe, or a `ModelError` that says what is unclear.

    `subject` chooses among several full sets, such as those of cost and of demand.
    """
    columns = columns_of(headers)
    layout = _layout(headers, columns, subject)
    if layout is None and len(columns) > 2:
        # A word that all the headers have, as in tol_min, tol_mode and tol_max, is their subject.
        shared = frozenset.intersection(*(column.words for column in columns))
        columns = tuple(Column(k, _role(words - shared), words - shared) for k, _, words in columns)
        layout = _layout(headers, columns, subject)
    if layout is None:
        raise ModelError(
            f"cannot tell which of the columns {list(headers)} are the points; head them low, "
            "mode and high, or give 3 or 4 columns of points, lowest first, with the labels in "
            f"the index (see set_index or index_col=), or {NAME_THEM}"
        )
    return layout


def _layout(
    headers: tuple[Hashable, ...], every: tuple[Column, ...], subject: str
) -> Layout | None:
    height = next((column.position for column in every if column.role is Role.HEIGHT), None)
    columns = [column for column in every if column.role not in (Role.HEIGHT, Role.REMARK)]
    layout = _full_set(headers, columns) or _one_of_several(headers, columns, subject)
    layout = layout or _completed(headers, columns) or _in_order(headers, columns)
    return layout and layout._replace(height=height)


def subject_of(name: str) -> frozenset[str]:
    """The words of a parameter's name, as they would stand in the headers of its points."""
    return _split(name) - _TELLING


def names_points(headers: tuple[Hashable, ...]) -> bool:
    """Whether `headers` say which columns make a fuzzy number."""
    try:
        return read_headers(headers).is_named
    except ModelError:
        return False


def _split(header: Hashable) -> frozenset[str]:
    text = " ".join(map(str, header)) if isinstance(header, tuple) else str(header)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower().replace("+/-", "±")
    text = _SIGN.sub(lambda sign: "plus " if sign[1] == "+" else "minus ", text)
    text = _RUN_TOGETHER.sub(r"\1 ", text)
    text = re.sub(r"(?<=[^\d\s])\.\d+$", "", text)  # pandas numbers a header that is repeated.
    if _FIGURE.search(text) and not {"spread", "±"} & set(re.findall(r"\w+|±", text)):
        # Under "minus 10%" stands the value that is so much less.
        text = re.sub("minus|below", "low", re.sub("plus|above", "high", _FIGURE.sub(" ", text)))
    # A unit in brackets may look like a role, as in "high (min)".
    outside = re.sub(r"[(\[][^)\]%]*[)\]]", " ", text)
    words = [frozenset(re.findall(r"[^\W\d_]+|\d+|[%±]", part)) for part in (outside, text)]
    return words[0] if words[0] & _TELLING or len("".join(words[0])) == 1 else words[1]


@lru_cache(maxsize=64)
def columns_of(headers: tuple[Hashable, ...]) -> tuple[Column, ...]:
    """What each header says of its column."""
    words = [_split(header) for header in headers]
    single = ["".join(found) if len(found) == 1 else "" for found in words]
    letters = {word for word in single if len(word) == 1 and word.isalpha()}
    meant = {}
    if any(letters - {"i", "j", "k"} == set(known) for known in _LETTER_SETS) or (
        "l m u" in " ".join(word if word in letters else "-" for word in single)
    ):
        meant.update(_LETTERS)
    if letters in (set("abch"), set("abcdh"), set("lmuh")):
        meant["h"] = "height"
    if len(headers) > 3 and not letters & {"v", "x"}:
        meant["w"] = "height"
    if {"alpha", "beta"} <= set(single) and "gamma" not in single:
        meant.update(alpha="below", beta="above")
    words = [
        _words(meant[one]) if one in meant else w for one, w in zip(single, words, strict=True)
    ]
    columns = [Column(position, _role(found), found) for position, found in enumerate(words)]
    # Beside unit_cost_low, unit_cost is no remark.
    subjects = {column.subject for column in columns if column.role is Role.LOW}
    return tuple(
        c._replace(role=Role.UNKNOWN) if c.role is Role.REMARK and c.words in subjects else c
        for c in columns
    )


def _role(words: frozenset[str]) -> Role:
    is_low, is_high = bool(words & _LOW), bool(words & _HIGH)
    if words & _SPREAD and not words & {"standard", "std"}:
        down, up = bool(words & _DOWNWARD), bool(words & _UPWARD)
        return Role.SPREAD if down == up else Role.BELOW if down else Role.ABOVE
    if words & _MODE or {"most", "possible"} <= words:
        return Role.CORE_LOW if is_low else Role.CORE_HIGH if is_high else Role.MODE
    if is_low != is_high:
        return Role.LOW if is_low else Role.HIGH
    if words & _END and not (words & {"estimate", "guess"} and words & _END == {"best"}):
        return Role.END
    if words & _TYPICAL:
        return Role.MODE
    if words == {"unnamed", "0"}:
        return Role.REMARK  # The index that pandas wrote to the file.
    if words in ({"height"}, {"membership"}):
        return Role.HEIGHT
    is_numbered = any(word.isdigit() for word in words)
    return Role.REMARK if words & _REMARK and not is_numbered else Role.UNKNOWN


def _full_set(headers: tuple[Hashable, ...], columns: list[Column]) -> Layout | None:
    """The layout, if each part of one fuzzy number is named exactly once."""
    by_role = {role: [column for column in columns if column.role is role] for role in Role}
    modes = by_role[Role.MODE]
    core = by_role[Role.CORE_LOW] + by_role[Role.CORE_HIGH]
    if not (len(by_role[Role.CORE_LOW]) == len(by_role[Role.CORE_HIGH]) == 1):
        outright = [column for column in modes if not column.words & _TYPICAL]
        same_subject = len({column.stem for column in modes}) == 1
        core = [] if core else outright if outright and same_subject else modes
        if len(core) != 1:
            return None
    middle = tuple(column.position for column in core)
    lows, highs, ends = by_role[Role.LOW], by_role[Role.HIGH], by_role[Role.END]
    if len(lows) == len(highs) == 1:
        points = (lows[0].position, *middle, highs[0].position)
        is_unclear = "right" in highs[0].words or "down" in lows[0].words
        if is_unclear and list(points) != sorted(points):
            raise ModelError(
                f"the columns {headers[points[0]]!r} and {headers[points[-1]]!r} may be points or "
                f"spreads; {NAME_THEM}"
            )
        return Layout(headers, points)
    if len(ends) == 2 and not lows and not highs:
        points = (ends[0].position, *middle, ends[1].position)
        return Layout(headers, points, has_unordered_ends=True)
    spreads = _spreads(columns)
    return Layout(headers, middle, spreads) if spreads and not lows and not highs else None


def _spreads(columns: list[Column]) -> tuple[tuple[int, float | None], ...]:
    below, above, both = (
        [column for column in columns if column.role is role]
        for role in (Role.BELOW, Role.ABOVE, Role.SPREAD)
    )
    if (len(below), len(above), len(both)) not in ((1, 1, 0), (0, 0, 1)):
        return ()
    return tuple((column.position, column.share) for column in below + above + 2 * both)


def _one_of_several(
    headers: tuple[Hashable, ...], columns: list[Column], subject: str
) -> Layout | None:
    # Numbers may tell subjects apart, as in co2 and co, or only the points, as in p10 and p90.
    for keys in ([column.subject for column in columns], [column.stem for column in columns]):
        layouts = {}
        for words in set(keys):
            group = [column for column, key in zip(columns, keys, strict=True) if key == words]
            if layout := _full_set(headers, group) or _completed(headers, group):
                layouts[words] = layout
        own = [one for words, one in layouts.items() if words and words == subject_of(subject)]
        if len(own or layouts) > 1:
            subjects = sorted(" ".join(sorted(words)) for words in layouts)
            raise ModelError(
                f"the columns {list(headers)} hold several fuzzy numbers, {subjects}; {NAME_THEM}"
            )
        if layouts:
            return (own or list(layouts.values()))[0]
    return None


def _completed(headers: tuple[Hashable, ...], columns: list[Column]) -> Layout | None:
    """The layout, if both ends or the spreads are named, and what is left must be the core."""
    rest = [column for column in columns if column.role in (Role.UNKNOWN, Role.MODE)]
    if len(rest) == 1:
        named = [c._replace(role=Role.MODE) if c is rest[0] else c for c in columns]
        return _full_set(headers, named)
    spreads = _spreads(columns)
    if len(rest) == 2 and len(columns) == 4 and len(set(spreads)) == 2:
        return Layout(headers, (rest[0].position, rest[1].position), spreads)
    return None


def _in_order(headers: tuple[Hashable, ...], columns: list[Column]) -> Layout | None:
    """The columns as they stand, unless a header says otherwise."""
    roles = [column.role for column in columns]
    if len(roles) not in (3, 4) or {Role.BELOW, Role.ABOVE, Role.SPREAD} & set(roles):
        return None
    for role, end in ((Role.LOW, roles[0]), (Role.HIGH, roles[-1])):
        if end is Role.MODE or (role in roles and end is not role):
            return None
    # In a, b, c, quantity, the last is no fourth point.
    for odd, rest in ((columns[0], columns[1:]), (columns[-1], columns[:-1])):
        series = {_series(column) for column in rest}
        is_series = len(rest) == 3 and len(series) == 1 and "unnamed" not in series
        if is_series and odd.role is Role.UNKNOWN and _series(odd) not in series:
            return Layout(headers, tuple(column.position for column in rest), is_named=False)
    return Layout(headers, tuple(column.position for column in columns), is_named=False)


def _series(column: Column) -> str:
    """What headers such as p1, p2, p3 or a, b, c have in common."""
    stem = " ".join(sorted(word for word in column.words if not word.isdigit()))
    return "a letter" if len(stem) == 1 else stem
