"""Ways to hold a stated formula against what a derivation arrived at."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import mpmath
import sympy as sp

NUMERIC_DIGITS = 30


@dataclass(frozen=True)
class Check:
    """The outcome of checking an equation.

    Attributes
    ----------
    passed
        Whether it passed. This is also its truth value.
    method
        ``"symbolic"`` for a residual that sympy reduced to zero, ``"numeric"`` for agreement with
        an independent computation, ``"restated"`` if the steps only repeat the statement, and
        ``"none"`` for a definition.
    detail
        What was found, in words.

    Examples
    --------
    >>> import fitwave as fw
    >>> fw.equations[13].check().method, fw.equations[8].check().method
    ('symbolic', 'restated')
    """

    passed: bool
    method: Literal["symbolic", "numeric", "restated", "none"]
    detail: str

    def __bool__(self) -> bool:
        return self.passed


Comparison = Callable[[sp.Expr, sp.Expr], Check]
"""Takes the stated formula and the derived one."""


def _combine_logs(expr: sp.Expr) -> sp.Expr:
    # Forcing treats each factor as positive. Numbers are tried first, which would expose a
    # wrong sign.
    expanded = sp.expand_power_base(sp.expand_log(expr, force=True), force=True)
    return sp.simplify(sp.powdenest(sp.expand(expanded)))


_UNFORCED = (sp.expand, sp.cancel, sp.simplify, sp.gammasimp)
_SIMPLIFIERS = (*_UNFORCED[:3], _combine_logs, sp.gammasimp)


def _visibly_nonzero(residual: sp.Expr) -> bool:
    """Whether a trial point shows a difference, which spares sympy a hopeless search."""
    if residual.has(sp.Integral, sp.Sum, sp.Derivative):
        return False
    unknown = residual.atoms(sp.core.function.AppliedUndef, sp.KroneckerDelta)
    residual = residual.xreplace({x: sp.Symbol(str(x.expand())) for x in unknown})
    symbols = sorted(residual.free_symbols, key=str)
    point = {
        x: index + 2 if x.is_integer else sp.Rational(23 + 7 * index, 11)
        for index, x in enumerate(symbols)
    }
    coarse, fine = (residual.evalf(digits, subs=point) for digits in (20, 40))
    # Rounding noise changes with the precision; a true difference does not.
    return bool(
        fine.is_finite and coarse.is_finite and fine != 0 and abs(coarse - fine) < abs(fine) / 1e15
    )


def identical(stated: sp.Expr, derived: sp.Expr) -> Check:
    """Pass if sympy reduces the difference to zero, taking factors in logarithms as positive."""
    return _vanishes(stated - derived, _SIMPLIFIERS)


def strictly_identical(stated: sp.Expr, derived: sp.Expr) -> Check:
    """As `identical`, but only the symbols' own assumptions count. A float is its decimal."""
    floats = sp.Tuple(stated, derived).atoms(sp.Float)
    fractions = {x: sp.nsimplify(x, rational=True) for x in floats}
    residual = stated.xreplace(fractions) - derived.xreplace(fractions)
    return _vanishes(residual, _UNFORCED)


def _vanishes(residual: sp.Expr, simplifiers: Iterable[Callable[[sp.Expr], sp.Expr]]) -> Check:
    if _visibly_nonzero(residual):
        return Check(
            False, "symbolic", f"the formula differs from the derived result by {residual}"
        )
    if any(step(residual) == 0 for step in simplifiers):
        return Check(True, "symbolic", "the formula minus the derived result reduces to 0")
    return Check(False, "symbolic", f"sympy cannot reduce the difference {residual} to 0")


def same_limit(stated: sp.Expr, derived: sp.Expr, x: sp.Symbol, point: sp.Expr) -> Check:
    """Pass if sympy finds that the ratio tends to 1 as `x` tends to `point`."""
    try:
        ratio = sp.simplify(sp.limit(stated / derived, x, point))
    except (NotImplementedError, ValueError, sp.PoleError):
        return Check(False, "symbolic", f"sympy cannot take the limit as {x} → {point}")
    return Check(ratio == 1, "symbolic", f"the ratio tends to {ratio} as {x} → {point}")


def after(rewrite: Callable[[sp.Expr], sp.Expr], compare: Comparison = identical) -> Comparison:
    """Compare both sides after the same rewriting, which must not lose information."""
    return lambda stated, derived: compare(rewrite(stated), rewrite(derived))


def logarithm(expr: sp.Expr) -> sp.Expr:
    """The logarithm of a positive expression, spread over its factors."""
    return sp.expand_log(sp.log(expr), force=True)


def factored_logarithm(expr: sp.Expr) -> sp.Expr:
    """As `logarithm`, but each sum is factored first, so that equal powers meet."""
    spread = logarithm(expr).replace(sp.log, lambda inside: logarithm(sp.factor(inside)))
    return sp.expand(spread)


def _same_term_by_term(operator: Any, stated: sp.Expr, derived: sp.Expr) -> Check:
    ranges, terms = [], []
    for side in (stated, derived):
        factor, total = side.as_independent(operator, as_Add=False)
        if not isinstance(total, operator):
            name = operator.__name__.lower()
            return Check(False, "symbolic", f"{side} is not a multiple of one {name}")
        ranges.append(total.limits)
        terms.append(factor * total.function)
    if ranges[0] != ranges[1]:
        return Check(False, "symbolic", f"the range is {ranges[0]}, not {ranges[1]}")
    return identical(*terms)


def same_integral(stated: sp.Expr, derived: sp.Expr) -> Check:
    """Pass if both are a factor times an integral, with the same range and integrand."""
    return _same_term_by_term(sp.Integral, stated, derived)


def same_sum(stated: sp.Expr, derived: sp.Expr) -> Check:
    """Pass if both are a factor times a sum, with the same range and terms."""
    return _same_term_by_term(sp.Sum, stated, derived)


def numerically(
    stated: Callable[..., Any],
    independent: Callable[..., Any],
    points: Iterable[Mapping[str, Any]],
    route: str,
) -> Check:
    """Pass if two mpmath functions agree to 30 digits at every point. `route` names the second."""
    count = 0
    with mpmath.workdps(NUMERIC_DIGITS + 10):
        for point in points:
            values = {name: mpmath.mpf(str(value)) for name, value in point.items()}
            expected = independent(**values)
            try:
                got = stated(**values)
            except (ArithmeticError, ValueError) as error:
                return Check(False, "numeric", f"at {dict(point)} it has no value: {error}")
            if not abs(got - expected) <= abs(expected) * mpmath.mpf(10) ** -NUMERIC_DIGITS:
                shown = f"{mpmath.nstr(got, 12)}, but {route} gives {mpmath.nstr(expected, 12)}"
                return Check(False, "numeric", f"at {dict(point)} the formula gives {shown}")
            count += 1
    detail = f"agrees with {route} to {NUMERIC_DIGITS} digits at {count} points"
    return Check(count > 0, "numeric", detail)
