"""Keeps a library's log quiet while we use it."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from pyomo_fuzzy.interrupts import shared


def quietened(name: str, least: int) -> Callable[[], AbstractContextManager[None]]:
    """A context, for any number of threads, in which a logger drops records below `least`."""

    @contextmanager
    def quiet() -> Iterator[None]:
        logger = logging.getLogger(name)
        level = logger.level
        logger.setLevel(max(least, logger.getEffectiveLevel()))
        try:
            yield
        finally:
            logger.setLevel(level)

    return shared(quiet)
