"""How kernels are compiled and cached."""

import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import event

# Sums may be reordered and fused, which lets them vectorise. NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz", "arcp"},
    "no_cfunc_wrapper": True,
}
_SOURCES = sorted(Path(__file__).parent.glob("*.py"))
_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:12]
_ENTRIES: list[Any] = []


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. It releases the GIL, and is cached if possible."""
    # numba watches only the function's own file. With the digest in the name, a change to any
    # function that it calls starts a new cache entry too.
    function.__qualname__ += f"_{_DIGEST}"
    try:
        compiled = numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:  # No folder is writable, so each process compiles for itself.
        compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    _ENTRIES.append(compiled)
    return compiled


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a small function that only kernels call, and paste it into each of them."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)


def called(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call, and leave inlining to the compiler."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)


class _CompileNotice(event.Listener):
    """Explains the pause when a kernel is not in the cache."""

    def on_start(self, started: event.Event) -> None:
        if started.data["dispatcher"] in _ENTRIES:
            name = started.data["dispatcher"].py_func.__module__.rpartition(".")[2]
            print(
                f"fitwave: compiling the simulator ({name.replace('_', ' ')}) for its first use; "
                "this takes a few seconds.",
                file=sys.stderr,
            )

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _CompileNotice())
