"""`Result.save`: the writer for each ending, and a file that is replaced whole or not at all."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.results.reports.html import write_html
from pyomo_fuzzy.results.reports.latex import write_latex
from pyomo_fuzzy.results.reports.workbook import write_workbook
from pyomo_fuzzy.results.storage.file import write_json

if TYPE_CHECKING:
    from pyomo_fuzzy.results.base import SavedResult

_WRITERS: dict[str, Callable[[SavedResult, BinaryIO], None]] = {
    ".json": lambda result, file: write_json(result, result._shape(), file),
    ".html": lambda result, file: write_html(result._document(), file),
    ".xlsx": lambda result, file: write_workbook(result._document(), file),
    ".tex": lambda result, file: write_latex(result._document(), file),
}


def as_path(given: object, caller: str) -> Path:
    """What a user gave as the name of a file."""
    if not isinstance(given, str | os.PathLike):
        raise ModelError(f"{caller}: expected the name of a file, not {type(given).__name__}")
    return Path(given).expanduser()


def save(result: SavedResult, given: object) -> None:
    """Write the result in the form that the path's ending names."""
    path = as_path(given, "save")
    write = _WRITERS.get(path.suffix.lower())
    if write is None:
        raise ModelError(f"save: the name {path.name!r} must end in one of {', '.join(_WRITERS)}")
    with _replacing(path) as file:
        write(result, file)


@contextmanager
def _replacing(path: Path) -> Iterator[BinaryIO]:
    # Beside the file that a link leads to, since only a rename within one disk is atomic.
    target = path.resolve()
    draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            if target.is_file():
                shutil.copymode(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        if error.filename == str(draft):
            raise type(error)(error.errno, error.strerror, str(path)) from None
        raise
    finally:
        if draft.exists():
            draft.unlink()
