"""The paper's methods for one effect s, each evaluated from its equation records."""

import math
from contextlib import suppress
from functools import cache
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from fitwave_theory.diagnostics import NoSolutionError
from fitwave_theory.numerics import lead_root
from fitwave_theory.paper.nose.establishment_time import mean_tau
from fitwave_theory.paper.steady_state.concurrent import (
    LOGARITHMS,
    lead_equation,
    lead_leading_order,
    speed_from_tau,
    speed_leading_order,
)
from fitwave_theory.paper.steady_state.moderate import speed_moderate
from fitwave_theory.paper.steady_state.successional import speed_successional
from fitwave_theory.records.evaluation import compiled
from fitwave_theory.records.precision import to_mpf
from fitwave_theory.solution import Setting, Solution
from fitwave_theory.symbols import L, N, U, mean_tau_q, q, s, v

# Closer to q = 1 than this, a float holds too few digits of q − 1, to which v is proportional.
_FLOAT_EXCESS = 1e-5


def _value(expr: sp.Expr, at: Setting, **extra: Any) -> Any:
    symbols = (N, U, s, *({"q": q, "v": v}[name] for name in extra))
    return compiled(expr, symbols, at.backend)(at.N, at.U, at.s, *extra.values())


def _masked(valid: Any, speed: Any, lead: Any) -> Solution:
    if isinstance(valid, np.ndarray):
        return Solution(np.where(valid, speed, np.nan), np.where(valid, lead, np.nan))
    return Solution(speed, lead)


def _needs_selection(at: Setting, what: str) -> Any:
    return at.require(
        at.s > at.U,
        f"{what}, because s is not above U: mutation outruns selection, and the time between "
        "establishments, which goes as ln(s/U), is not positive",
    )


def successional(at: Setting) -> Solution:
    """Equation 2. One mutant class at a time makes the lead 1."""
    speed = _value(speed_successional.expr, at)
    return Solution(speed, speed * 0 + 1)


@cache
def _lead_from_speed() -> sp.Expr:
    """The lead of a nose that moves at speed v: equations 42 and 43 with N eliminated."""
    named = {logarithm: name for name, logarithm in LOGARITHMS.items()}
    lead, speed = (x.expr.subs(named) for x in (lead_leading_order, speed_leading_order))
    return sp.expand(lead.subs(L, sp.solve(speed - v, L)[0])).subs(LOGARITHMS)


def moderate(at: Setting) -> Solution:
    """Equation 49. The paper gives no lead for it, so q is that of a nose moving at v."""
    valid = at.require(
        _value(1 / speed_moderate.expr, at) > 0,
        "equation 49 gives no positive speed, because Ns is below 1 and drift outruns selection",
    )
    speed = _value(speed_moderate.expr, at)
    lead = _value(_lead_from_speed(), at, v=speed)
    # Where s < U the nose formula would put the lead below its least value.
    return _masked(valid, speed, np.maximum(lead, 1) if at.is_array else max(lead, lead * 0 + 1))


def leading_order(at: Setting) -> Solution:
    """Equations 42 and 43."""
    valid = _needs_selection(at, "equations 42 and 43 have no solution")
    speed = _value(speed_leading_order.expr, at)
    valid &= at.require(
        speed > 0,
        "equation 43 gives no positive speed, because equation 42 puts the lead below 1: the "
        "population is too small for concurrent mutations. Try the method 'moderate'",
    )
    return _masked(valid, speed, _value(lead_leading_order.expr, at))


@cache
def _transcendental_forms(printed: bool) -> tuple[sp.Expr, sp.Expr]:
    """Equation 41 cleared of its denominator, which removes its pole; and v at a given q."""
    numerator, denominator = sp.fraction(lead_equation._form(printed))
    speed = speed_from_tau.expr.subs(mean_tau_q, mean_tau._form(printed))
    return q * denominator - numerator, speed


def transcendental(at: Setting, printed: bool = False) -> Solution:
    """The root q of equation 41, and the speed that equations 38 and 40 give there."""
    valid = _needs_selection(at, "equation 41 has no root")
    balance, speed = _transcendental_forms(printed)
    backend = at.backend
    function = compiled(balance, (q, N, U, s), backend)
    if backend == "mpmath":
        # The root lies about U/s · (Ns)² above 1 at the least, and q must hold that difference.
        lost = max(0, -int(mpmath.log10(at.U / at.s * min(1, at.N * at.s) ** 2)))
        with mpmath.extradps(lost + 10):
            lead = lead_root.precisely(lambda x: function(x, at.N, at.U, at.s))
            return _established(at, valid, _value(speed, at, q=lead), lead)
    solve = lead_root.in_arrays if at.is_array else lead_root.in_floats
    lead = solve(function, (at.N, at.U, at.s), _FLOAT_EXCESS)
    if not at.is_array and math.isnan(lead):
        return _through_mpmath(at, printed)
    solution = _established(at, valid, _value(speed, at, q=lead), lead)
    if at.is_array:
        hopeful = valid & (at.N * at.s * (1 + _FLOAT_EXCESS) > 1)
        for index in map(tuple, np.argwhere(np.isnan(lead) & hopeful)):
            with suppress(NoSolutionError):
                rescued = _through_mpmath(Setting(at.N[index], at.U[index], at.s[index]), printed)
                solution.v[index], solution.q[index] = rescued.v, rescued.q
    return solution


def transcendental_as_printed(at: Setting) -> Solution:
    """The same with the misprints."""
    return transcendental(at, printed=True)


def _established(at: Setting, valid: Any, speed: Any, lead: Any) -> Solution:
    valid = valid & at.require(
        at.N * lead * at.s > 1,
        "equation 41 has no meaningful root, because Nqs is not above 1: the whole population "
        "is smaller than a class must be to establish",
    )
    return _masked(valid, speed, lead)


def _through_mpmath(at: Setting, printed: bool) -> Solution:
    with mpmath.workdps(25):
        solution = transcendental(Setting(*map(to_mpf, (at.N, at.U, at.s))), printed)
    return Solution(float(solution.v), float(solution.q))


def papers_choice(at: Setting) -> Solution:
    """For arrays: equation 43 above NU = 1, and equation 49 below."""
    with np.errstate(all="ignore"):
        large, small = leading_order(at), moderate(at)
    concurrent = at.N * at.U > 1
    return Solution(np.where(concurrent, large.v, small.v), np.where(concurrent, large.q, small.q))
