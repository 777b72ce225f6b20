"""Sums over all the integers, of terms that fall off fast on both sides of a peak."""

import itertools
from collections.abc import Callable
from typing import Any

import mpmath
import sympy as sp

_MOST_TERMS = 20_000


def peaked_sum(
    term: Callable[[int], Any], peak: Any = 0, low: Any = -mpmath.inf, high: Any = mpmath.inf
) -> Any:
    """Add the terms from `low` to `high`, outward from `peak`, until they no longer count."""
    start = int(min(max(mpmath.nint(peak), low), high))
    terms = [term(start)]
    largest = abs(terms[0])
    for step in (1, -1):
        negligible = 0
        for index in itertools.count(start + step, step):
            # One small term may only be a zero of an oscillating factor.
            if negligible == 2 or not low <= index <= high:
                break
            if abs(index - start) > _MOST_TERMS:
                raise ValueError(f"the sum has not converged after {_MOST_TERMS:,} terms")
            terms.append(term(index))
            largest = max(largest, abs(terms[-1]))
            negligible = negligible + 1 if abs(terms[-1]) <= largest * mpmath.eps else 0
    # Total cancellation is rounding noise like any other, and must not be divided by as zero.
    return mpmath.fsum(terms) or largest * mpmath.eps


class _Around(sp.Function):
    """Holds a term together with the index at which it peaks."""

    nargs = 2


class _PeakedSum(sp.Sum):
    """A sum that compiles to `peaked_sum`. Being a `Sum`, it is always computed in mpmath."""

    def _mpmathcode(self, printer: Any) -> str:
        ((index, *limits),) = self.limits
        term, peak, low, high = map(printer._print, (*self.function.args, *limits))
        name = printer._module_format(f"{__name__}.{peaked_sum.__name__}")
        return f"{name}(lambda {printer._print(index)}: {term}, {peak}, {low}, {high})"


def computable(total: sp.Sum, peak: sp.Expr) -> sp.Expr:
    """The same sum, in a form whose cost does not depend on how far apart its limits are."""
    return _PeakedSum(_Around(total.function, peak), *total.limits)
