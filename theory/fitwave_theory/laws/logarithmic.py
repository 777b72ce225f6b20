"""The logarithm of a formula in floats, without the overflow of the formula itself.

A feeding class such as N exp(st)/(Ns + exp(st)) is needed far beyond st = 709.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import sympy as sp

from fitwave_theory.records.evaluation import compiled

Signed = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
"""Gives ln |value| and the sign."""

_ROUNDING = 1e-15


@lru_cache(maxsize=4096)
def signed_log(expr: sp.Expr, x: sp.Symbol) -> Signed:
    """Compile a formula in x. Call the result with floating-point errors ignored."""
    if not expr.has(x):
        value = expr.evalf(20)
        real = value.is_extended_real
        log = (float(sp.log(abs(value))) if value else -np.inf) if real else np.nan
        sign = float(sp.sign(value)) if real else np.nan
        return lambda at: (np.full(at.shape, log), np.full(at.shape, sign))
    if isinstance(expr, sp.exp):
        exponent = _plain(expr.exp, x)
        return lambda at: (exponent(at), np.ones(at.shape))
    if expr.is_Pow:
        return _power(signed_log(expr.base, x), _plain(expr.exp, x))
    if expr.is_Add or expr.is_Mul:
        parts = [signed_log(arg, x) for arg in expr.args]
        combine = _sum if expr.is_Add else _product
        return lambda at: combine(*np.array([part(at) for part in parts]).swapaxes(0, 1))
    if isinstance(expr, sp.Piecewise):
        return _branches(expr, x)
    plain = _plain(expr, x)
    return lambda at: (np.log(abs(value := plain(at))), np.sign(value))


def _plain(expr: sp.Expr, x: sp.Symbol) -> Callable[[np.ndarray], np.ndarray]:
    function = compiled(expr.evalf(17), (x,), "numpy")
    return lambda at: np.broadcast_to(function(at), at.shape)


def _power(base: Signed, exponent: Callable[[np.ndarray], np.ndarray]) -> Signed:
    def power(at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        (log, sign), order = base(at), exponent(at)
        return order * log, np.where(sign == 0, order < 0, sign**order)

    return power


def _product(logs: np.ndarray, signs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    # A factor that is switched off wins over one that has no value there, as in √t θ(t).
    off = (signs == 0).any(axis=0)
    return np.where(off, -np.inf, logs.sum(axis=0)), np.where(off, 0, signs.prod(axis=0))


def _sum(logs: np.ndarray, signs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    largest = np.maximum(logs.max(axis=0), -1e300)
    total = (signs * np.exp(logs - largest)).sum(axis=0)
    total = np.where(abs(total) < _ROUNDING, 0, total)
    return largest + np.log(abs(total)), np.sign(total)


def _branches(expr: sp.Piecewise, x: sp.Symbol) -> Signed:
    conditions = [compiled(condition, (x,), "numpy") for _, condition in expr.args]
    values = [signed_log(value, x) for value, _ in expr.args]

    def chosen(at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        holds = [np.broadcast_to(condition(at), at.shape) for condition in conditions]
        logs, signs = zip(*(value(at) for value in values), strict=True)
        return np.select(holds, logs, np.nan), np.select(holds, signs, np.nan)

    return chosen
