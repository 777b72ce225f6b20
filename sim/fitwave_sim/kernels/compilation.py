"""How kernels are compiled and cached."""

import hashlib
import math
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import event

from fitwave_theory.progress import progress_stream

# Sums may be reordered and fused, which lets them vectorise. NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz", "arcp"},
    "no_cfunc_wrapper": True,
}
_ENTRIES: list[Any] = []


@cache
def _digest(folder: Path) -> str:
    """A digest of the sources that a kernel in this folder can call."""
    sources = sorted({*folder.glob("*.py"), *Path(__file__).parent.glob("*.py")})
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile a function that Python calls. It releases the GIL, and is cached if possible."""
    # numba watches only the function's own file. With the digest in the name, a change to any
    # function that it calls starts a new cache entry too.
    function.__qualname__ += f"_{_digest(Path(function.__code__.co_filename).parent)}"
    try:
        compiled = numba.njit(cache=True, nogil=True, **_OPTIONS, **options)(function)
    except RuntimeError:  # No folder is writable, so each process compiles for itself.
        compiled = numba.njit(nogil=True, **_OPTIONS, **options)(function)
    _ENTRIES.append(compiled)
    return compiled


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a small function that only kernels call, and paste it into each of them."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)


def lean_kernel(function: Callable[..., Any]) -> Any:
    """As `kernel`, for a function that makes no array and so needs no reference counts."""
    return kernel(function, _nrt=False)


def hot(function: Callable[..., Any]) -> Any:
    """As `inlined`, for a function that makes no array and so needs no reference counts."""
    return numba.njit(_nrt=False, forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)


def cold(function: Callable[..., Any]) -> Any:
    """As `hot`, but whether to paste it in is left to the compiler."""
    return numba.njit(_nrt=False, no_cpython_wrapper=True, **_OPTIONS)(function)


class _CompileNotice(event.Listener):
    """Explains the pause when a kernel is not in the cache."""

    _said_at = -math.inf

    def on_start(self, started: event.Event) -> None:
        # One notice serves for kernels that compile one after another.
        if started.data["dispatcher"] in _ENTRIES and time.monotonic() > self._said_at + 20:
            self._said_at = time.monotonic()
            print(
                "fitwave: compiling the simulator for its first use; this takes about ten seconds.",
                file=progress_stream(),
            )

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _CompileNotice())
