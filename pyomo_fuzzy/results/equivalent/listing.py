"""What `crisp_equivalent` returns: the program line by line, shortened if it is long."""

from __future__ import annotations

import html
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import count, islice
from typing import NamedTuple

from pyomo.common.gc_manager import PauseGC

from pyomo_fuzzy.algorithms.single_program import SingleProgram
from pyomo_fuzzy.compiler.compiled import Row
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.reformulate.definitions.named import stem_of
from pyomo_fuzzy.results.equivalent.notation import Latex, Text
from pyomo_fuzzy.results.equivalent.rows import Remarks, arranged
from pyomo_fuzzy.results.equivalent.symbols import Symbols

#: A section of more lines than this is shortened: to a few of each family, of a few families.
_MOST_LINES, _MOST_OF_FAMILY, _MOST_FAMILIES = 60, 3, 30
_VARIABLES_IN_LINE = 6
#: About how many characters of mathematics fit between a row's name and its remark.
_LATEX_WIDTH = 44
#: A name with longer LaTeX has a line to itself, or it would push every row off the page.
_LATEX_LABEL = 48


class _Line(NamedTuple):
    name: str
    #: A line may break between them.
    pieces: Sequence[str]
    remark: str = ""


class CrispEquivalent:
    """The crisp program that stands for a fuzzy model. Print it, or ask for `to_latex()`."""

    def __init__(self, program: SingleProgram, notes: Iterable[str]) -> None:
        #: What a reader of the program should know.
        self.notes = tuple(notes)
        self._program, self._region = program, program.region
        self._model = program.region.program.model
        self._remarks = Remarks(program)
        self._switches = set(self._model.indicators)
        self._switches.update(j for g in program.goals if g.when for j in g.when.columns())

    def to_text(self, full: bool = False, digits: int = 12) -> str:
        """As it prints, with numbers to so many `digits`. With `full`, nothing is left out."""
        notation, lines = Text(self._symbols, _checked(digits), full), []
        for heading, section in self._sections(notation, full):
            lines.append(heading)
            for name, pieces, remark in section:
                line = f"{name}: " * bool(name) + " ".join(pieces)
                lines.append(f"  {line}" + f"  # {remark}" * bool(remark))
        notes = list(self.notes)
        if notation.is_shortened:
            notes.append("This is shortened; to_text(full=True) gives all of it.")
        return "\n".join([*lines, *(f"# {line}" for note in notes for line in note.splitlines())])

    def to_latex(self, full: bool = False, digits: int = 7) -> str:
        """An `alignat*` environment, which needs the package amsmath. Names stay text."""
        notation, lines = Latex(self._symbols, _checked(digits), full), []
        for heading, section in self._sections(notation, full):
            lines.append(rf"&\textbf{{{heading}}}")
            for name, pieces, remark in section:
                label = rf"\quad{notation.words(f'{name}:')}\quad" if name else ""
                if len(label) > _LATEX_LABEL:
                    lines.append(rf"&\rlap{{{label}}}")
                    label = ""
                first, *rest = _wrapped(pieces)
                lines += [f"&{label} && {first}", *(rf"& && \quad {{}}{line}" for line in rest)]
                if remark:
                    lines.append(
                        rf"& && \quad\text{{\footnotesize{notation.words(f'({remark})')}}}"
                    )
        body = " \\\\\n".join(lines)
        return f"{{\\allowdisplaybreaks\n\\begin{{alignat*}}{{2}}\n{body}\n\\end{{alignat*}}}}\n"

    def __str__(self) -> str:
        return self.to_text()

    __repr__ = __str__

    def _repr_html_(self) -> str:
        # The classes keep a notebook from reading dollar signs in names as mathematics.
        return f'<pre class="tex2jax_ignore mathjax_ignore">{html.escape(self.to_text())}</pre>'

    @cached_property
    def _symbols(self) -> Symbols:
        return Symbols(self._model.names, self._region.columns)

    def _sections(self, notation: Text, full: bool) -> list[tuple[str, list[_Line]]]:
        program = self._program
        traded = [goal.name for goal in program.goals if goal.kind != "kept"]
        name = traded[0] if traded and program.method is None else "score"
        with PauseGC():
            objective = _Line(name, notation.terms(program.score), self._remarks.on_score)
            rows = list(self._constraints(notation, full))
        written = set(notation.columns)
        inverse = (self._line(notation, row) for row in program.inverse_rows)
        afterwards = _first(notation, inverse, len(program.inverse_rows), full)
        parts = (_Line("", [name, "=", text]) for name, text in notation.parts)
        named = _first(notation, parts, len(notation.parts), full)
        sections = [
            ("maximise" if program.sense > 0 else "minimise", [objective]),
            ("subject to", rows),
            ("where", [*named, *self._bounds(notation, written, full)]),
            ("and afterwards", afterwards),
        ]
        return [(heading, lines) for heading, lines in sections if lines]

    def _constraints(self, notation: Text, full: bool) -> Iterator[_Line]:
        """Family by family, the goals' first."""
        region = self._region
        names = [name for block in region.linear for name in block.names]
        names += [row.name for _, row in region.nonlinear]
        goals = dict.fromkeys(stem_of(goal.name) for goal in self._program.goals)
        places: dict[str, list[int]] = {family: [] for family in goals}
        for place, name in enumerate(names):
            places.setdefault(stem_of(name), []).append(place)
        families = [(family, members) for family, members in places.items() if members]
        is_whole = full or len(names) <= _MOST_LINES
        shown = families if is_whole else families[:_MOST_FAMILIES]
        most = len(names) if is_whole else _MOST_OF_FAMILY
        rows = self._rows_at({place for _, members in shown for place in members[:most]})
        for family, members in shown:
            chosen = (rows[place] for place in members[:most])
            yield from (self._line(notation, row) for row in chosen if not _is_idle(row))
            if len(members) > most:
                yield _more(notation, len(members) - most, f"rows of {family}")
        if left_out := sum(len(members) for _, members in families[len(shown) :]):
            yield _more(notation, left_out, "rows")

    def _rows_at(self, places: set[int]) -> dict[int, Row]:
        rows: list[Row] = []
        position = count()
        for block in self._region.linear:
            dropped = [i for i in range(len(block.keys)) if next(position) not in places]
            rows += block.without(dropped).one_by_one()
        rows += [row for _, row in self._region.nonlinear if next(position) in places]
        return dict(zip(sorted(places), rows, strict=True))

    def _line(self, notation: Text, row: Row) -> _Line:
        left, relation, right, lower = arranged(row, len(self._model.names), self._switches)
        sign = notation.signs[relation]
        pieces = [] if lower is None else [f"{notation.number(lower)} {sign}"]
        pieces += notation.terms(left)
        first, *rest = notation.terms(right, constant_first=True)
        return _Line(row.name, [*pieces, f"{sign} {first}", *rest], self._remarks.on(row))

    def _bounds(self, notation: Text, written: set[int], full: bool) -> list[_Line]:
        """Of a shortened program, only those of the columns that it shows."""
        region = self._region
        columns = written.union((region.lower != region.upper).nonzero()[0].tolist())
        total = len(columns)
        if notation.is_shortened:
            columns = written
        alike: dict[tuple[float, float, bool], list[int]] = {}
        for j in sorted(columns):
            integer = region.columns[j].integer if j in region.columns else region.integer.item(j)
            alike.setdefault((*region.bounds(j), integer), []).append(j)
        groups = [
            (members[start : start + _VARIABLES_IN_LINE], domain)
            for domain, members in alike.items()
            for start in range(0, len(members), _VARIABLES_IN_LINE)
        ]
        groups = groups if full else groups[:_MOST_LINES]
        lines = [_domain(notation, members, *domain) for members, domain in groups]
        if left_out := total - sum(len(members) for members, _ in groups):
            lines.append(_more(notation, left_out, "variables"))
        return lines


def _domain(notation: Text, columns: list[int], lower: float, upper: float, integer: bool) -> _Line:
    *others, last = map(notation.variable, columns)
    pieces, signs = [*(f"{name}," for name in others), last], notation.signs
    if integer and (lower, upper) == (0, 1):
        return _Line("", [*pieces, notation.forms["binary"]])
    if math.isfinite(lower) and math.isfinite(upper):
        pieces.append(notation.forms["interval"].format(*map(notation.number, (lower, upper))))
    elif math.isfinite(lower):
        pieces.append(f"{signs['ge']} {notation.number(lower)}")
    elif math.isfinite(upper):
        pieces.append(f"{signs['le']} {notation.number(upper)}")
    if integer or len(pieces) == len(columns):
        pieces.append(notation.forms["aside"].format("integer" if integer else "free"))
    return _Line("", pieces)


def _first(notation: Text, lines: Iterable[_Line], total: int, full: bool) -> list[_Line]:
    if full or total <= _MOST_LINES:
        return list(lines)
    return [*islice(lines, _MOST_OF_FAMILY), _more(notation, total - _MOST_OF_FAMILY, "lines")]


def _more(notation: Text, number: int, what: str) -> _Line:
    notation.is_shortened = True
    return _Line("", [notation.words(f"... and {number:,} more {what}")])


def _is_idle(row: Row) -> bool:
    is_free = row.lower == -math.inf and row.upper == math.inf
    return is_free or (row.expr.is_constant and row.lower <= row.expr.constant <= row.upper)


def _wrapped(pieces: Sequence[str]) -> list[str]:
    lines, width = [""], 0
    for piece in pieces:
        size = len(re.sub(r"\\[a-z]+|[\\{}_^]", "", piece))
        if width and width + size > _LATEX_WIDTH:
            lines.append("")
            width = 0
        lines[-1] += f" {piece}"
        width += size
    return [line.strip() for line in lines]


def _checked(digits: int) -> int:
    if not isinstance(digits, int) or not 1 <= digits <= 17:
        raise ModelError(f"digits must be a whole number from 1 to 17, not {digits!r}")
    return digits
