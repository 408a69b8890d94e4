"""The bar that a long run shows."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tqdm import tqdm

#: A bar appears once a run has lasted this long.
_QUIET_SECONDS = 2.0


def progress_bar(name: str, total: int | None, progress: bool | None, unit: str = "point") -> tqdm:
    """A bar that shows if asked to, or else on a long run in a terminal or notebook."""
    from tqdm import tqdm

    notebook = "ipykernel" in sys.modules
    shown = (notebook or getattr(sys.stderr, "isatty", bool)()) if progress is None else progress
    delay = _QUIET_SECONDS if progress is None else 0
    return tqdm(total=total, desc=name, unit=unit, disable=not shown, delay=delay, leave=False)
