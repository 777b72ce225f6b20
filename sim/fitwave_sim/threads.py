"""Blocks of replicates on threads, with a progress bar and a prompt end on Ctrl-C."""

import os
import sys
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import Any, Protocol

_QUIET_SECONDS = 2.0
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
    """Tells the user how far a run has come. A bar is drawn on standard error."""

    def __init__(self, progress: Progress) -> None:
        self._progress, self._bar = progress, None
        self._shown_from = time.monotonic() + (0 if progress else _QUIET_SECONDS)

    def report(self, share: float) -> None:
        if callable(self._progress):
            self._progress(share)
        elif self._progress is not False and time.monotonic() >= self._shown_from:
            self._draw(share)

    def _draw(self, share: float) -> None:
        from tqdm import tqdm

        layout = "simulating {percentage:3.0f}%|{bar}| {remaining} left"
        bar: Any = self._bar
        if bar is None:
            bar = self._bar = tqdm(
                total=1.0, initial=share, bar_format=layout, leave=False, file=sys.stderr
            )
        bar.n = min(share, 1.0)
        bar.refresh()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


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
