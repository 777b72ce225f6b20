"""A distribution of effects as a list of effects and shares, for sums over it."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from fitwave_theory.diagnostics import NoSolutionError
from fitwave_theory.model.effects import ContinuousEffects, Discrete, Effects
from fitwave_theory.records.precision import to_mpf
from fitwave_theory.solution import Setting

_TINY = 1e-300
_CRITICAL_POWER = 3


def classes(at: Setting) -> tuple[np.ndarray, np.ndarray]:
    """Rising effects and their shares of all mutations, in the number type of the setting."""
    if not at.is_varied:
        return np.array([at.s]), np.array([1])
    if isinstance(at.s, Discrete):
        number = to_mpf if at.backend == "mpmath" else float
        effects, weights = (np.array([*map(number, x)]) for x in (at.s.effects, at.s.weights))
        return effects, weights / weights.sum()
    return _quantiles(at.s)


def few_classes(distribution: Effects) -> tuple[np.ndarray, np.ndarray]:
    """At most about a hundred effects and their shares, for sums in which no far tail counts."""
    if distribution.atoms:
        return np.array(distribution.atoms[0]), np.array(distribution.atoms[1])
    return _quantiles(distribution, 16, 0.35)


def exceeded_by(distribution: Effects, shares: np.ndarray) -> np.ndarray:
    """The effects that these shares of mutations exceed; NaN where the tail is not resolved.

    One search serves them all, because scipy may take a hundredth of a second for each quantile.
    """
    if distribution.atoms:
        return np.array([distribution.isf(share) for share in shares])
    from scipy.optimize.elementwise import find_root

    def excess(log_effect: np.ndarray, log_share: np.ndarray) -> np.ndarray:
        return np.log(np.fmax(distribution.sf(np.exp(log_effect)), _TINY)) - log_share

    table = math.log(distribution.isf(0.5)) + 0.01 * np.sinh(np.linspace(-10, 10, 201))
    with np.errstate(all="ignore"):
        tails = np.minimum.accumulate(excess(table, np.zeros(1)))
        above = np.clip(np.searchsorted(-tails, -np.log(shares)), 1, len(table) - 1)
        found = find_root(
            excess,
            (table[above - 1], table[above]),
            args=(np.log(shares),),
            tolerances={"xatol": 1e-11, "fatol": 1e-14},
        )
    effects = np.where(np.abs(found.f_x) < 0.03, np.exp(found.x), np.nan)
    return np.where(np.log(shares) > tails[0], 0, effects)


@lru_cache(maxsize=32)
def _quantiles(
    distribution: Effects, last: float = 300, step: float = 0.1
) -> tuple[np.ndarray, np.ndarray]:
    """Even steps in the log odds of the tail resolve a narrow peak and a tail of 1e-130 alike."""
    tails = 1 / (1 + np.exp(np.arange(-18, last, step)))
    effects, shares = exceeded_by(distribution, tails), tails * (1 - tails)
    # A bounded distribution ends early, as does one that cannot resolve so thin a tail.
    known = np.isfinite(effects)
    kept = effects > 0
    return effects[kept], shares[kept] / shares[known].sum()


@lru_cache(maxsize=32)
def _tail_power(distribution: ContinuousEffects) -> float:
    """The power of 1/s with which the density falls, far beyond any real effect."""
    near, far = distribution.isf(0.5) * np.array([1e30, 1e40])
    with np.errstate(all="ignore"):
        return float((distribution.logpdf(near) - distribution.logpdf(far)) / np.log(far / near))


def require_steady_state(effects: Any) -> None:
    """Refuse a tail so heavy that the mean square effect, and so the mean speed, is infinite."""
    if isinstance(effects, ContinuousEffects):
        power = _tail_power(effects)
        if power < _CRITICAL_POWER + 1e-6:
            raise NoSolutionError(
                f"there is no steady speed, because the tail of s = {effects} is too heavy: its "
                f"density falls as 1/s^{power:.3g}, and unless it falls faster than 1/s^3 the "
                "largest mutation so far outweighs all the others. Truncate the distribution"
            )
