"""Methods and readings from text such as "werners(gamma=0.4)", as a command line must give them."""

from __future__ import annotations

import ast
import inspect
import re
from collections.abc import Callable, Mapping
from typing import TypeVar

from pyomo_fuzzy.errors import ModelError

_Made = TypeVar("_Made")


def head_of(text: str) -> str:
    """The name before the arguments."""
    return text.partition("(")[0].strip()


def build(text: str, kind: Callable[..., _Made]) -> _Made:
    """Call `kind` with the arguments in the text. A bare word is text, since shells eat quotes."""
    _, bracket, rest = text.partition("(")
    try:
        call = ast.parse(f"call({rest.strip() if bracket else ')'}", mode="eval").body
        if not isinstance(call, ast.Call) or not isinstance(call.func, ast.Name):
            raise SyntaxError("it is not one call")
        arguments = [_argument(node) for node in call.args]
        named = {str(item.arg): _argument(item.value) for item in call.keywords}
        inspect.signature(kind).bind(*arguments, **named)
        return kind(*arguments, **named)
    except (SyntaxError, ValueError, TypeError) as error:
        form = f"{head_of(text)}({', '.join(inspect.signature(kind).parameters)})"
        raise ModelError(
            f"cannot read the arguments of {text!r}: {error}; the form is {form}"
        ) from None


def _argument(node: ast.expr) -> object:
    if isinstance(node, ast.Name):
        return {"true": True, "false": False}.get(node.id, node.id)
    return ast.literal_eval(node)


def entries(text: str) -> Mapping[str, str]:
    """The names and values in "{demand: credibility(0.9), cap[1,2]: possible}"; quotes may stay."""
    inner = text.strip().removeprefix("{").removesuffix("}")
    pairs = [_split(entry, ":=") for entry in _split(inner, ",") if entry.strip()]
    if any(len(pair) != 2 for pair in pairs):
        raise ModelError(
            f"readings must be a dict by name, as in {{'demand': 'credibility(0.9)'}}, not {text!r}"
        )
    return {_unquoted(name): _unquoted(value) for name, value in pairs}


def items(text: str) -> list[str]:
    """The names in "[ship, stock[1,2]]"; the outer brackets may be left out."""
    inner = text.strip()
    inner = inner[1:-1] if inner[:1] + inner[-1:] in ("[]", "()") else inner
    return [_unquoted(item) for item in _split(inner, ",") if item.strip()]


def two_lists(text: str, second: str) -> tuple[list[str], list[str]]:
    """The arguments of a call such as "adapt([make[2]], to=[demand[1]])"."""
    arguments = _split(text.strip().partition("(")[2].removesuffix(")"), ",")
    if len(arguments) != 2:
        form = f"{head_of(text)}([names], {second}=[names])"
        raise ModelError(f"cannot read the arguments of {text!r}; the form is {form}")
    return items(arguments[0]), items(re.sub(rf"^\s*{second}\s*=", "", arguments[1]))


def _split(text: str, separators: str) -> list[str]:
    """Split except within quotes or brackets."""
    parts, depth = [""], 0
    for token in re.findall(r""""[^"]*"|'[^']*'|.""", text, re.DOTALL):
        depth += (token in ("(", "[")) - (token in (")", "]"))
        if token in tuple(separators) and not depth:
            parts.append("")
        else:
            parts[-1] += token
    return parts


def _unquoted(text: str) -> str:
    text = text.strip()
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text
