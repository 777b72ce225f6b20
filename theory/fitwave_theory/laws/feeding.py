"""A user's feeding population f(t): its pieces, and integrals over it in floats."""

import math
from collections.abc import Callable
from functools import cached_property
from itertools import pairwise

import numpy as np
import sympy as sp
from sympy.core.relational import Relational

from fitwave_theory.laws.logarithmic import signed_log
from fitwave_theory.laws.quadrature import Rule, fitted
from fitwave_theory.symbols import t

Piece = tuple[sp.Expr, sp.Expr, sp.Expr]
"""A start, an end, and the formula that holds between them."""

_SWITCHES = (sp.Heaviside, sp.Min, sp.Max, sp.Abs, sp.sign)
_HYPERBOLIC = (sp.tanh, sp.sinh, sp.cosh)
_DOUBLINGS = 2.0 ** np.arange(-2, 45)
_GRADED = np.concatenate([-_DOUBLINGS, [0], _DOUBLINGS])
# An integral diverges if the farthest doublings of time still add this share to it.
_DIVERGENT = 1e-6


def _without_cancellation(total: sp.Expr) -> sp.Expr:
    """Rewrite sigmoids such as 1 + tanh t and 1 + erf t, whose tails round to zero in floats."""
    if total.has(*_HYPERBOLIC):
        return sp.factor(sp.together(total.rewrite(_HYPERBOLIC, sp.exp)))
    rising = total.replace(sp.erf, lambda x: sp.erfc(-x, evaluate=False) - 1)
    falling = total.replace(sp.erf, lambda x: 1 - sp.erfc(x, evaluate=False))
    return min(total, rising, falling, key=lambda x: len(sp.Add.make_args(x)))


def _as_exponential(power: sp.Expr) -> sp.Expr:
    return sp.exp(power.exp * sp.log(power.base))


def as_piecewise(f: sp.Expr) -> sp.Expr:
    """The formula in standard terms, with every step and kink written as a Piecewise."""
    f = f.replace(lambda x: x.is_Pow and x.exp.has(t) and x.base.is_positive, _as_exponential)
    f = f.replace(lambda x: x.is_Add, _without_cancellation)
    return f.replace(lambda x: isinstance(x, _SWITCHES), lambda x: x.rewrite(sp.Piecewise))


def switch_times(f: sp.Expr) -> tuple[list[sp.Expr], bool]:
    """The times at which a condition in f changes, in order, and whether those are all."""
    times, complete = set(), True
    for condition in f.atoms(Relational):
        roots = sp.solveset(condition.lhs - condition.rhs, t, sp.S.Reals)
        if isinstance(roots, sp.FiniteSet) and not roots.free_symbols:
            times |= set(roots)
        elif roots is not sp.S.EmptySet:
            complete = False
    return sorted(times, key=float), complete


def _centres(f: sp.Expr) -> set[float]:
    """Where a smooth pulse can hide: the zeros of the lines in f, and the tips of its parabolas."""
    found = set()
    for part in f.atoms(sp.Add):
        if (polynomial := part.as_poly(t)) and polynomial.degree() in (1, 2):
            first, second, *_ = polynomial.all_coeffs()
            centre = -second / (polynomial.degree() * first)
            if centre.is_number and centre.is_real:
                found.add(float(centre))
    return found


def pieces(f: sp.Expr) -> list[Piece] | None:
    """The stretches on which f has one formula. None if their ends cannot be found."""
    times, complete = switch_times(f)
    if not complete:
        return None
    inside = [times[0] - 1, *(sum(x) / 2 for x in pairwise(times)), times[-1] + 1] if times else [0]
    return [
        (start, end, f.xreplace({x: x.subs(t, point) for x in f.atoms(Relational)}))
        for (start, end), point in zip(pairwise([-sp.oo, *times, sp.oo]), inside, strict=True)
    ]


class Feeding:
    """f(t) with no other symbol in it, for a class that grows at `rate`."""

    def __init__(self, f: sp.Expr, rate: float) -> None:
        self._f, self.rate = f, rate
        # The inverse of the time over which a lineage changes; one that does not grow has drift.
        self.pace = rate if rate > 0 else max(-rate, 1e-3)
        self.switches = switch_times(f)[0]
        self._signed_log = signed_log(f, t)
        self._anchors = np.array([0, *map(float, self.switches)])
        self._centres = np.array([x for x in _centres(f) if abs(x) < self.reach])

    def __reduce__(self) -> tuple[type, tuple[sp.Expr, float]]:
        return Feeding, (self._f, self.rate)

    def log(self, times: np.ndarray) -> np.ndarray:
        """ln f."""
        with np.errstate(all="ignore"):
            try:
                log, sign = self._signed_log(times)
            except (NameError, TypeError) as error:
                raise ValueError(f"f must consist of functions that scipy has; {error}") from None
        if (bad := ~((np.isreal(sign)) & (sign.real >= 0) & (log < np.inf))).any():
            time = min(times[bad], key=abs)
            raise ValueError(
                f"f must be a finite size of at least 0 at all times, and is not at t = {time:g}"
            )
        return log

    def rule(
        self, log_kernels: Callable[[np.ndarray], np.ndarray], near: np.ndarray, end: float
    ) -> Rule:
        """A rule for the integrals of f times each kernel up to `end`, with edges at `near`."""
        anchors = np.append(self._anchors, [near[0], near[-1]])
        graded = np.add.outer(anchors, _GRADED / self.pace)
        # Each anchor keeps its edges only as far as the midpoint to the next.
        own = abs(graded[..., None] - anchors).argmin(axis=2) == np.arange(anchors.size)[:, None]
        edges = np.unique(np.concatenate([graded[own], near, self._centres]))
        edges = edges[edges <= end]

        def log_integrands(times: np.ndarray) -> np.ndarray:
            return self.log(times) + log_kernels(times)

        with np.errstate(all="ignore"):
            # An integral that diverges shows it at once, and would be refined for ever.
            coarse = fitted(log_integrands, edges, 1 / self.pace, tolerance=math.inf)
            if (self.log_integral(coarse) == np.inf).any():
                return coarse
            return fitted(log_integrands, edges, 1 / self.pace)

    def log_integral(self, rule: Rule) -> np.ndarray:
        """The logarithms of a rule's integrals, infinite for those that diverge."""
        far = np.maximum(-rule.starts, rule.ends) * self.pace > _DOUBLINGS[-3]
        with np.errstate(all="ignore"):
            shares = np.exp(rule.log_parts[:, far] - rule.log_totals[:, None]).sum(axis=1)
        return np.where(shares > _DIVERGENT, np.inf, rule.log_totals)

    def log_total(self, end: float = math.inf) -> float:
        """The logarithm of the integral of f up to `end`."""
        near = np.array([min(end, self._anchors.max())])
        return float(self.log_integral(self.rule(lambda x: np.zeros((1, x.size)), near, end))[0])

    @cached_property
    def reach(self) -> float:
        """The largest time, of either sign, at which integrals can be trusted."""
        return float(_DOUBLINGS[-12] / self.pace)
