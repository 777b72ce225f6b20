"""What sets models and life cycles apart: how readily drift ends a lineage."""

import math
from dataclasses import dataclass
from typing import TypeAlias

import mpmath
import numpy as np
from scipy.special import exprel

from fitwave_theory.records.precision import to_mpf

_SERIES_BELOW = 1e-5
_NEWTON_STEPS = 8
_MAX_GAIN = 30


@dataclass(frozen=True)
class Transfers:
    """A model under serial dilution by `factor`."""

    model: str
    factor: float

    @property
    def size_over_bottleneck(self) -> float:
        return float(self.precise_size_over_bottleneck())

    def precise_size_over_bottleneck(self) -> mpmath.mpf:
        """The constant N with the same drift, for each cell that is transferred.

        A cell leaves on average one cell after G doublings and a transfer. With random division
        and survival the variance of that number is 2(1 − 1/D), against 2 in one generation of the
        branching model. With even growth and multinomial sampling it is 1, as in one Wright-Fisher
        generation. Matching the drift per generation gives G/(1 − 1/D) and G.
        """
        factor = to_mpf(self.factor)
        return mpmath.log(factor, 2) * (factor / (factor - 1) if self.model == "branching" else 1)

    def established(self, x: np.ndarray) -> np.ndarray:
        """Mutants of advantage x that escape drift, for each that would arise at that constant N.

        One that arises t doublings into the cycle grows until the transfer, where each of its
        cells founds a lasting line with the chance `founds`. The mean is over t.
        """
        D, G = self.factor, math.log2(self.factor)
        x = np.minimum(x, _MAX_GAIN / G)[..., None]
        if self.model == "branching":
            # Division at random times leaves a geometric number of cells.
            points, weights = np.polynomial.legendre.leggauss(24)
            t, weights = G * (points + 1) / 2, weights / 2
            founds = np.expm1(x * G) / (D * np.exp(x * G) - 1)
            cells = np.exp((math.log(2) + x) * (G - t))
            survives = cells * founds / (1 + (cells - 1) * founds)
        else:
            # Mutants appear at the end of each doubling, and the transfer is a Poisson sample.
            steps = math.ceil(G - 1e-9)
            t, weights = G * np.arange(1, steps + 1) / steps, np.full(steps, 1 / steps)
            founds = established(self.model, x * G) / D
            survives = -np.expm1(-founds * np.exp((math.log(2) + x) * (G - t)))
        return (survives * 2**t) @ weights / self.size_over_bottleneck


LifeCycle: TypeAlias = str | Transfers


def drift(model: LifeCycle, x: np.ndarray) -> np.ndarray:
    """The coefficient c(x) of w², such that x/c is the survival of a fixed advantage x.

    Below the mean, w² is negligible and c keeps its neutral value.
    """
    x = np.maximum(x, 0)
    if isinstance(model, Transfers):
        x = np.maximum(x, 1e-12)
        return x / model.established(x)
    if model == "branching":
        return 1 + x
    return np.where(x < _SERIES_BELOW, 1 / 2 + 2 * x / 3, x / _poisson_survival(x))


def established(model: LifeCycle, x: np.ndarray) -> np.ndarray:
    """The chance that a lineage with a fixed advantage x escapes drift."""
    return np.maximum(x, 0) / drift(model, x)


def fixation_alone(model: LifeCycle, N: float, x: np.ndarray) -> np.ndarray:
    """The same among N individuals without other mutations, which is 1/N at x = 0."""
    chance = established(model, x)
    return 1 / (N * exprel(-N * chance))


def _poisson_survival(x: np.ndarray) -> np.ndarray:
    """The root of 1 − w = exp(−w eˣ). Lambert's W would lose half the digits near x = 0."""
    x = np.clip(x, _SERIES_BELOW, _MAX_GAIN)
    offspring, w = np.exp(x), -np.expm1(-2 * x)
    for _ in range(_NEWTON_STEPS):
        w = w + (w + np.expm1(-offspring * w)) / np.expm1(x - offspring * w)
    return w
