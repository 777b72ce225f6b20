"""Blocks of replicates on threads, with a progress bar and a prompt end on Ctrl-C."""

import os
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import Protocol

from fitwave_theory.progress import QUIET_SECONDS, progress_stream

_POLL_SECONDS = 0.1

Progress = bool | Callable[[float], object] | None
"""True for a bar, False for none, None for one on a long run, or a function of the share done."""


class Work(Protocol):
    """Work that can be done a moment at a time."""

    def work(self) -> bool: ...

    def done(self) -> float: ...


def available_cores() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Reporter:
    """Tells the user how far a run has come."""

    def __init__(self, progress: Progress) -> None:
        self._progress, self._width = progress, 0
        self._started = time.monotonic()
        self._due = self._started + (0 if progress else QUIET_SECONDS)

    def report(self, done: float, total: float) -> None:
        share = done / total
        if callable(self._progress):
            self._progress(share)
        elif self._progress is False or not (0 < share < 1 or self._progress):
            return  # Nothing is done while a kernel compiles, and that has a notice of its own.
        elif (now := time.monotonic()) >= self._due:
            from tqdm import tqdm

            # A run to a precision revises its length, so the share can fall as well as rise,
            # which a tqdm bar of its own would take for a negative speed.
            layout = "simulating {percentage:3.0f}%|{bar}| {elapsed} so far, {remaining} left"
            elapsed = now - self._started
            self._write(tqdm.format_meter(min(share, 1.0), 1.0, elapsed, 72, bar_format=layout))
            self._due = now + (0 if progress_stream().isatty() else max(1, elapsed / 20))

    def _write(self, line: str, end: str = "") -> None:
        print(f"\r{line.ljust(self._width)}", end=end, file=progress_stream(), flush=True)
        self._width = max(len(line), 1)

    def close(self) -> None:
        if self._width:
            self._write("", end="\r")


def finish(blocks: Sequence[Work], threads: int, report: Callable[[float], object]) -> None:
    """Do all the work. `report` hears the sum of `done`, and may raise to end the run."""
    cancelled = threading.Event()

    def work_through(block: Work) -> None:
        while not (cancelled.is_set() or block.work()):
            pass

    with ThreadPoolExecutor(min(threads, len(blocks)), "fitwave") as pool:
        try:
            pending = {pool.submit(work_through, block) for block in blocks}
            while pending:
                finished, pending = wait(pending, _POLL_SECONDS, FIRST_EXCEPTION)
                for future in finished:
                    future.result()
                report(sum(block.done() for block in blocks))
        finally:
            cancelled.set()
