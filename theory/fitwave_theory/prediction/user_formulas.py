"""A user's expression or function, made into something that solves a setting."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import mpmath
import numpy as np
import sympy as sp

from fitwave_theory import inputs, symbols
from fitwave_theory.model.population import Population
from fitwave_theory.prediction.size import steady_size
from fitwave_theory.prediction.solution import Setting, Solution, one_by_one
from fitwave_theory.records.evaluation import compiled

Formula: TypeAlias = sp.Expr | Callable[[Population], float]

_ARGUMENTS = (symbols.N, symbols.U, symbols.s)
_MEANINGS = {x.name: x for x in _ARGUMENTS} | {
    "L": sp.log(symbols.N * symbols.s),
    "ell": sp.log(symbols.s / symbols.U),
}


def checked_formula(name: str, value: Any, lead: Formula | None = None) -> Formula:
    """Return a function, or an expression in N, U and s. An equation stands for its right side."""
    if isinstance(left := getattr(value, "lhs", None), sp.Basic):
        if not re.fullmatch(rf"{name}(_\w+|\(s\))?", str(left)):
            raise ValueError(f"{name} must be an equation for {name}; this one is for {left}")
        value = getattr(value, "expr", None) if hasattr(value, "expr") else value.rhs
    if isinstance(value, sp.Expr) and not value.is_Matrix and not isinstance(value, sp.Lambda):
        return in_our_symbols(name, value, lead)
    if not callable(value) or isinstance(value, sp.Basic | type):
        inputs.refuse(
            name, value, "a sympy expression in fw.symbols, or a function of a Population"
        )
    function: Callable[[Population], float] = value
    return function


def in_our_symbols(name: str, expr: Any, lead: Formula | None = None) -> Any:
    """The expression in our N, U and s. Symbols are matched by name."""
    meanings = _MEANINGS | ({"q": lead} if isinstance(lead, sp.Expr) else {})
    strangers = {x.name for x in expr.free_symbols} - meanings.keys()
    strangers |= {str(x.func) for x in expr.atoms(sp.core.function.AppliedUndef)}
    if strangers:
        hint = "; give an expression for q too" if "q" in strangers and name != "q" else ""
        raise ValueError(
            f"{name} may depend only on N, U, s, L and ell, "
            f"but it has {', '.join(sorted(strangers))}{hint}"
        )
    return expr.xreplace({x: meanings[x.name] for x in expr.free_symbols})


def _with_mpmath(expr: sp.Expr, *point: Any) -> Any:
    try:
        value = mpmath.mpmathify(compiled(expr, _ARGUMENTS, "mpmath")(*point))
    except (ArithmeticError, ValueError, TypeError):
        return mpmath.nan
    except (NameError, NotImplementedError) as error:
        raise ValueError(f"{expr} cannot be computed, because mpmath lacks a part of it") from error
    return mpmath.nan if value.imag else value.real


def _evaluated(expr: sp.Expr, at: Setting) -> Any:
    if at.backend == "mpmath":
        return _with_mpmath(expr, at.N, at.U, at.s)
    point = [np.asarray(x, dtype=float) for x in (at.N, at.U, at.s)]
    with np.errstate(all="ignore"):
        try:
            values = np.asarray(compiled(expr, _ARGUMENTS, "numpy")(*point), dtype=complex)
        except (ArithmeticError, NameError, NotImplementedError, TypeError, ValueError):
            # Integrals, sums and rarer functions have no form for arrays.
            values = np.vectorize(lambda *x: complex(_with_mpmath(expr, *x)))(*point)
    real = np.where(np.isfinite(values) & (values.imag == 0), values.real, np.nan)
    return real + 0 * at.N if at.is_array else float(real)


def _called(function: Callable[[Population], float], population: Population) -> float:
    value: Any = function(population)
    if isinstance(value, np.ndarray) and not value.ndim:
        value = value.item()
    if not inputs.is_number(value) and not (isinstance(value, sp.Expr) and value.is_comparable):
        raise ValueError(f"a method's function must return one real number; got {value!r:.60}")
    return float(value)


@dataclass(frozen=True)
class Formulas:
    """The speed and, if there is one, the lead. Each is an expression or a function."""

    v: Formula
    q: Formula | None

    @property
    def are_expressions(self) -> bool:
        return isinstance(self.v, sp.Expr) and isinstance(self.q, sp.Expr | None)

    def __call__(self, at: Setting) -> Solution:
        if at.is_array and not self.are_expressions:
            return one_by_one(self)(at)
        speed = self._value(self.v, at)
        at.require(abs(speed) < math.inf, "the formula has no finite real value here")
        return Solution(speed, speed * math.nan if self.q is None else self._value(self.q, at))

    @staticmethod
    def _value(formula: Formula, at: Setting) -> Any:
        if isinstance(formula, sp.Expr):
            return _evaluated(formula, at)
        return _called(formula, at.as_population())


@dataclass(frozen=True)
class Condition:
    """An inequality that a user's method assumes."""

    holds: sp.Basic

    def __call__(self, at: Setting, found: Solution) -> Iterator[str]:
        point = (np.asarray(x, dtype=float) for x in (at.N, at.U, at.s))
        with np.errstate(all="ignore"):
            fails = ~np.asarray(compiled(self.holds, _ARGUMENTS, "numpy")(*point))
        if fails.any():
            where = f" (at {fails.sum():,} of {fails.size:,} settings)" if fails.ndim else ""
            yield f"the method assumes {self.holds}, which does not hold{where}"


@dataclass(frozen=True)
class Doubt:
    """A user's function that gives a warning about a population, or None."""

    check: Callable[[Population], str | None]

    def __call__(self, at: Setting, found: Solution) -> Iterator[str]:
        """The first warning that any of the populations gets."""
        assert at.population is not None
        whole = Setting.of(at.population, size=steady_size(at.population, as_in_paper=False))
        each = map(whole.subset, np.ndindex(whole.N.shape)) if whole.is_array else [whole]
        if message := next(filter(None, (self.check(x.as_population()) for x in each)), None):
            yield str(message)
