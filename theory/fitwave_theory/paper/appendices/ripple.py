"""The sums of Appendix H as numbers: the mean fitness and its speed within one changeover."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

import mpmath
import sympy as sp

from fitwave_theory.paper.appendices import changeover
from fitwave_theory.records.evaluation import compiled
from fitwave_theory.records.precision import to_mpf
from fitwave_theory.symbols import q, s, t, w

RANGES = {"direct": (1e-100, 1e4), "resummed": (1e-3, 1e100)}
"""The w for which each sum takes at most a few thousand terms or a few hundred extra digits."""


def faster_sum(speed: float) -> str:
    """The sum whose terms fall faster: as exp(−y²/2w) over classes, or as exp(−2π²wk²)."""
    return "direct" if speed < 1 / (2 * math.pi) else "resummed"


@cache
def _series(method: str) -> Callable[[Any, Any], list[Any]]:
    """ȳ, v/v̄ and v/v̄ − 1 as a function of w and st, from equation 92 or 93."""
    if method == "direct":
        mean = changeover.mean_fitness_direct.expr.subs(q, sp.oo)
        computable = changeover.summed_directly
    else:
        mean = changeover.carried_out(changeover.mean_fitness_resummed.expr)
        computable = changeover.summed_by_modes
    mean = mean.subs(s, 1)
    rate = mean.diff(t)
    # In equation 93 the steady part drops out of the last one before any number is put in.
    results = sp.Tuple(*map(computable, (mean, rate / w, (rate - w) / w)))
    sums = {total: sp.Dummy() for total in results.atoms(sp.Sum)}
    totals = compiled(sp.Tuple(*sums).subs(s, 1), (w, t), "mpmath")
    combined = compiled(results.xreplace(sums), (w, t, *sums.values()), "mpmath")
    return lambda *point: list(combined(*point, *totals(*point)))


def at_phase(speed: Fraction, phase: Fraction, method: str) -> list[Any]:
    """ȳ, v/v̄ and v/v̄ − 1 after `phase` = wst intervals, at mpmath's working precision."""
    # Whole intervals only add to ȳ. Without them class 0 is the largest, and the variance of
    # the direct sum is no difference of nearly equal numbers.
    intervals, rest = divmod(phase, 1)
    # The resummed terms are of order 1, and must cancel down to a speed of exp(−1/2w).
    lost = math.ceil(1 / (2 * speed) / math.log(10)) if method == "resummed" else 0
    # The direct exponents are of order 1/w, and their differences count.
    with mpmath.extradps(lost + max(0, -math.floor(math.log10(speed)))):
        mean, relative, excess = _series(method)(to_mpf(speed), to_mpf(rest / speed))
    # Half way between changeovers the classes are symmetric about 0: any other value is rounding.
    return [intervals + (0 * mean if 2 * rest == 1 else mean), relative, excess]
