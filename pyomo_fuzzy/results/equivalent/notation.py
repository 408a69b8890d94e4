"""Expressions as plain text and as LaTeX."""

from __future__ import annotations

import re
from typing import ClassVar, NamedTuple

from pyomo_fuzzy.algebra.expression import Expr, Node
from pyomo_fuzzy.algebra.operations import COMPARISONS
from pyomo_fuzzy.algebra.traversal import BottomUp
from pyomo_fuzzy.reformulate.definitions.named import stem_of
from pyomo_fuzzy.results.equivalent.symbols import Symbol, Symbols
from pyomo_fuzzy.results.reports.latex_text import escape

#: How tightly a piece holds together.
_SUM, _PRODUCT, _POWER, _ATOM = range(4)
#: A shortened sum of more terms than the first number shows as many as the second.
_MOST_TERMS, _FIRST_TERMS = 30, 6
#: A longer nonlinear argument is given a name, or shared parts would double at each depth.
_LONGEST_PART = 400


class _Piece(NamedTuple):
    text: str
    rank: int = _ATOM


class Text:
    """Plain text. One instance serves one listing, and records what that has come to need."""

    signs: ClassVar[dict[str, str]] = {"le": "<=", "ge": ">=", "lt": "<", "eq": "="}
    forms: ClassVar[dict[str, str]] = {
        "brackets": "({})",
        "term": "{} {}",
        "mul": "{} * {}",
        "abs": "abs({})",
        "more": "... ({:,} more terms)",
        "binary": "in {0, 1}",
        "interval": "in [{}, {}]",
        "aside": "{}",
    }

    def __init__(self, symbols: Symbols, digits: int, full: bool) -> None:
        self._symbols, self._digits, self._full = symbols, digits, full
        self._piece = BottomUp(self._node, self._sum)
        self._part_names: dict[str, _Piece] = {}
        #: The columns that were written.
        self.columns: set[int] = set()
        #: The name and the text of each long part.
        self.parts: list[tuple[str, str]] = []
        self.is_shortened = False

    def number(self, value: float) -> str:
        return f"{value + 0.0:.{self._digits}g}"

    def words(self, text: str) -> str:
        return text

    def symbol(self, symbol: Symbol) -> str:
        name = f"{symbol.stem}[{symbol.subscript}]" if symbol.subscript else symbol.stem
        return name if re.fullmatch(r"(?!\d)[\w.]+", stem_of(symbol.stem)) else f'"{name}"'

    def variable(self, column: int) -> str:
        self.columns.add(column)
        return self.symbol(self._symbols[column])

    def terms(self, expr: Expr, constant_first: bool = False) -> list[str]:
        """Those of a sum, each but the first with its sign. A line may break between them."""
        shown = expr.terms[: self._shown(expr)]
        self._piece(Expr(terms=shown))
        return self._terms(expr, [self._piece[node] for _, node in shown], constant_first)

    def _shown(self, expr: Expr) -> int:
        count = len(expr.linear) + len(expr.terms)
        return count if self._full or count <= _MOST_TERMS else _FIRST_TERMS

    def _terms(self, expr: Expr, nodes: list[_Piece], constant_first: bool = False) -> list[str]:
        count, shown = len(expr.linear) + len(expr.terms), self._shown(expr)
        pairs = [(c, self.variable(j)) for j, c in list(expr.linear.items())[:shown]]
        for (c, _), node in zip(expr.terms[: shown - len(pairs)], nodes, strict=False):
            pairs.append((c, self._within(node, _PRODUCT)))
        if shown < count:
            self.is_shortened = True
            pairs.append((1.0, self.forms["more"].format(count - shown)))
        if expr.constant or not pairs:
            leads = constant_first or not pairs or pairs[0][0] < 0 < expr.constant
            pairs.insert(0 if leads else len(pairs), (expr.constant, ""))
        first, *rest = (f"{'-' if c < 0 else '+'} {self._term(abs(c), text)}" for c, text in pairs)
        return [first[0].strip("+") + first[2:], *rest]

    def _term(self, size: float, text: str) -> str:
        number = self.number(size)
        if not text or number == "1":
            return text or number
        return self.forms["mul" if text[0].isdigit() else "term"].format(number, text)

    def _sum(self, expr: Expr, nodes: list[_Piece]) -> _Piece:
        terms = self._terms(expr, nodes)
        text = " ".join(terms)
        if len(terms) > 1 or text[0] == "-":
            return _Piece(text, _SUM)
        if nodes and text == nodes[0].text:
            return nodes[0]
        is_variable = [*map(self.number, expr.linear.values())] == ["1"]
        return _Piece(text, _ATOM if is_variable or text.replace(".", "").isdigit() else _PRODUCT)

    def _node(self, node: Node, args: list[_Piece]) -> _Piece:
        op = node.op
        args = [
            self._named(piece) if len(piece.text) > _LONGEST_PART and arg.terms else piece
            for arg, piece in zip(node.args, args, strict=True)
        ]
        if op == "group":
            return args[0]
        if op == "mul":
            factors = (self._within(arg, _PRODUCT) for arg in args)
            return _Piece(self.forms["mul"].format(*factors), _PRODUCT)
        if op == "div":
            return _Piece(self._quotient(*args), _PRODUCT)
        if op == "pow":
            return _Piece(self._power(*args), _POWER)
        if op == "abs":
            return _Piece(self.forms["abs"].format(args[0].text))
        if isinstance(op, str) and op in COMPARISONS:
            return _Piece(self.forms["brackets"].format(f"{args[0].text} {self.signs[op]} 0"))
        texts = [arg.text for arg in args]
        for position, text in () if isinstance(op, str) else op.texts:
            texts.insert(position, self.words(repr(text)))
        return _Piece(self.words(str(op)) + self.forms["brackets"].format(", ".join(texts)))

    def _quotient(self, top: _Piece, bottom: _Piece) -> str:
        return f"{self._within(top, _PRODUCT)} / {self._within(bottom, _POWER)}"

    def _power(self, base: _Piece, exponent: _Piece) -> str:
        return f"{self._within(base, _ATOM)}^{self._within(exponent, _ATOM)}"

    def _within(self, piece: _Piece, rank: int) -> str:
        return piece.text if piece.rank >= rank else self.forms["brackets"].format(piece.text)

    def _named(self, piece: _Piece) -> _Piece:
        if piece.text not in self._part_names:
            name = self.symbol(self._symbols.unused(Symbol("part", str(len(self.parts) + 1))))
            self.parts.append((name, piece.text))
            self._part_names[piece.text] = _Piece(name)
        return self._part_names[piece.text]


class Latex(Text):
    """For the mathematics mode of amsmath. Users' names stay text."""

    signs: ClassVar[dict[str, str]] = {"le": r"\le", "ge": r"\ge", "lt": "<", "eq": "="}
    forms: ClassVar[dict[str, str]] = {
        "brackets": r"\left({}\right)",
        "term": r"{}\,{}",
        "mul": r"{} \cdot {}",
        "abs": r"\left|{}\right|",
        "more": r"\dots \text{{({:,} more terms)}}",
        "binary": r"\in \{0, 1\}",
        "interval": r"\in [{}, {}]",
        "aside": r"\ \textrm{{{}}}",
    }

    def number(self, value: float) -> str:
        digits, _, exponent = super().number(value).partition("e")
        return rf"{digits}{{\times}}10^{{{int(exponent)}}}" if exponent else digits

    def words(self, text: str) -> str:
        return rf"\textrm{{{escape(text)}}}"

    def symbol(self, symbol: Symbol) -> str:
        stem = f"\\{symbol.stem}" if symbol.is_greek else rf"\textit{{{escape(symbol.stem)}}}"
        return f"{stem}_{{{self.words(symbol.subscript)}}}" if symbol.subscript else stem

    def _quotient(self, top: _Piece, bottom: _Piece) -> str:
        return rf"\frac{{{top.text}}}{{{bottom.text}}}"

    def _power(self, base: _Piece, exponent: _Piece) -> str:
        return f"{{{self._within(base, _ATOM)}}}^{{{exponent.text}}}"
