"""Numbers from a formula: floats that broadcast, or mpmath numbers of any precision."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any, Literal

import mpmath
import numpy as np
import sympy as sp

from fitwave_theory import inputs
from fitwave_theory.records.notation import ALIASES, ARGUMENT_NAMES
from fitwave_theory.records.precision import to_digits, to_mpf

Backend = Literal["math", "numpy", "mpmath"]
_MODULES = {"math": ["math"], "numpy": ["scipy", "numpy"], "mpmath": ["mpmath"]}
_FLOAT_DIGITS = 16
_FINEST_QUADRATURE = 10


@cache
def compiled(
    expr: sp.Basic, symbols: tuple[sp.Symbol, ...], backend: Backend
) -> Callable[..., Any]:
    """The formula as a plain function of `symbols`, with no checks on its input."""
    return sp.lambdify(symbols, expr, _MODULES[backend], docstring_limit=0)


def evaluate(
    expr: sp.Expr, given: Mapping[str, Any], digits: int | None, domain: Sequence[sp.Basic] = ()
) -> Any:
    """The value of `expr`, for symbols given by name that satisfy every condition in `domain`."""
    if isinstance(expr, sp.Tuple):
        return tuple(evaluate(part, given, digits, domain) for part in expr)
    if unknown := expr.atoms(sp.core.function.AppliedUndef):
        names = ", ".join(sorted(map(str, unknown)))
        raise ValueError(f"the formula holds for any {names}, so it has no single value")
    if digits is not None:
        digits = inputs.digit_count(digits)
    symbols = tuple(sorted(expr.free_symbols, key=str))
    values = _arguments(symbols, given, arrays=digits is None)
    floats = np.broadcast_arrays(*(np.asarray(value, dtype=float) for value in values))
    for condition in domain:
        holds = np.asarray(compiled(condition, symbols, "numpy")(*floats))
        if not holds.all():
            point = _show(symbols, [x[~holds][0] for x in floats], condition.free_symbols)
            raise ValueError(f"the formula needs {condition}; got {point}")
    if digits is not None:
        return _precisely(expr, symbols, values, digits)
    return _in_floats(expr, symbols, floats)


def _arguments(symbols: Sequence[sp.Symbol], given: Mapping[str, Any], arrays: bool) -> list[Any]:
    needed = ", ".join(x.name for x in symbols) or "no symbols"
    for name in given.keys() - ARGUMENT_NAMES:
        raise ValueError(f"{name} is not a symbol of the theory; the formula takes {needed}")
    values = []
    for x in symbols:
        name = x.name if x.name in given else ALIASES.get(x, x.name)
        if name not in given:
            raise ValueError(f"{x.name} is missing; the formula takes {needed}")
        values.append(_checked(x, name, given[name], arrays))
    return values


def _checked(x: sp.Symbol, name: str, value: Any, arrays: bool) -> Any:
    allowed = "a whole number" if x.is_integer else "a finite number"
    allowed += " above 0" if x.is_positive else " of at least 0" if x.is_nonnegative else ""
    allowed += "" if arrays else " (arrays cannot be combined with digits)"

    def holds(y: Any) -> Any:
        sign = y > 0 if x.is_positive else y >= 0 if x.is_nonnegative else np.isfinite(y)
        return sign & (y == np.floor(y)) if x.is_integer else sign

    return inputs.real(name, value, allowed, holds, arrays=arrays)


def _show(symbols: Sequence[sp.Symbol], values: Sequence[Any], only: Any = None) -> str:
    pairs = zip(symbols, values, strict=True)
    return ", ".join(f"{x} = {float(y):g}" for x, y in pairs if only is None or x in only)


def _checked_quad(integrand: Callable[..., Any], *ranges: Any) -> Any:
    # Where quadrature fails, it can give the same wrong value at every precision.
    for degree in (None, _FINEST_QUADRATURE):
        value, error = mpmath.quad(integrand, *ranges, error=True, maxdegree=degree)
        if error <= max(abs(value) * mpmath.sqrt(mpmath.eps), 10 * mpmath.eps):
            return value
    raise mpmath.libmp.NoConvergence


@cache
def _with_checked_integrals(expr: sp.Expr, symbols: tuple[sp.Symbol, ...]) -> Callable[..., Any]:
    return sp.lambdify(symbols, expr, [{"quad": _checked_quad}, "mpmath"], docstring_limit=0)


def _precisely(
    expr: sp.Expr, symbols: tuple[sp.Symbol, ...], values: Sequence[Any], digits: int
) -> mpmath.mpf:
    function = _with_checked_integrals(expr, symbols)
    undefined = ValueError(f"the formula has no finite real value at {_show(symbols, values)}")

    def compute() -> list[Any]:
        try:
            value = mpmath.mpmathify(function(*map(to_mpf, values)))
        except mpmath.libmp.NoConvergence:
            point = _show(symbols, values)
            raise ValueError(f"the formula cannot be computed accurately at {point}") from None
        except (ZeroDivisionError, ValueError):
            raise undefined from None
        if not mpmath.isfinite(value) or abs(value.imag) > abs(value.real) * 1e-20:
            raise undefined
        return [value.real]

    return to_digits(compute, digits)[0]


def _in_floats(expr: sp.Expr, symbols: tuple[sp.Symbol, ...], floats: Sequence[np.ndarray]) -> Any:
    result = np.full(np.broadcast_shapes(*(x.shape for x in floats)), np.nan)
    if not expr.has(sp.Integral, sp.Sum, sp.hyper):
        with np.errstate(all="ignore"):
            result[...] = compiled(expr, symbols, "numpy")(*floats)
    # Integrals, series and points where a float overflowed on the way are left to mpmath.
    for index in map(tuple, np.argwhere(~np.isfinite(result))):
        point = [float(x[index]) for x in floats]
        result[index] = float(_precisely(expr, symbols, point, _FLOAT_DIGITS))
    return result if result.ndim else float(result)
