"""What sets the two models apart: how readily drift ends a lineage."""

import numpy as np
from scipy.special import exprel

_SERIES_BELOW = 1e-5
_NEWTON_STEPS = 8


def drift(model: str, x: np.ndarray) -> np.ndarray:
    """The coefficient c(x) of w², such that x/c is the survival of a fixed advantage x.

    Below the mean, w² is negligible and c keeps its neutral value.
    """
    x = np.maximum(x, 0)
    if model == "branching":
        return 1 + x
    return np.where(x < _SERIES_BELOW, 1 / 2 + 2 * x / 3, x / _poisson_survival(x))


def established(model: str, x: np.ndarray) -> np.ndarray:
    """The chance that a lineage with a fixed advantage x escapes drift."""
    return np.maximum(x, 0) / drift(model, x)


def fixation_alone(model: str, N: float, x: np.ndarray) -> np.ndarray:
    """The same among N individuals without other mutations, which is 1/N at x = 0."""
    chance = established(model, x)
    return 1 / (N * exprel(-N * chance))


def _poisson_survival(x: np.ndarray) -> np.ndarray:
    """The root of 1 − w = exp(−w eˣ). Lambert's W would lose half the digits near x = 0."""
    x = np.clip(x, _SERIES_BELOW, 30)
    offspring, w = np.exp(x), -np.expm1(-2 * x)
    for _ in range(_NEWTON_STEPS):
        w = w + (w + np.expm1(-offspring * w)) / np.expm1(x - offspring * w)
    return w
