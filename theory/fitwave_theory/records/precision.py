"""Arbitrary precision in which every digit asked for is right."""

from collections.abc import Callable, Sequence
from typing import Any

import mpmath

from fitwave_theory import inputs

_GUARD_DIGITS = 15
_MAX_GUARD_DIGITS = 2000


def to_mpf(value: Any) -> mpmath.mpf:
    """A user's number at the working precision."""
    fraction = inputs.exact(value)
    return mpmath.mpf(fraction.numerator) / fraction.denominator


def to_digits(compute: Callable[[], Sequence[Any]], digits: int) -> list[Any]:
    """Run `compute` at rising precision until two runs agree beyond `digits` digits.

    `compute` must convert its inputs with `to_mpf` on each call. A value that keeps shrinking
    as the precision rises is rounding noise around zero, and comes back as zero.
    """
    guard = _GUARD_DIGITS
    with mpmath.workdps(digits + guard):
        coarse = compute()
    while True:
        coarse_guard, guard = guard, 2 * guard
        with mpmath.workdps(digits + guard):
            fine = compute()
            tolerance = mpmath.mpf(10) ** -(digits + 5)
            pairs = list(zip(coarse, fine, strict=True))
            # Zero twice may be total cancellation, so it is believed only at the last round.
            settled = [y != 0 and abs(x - y) <= tolerance * abs(y) for x, y in pairs]
            if all(settled):
                return list(fine)
            if guard > _MAX_GUARD_DIGITS:
                noise = mpmath.mpf(10) ** -(coarse_guard // 2)
                if all(ok or abs(y) < noise for ok, y in zip(settled, fine, strict=True)):
                    return [y if ok else mpmath.mpf(0) for ok, y in zip(settled, fine, strict=True)]
                raise ValueError(f"the value does not settle to {digits} digits at this point")
        coarse = fine
