"""Numbers with an honest error, by stochastic arithmetic.

Every intermediate result is perturbed at random, and the spread over a few runs is the error.
Comparing two precisions would not do: both can lose the same tiny term.
"""

import random
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

import mpmath
import sympy as sp

from fitwave.testing._effort import attempt
from fitwave_theory.records.precision import working_digits

Point = Mapping[sp.Symbol, sp.Expr]
_Scalar: TypeAlias = mpmath.mpf | mpmath.mpc

_RUNS, _GUARD_DIGITS = 3, 8
_MOST_TERMS = 3000
# In bits. The exponential of a larger number would take minutes.
_LARGEST_ARGUMENT, _LARGEST_SPECIAL_ARGUMENT = 4000, 24
# Function calls for one value. Some special functions take a step for each unit of the argument.
_CALLS, _COSTLY_CALLS = 150_000, 6_000_000
_ELEMENTARY = (
    sp.exp,
    sp.gamma,
    sp.loggamma,
    sp.factorial,
    sp.functions.elementary.trigonometric.TrigonometricFunction,
    sp.functions.elementary.hyperbolic.HyperbolicFunction,
)
_QUICK = (*_ELEMENTARY, sp.log, sp.Abs, sp.atan, sp.Piecewise)


@dataclass(frozen=True)
class Measured:
    """A value, the size of its error, and the parts of the formula that had no effect on it."""

    value: _Scalar
    error: mpmath.mpf
    unseen: frozenset[sp.Basic]

    @property
    def nonzero(self) -> bool:
        """Whether the value stands far above its error."""
        return bool(abs(self.value) > 10**8 * self.error)

    def __str__(self) -> str:
        return str(mpmath.nstr(self.value, 12)) if self.nonzero else "0"


@lru_cache(maxsize=512)
def _compiled(expr: sp.Basic, symbols: tuple[sp.Symbol, ...]) -> Callable[..., _Scalar]:
    function: Callable[..., _Scalar] = sp.lambdify(symbols, expr, "mpmath", docstring_limit=0)
    return function


_ARGUMENTS = sp.symbols("x:8", cls=sp.Dummy)
_BOUND = sp.Dummy()
"""Present among the values inside an integral or a sum, in whose tails any term may vanish."""


class _Run:
    def __init__(self, digits: int, seed: int) -> None:
        self._noise, self._random = mpmath.mpf(10) ** -digits, random.Random(seed)
        self._watches = seed == 0
        self.unseen: set[sp.Basic] = set()

    def _jitter(self) -> float:
        return self._random.choice((-1, 1)) * (0.5 + self._random.random())

    def value(self, expr: sp.Basic, at: Mapping[sp.Basic, _Scalar]) -> _Scalar:
        exact = self._unperturbed(expr, at)
        if not mpmath.isfinite(exact):
            raise ArithmeticError
        if expr.is_integer and abs(exact) * self._noise < 1:
            return exact
        return exact * (1 + self._noise * self._jitter())

    def _unperturbed(self, expr: sp.Basic, at: Mapping[sp.Basic, _Scalar]) -> _Scalar:
        if expr in at:
            return at[expr]
        if expr.is_Rational:
            return mpmath.mpf(expr.p) / expr.q
        if isinstance(expr, sp.Integral | sp.Sum):
            return self._total(expr, at)
        if isinstance(expr, sp.Piecewise):
            chosen = next(x for x, condition in expr.args if self._whole(condition, at))
            return self.value(chosen, at)
        if not expr.args or not all(isinstance(x, sp.Expr) for x in expr.args):
            return mpmath.mpmathify(self._whole(expr, at))
        parts = [self.value(x, at) for x in expr.args]
        if expr.is_Mul:
            return mpmath.fprod(parts)
        if expr.is_Add:
            if _BOUND not in at:
                least = max(map(abs, parts)) * mpmath.sqrt(self._noise)
                self.unseen |= {
                    x for x, y in zip(expr.args, parts, strict=True) if 0 < abs(y) < least
                }
            return mpmath.fsum(parts)
        largest = max(map(mpmath.mag, parts[1:] if expr.is_Pow else parts))
        cheap = expr.is_Pow or isinstance(expr, _ELEMENTARY)
        limit = _LARGEST_ARGUMENT if cheap else _LARGEST_SPECIAL_ARGUMENT
        if largest > limit and not isinstance(expr, sp.log | sp.Abs | sp.Max | sp.Min | sp.atan):
            raise OverflowError
        if expr.is_Pow:
            return parts[0] ** parts[1]
        slots = _ARGUMENTS[: len(parts)]
        function = _compiled(expr.func(*slots), slots)
        value = mpmath.mpmathify(function(*parts))
        if self._watches and _BOUND not in at and len(parts) == 1 and not expr.args[0].is_integer:
            # A function that has saturated, as tanh does, passes for a constant.
            change = abs(function(parts[0] * (1 + mpmath.mpf(1) / 1031)) - value)
            if change < abs(value) * mpmath.sqrt(self._noise):
                self.unseen.add(expr)
        return value

    def _whole(self, expr: sp.Basic, at: Mapping[sp.Basic, _Scalar]) -> _Scalar:
        symbols = tuple(sp.ordered(expr.free_symbols))
        return _compiled(expr, symbols)(*(at[x] for x in symbols))

    def _total(self, expr: sp.Expr, at: Mapping[sp.Basic, _Scalar]) -> _Scalar:
        *inner, (variable, *ends) = expr.limits
        body = expr.func(expr.function, *inner) if inner else expr.function
        low, high = (self._whole(x, at) if x.is_infinite else self.value(x, at) for x in ends)

        def term(x: _Scalar) -> _Scalar:
            return self.value(body, {**at, variable: mpmath.mpmathify(x), _BOUND: x})

        if isinstance(expr, sp.Integral):
            total, error = mpmath.quad(term, [low, high], error=True)
            if error > abs(total) * mpmath.sqrt(self._noise):
                raise ArithmeticError
            return total + error * self._jitter()
        # Term by term, since an accelerated sum gives a divergent series a value too.
        total, negligible = mpmath.mpf(0), 0
        for index in range(int(low), int(low) + _MOST_TERMS):
            if index > high or (negligible > 20 and total and high == mpmath.inf):
                return total
            total += (last := term(index))
            negligible = negligible + 1 if abs(last) < abs(total) * self._noise / 1e4 else 0
        raise ArithmeticError


def measured(expr: sp.Expr, point: Point, digits: int) -> Measured | None:
    """The value of `expr` at a point of exact numbers. None if it has none within reach."""

    def measure() -> Measured:
        at = {x: _Run(digits + 4, 0).value(value, {}) for x, value in point.items()}
        runs = [_Run(digits, seed) for seed in range(_RUNS)]
        first, *others = (run.value(expr, at) for run in runs)
        return Measured(first, max(abs(x - first) for x in others), frozenset(runs[0].unseen))

    with working_digits(digits + _GUARD_DIGITS):
        if is_costly(expr):
            return attempt(measure, _COSTLY_CALLS)
        if is_special(expr):
            return attempt(measure, _CALLS * max(1, digits // 50))
        try:
            return measure()
        except Exception:  # mpmath and lambdify give up with errors of many types.
            return None


def is_special(expr: sp.Basic) -> bool:
    """Whether it has special functions, which are slow at many digits."""
    return not all(isinstance(x, _QUICK) for x in expr.atoms(sp.Function))


def is_costly(expr: sp.Basic) -> bool:
    """Whether each value needs a quadrature or a long sum."""
    return bool(expr.has(sp.Integral, sp.Sum))
