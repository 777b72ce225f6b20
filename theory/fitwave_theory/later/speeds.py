"""The later papers' equations, solved for a spectrum of effects.

N is that of the branching model. `effects` and `rates` list the classes of mutation.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
import sympy as sp
from scipy import optimize, special
from sympy.codegen.cfunctions import expm1

from fitwave_theory.diagnostics import NoSolutionError
from fitwave_theory.later import good_2012, melissa_2022
from fitwave_theory.records.evaluation import compiled
from fitwave_theory.symbols import T_c, U, b, c, s, v, x_c

_TOLERANCE = 1e-10
_MAX_ROUNDS = 200
# exp(T s) stays finite up to here, and no legal N needs more.
_MAX_EXPONENT = 600
# Terms of the size U T cancel in ln N. Beyond this, a root would be one of rounding errors.
_MAX_CANCELLING = 1e11


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    """The root between two positive bounds, however many decades apart."""
    bounds = math.log(low), math.log(high)
    return math.exp(optimize.brentq(lambda y: function(math.exp(y)), *bounds, xtol=_TOLERANCE))


def good_speed(N: float, effects: np.ndarray, rates: np.ndarray) -> float:
    """The v of Good et al.'s equations 10, 11 and 19, with no approximation of the sum over s."""
    fixation = compiled(good_2012.fixation.expr, (x_c, v, s), "numpy")
    loss = compiled(good_2012.threshold.expr, (x_c, v), "math")
    # In units of a typical effect, so that no square underflows.
    unit = float(rates @ effects**2 / (rates @ effects))
    effects, rates, size, mean_fixed = effects / unit, rates / unit, N * unit, 1.0

    def fixing(speed: float, ahead: float) -> np.ndarray:
        return rates * fixation(ahead * math.sqrt(speed), speed, effects)

    for _ in range(_MAX_ROUNDS):
        # Equation 19 gives y = x_c/√v from y exp(−y²/2) = height.
        height = math.sqrt(2 * math.pi) / (2 * size * mean_fixed)
        if not height**2 < 1 / math.e:
            raise NoSolutionError("Good et al.'s equations have no root where Ns is below 2")
        ahead = math.sqrt(-special.lambertw(-(height**2), -1).real)

        def excess(speed: float, ahead: float = ahead) -> float:
            return math.log(fixing(speed, ahead).sum() / loss(ahead * math.sqrt(speed), speed))

        speed = _root(excess, 1e-6 * min(1, rates.sum()) ** 2, 1e6 * max(1, rates.sum()) ** 2)
        fixed = fixing(speed, ahead)
        before, mean_fixed = mean_fixed, float(fixed @ effects / fixed.sum())
        if abs(mean_fixed / before - 1) < 100 * _TOLERANCE:
            return speed * unit**2
    raise NoSolutionError("Good et al.'s equations did not settle on a root")


@cache
def _summed_terms() -> list[Callable[..., np.ndarray]]:
    """What one class of mutations adds to v, b³, c and the exponent of equation 31."""
    exponent = sp.expand_log(sp.log(melissa_2022.size.expr * x_c * T_c * b), force=True)
    terms = (v, melissa_2022.width.expr**3, melissa_2022.centre.expr, exponent.subs(x_c, 0))
    # With expm1, the terms of a tiny effect do not cancel into noise.
    exact = (x.subs(v, melissa_2022.speed.expr) for x in terms)
    stable = (x.subs(sp.exp(T_c * s) - 1, expm1(T_c * s)) for x in exact)
    return [compiled(x, (T_c, U, s), "numpy") for x in stable]


def melissa_wave(N: float, effects: np.ndarray, rates: np.ndarray) -> tuple[float, float]:
    """The v and T_c of Melissa et al.'s equations 17 to 31. Harmful effects are negative."""
    terms = _summed_terms()
    threshold = compiled(melissa_2022.threshold.expr, (c, b, T_c), "numpy")

    def wave(slope: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        """The speed, and ln of the size that has this slope over N."""
        each = np.asarray(slope)[..., None]
        speed, cube, centre, spread = (term(each, rates, effects).sum(-1) for term in terms)
        width = np.cbrt(cube)
        edge = threshold(centre, width, slope)
        return speed, slope * edge + spread - np.log(N * edge * slope * width)

    largest = effects.max()
    steepest = _MAX_EXPONENT / largest if largest > 0 else 30 / -largest
    steepest = min(steepest, _MAX_CANCELLING / rates.sum())
    slopes = np.geomspace(min(0.1, steepest / 10), steepest, 120)
    with np.errstate(all="ignore"):
        excess = wave(slopes)[1]
    # Where x_c nears 0 the logarithm gives a second, false root, which it crosses downwards.
    rising = np.flatnonzero((excess[:-1] < 0) & (excess[1:] >= 0))
    if not len(rising):
        raise NoSolutionError(
            "Melissa et al.'s equations have no root: lineages interfere too little"
        )

    def excess_at(slope: float) -> float:
        if math.isnan(value := float(wave(slope)[1])):
            raise NoSolutionError("Melissa et al.'s equations have no root with x_c above 0")
        return min(value, 1e300)

    with np.errstate(all="ignore"):
        slope = _root(excess_at, *slopes[rising[0] : rising[0] + 2])
        return float(wave(slope)[0]), slope
