"""The law of X from its Laplace transform exp(−Ψ), along a path through the saddle point.

With κ = ζx, the cdf is the integral of exp(κ − Ψ)/κ upwards, over 2πi. On a fixed path such as
Talbot's, the integrand can exceed the answer by hundreds of digits. Every Ψ here is a mixture of
terms κ/(κ + c), and for those the integrand nowhere exceeds its value at the saddle in the wedge
from 90° to 135° behind it. The path is a hyperbola down the middle of that wedge, on which the
trapezoidal rule converges geometrically.
"""

import itertools
import math
from collections.abc import Callable
from typing import Any

import mpmath
import numpy as np
from scipy.optimize import elementwise

Exponent = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""Ψ(κ/x), for complex κ of shape (points, nodes) and y = ln x of shape (points,)."""

_STEP, _NODES = 0.065, 90
_TINY_ANGLE = 1e-20
# From here on rounding spoils the phase, while the Gaussian approximation has become exact.
_GAUSSIAN_FROM = 1e11
# Below this Ψ the transform is near 1, and the upper tail lies in the difference.
_NEAR_ONE = 0.5
_POINTS_AT_ONCE = 4096


def with_complement(log_pdf: np.ndarray, log_cdf: np.ndarray, log_sf: np.ndarray) -> np.ndarray:
    """The three rows of `logs`, with the larger tail taken from the smaller."""
    lower = log_cdf < log_sf
    larger = np.log1p(-np.exp(np.minimum(log_cdf, log_sf)))
    return np.array([log_pdf, np.where(lower, log_cdf, larger), np.where(lower, larger, log_sf)])


def _hyperbola(u: Any, library: Any) -> tuple[Any, Any]:
    """The path and its derivative, from the saddle and in units of the saddle's width."""
    sin, cos = 2 * library.sin(library.pi / 8), 2j * library.cos(library.pi / 8)
    sinh, cosh = library.sinh(u), library.cosh(u)
    return sin * (1 - cosh) + cos * sinh, cos * cosh - sin * sinh


def _saddle(exponent: Exponent, y: np.ndarray, ceiling: float) -> tuple[np.ndarray, np.ndarray]:
    """The saddle, where κ = 1 + κ dΨ/dκ, and its width. NaN if ln κ is above `ceiling`."""

    def imbalance(log_kappa: np.ndarray, y: np.ndarray) -> np.ndarray:
        turned = np.exp(log_kappa).reshape(-1, 1) * (1 + 1j * _TINY_ANGLE)
        slope = exponent(turned, y.ravel()).imag.reshape(y.shape) / _TINY_ANGLE
        return log_kappa - np.log1p(slope)

    root = elementwise.find_root(imbalance, (-0.1, ceiling), args=(y,), tolerances={"xatol": 1e-11})
    log_kappa, step = np.where(root.success, root.x, 0), 1e-3
    curvature = (imbalance(log_kappa + step, y) - imbalance(log_kappa - step, y)) / (2 * step)
    kappa = np.where(root.success, np.exp(log_kappa), np.nan)
    return kappa, np.sqrt(kappa / curvature)


def inverted(exponent: Exponent, y: np.ndarray, ceiling: float) -> np.ndarray:
    """The logarithms of pdf, cdf and sf of Y = ln X. Where ln κ > `ceiling`, the cdf is zero."""
    if y.size > _POINTS_AT_ONCE:
        return np.hstack([inverted(exponent, half, ceiling) for half in np.array_split(y, 2)])
    saddle, width = _saddle(exponent, y, ceiling)
    path, tangent = _hyperbola(_STEP * np.arange(_NODES), np)
    tangent[0] /= 2
    kappa = saddle[:, None] + width[:, None] * path
    psi = exponent(kappa, y)
    height = (kappa - psi)[:, 0].real
    near_one = psi[:, 0].real < _NEAR_ONE
    terms = np.where(
        near_one[:, None],
        np.exp(kappa - height[:, None]) * np.expm1(-psi),
        np.exp(kappa - psi - height[:, None]),
    )
    weights = tangent * _STEP / math.pi
    density = (terms * weights).imag.sum(axis=1)
    tail = (terms / kappa * weights).imag.sum(axis=1) * np.where(near_one, -1, 1)
    gaussian = saddle > _GAUSSIAN_FROM
    density[gaussian] = 1 / math.sqrt(2 * math.pi)
    tail[gaussian] = density[gaussian] / saddle[gaussian]
    log_pdf, log_tail = np.log(np.maximum([density, tail], 0) * width) + height
    log_pdf, log_tail = np.where(np.isnan(saddle), -np.inf, [log_pdf, np.minimum(log_tail, 0)])
    rest = np.log(-np.expm1(log_tail))
    return with_complement(log_pdf, *np.where(near_one, [rest, log_tail], [log_tail, rest]))


def precisely_inverted(
    exponent: Callable[[Any], Any], saddle: mpmath.mpf, width: mpmath.mpf
) -> tuple[Any, Any, Any]:
    """pdf, cdf and sf of ln X at the working precision. `exponent` takes κ."""
    step = mpmath.mpf(1) / (mpmath.mp.dps + 2)
    smallest = +mpmath.eps
    near_one = exponent(saddle) < _NEAR_ONE
    density = tail = mpmath.mpf(0)
    with mpmath.extraprec(mpmath.mag(saddle) + 20):
        for node in itertools.count():
            path, tangent = _hyperbola(node * step, mpmath)
            kappa = saddle + width * path
            psi = exponent(kappa)
            term = mpmath.exp(kappa) * mpmath.expm1(-psi) if near_one else mpmath.exp(kappa - psi)
            term *= tangent * width * step / mpmath.pi / (1 if node else 2)
            density, tail = density + term.imag, tail + (term / kappa).imag
            if abs(term) < smallest * abs(density):
                break
    return (density, 1 + tail, -tail) if near_one else (density, tail, 1 - tail)
