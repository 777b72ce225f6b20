"""The integral of equation 28 with its true limits: Appendix E's cutoff and Appendix G's τ(t).

Equation 30 takes it from 0 to ∞. A first time for mutations lowers the upper limit, and a finite
time raises the lower one. Every number here is computed at mpmath's working precision.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import mpmath
import sympy as sp

from fitwave_theory.paper.appendices.finite_time import NOSE_RATES, levy_transform_corrected
from fitwave_theory.paper.fed_class.exponential import exponential_feeding_rescaled, u
from fitwave_theory.paper.nose.establishment_time import mean_tau, tau_from_size
from fitwave_theory.paper.nose.levy import feeding_class, levy_constant, levy_transform
from fitwave_theory.paper.single_mutant.size import extinction_probability, mean_size
from fitwave_theory.records.evaluation import compiled
from fitwave_theory.symbols import U, n_q, q, s, t, zeta


@cache
def _pieces() -> sp.Tuple:
    """C, α, A and B in equation 28, written as −ln H = C ∫ du / (u^α (Au + B))."""
    factor, integral = exponential_feeding_rescaled.expr.exp.as_independent(sp.Integral)
    linear, power = (1 / integral.function).as_independent(sp.Pow, as_Add=False)
    return sp.Tuple(-factor, power.exp, *sp.Poly(linear, u).all_coeffs()).subs(NOSE_RATES)


@cache
def _early_arrivals() -> sp.Tuple:
    """The mean of n_q exp(−qst) from the mutants after t, and the survivors from those before."""
    arrivals = U * feeding_class.expr
    contribution = sp.powsimp(arrivals / mean_size.expr.subs(s, q * s))
    survival = 1 - sp.limit(extinction_probability.expr, t, sp.oo).subs(s, q * s)
    # Both integrands are exponentials in t, so each integral is the integrand over its rate.
    after, before = (x / sp.cancel(x.diff(t) / x) for x in (contribution, survival * arrivals))
    return sp.Tuple(-after, sp.factor(before))


def _tail(start: Any, alpha: Any, A: Any, B: Any) -> Any:
    """∫ du / (u^α (Au + B)) from `start` to ∞."""
    return mpmath.hyp2f1(1, alpha, 1 + alpha, -B / (A * start)) / (alpha * A * start**alpha)


def _head(end: Any, alpha: Any, A: Any, B: Any) -> Any:
    """The same from 0 to `end`. With 1/u for u, that is a tail too."""
    return _tail(1 / end, 1 - alpha, B, A)


def _root(function: Any, low: Any, high: Any) -> Any:
    return mpmath.findroot(function, (low, high), solver="anderson", maxsteps=300, verify=False)


@dataclass(frozen=True)
class Nose:
    """The fittest class of lead q. Unlike equations 30 and 38, nothing assumes qs ≪ 1."""

    q: Any
    s: Any
    U: Any

    def _at(self, expr: sp.Basic, time: Any = 0, argument: Any = 1, size: Any = 1) -> Any:
        function = compiled(expr, (q, s, U, t, zeta, n_q), "mpmath")
        return function(self.q, self.s, self.U, time, argument, size)

    @cached_property
    def _late(self) -> tuple[Any, Any, tuple[Any, Any, Any]]:
        """C at ζ exp(qst) = 1, the whole integral, and α, A and B, all as ζ → 0."""
        _, alpha, A, B = self._at(_pieces(), argument=0)
        whole = _head(B / A / 2, alpha, A, B) + _tail(B / A / 2, alpha, A, B)
        return self._at(_pieces())[0], whole, (alpha, A, B)

    def mean_tau(self) -> Any:
        """⟨τ_q⟩: equation 38, in which U enters only through the constant a, with the exact a."""
        factor, whole, _ = self._late
        rate = self.U * factor * whole / self._at(levy_constant.expr)
        return Nose(self.q, self.s, rate)._at(mean_tau.expr)

    def typical_tau(self) -> Any:
        """The limit of `typical`'s τ at late times."""
        factor, whole, (alpha, _, _) = self._late
        return self._at(tau_from_size.expr, size=(factor * whole) ** (1 / alpha))

    def _log_exponent(self, time: Any, log_argument: Any) -> Any:
        # The integrand's pole lies only about qs below the lower limit.
        with mpmath.extradps(max(0, -int(mpmath.log10(self.q * self.s)))):
            argument = mpmath.exp(log_argument)
            factor, *shape = self._at(_pieces(), time, argument)
            return mpmath.log(factor * _tail(argument, *shape))

    def earliest(self) -> Any:
        """The time before which the class is empty with a probability above 1/e."""
        return -self._log_exponent(0, 0) / ((self.q - 1) * self.s)

    def typical(self, time: Any) -> list[Any]:
        """τ(t), the size 1/ζ at which H = 1/e, and equation 89's second term over its first."""
        # A finite time only takes away from the class, so its limit bounds ζ from below.
        lowest = mpmath.log(self.q * self.s) + self.q * self.s * (self.typical_tau() - time)
        bracket = min(lowest, 0) - 1, 0
        with mpmath.extradps(5 + int(mpmath.log10(-bracket[0]))):
            argument = mpmath.exp(_root(lambda x: self._log_exponent(time, x), *bracket))
            tau = self._at(tau_from_size.expr, time, size=1 / argument)
        return [tau, 1 / argument, self._at(_correction(), time, argument)]

    def with_cutoff(self, start: Any) -> list[Any]:
        """With no mutation before `start`: the mean of n_q exp(−qst), the delay of ⟨τ_q⟩, and
        the chance that an established mutant was lost."""
        size, survivors = self._at(_early_arrivals(), start)
        return [size, self._delay(start), -mpmath.expm1(-survivors)]

    def _delay(self, start: Any) -> Any:
        """From ⟨ln n⟩ = ∫ (exp(−ζ) − H) dζ/ζ, in the variable y = −ln H of the uncut class."""
        factor, whole, shape = self._late
        alpha, A, B = shape
        rate = self.q * self.s
        # The y at which the upper limit of the integral passes B/A.
        corner = factor * whole * (B / A * mpmath.exp(rate * start)) ** alpha

        def shares(y: Any) -> tuple[Any, Any]:
            end = B / A * (y / corner) ** (1 / alpha)
            small = (_head if y < corner else _tail)(end, *shape) / whole
            return (small, 1 - small) if y < corner else (1 - small, small)

        # Scaled to order 1, since quadrature stops at an absolute error.
        def gap(y: Any) -> Any:
            kept, cut = shares(y)
            return -mpmath.exp(-y * kept) * mpmath.expm1(-y * cut) / min(corner, 1)

        first = last = min(corner, 1)
        while last * shares(last)[0] < 2.4 * mpmath.mp.dps:
            last *= 2
        marks = sorted({mpmath.log(y) for y in (first, min(corner, last), 1, last)})
        near = mpmath.quad(lambda x: gap(first * x) / x, [0, 1])
        far = mpmath.quad(lambda x: gap(mpmath.exp(x)), marks)
        return (near + far) * min(corner, 1) / (alpha * rate)


@cache
def _correction() -> sp.Expr:
    ratio = levy_transform_corrected.expr.exp / levy_transform.expr.exp
    return sp.powsimp(sp.expand(1 - ratio))
