"""The order in which a physicist writes terms and factors, and what goes below the line."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from fitwave_theory.symbols import U, s

# Gives NU, qs, wst, μq and R₂t. Other symbols come between the rates and the times.
_EARLY = ("mode", "y", "N", "U", "nu", "a", "mu", "L", "q", "whole_q", "q_hat", "w", "v", "s")
_LATE = ("t", "t_prime", "tau", "tau_q", "tau_est", "tau_1", "mean_tau_q", "dt")
_KINDS = (sp.exp, sp.Function, sp.Integral | sp.Sum | sp.Product | sp.Derivative)


def _place(symbol: sp.Basic) -> tuple[int, str]:
    name = str(symbol)
    order = (*_EARLY, "" if name in _EARLY + _LATE else name, *_LATE)
    return order.index(name), name


def _factor_key(factor: sp.Expr) -> tuple[Any, ...]:
    base, power = factor.args if factor.is_Pow else (factor, sp.S.One)
    if factor.is_number and not factor.has(sp.Function):
        return 0, factor == sp.oo, factor == sp.I, factor.has(sp.pi), str(factor)
    kind = next((rank for rank, x in enumerate(_KINDS, 3) if isinstance(base, x)), 0)
    if not kind:
        kind = 4 if base.is_Add and base.has(sp.Function) else 1 if power.is_Integer else 2
    last = max(map(_place, base.free_symbols), default=(0, ""))
    return kind, base.is_Add and kind == 4, last, sp.count_ops(base), str(base)


def _content(total: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Undo sympy's spreading of a sign or a number over a sum: −2 − s, or q/3 − 1/6."""
    numbers = [term.as_coeff_Mul()[0] for term in total.args]
    content = sp.S.NegativeOne if all(x.is_negative for x in numbers) else sp.S.One
    if len(numbers) == 2 and total.as_coeff_Add()[0] and all(abs(x) != 1 for x in numbers):
        content *= total.primitive()[0]
    return content, sp.Add(*(term / content for term in total.args)) if content != 1 else total


def _is_negative(power: sp.Expr) -> bool:
    """Whether a power reads as negative: −1, −R₁/R₂, and 1/q − 1 too."""
    if power.is_Add and power.as_coeff_Add()[0] < 0 and not power.has(sp.Function):
        typical = power.xreplace(dict.fromkeys(power.free_symbols, sp.Rational(3, 2)))
        return bool(typical.is_negative)
    return bool(power.as_coeff_Mul()[0].is_negative)


def constant_outside(expr: sp.Expr) -> sp.Expr:
    """An integral or a sum, with a negative constant factor moved in front of it."""
    if not isinstance(expr, sp.Integral | sp.Sum):
        return expr
    constant, rest = expr.function.as_independent(sp.Symbol, as_Add=False)
    return constant * expr.func(rest, *expr.limits) if _is_negative(constant) else expr


@dataclass(frozen=True)
class Quotient:
    """A term as a sign and its factors above and below the line, each in reading order."""

    negative: bool
    above: list[sp.Expr]
    below: list[sp.Expr]

    def without_sign(self) -> "Quotient":
        """The same fraction, with a minus in front used up by reversing a difference."""
        differences = [
            x
            for x in self.above + self.below
            if x.is_Add and _negatives(x) and not any(quotient(term).below for term in x.args)
        ]
        if not (self.negative and self.below and differences):
            return self
        chosen = max(differences, key=_negatives)
        above, below = list(self.above), list(self.below)
        side = above if chosen in above else below
        side[side.index(chosen)] = -chosen
        return Quotient(False, above, below)

    def with_sign(self) -> "Quotient":
        """The same fraction, with (β − 1)/(2 − β) as −(1 − β)/(2 − β), whose sign is plain."""
        lines = [x for x in self.above + self.below if x.is_Add and len(x.args) == 2]
        falling = {x.as_coeff_Add()[1] for x in lines if _negatives(x) and x.as_coeff_Add()[0] > 0}
        for x in self.above:
            if x in lines and x.as_coeff_Add()[0] < 0 and -x.as_coeff_Add()[1] in falling:
                above = [-y if y is x else y for y in self.above]
                return Quotient(not self.negative, above, self.below)
        return self


def _negatives(total: sp.Expr) -> float:
    """The share of the terms of a sum that carry a minus."""
    return sum(map(_is_negative, total.args)) / len(total.args)


def _roots(factors: list[sp.Expr]) -> list[sp.Expr]:
    """The square roots of positive numbers and symbols."""
    powers = (x for x in factors if x.is_Pow and x.exp == sp.S.Half)
    return [x for x in powers if x.base.is_Atom and x.base.is_positive]


def _under_one_root(factors: list[sp.Expr]) -> list[sp.Expr]:
    if len(roots := _roots(factors)) < 2:
        return factors
    joined = sp.Pow(sp.Mul(*(x.base for x in roots)), sp.S.Half, evaluate=False)
    return [joined, *(x for x in factors if x not in roots)]


@lru_cache(maxsize=4096)
def quotient(term: sp.Expr, *, lower_decay: bool = False) -> Quotient:
    """Split a term. With `lower_decay`, exp(−x) joins a denominator that is there anyway."""
    if any(constant_outside(x) != x for x in sp.Mul.make_args(term)):
        term = sp.Mul(*map(constant_outside, sp.Mul.make_args(term)))
    number, rest = term.as_coeff_Mul()
    factors = [x for x in sp.Mul.make_args(rest) if x != 1]
    if number.is_infinite:
        number, factors = sp.sign(number), [*factors, sp.oo]
    above: list[sp.Expr] = []
    below: list[sp.Expr] = []
    for factor in factors:
        base, power = factor.args if factor.is_Pow else (factor, sp.S.One)
        if base.is_Add and power.is_Integer:
            content, base = _content(base)
            number *= content**power
        lowered = _is_negative(power) and (power.is_number or len(factors) > 1)
        power = -power if lowered else power
        (below if lowered else above).append(
            base if power == 1 else sp.Pow(base, power, evaluate=False)
        )
    if lower_decay and below:
        decays = [x for x in above if isinstance(x, sp.exp) and _is_negative(x.exp)]
        above, below = [x for x in above if x not in decays], below + [1 / x for x in decays]
    if sp.I in above and number.is_negative and term.has(sp.Integral):
        # The 1/(2πi) of a contour integral, which sympy holds as −i/(2π).
        above.remove(sp.I)
        number, below = -number, [*below, sp.I]
    for root in _roots(above) if _roots(below) else ():
        # Sympy holds 1/√(2π) as √2/(2√π).
        if root.base.is_Integer and sp.fraction(number)[1] % root.base == 0:
            above.remove(root)
            number, below = number * root.base, [*below, root]
    above, below = _under_one_root(above), _under_one_root(below)
    sides = []
    for whole, side in zip(sp.fraction(abs(number)), (above, below), strict=True):
        sides.append([whole] * (whole != 1) + sorted(side, key=_factor_key))
    return Quotient(bool(number.is_extended_negative), *sides)


def _with_log_ratio(terms: list[sp.Expr]) -> list[sp.Expr]:
    """Join c ln s − c ln U into c ln(s/U)."""
    for term in terms:
        factor = term.coeff(sp.log(s))
        if factor != 0 and (partner := -factor * sp.log(U)) in terms:
            others = [x for x in terms if x not in (term, partner)]
            return _with_log_ratio([*others, factor * sp.log(s / U)])
    return terms


def _series(known: sp.Expr, order: sp.Order) -> list[sp.Expr]:
    """The terms of a series from the leading one on, and then its remainder."""
    near = {
        x: point + sp.Rational(1, 10**30) if point.is_finite else sp.sign(point) * 10**30
        for x, point in zip(order.variables, order.point, strict=True)
    }

    def size(term: sp.Expr) -> Any:
        value = abs(term.as_independent(*near, as_Add=False)[1].xreplace(near).evalf(5))
        return value if value.is_comparable else 0

    return [*sorted(terms(known), key=size, reverse=True), order]


@lru_cache(maxsize=4096)
def terms(total: sp.Expr) -> list[sp.Expr]:
    """Positive terms first and simple ones first, as in 1 + s, q − 1 and y + 1/2."""

    def key(term: sp.Expr) -> tuple[Any, ...]:
        negative = quotient(term).negative
        trailing = term.is_number and (negative or not term.is_Integer)
        rest = term.as_coeff_Mul()[1]
        operator = rest.has(sp.Integral, sp.Sum, sp.Derivative)
        first = min(map(_place, rest.free_symbols), default=(-1, ""))
        size = sp.count_ops(rest) + 2 * len(rest.atoms(AppliedUndef))
        return operator and any_plain_positive, negative, trailing, size, first, str(term)

    if order := total.getO():
        return _series(total.removeO(), order)
    joined = _with_log_ratio(list(sp.Add.make_args(total)))
    any_plain_positive = any(
        not x.has(sp.Integral, sp.Sum, sp.Derivative) and not quotient(x).negative for x in joined
    )
    return sorted(joined, key=key)
