"""Where and when long work shows its progress."""

import sys
from typing import Any, TextIO

QUIET_SECONDS = 2.0


def progress_stream() -> TextIO:
    """Standard error; but not in Jupyter, which would paint it red as if something had failed."""
    return sys.stdout if type(sys.stdout).__module__.startswith("ipykernel") else sys.stderr


def progress_bar(progress: bool | None, *items: Any, **options: Any) -> Any:
    """A tqdm bar: at once for True, never for False, and for None once the work takes a while."""
    from tqdm import tqdm

    shown = {"disable": progress is False, "delay": 0 if progress else QUIET_SECONDS}
    return tqdm(*items, file=progress_stream(), mininterval=0.5, leave=False, **shown, **options)
