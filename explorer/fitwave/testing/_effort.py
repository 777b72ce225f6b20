"""A limit on the work of sympy and mpmath, which can search for hours."""

import sys
from collections.abc import Callable
from types import FrameType
from typing import TypeVar

import mpmath
import sympy as sp

from fitwave_theory.records.precision import working_digits

T = TypeVar("T")


class _ExhaustedError(BaseException):
    """Not an `Exception`, which sympy would catch and search on."""


def too_large(expr: sp.Basic) -> bool:
    """Whether sympy might multiply out a huge power, which it does without any calls to count."""
    return any(x.exp.is_Rational and abs(x.exp) > 200 for x in expr.atoms(sp.Pow))


def _importing(frame: FrameType | None) -> bool:
    while frame and frame.f_code.co_name != "attempt":
        if "importlib" in frame.f_code.co_filename:
            return True
        frame = frame.f_back
    return False


def attempt(work: Callable[[], T], calls: int = 2_000_000) -> T | None:
    """The result of `work`, or None if it fails or makes more than that many function calls.

    Calls are counted, not seconds, so that a verdict does not depend on the machine's speed.
    """

    def count(frame: FrameType, event: str, _: object) -> None:
        nonlocal calls
        if event == "call" and (calls := calls - 1) < 0 and calls % 64 == 0:
            # An exception is lost in a generator that is being closed, and spoils an import.
            resumable = frame.f_code.co_flags & 0x20
            if not resumable and not _importing(frame):
                raise _ExhaustedError

    profiler = sys.getprofile()
    if not callable(profiler):  # cProfile's hook cannot be put back from Python.
        profiler = None
    with working_digits(mpmath.mp.dps):
        try:
            sys.setprofile(count)
            return work()
        except (_ExhaustedError, Exception):  # sympy gives up with errors of many types.
            return None
        finally:
            sys.setprofile(profiler)
