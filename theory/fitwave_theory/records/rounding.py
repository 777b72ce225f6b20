"""A formula in floats, with an estimate of how far rounding can have moved each value."""

from collections.abc import Callable, Mapping
from functools import cache, reduce

import numpy as np
import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

Bounded = tuple[np.ndarray, np.ndarray]
"""Values and their absolute errors. An error may be infinite or NaN, which both mean unknown."""

_ULP = 2.3e-16
_UNDERFLOW = 1e-323
_SPECIAL_FUNCTION_ERROR = 1e-13
_NEVER_UNDERFLOW = (sp.log, log1p, expm1, sp.sin, sp.cos, sp.Abs, sp.floor, sp.Heaviside)
_ELEMENTARY = (sp.Pow, sp.exp, *_NEVER_UNDERFLOW)


class NotInFloatsError(Exception):
    """The formula holds an integral, a series, or something else that numpy cannot compute."""


def bounded(expr: sp.Expr, point: Mapping[sp.Symbol, np.ndarray]) -> Bounded:
    """Carry values and errors up the formula's tree. Each input stands for its shortest decimal."""
    known: dict[sp.Basic, Bounded] = {x: _rounded(value) for x, value in point.items()}

    def of(node: sp.Basic) -> Bounded:
        if node not in known:
            known[node] = _combined(node, of)
        return known[node]

    with np.errstate(all="ignore"):
        return of(expr)


def _rounded(value: np.ndarray) -> Bounded:
    exact = (value == np.floor(value)) & (abs(value) < 2**53)
    return value, np.where(exact, 0, _ULP * abs(value) + _UNDERFLOW)


def _combined(node: sp.Basic, of: Callable[[sp.Basic], Bounded]) -> Bounded:
    if node.is_Number or node.is_NumberSymbol:
        value = np.asarray(float(node))
        return _rounded(value) if node.is_Integer else (value, _ULP * abs(value) + _UNDERFLOW)
    if node.is_Add or node.is_Mul:
        return reduce(_sum if node.is_Add else _product, map(of, node.args))
    if not (node.is_Pow or node.is_Function or isinstance(node, sp.Min | sp.Max)):
        raise NotInFloatsError
    return _applied(node.func, [of(argument) for argument in node.args])


def _sum(first: Bounded, second: Bounded) -> Bounded:
    total = first[0] + second[0]
    return total, first[1] + second[1] + _ULP * abs(total)


def _product(first: Bounded, second: Bounded) -> Bounded:
    (x, dx), (y, dy) = first, second
    product = x * y
    may_underflow = (abs(x) + dx > 0) & (abs(y) + dy > 0)
    error = abs(x) * dy + abs(y) * dx + dx * dy + _ULP * abs(product)
    return product, error + _UNDERFLOW * may_underflow


@cache
def _in_numpy(function: type, count: int) -> Callable[..., np.ndarray]:
    if function is sp.Pow:
        return np.power
    if function is sp.Heaviside:
        return np.heaviside
    arguments = sp.symbols(f"x:{count}")
    return sp.lambdify(arguments, function(*arguments), ["scipy", "numpy"], docstring_limit=0)


def _applied(function: type, arguments: list[Bounded]) -> Bounded:
    """The error of a function is how far it moves as each argument moves within its own."""
    values = [value for value, _ in arguments]
    try:
        compute = _in_numpy(function, len(values))
        result = np.asarray(compute(*values))
    except (NameError, NotImplementedError, TypeError):
        raise NotInFloatsError from None
    if np.iscomplexobj(result):
        raise NotInFloatsError
    error = abs(result) * (4 * _ULP if function in _ELEMENTARY else _SPECIAL_FUNCTION_ERROR)
    if function not in _NEVER_UNDERFLOW:
        error = error + _UNDERFLOW * (values[0] != 0)
    if hasattr(function, "_imp_"):  # One of our own routines, which answers for its accuracy.
        return result, error
    for place, (value, slack) in enumerate(arguments):
        if np.any(slack != 0):
            ends = (value - slack, value + slack)
            low, high = (compute(*values[:place], end, *values[place + 1 :]) for end in ends)
            error = error + np.maximum(abs(low - result), abs(high - result))
    # The ends of a wide range say nothing of a pole or a crest between them.
    if function in (sp.sin, sp.cos):
        return result, np.where(arguments[0][1] < 0.1, error, np.inf)
    has_poles = values[1] < 0 if function is sp.Pow else function not in _ELEMENTARY
    unsure = error > 0.1 * abs(result) + _UNDERFLOW
    if function is sp.Pow:
        unsure = unsure | (arguments[0][1] > 0.1 * abs(values[0]))
    return result, np.where(has_poles & unsure, np.inf, error)
