"""Runs HiGHS, with its log and its threads.

HiGHS can go a long way between two callbacks, so Ctrl-C does not wait for it to stop.
"""

from __future__ import annotations

import os
import sys
import threading
from concurrent import futures

import highspy

from pyomo_fuzzy.interrupts import hears_signals, interruptibly


class Runner:
    """After an interruption, neither it nor its instance of HiGHS may be used again."""

    def __init__(self, highs: highspy.Highs, tee: bool) -> None:
        self._highs = highs
        self._thread: futures.ThreadPoolExecutor | None = None
        self._abandoned = threading.Event()
        if tee:
            # Through Python's own stream, which a notebook shows and a caller can redirect.
            highs.cbLogging += _print
            highs.setOptionValue("log_to_console", False)
            # Older releases call back only if they have somewhere else to write.
            highs.setOptionValue("log_file", os.devnull)
            highs.setOptionValue("output_flag", True)

    def run(self) -> None:
        """Solve the problem that HiGHS holds."""
        if hears_signals():
            start = self._second_thread().submit
            interruptibly(self._highs.run, self._abandoned.set, start, waits=False)
        else:
            _run_here(self._highs)

    def close(self) -> None:
        """Stop any run that is under way, without waiting for it."""
        self._abandoned.set()
        if self._thread is not None:
            self._thread.submit(_end_threads)
            self._thread.shutdown(wait=False)
            self._thread = None

    def _second_thread(self) -> futures.ThreadPoolExecutor:
        if self._thread is None:
            highs, abandoned = self._highs, self._abandoned

            def stop_if_abandoned(event: highspy.HighsCallbackEvent) -> None:
                if abandoned.is_set():
                    event.interrupt()

            for callback in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt):
                callback.subscribe(stop_if_abandoned)
            self._thread = futures.ThreadPoolExecutor(1, "highs")
        return self._thread


def _run_here(highs: highspy.Highs) -> None:
    # HiGHS refuses to run if this thread has already used it with another number of threads.
    if highs.getOptionValue("threads")[1]:
        _end_threads()
    highs.run()


def _end_threads() -> None:
    """End the threads that HiGHS keeps for this one. On Windows they can hang its exit."""
    highs = highspy.Highs
    (getattr(highs, "resetThreadScheduler", None) or highs.resetGlobalScheduler)(False)


def _print(event: highspy.HighsCallbackEvent) -> None:
    # The quick way to send an LP has a list of integers too, and HiGHS warns that it names none.
    if "non-empty integrality" not in event.message:
        sys.stdout.write(event.message)
