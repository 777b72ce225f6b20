"""A distribution of effects as a list of effects and shares, for sums over it."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from fitwave_theory.diagnostics import NoSolutionError
from fitwave_theory.model.effects import ContinuousEffects, Discrete
from fitwave_theory.prediction.solution import Setting
from fitwave_theory.records.precision import to_mpf

# Even steps in the log odds of the tail resolve a narrow peak and a tail of 1e-130 alike.
_LOG_ODDS = np.arange(-18, 300, 0.1)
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


@lru_cache(maxsize=32)
def _quantiles(distribution: ContinuousEffects) -> tuple[np.ndarray, np.ndarray]:
    tails = 1 / (1 + np.exp(_LOG_ODDS))
    effects: list[float] = []
    with np.errstate(all="ignore"):
        for tail in tails:
            effect = distribution.isf(tail)
            # A bounded distribution ends here, as does one that cannot resolve so thin a tail.
            if not math.isfinite(effect) or (tail < 1e-12 and effect <= effects[-1]):
                break
            effects.append(effect)
    shares = (tails * (1 - tails))[: len(effects)]
    kept = np.array(effects) > 0
    return np.array(effects)[kept], (shares / shares.sum())[kept]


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
