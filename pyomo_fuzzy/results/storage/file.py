"""A whole file: its header, its tables and the result, and the refusal of any other file."""

from __future__ import annotations

import codecs
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.results.storage.model import CURVES, EXPRESSION, MODEL, NAMES
from pyomo_fuzzy.results.storage.optimum import CRISP_GOAL
from pyomo_fuzzy.results.storage.shapes import Damaged, Record, Schema, Tables, read_each

FORMAT, VERSION, SCHEMA = "pyomo-fuzzy", 3, "format3.schema.json"
#: What we write is at most some twelve deep. Python's parser recurses, and could crash.
MOST_DEPTH = 64
#: In the order in which they are read.
_TABLES = CURVES, NAMES, EXPRESSION, CRISP_GOAL, MODEL
_HEADER = re.compile(rb'\s*\{\s*"format":\s*"pyomo-fuzzy",\s*"version":\s*(\d{1,9})\s*,')
_ALL_BUT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))


def write_json(result: object, shape: Record, file: BinaryIO) -> None:
    """A line for each of the top-level keys."""
    tables = Tables()
    data = {"format": FORMAT, "version": VERSION, "schema": SCHEMA, "kind": shape.name}
    data["result"] = shape.write(result, tables)
    data |= {shared.table: tables.rows[shared.table] for shared in _TABLES}
    for position, (key, value) in enumerate(data.items()):
        text = json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
        # A lone surrogate becomes JSON's own escape for it.
        line = f'{"," if position else "{"}\n"{key}": {text}'
        file.write(line.encode("utf-8", "backslashreplace"))
    file.write(b"\n}\n")


def read_json(path: Path, shapes: Sequence[Record]) -> Any:
    """The result in the file, which is of one of these shapes."""
    data = _parsed(path)
    if data.get("format") != FORMAT:
        raise _foreign(path)
    _check_version(path, data.get("version"))
    shape = next((shape for shape in shapes if shape.name == data.get("kind")), None)
    if shape is None:
        raise ModelError(f"{path} holds an unknown kind of result, {data.get('kind')!r:.40}")
    tables = Tables()
    for shared in _TABLES:
        rows = data.pop(shared.table, None)
        if type(rows) is not list:
            raise ModelError(f"{path} is damaged: it lacks the list of {shared.table}")
        parts = [(f"{shared.table}/{k}", shared.shape, row) for k, row in enumerate(rows)]
        _read(path, parts, tables, tables.rows[shared.table])
    return _read(path, [("result", shape, data.get("result"))], tables, [])[0]


def _read(path: Path, parts: Sequence[Any], tables: Tables, into: list[Any]) -> list[Any]:
    try:
        return read_each(parts, tables, into)
    except Damaged as error:
        place = "/".join(f"{key!s:.60}" for key in error.place)
        raise ModelError(f"{path} is damaged at {place}: {error!s:.300}") from None


def _parsed(path: Path) -> dict[str, Any]:
    """All that can be refused without parsing is."""
    with path.open("rb") as file:
        text = file.read(4096).removeprefix(codecs.BOM_UTF8)
        if not text:
            raise ModelError(f"{path} is empty; save the result again")
        if not text.lstrip().startswith(b"{"):
            raise _foreign(path, is_pickle=text.startswith(b"\x80"))
        if header := _HEADER.match(text):
            _check_version(path, int(header[1]))
        text += file.read()
    is_start = b'{\n"format": "pyomo-fuzzy"'.startswith(text)
    if b'"pyomo-fuzzy"' not in text and not is_start:
        raise _foreign(path)
    depths = _depths(text)
    if depths.max() > MOST_DEPTH:
        raise ModelError(f"{path} is nested too deep for a saved result: over {MOST_DEPTH} levels")
    if depths[-1] > 0:
        raise ModelError(f"{path} is cut off; copy it or save the result again")
    try:
        return json.loads(text.decode())
    except ValueError as error:
        raise ModelError(f"{path} is damaged, and is no longer JSON: {error}") from None


def _depths(text: bytes) -> np.ndarray:
    """The depth of nesting after each bracket."""
    unescaped = text.replace(b"\\\\", b"").replace(b'\\"', b"")
    signs = np.frombuffer(unescaped.translate(None, _ALL_BUT_STRUCTURE), np.uint8)
    is_quote = signs == ord('"')
    brackets = signs[~(is_quote | np.logical_xor.accumulate(is_quote))]
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    return np.cumsum(opens.astype(np.int8) * 2 - 1, dtype=np.int32)


def _foreign(path: Path, is_pickle: bool = False) -> ModelError:
    way_out = "open a pickle with pickle.load" if is_pickle else "only save('name.json') writes one"
    return ModelError(f"{path} is not a result in pyomo-fuzzy's JSON format; {way_out}")


def _check_version(path: Path, version: object) -> None:
    if type(version) is int and version > VERSION:
        raise ModelError(
            f"{path} is of format version {version}, from a later release of pyomo-fuzzy; this "
            f"one reads version {VERSION}, so upgrade it"
        )
    if type(version) is not int or version != VERSION:
        raise ModelError(f"{path} is damaged: no JSON file has the version {version!r:.40}")


def schema(shapes: Sequence[Record]) -> Schema:
    """What the file format3.schema.json holds."""
    named: dict[str, Schema] = {}
    kinds = [{"kind": {"const": shape.name}, "result": shape.schema(named)} for shape in shapes]
    tables = {one.table: {"type": "array", "items": one.shape.schema(named)} for one in _TABLES}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": f"A result of {FORMAT}, in format {VERSION}",
        "description": "A solution's x holds the values of its names. In an expression, column k "
        "is variable k, column -1 - k is fuzzy parameter k, and a term is a factor, an operation "
        "and its arguments.",
        "type": "object",
        "properties": {"format": {"const": FORMAT}, "version": {"const": VERSION}, **tables},
        "required": ["format", "version", "kind", "result", *tables],
        "oneOf": [{"properties": kind} for kind in kinds],
        "$defs": named,
    }
