"""The theory that the fit corrects. Each correction is a logarithm, and 0 leaves the theory be.

As in equation 49, a step of s in fitness takes a wait for a mutant that survives, and a sweep.
The wait is exact and is never corrected, so the successional limit holds whatever the fit does.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fitwave_theory.solution import Setting
from fitwave_theory.survival.offspring import drift

# A lone mutant fixes with (1 + c/N) times its chance of surviving in an infinite population.
# A test holds these against the exact Markov chains.
_FINITE_SIZE = {"branching": 1, "wright-fisher": -1 / 6}


def fixation_probability(N: Any, s: Any, model: str) -> Any:
    """The chance that a lone mutant takes over, for Ns of 10 or more."""
    return s / drift(model, s) * (1 + _FINITE_SIZE[model] / N)


def rough_lead(at: Setting) -> Any:
    """A smooth stand-in for equation 42 that tends to 1 in small populations."""
    return 1 + 2 * np.log1p(at.N * at.U) / (1 + np.log(at.s / at.U))


@dataclass(frozen=True)
class Baseline:
    """The generations that a step takes, and the lead, before any correction."""

    s: Any
    wait: Any
    sweep: Any
    q: Any

    @classmethod
    def of(cls, at: Setting) -> "Baseline":
        """The baseline of an array setting."""
        wait = 1 / (at.own_size * at.U * fixation_probability(at.own_size, at.s, at.model))
        q = rough_lead(at)
        # The q classes above the mean sweep together, and q times as fast as one would.
        return cls(at.s, wait, np.log(at.N * at.s) / (at.s * q**2), q)

    def speed(self, correction: Any) -> Any:
        """The speed, when the time of a sweep is corrected."""
        return self.s / (self.wait + self.sweep * np.exp(correction))

    def busy(self, speed: Any) -> Any:
        """The share of a step that is not waiting: 0 in the successional limit."""
        return 1 - self.wait * speed / self.s

    def lead(self, correction: Any, speed: Any) -> Any:
        """The mean lead, which is 1 while the population waits."""
        return 1 + self.busy(speed) * self.q * np.exp(correction)

    def diffusion(self, correction: Any, speed: Any) -> Any:
        """Lone sweeps come as a Poisson process, for which D = vs/2. Overlap evens them out."""
        return speed * self.s / 2 * np.exp(self.busy(speed) * correction)
